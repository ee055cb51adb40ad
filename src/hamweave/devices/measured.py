"""Real devices, from the files of their measured couplings."""

import math
from importlib.resources import files

from hamweave.model.hamiltonian import Hamiltonian

_CROTONIC_SHIFTS = 29342.473, 21591.773, 25462.2998, 2991.1047, 4863.558, 4089.4945, 1312.814  # Hz


def crotonic_acid(*, shifts: bool = False) -> Hamiltonian:
    """The ZZ couplings of ¹³C-labelled crotonic acid, an NMR register: carbons 0–3, protons 4–6.

    `shifts` adds each chemical shift ν as the field πν Z. The figures are those of MolCrotonic7.m
    in github.com/mduschenes/simulation.
    """
    couplings = _measured("crotonic-acid.txt")
    if not shifts:
        return couplings
    fields = {f"Z{spin}": math.pi * shift for spin, shift in enumerate(_CROTONIC_SHIFTS)}
    return Hamiltonian.read({**couplings, **fields})


def ibm_sherbrooke() -> Hamiltonian:
    """The static ZZ couplings of IBM's 127-qubit chip ibm_sherbrooke on 2025-02-26.

    The figures are from the device snapshot in qiskit-ibm-runtime 0.52.1 (IBM, Apache-2.0).
    """
    return _measured("ibm-sherbrooke.txt")


def _measured(name: str) -> Hamiltonian:
    return Hamiltonian.parse((files("hamweave.devices") / name).read_text(encoding="utf-8"))
