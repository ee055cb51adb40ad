"""From toggling frames to pulses: Trotter steps, phase cycles, finite pulses and the clock."""
