"""A system and a target as a linear problem: rows, a column for each frame, and a goal."""
