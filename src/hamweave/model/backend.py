"""From a chip's calibration to the Hamiltonian, the timing and the noise of a device."""

import math
from collections.abc import Iterable
from numbers import Integral
from statistics import median
from typing import Any

from hamweave.basics.display import count, listed
from hamweave.basics.errors import InputError, warn
from hamweave.basics.terms import Term, Terms, label
from hamweave.model.chip import Chip
from hamweave.model.hamiltonian import Hamiltonian, terms_of
from hamweave.read.calibration import Calibration, Pair, gate_error

AGREEING = 0.8  # Of the couplers. The others lie near a resonance, where the sign is delicate.
OUTLYING = 3.0  # Times the median. A stronger coupler is near a resonance, and sets no scale.
_SUPPLY = (
    'give them as Device.from_backend(backend, couplings={"Z0 Z1": "1.2 kHz", ...}), or with the '
    "keys backend and couplings in a device's TOML file. A ZZ rate ζ is the coefficient ζ/4."
)


def device_fields(
    found: Calibration, qubits: object, couplings: object, zz_sign: object
) -> dict[str, Any]:
    """The keywords of a `Device`."""
    used = _used(found, qubits)
    given = Terms({}) if couplings is None else _supplied(found, terms_of(couplings))
    known = _reported(found, used, zz_sign, supplied=couplings is not None) | dict(given.known)
    known = {term: value for term, value in known.items() if term not in given.unknown}
    within = {term: value for term, value in known.items() if used.issuperset(term[0])}
    present = {*((pair, "ZZ") for pair in found.couplers), *(((q,), "Z") for q in used)}
    unknown = [t for t in sorted({*present, *given.unknown} - set(known)) if used.issuperset(t[0])]
    if missing := [label(t) for t in unknown if len(t[0]) > 1 and t not in given.unknown]:
        warn(
            f"{found.name} reports no ZZ for {count(len(missing), 'coupler')}: {listed(missing)}. "
            "Each counts as unknown, and is cancelled. To use one, measure it and give couplings."
        )
    near = [abs(value) for (on, _), value in known.items() if len(on) > 1 and used & set(on)]
    terms = Terms(within, tuple(unknown), qubits=len(found.qubits), source=found.source)
    return {
        "hamiltonian": Hamiltonian(terms),
        "unknown_scale": min(max(near), OUTLYING * median(near)) if near else None,
        **_noise(found, used),
        **_timing(found, used),
    }


def _used(found: Calibration, qubits: object) -> set[int]:
    size = len(found.qubits)
    if qubits is None:
        if not (used := set(range(size)) - found.dead):
            raise InputError(f"{found.name} reports no qubit that works. Choose another backend.")
        if found.dead:
            warn(
                f"{found.name} has {count(len(found.dead), 'dead qubit')}: "
                f"{listed(sorted(found.dead))}. Each is left out with its couplers, and gets no "
                "pulse. Give qubits to choose the others yourself."
            )
        return used
    chosen = list(qubits) if isinstance(qubits, Iterable) else []
    whole = all(isinstance(each, Integral) and not isinstance(each, bool) for each in chosen)
    if not (chosen and whole and min(chosen) >= 0 and max(chosen) < size):
        raise InputError(f"qubits is {qubits!r:.60}. Give a list of numbers from 0 to {size - 1}.")
    if dead := sorted(found.dead.intersection(chosen)):
        raise InputError(
            f"Qubit {dead[0]} of {found.name} is dead: it is not operational, or its x or sx "
            f"fails. Choose qubits without {listed(dead)}."
        )
    return set(map(int, chosen))


def _supplied(found: Calibration, given: Terms) -> Terms:
    for term in (*given.known, *given.unknown, *given.relative):
        if term[1] not in ("Z", "ZZ") or term[0][-1] >= len(found.qubits) or term in given.relative:
            raise InputError(
                f"{given.place(term)}{label(term)} cannot be among the couplings. Give numbers "
                f"for ZZ and Z terms on the qubits 0 to {len(found.qubits) - 1}."
            )
    return given


