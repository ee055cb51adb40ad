"""The verifier and the simulator. They share no code with the solver or the pulse builder."""
