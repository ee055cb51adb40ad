"""The error budget of a schedule, for any number of qubits."""
