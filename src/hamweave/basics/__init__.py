"""What every layer shares: errors, units, limits, Paulis and Cliffords, and files."""
