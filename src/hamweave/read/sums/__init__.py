"""The one grammar of numbers and Pauli terms, for a whole text or for one cell."""