def _reported(
    found: Calibration, used: set[int], zz_sign: object, *, supplied: bool
) -> dict[Term, float]:
    """The ZZ coefficients: a quarter of E₁₁ − E₁₀ − E₀₁ + E₀₀, as an angular frequency."""
    if zz_sign not in (None, 1, -1):
        raise InputError(f"zz_sign is {zz_sign!r:.60}. Give 1 or -1.")
    couplers = [pair for pair in found.couplers if used.issuperset(pair)]
    if not couplers and not supplied:
        raise InputError(
            f"No coupler of {found.name} joins two of the qubits {listed(sorted(used))}. Choose "
            f"qubits that are neighbours. If you have measured couplings, {_SUPPLY}"
        )
    reported = sum(pair in found.zz for pair in couplers)
    sign = _sign(found) if zz_sign is None else 1 if zz_sign == 1 else -1
    if not supplied and (not reported or (not sign and 2 * reported < len(couplers))):
        raise InputError(
            f"{found.name} reports the static ZZ of {reported:,} of "
            f"{count(len(couplers), 'coupler')}, and pulses can only reshape couplings that are "
            f"known. Measure those that you need, and {_SUPPLY}"
        )
    if not supplied and not sign:
        raise InputError(
            f"{found.name} reports its static ZZ, but nothing that tells its sign. Measure "
            "E₁₁ − E₁₀ − E₀₁ + E₀₀ on one coupler, and give zz_sign=1 if that has the sign of the "
            f"reported zz, or else zz_sign=-1. Or measure the couplings, and {_SUPPLY}"
        )
    return {(pair, "ZZ"): sign * math.tau * rate / 4 for pair, rate in found.zz.items() if sign}


def _sign(found: Calibration) -> int:
    """E₁₁ − E₁₀ − E₀₁ + E₀₀ over the reported rate, or 0 if that cannot be told.

    With fixed couplers it is −1 in every snapshot that can be checked, and most rates are then
    negative. A tunable coupler adds to the shift in a way that the calibration does not describe.
    """
    if found.tunable or not found.zz:
        return 0
    votes = [shift * rate > 0 for pair, rate in found.zz.items() if (shift := _shift(found, pair))]
    if not votes:
        return -1 if median(found.zz.values()) < 0 else 0
    share = sum(votes) / len(votes)
    return 1 if share >= AGREEING else -1 if 1 - share >= AGREEING else 0


def _shift(found: Calibration, pair: Pair) -> float:
    """Has the sign of two transmons' 2g²(α₁ + α₂)/((Δ + α₁)(Δ − α₂)). 0 if a figure is missing."""
    figures = [
        found.qubits[q].get(key, 0.0) for key in ("frequency", "anharmonicity") for q in pair
    ]
    first, second, alpha, beta = figures
    detuning = first - second
    return (alpha + beta) * (detuning + alpha) * (detuning - beta) if all(figures) else 0.0


def _noise(found: Calibration, used: set[int]) -> dict[str, tuple[float, ...]]:
    """A figure that a qubit lacks is the median of the others."""
    figures = {
        ("t1", "T₁"): [each.get("T1", 0.0) for each in found.qubits],
        ("t2", "T₂"): [each.get("T2", 0.0) for each in found.qubits],
        ("pulse_error", "gate error"): [gate_error(each, -1.0) for each in found.qubits],
    }
    noise, absent = {}, []
    for (key, name), values in figures.items():
        valid = {
            qubit: value
            for qubit, value in enumerate(values)
            if qubit not in found.dead and (value >= 0 if key == "pulse_error" else value > 0)
        }
        if not valid:
            absent.append((key, name))
            continue
        middle = median(valid.values())
        noise[key] = tuple(valid.get(qubit, middle) for qubit in range(len(values)))
        if lacking := sorted(used - set(valid)):
            warn(
                f"{found.name} reports no {name} for {count(len(lacking), 'qubit')}: "
                f"{listed(lacking)}. The others' median stands in. Give {key} to replace it."
            )
    if absent:
        keys, names = zip(*absent, strict=True)
        warn(f"{found.name} reports no {listed(names)}. For a full budget, give {listed(keys)}.")
    return noise


def chip_of(found: Calibration, used: set[int]) -> Chip | None:
    """None if the lengths of its gates are not reported."""

    def lengths(gate: str) -> tuple[float, ...]:
        own = [each.get(f"{gate}_length", 0.0) for each in found.qubits]
        whole = [round(each / found.dt) * found.dt for each in own] if found.dt else own
        return tuple(each if qubit in used else 0.0 for qubit, each in enumerate(whole))

    x, sx = lengths("x"), lengths("sx")
    return Chip(found.name, found.dt, found.grid, x, sx) if any(x) and any(sx) else None


def _timing(found: Calibration, used: set[int]) -> dict[str, Any]:
    if (chip := chip_of(found, used)) is None:
        warn(
            f"{found.name} reports no lengths of x and sx, so a design has instant pulses, and "
            "cannot run on it as it is. Give pulse_time, clock and the alphabet sx."
        )
        return {}
    if not found.dt:
        grid = f"a grid of {found.grid:.6g} s, which divides all its gates" if found.grid else ""
        warn(
            f"The dt and the grid of {found.name} are not in its properties, so the design takes "
            f"{grid or 'any times'}. For the chip's own, pass the backend, or keep its "
            "configuration beside the file, with conf in place of props in the name."
        )
    longest = max(*chip.x_times, *chip.sx_times)
    return {"chip": chip, "alphabet": "sx", "pulse_time": longest, "clock": found.grid or 0.0}
