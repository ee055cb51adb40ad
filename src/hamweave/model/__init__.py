"""What a design is asked for: the Hamiltonians and the options."""
