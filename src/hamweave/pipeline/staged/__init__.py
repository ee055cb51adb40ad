"""Targets that the drives make a part of, or that change in time, played in stages.

    fields (who makes each one-qubit term) → search (how many steps) → staging (one schedule)

Each stage is a turn of single qubits, and then an ordinary design of the couplings from `runs`.
"""
