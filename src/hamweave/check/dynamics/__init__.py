"""The Schrödinger and Lindblad equations under a schedule, for `simulate`.

States are arrays (2^qubits, columns), and qubit q is bit q of a row's index. *Work* is counted in
updates of one amplitude, each about a nanosecond. Numba is loaded only where it pays for its start.
"""
