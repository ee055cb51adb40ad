"""The candidates for a design, the choice between them, and the entry points."""
