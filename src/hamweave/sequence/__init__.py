"""What a design returns: the decomposition, the pulse sequence, the schedule and its file."""
