"""The Pulser register whose interaction is a schedule's system: read or found, then checked."""

import json
import os
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hamweave.basics.arrays import Floats
from hamweave.basics.errors import InputError, UnreachableError, warn
from hamweave.basics.terms import Term, Terms, label
from hamweave.devices import dipolar
from hamweave.devices.from_pulser import UPRIGHT_FIELD
from hamweave.model.hamiltonian import terms_of

MATCH = 1e-4  # Of the largest coupling: room for couplings and positions saved to six digits.
NEGLIGIBLE = 0.01  # Of the largest coupling: a van der Waals shift that experiments neglect.
FILE_BYTES = 50_000_000  # A thousand times a large register's file.
PER_MICROSECOND = 1e6  # Pulser's rad/µs, in rad/s.
ALONG_CHAIN = (30.0, 0.0, 0.0)  # Makes 1 − 3cos²θ = −2 on a chain along x.

_REMEDY = (
    "Design the schedule for hamweave.Device.from_pulser(device, register), which takes the "
    "interaction from the device's own Rydberg level and channel."
)


class Atoms(NamedTuple):
    """All that decides the interaction in Pulser's XY mode."""

    register: Any
    device: Any
    field: Any


def place_atoms(pulser: Any, system: Terms, qubits: int, given: Atoms) -> Atoms:
    """Fill in whatever is None, and refuse atoms whose interaction is not the system."""
    register, device, field = given
    if isinstance(register, str | os.PathLike):
        register = _load(pulser, os.fspath(register))
    if isinstance(register, pulser.Sequence):
        device = register.device if device is None else device
        field = getattr(register, "magnetic_field", None) if field is None else field
        register = register.register
    device = pulser.MockDevice if device is None else device
    if not isinstance(device, pulser.devices.Device | pulser.devices.VirtualDevice):
        raise InputError(f"device is {device!r}. Give a Pulser Device or VirtualDevice.")
    _check_form(system)
    if register is None:
        if field is not None:
            raise InputError("A field needs the register that it acts on. Give both or neither.")
        points, field = _fit(system, qubits, device.interaction_coeff_xy * PER_MICROSECOND)
        register = pulser.Register({f"q{qubit}": point for qubit, point in enumerate(points)})
        lead = "No flat register at right angles to the field has the system's couplings"
        remedy = "Give the atoms' positions with --register."
    elif isinstance(register, pulser.Register | pulser.Register3D):
        lead, remedy = "The register's interaction is not the schedule's system", _REMEDY
    else:
        raise InputError(
            f"register is a {type(register).__name__}. Give a Pulser Register, a Sequence that "
            "holds one, or the path of either as JSON."
        )
    if len(register.qubit_ids) != qubits:
        raise UnreachableError(
            f"The register has {len(register.qubit_ids)} atoms and the schedule {qubits} qubits. "
            + _REMEDY
        )
    atoms = Atoms(register, device, UPRIGHT_FIELD if field is None else field)
    if fault := _mismatch(system, atoms):
        raise UnreachableError(f"{lead}: {fault}. {remedy}")
    return atoms


def _load(pulser: Any, path: str) -> Any:
    """A register or a sequence, from Pulser's abstract representation."""
    remedy = "Save a Pulser register or sequence with its to_abstract_repr()."
    try:
        with Path(path).open("rb") as file:
            content = file.read(FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = (getattr(error, "strerror", None) or str(error)).lower()
        raise InputError(f"Cannot read {path}: {cause}. Check the register's path.") from error
    if len(content) > FILE_BYTES:
        raise InputError(f"{path} is over {FILE_BYTES:,} bytes, so it is no register. {remedy}")
    try:
        saved = json.loads(content)
        flat = pulser.Register3D if "z" in saved["register"][0] else pulser.Register
        kind = pulser.Sequence if "operations" in saved else flat
        return kind.from_abstract_repr(json.dumps(saved))
    except Exception as error:  # Pulser and its schema validators raise a dozen unrelated types.
        raise InputError(f"{path} holds no Pulser register or sequence. {remedy}") from error


def _check_form(system: Terms) -> None:
    """Refuse a system that no arrangement of atoms has."""
    law = "In Pulser's XY mode each pair of atoms has a known coupling XX + YY"
    if system.unknown:
        raise UnreachableError(f"{law}, but {label(system.unknown[0])} is unknown. {_REMEDY}")
    for term in system.known:
        if term[1] not in ("XX", "YY", "ZZ", "Z"):
            raise UnreachableError(f"{law}, but the system has {label(term)}. {_REMEDY}")
    if not any(axes == "XX" for _, axes in system.known):
        raise UnreachableError(f"{law}, and the system has no XX term. {_REMEDY}")


def _fit(system: Terms, qubits: int, c3: float) -> tuple[Floats, tuple[float, float, float]]:
    """Positions (qubits, 2) and a field: r = (C₃/2J)^⅓, then classical multidimensional scaling."""
    couplings = []
    for first in range(qubits):
        for second in range(first + 1, qubits):
            if ((first, second), "XX") not in system.known:
                raise UnreachableError(
                    f"Pulser's atoms interact at any distance, but the system has no X{first} "
                    f"X{second}. Give the atoms' positions with --register. {_REMEDY}"
                )
            couplings.append(system.known[(first, second), "XX"])
    along = max(couplings) < 0
    squares = np.zeros((qubits, qubits))
    squares[np.triu_indices(qubits, 1)] = ((c3 if along else c3 / 2) / np.abs(couplings)) ** (2 / 3)
    squares += squares.T
    means = squares.mean(0)
    spreads, axes = np.linalg.eigh((means + means[:, None] - squares - means.mean()) / 2)
    points = axes[:, :-3:-1] * np.sqrt(spreads[:-3:-1].clip(0))
    if along or np.abs(points[:, 1]).max() < MATCH * np.abs(points[:, 0]).max():
        points[:, 1] = 0
    return points * np.where(points[0] > 0, -1, 1) + 0.0, ALONG_CHAIN if along else UPRIGHT_FIELD


def _mismatch(system: Terms, atoms: Atoms) -> str | None:
    """Where the atoms' interaction differs from the system, which may leave out the C₆ part."""
    c3 = atoms.device.interaction_coeff_xy * PER_MICROSECOND
    c6 = atoms.device.interaction_coeff * PER_MICROSECOND
    actual = terms_of(dipolar(atoms.register, c3=c3, c6=c6, field=atoms.field)).known
    has_shift = any("Z" in axes for _, axes in system.known)
    left_out = (
        {} if has_shift else {term: value for term, value in actual.items() if "Z" in term[1]}
    )

    def error(term: Term) -> float:
        return abs(actual.get(term, 0.0) - system.known.get(term, 0.0))

    scale = max(map(abs, system.known.values()))
    worst = max((term for term in {**system.known, **actual} if term not in left_out), key=error)
    if error(worst) > MATCH * scale:
        return (
            f"{label(worst)} is {actual.get(worst, 0.0):.6g} rad/s there and "
            f"{system.known.get(worst, 0.0):.6g} in the system"
        )
    if (shift := max(map(abs, left_out.values()), default=0.0) / scale) > NEGLIGIBLE:
        warn(
            f"Pulser adds a van der Waals shift of {shift:.1%} of the largest coupling, which the "
            "schedule's system leaves out. Put the atoms further apart, or design for "
            f"hamweave.devices.dipolar(register, c6={c6!r})."
        )
    return None
