"""What a coil or a Pulser channel is sent, and what the qubits then feel."""
