"""Problem to Decomposition: choose frames, weigh them, and prove how good they are."""
