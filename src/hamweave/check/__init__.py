"""Judges of a finished schedule. They share no code with the solver or the pulse builder."""
