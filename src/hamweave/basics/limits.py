"""Sizes past which a request is refused, before anything large is allocated."""

QUBITS = 100_000  # Ten times the largest benchmark; a frame takes a byte for each.
TERMS = 2_000_000  # About 1 GB of Python objects.
CLIFFORD_WEIGHT = 8  # A support of k qubits takes 3^k rows with Clifford frames.
PULSE_WEIGHT = 6  # During a finite pulse, a term on k qubits spreads over 3^k others.
ROWS = 2_000_000  # Rows of any problem.
EXACT_ROWS = 50_000  # Of a dense system, whose exact design has a frame for each row.
DENSE_ENTRIES = 60_000_000  # Rows × frames of a matrix that is held whole: 480 MB.
FRAME_ENTRIES = 400_000_000  # Frames or pulse layers × qubits, where they are held as an array.
CYCLES = 1_000_000  # Of a Trotter formula. Its cycle is stored once, whatever their number.
SEGMENTS = 50_000  # Of a target. Each is a Hamiltonian of its own, and all together have TERMS.
STAGES = 20_000  # Trotter steps of a target that the drives make a part of: all are written out.
STORED_STEPS = 5_000_000  # Steps in a schedule file, where a repeated cycle stands once.
STORED_PULSES = 60_000_000  # On all tracks of a schedule file, which then nears its 1 GB.
PLAYED_STEPS = 1_000_000_000  # Steps with every cycle written out.
