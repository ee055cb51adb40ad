"""What a design is asked for and what it returns: immutable data, and the saved file."""
