"""Cycles of π/2 and π pulses for spins that share a drive: annealed, joined and ranked."""
