"""From frames and weights to the pulses and delays that a device plays."""
