"""Formats that are known and not read: how each starts, its name, and a way in."""

import re

from hamweave.read.messages import ReadError

POSITIONS = (
    "positions or distances, not couplings. In Python, hamweave.devices.dipolar takes positions "
    "in µm and gives the couplings."
)
BITS = (
    "a QUBO, on bits 0 and 1, and couplings are between spins ±1. Convert it first, as dimod "
    "does with bqm.change_vartype('SPIN'), and save it with the header i, j, J."
)
_EDGES = "Write one row for each edge under the header i j J, with qubits counted from 0."
_IN_PYTHON = "and give that to Hamiltonian.read in Python."
_BINARY = {
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook. Save it as xlsx or CSV.",
    rb"\x80[\x02-\x05]": "a pickle, which is never loaded. Pass the object itself in Python.",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ": "compressed. Unpack it first.",
    rb"MATLAB 7\.3 MAT": "a MAT-file of version 7.3. Save it again with save(name, 'J', '-v7').",
    rb"\x89HDF|HDF5-based Julia": "HDF5. Save the matrix as CSV or .npy.",
    rb"QISKIT": f"Qiskit's QPY. Load it with qiskit.qpy.load, take its operator, {_IN_PYTHON}",
    rb"%PDF-|\x89PNG|\xff\xd8\xff|\{\\rtf": "a document or a picture. Save the terms as text.",
}
_TEXT = {
    r"""^ *hamiltonian *= *["']""": (
        "describes a device, where a Hamiltonian is expected. A device's file is read as the "
        "system, or by Device.read, and its name must end in .toml."
    ),
    r'"format" *: *"hamweave-schedule"|\Astep,duration,qubit,x,y,z': (
        "is a schedule or its pulse table. Give the Hamiltonian that it was designed from."
    ),
    r'"backend_name" *:': (
        "is IBM's description of a device, where a Hamiltonian is expected. A backend's "
        "properties are read as the system, or by Device.read."
    ),
    r"^OPENQASM \d": "is an OpenQASM circuit, where a Hamiltonian is expected. Give its terms.",
    r'"cirq_type" *:': f"is Cirq's JSON. Load it with cirq.read_json, {_IN_PYTHON}",
    r"\A\s*+Quantum object: dims": f"is QuTiP's rounded print. Take the Qobj, {_IN_PYTHON}",
    r"\A\s*+(?:(?:\w++ =\s++)?\(\d++, ?\d++\)[ \t]++-?\d|<[\w ]* sparse \w++ of)|^# type: sparse": (
        "is the print of a sparse matrix. Save the matrix as .mat, .npz or Matrix Market."
    ),
    r"^ *spinsys *\{|^ *inter\.(?:coupling|zeeman)\.": (
        "is a spin system of SIMPSON or Spinach. Write its scalar couplings under the header "
        "i, j, J (Hz), with each shift as a row i, i, and give --convention spin."
    ),
    r"^ *&FCI\b": "is an FCIDUMP of electrons. Map them to qubits first, as with OpenFermion.",
    r"^# *vartype *[=:] *BINARY|^p qubo \d": f"is {BITS}",
    r'"type" *: *"BinaryQuadraticModel"': f"is dimod's JSON. Take its spin form. {_EDGES}",
    r"^p (?:edge|col|cnf) \d": f"is a DIMACS file. {_EDGES}",
    r"\A\s*+(\d++) ++(\d++) *+\n(?!\1 .*+\n\2 .*+\s*+\Z)(?:\d++ ++\d++ ++\S++ *+(?:\n|\Z)){2}": (
        f"is a Gset (rudy) graph, which starts with its counts of nodes and edges. {_EDGES}"
    ),
    r"\A\s*+(?:\w++ \w++ \{(?:\}|'\w++':)|graph \[)|<graphml\b": (
        "is a graph as NetworkX saves it. Save it with networkx.write_weighted_edgelist."
    ),
    r'\A\s*+\d++ *+\n.*+\n *+[A-Z][a-z]?(?:[ \t]++-?[\d.]++){3}|"(?:register|positions)" *: *\[': (
        f"holds {POSITIONS}"
    ),
}


def refuse_bytes(data: bytes) -> None:
    """Refuse a file that starts as one of these does."""
    for magic, what in _BINARY.items():
        if re.match(magic, data):
            raise ReadError(f"the file is {what}")


def refuse_text(head: str) -> None:
    """Refuse a text whose first lines are those of one of these."""
    for signature, what in _TEXT.items():
        if re.search(signature, head, re.MULTILINE):
            raise ReadError(f"this {what}")
