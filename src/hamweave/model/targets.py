"""Whatever is given as a target, as a Hamiltonian or as an evolution."""

import inspect
import math
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import timedelta
from itertools import combinations, islice
from numbers import Number, Real
from typing import Any, TypeAlias, TypeGuard

import numpy as np

from hamweave.basics import limits
from hamweave.basics.errors import InputError, UnreachableError, warn
from hamweave.basics.terms import Terms, label
from hamweave.basics.units import format_time, parse_time
from hamweave.model.circuits import circuit_evolution, is_circuit, read_circuit
from hamweave.model.circuits.sharing import for_shared_drives
from hamweave.model.drives import drive_groups
from hamweave.model.evolution import Evolution, Segment
from hamweave.model.hamiltonian import Hamiltonian, terms_of
from hamweave.model.options import Options
from hamweave.model.ramps import sampled
from hamweave.read.segment_file import read_segment_file

SAME_TIME = 1e-12  # Relative: a sum of durations may be rounded.
_TIME_TEXT = re.compile(r"\s*[-+]?\.?\d")
_SUM = re.compile(r"\d\s*[-+]\s*\w")

Reader: TypeAlias = Callable[[object], Hamiltonian]


def read_target(
    source: object, read: Reader, system: Terms, options: Options, timed: bool
) -> Hamiltonian | Evolution:
    """`read` reads one Hamiltonian, and `timed` says whether the user gave `time`."""
    source = _listed(source)
    if is_circuit(source):
        if timed:
            raise InputError("A circuit has no duration: its gates set the time. Leave --time out.")
        return _circuit(source, system, options)
    if isinstance(source, str | os.PathLike) and (listed := read_segment_file(os.fsdecode(source))):
        evolution = _segments(listed, read, f"{os.fsdecode(source)}, segment")
    elif _is_function(source):
        evolution = _function(source, read, system, options)
    else:
        try:
            constant = read(source)  # [(0.5, "Z0 Z1")] is a list of terms, and is never a segment.
        except InputError:
            if not _are_segments(source):
                raise
        else:
            if not timed and _look_like_segments(source):
                warn(
                    "The target is read as a list of (coefficient, terms), which all act at once. "
                    'For segments, write each duration with its unit, as in ("0.5s", "Z0 Z1").'
                )
            return constant
        evolution = _segments(source, read, "Segment")
    if timed and not math.isclose(options.time, evolution.time, rel_tol=SAME_TIME):
        raise InputError(
            f"--time is {format_time(options.time)}, but the segments last "
            f"{format_time(evolution.time)}. Leave --time out."
        )
    return evolution.consistent(system)


def read_constant(source: object, read: Reader) -> Hamiltonian:
    """A target for `decompose`."""
    source = _listed(source)
    in_file = isinstance(source, str | os.PathLike) and read_segment_file(os.fsdecode(source))
    if not (in_file or is_circuit(source) or _is_function(source)):
        try:
            return read(source)
        except InputError:
            if not _are_segments(source):
                raise
    raise InputError(
        "decompose takes one constant Hamiltonian. Give a circuit, segments or a function of time "
        "to design."
    )


def _listed(source: object) -> object:
    """A generator or a `zip` as a list. An endless one is cut where the limits refuse it."""
    if isinstance(source, Iterator) and not hasattr(source, "read"):
        return list(islice(source, limits.TERMS + 1))
    return source


def _circuit(source: object, system: Terms, options: Options) -> Evolution:
    circuit = read_circuit(source)
    if circuit.qubits > system.qubits:
        raise UnreachableError(
            f"The circuit has {circuit.qubits:,} qubits, and the system {system.qubits:,}. Leave "
            "idle qubits out of the circuit, or use a larger device."
        )
    for note in circuit.notes:
        warn(note)
    supports = {support for support, _ in (*system.known, *system.unknown) if len(support) == 2}
    coupled = {pair for support in supports for pair in combinations(support, 2)}
    if options.place:
        return circuit_evolution(circuit, None)
    groups = drive_groups(options.drive, system.qubits)
    return circuit_evolution(circuit, coupled, lambda each: for_shared_drives(each, system, groups))


def _is_function(source: object) -> bool:
    """Other libraries' operators can be called too, and all but QuTiP's QobjEvo are constant."""
    library = type(source).__module__.partition(".")[0]
    operator = library in ("qiskit", "qutip", "cirq", "pennylane", "openfermion")
    changing = type(source).__name__ == "QobjEvo"
    return callable(source) and (changing or not operator) and not isinstance(source, type)


def _function(source: Any, read: Reader, system: Terms, options: Options) -> Evolution:
    try:
        inspect.signature(source).bind(0.0)
    except ValueError:  # A compiled function need not tell.
        pass
    except TypeError as error:
        raise InputError(
            f"The target is a function that cannot be called with the time alone: {error}. Wrap "
            "it, as in lambda t: hamiltonian(t, args)."
        ) from None

    def terms(time: float) -> Terms:
        try:
            value = source(time)
        except Exception as error:
            error.add_note(f"The target's function raised this at t = {time!r}.")
            raise
        return terms_of(_hamiltonian(value, read, f"The target at t = {time:.6g}"))

    return sampled(terms, options.time, system, options.infidelity)


def _are_pairs(source: object) -> TypeGuard[list[tuple[Any, Any]]]:
    if not (isinstance(source, list | tuple) and source):
        return False
    return all(isinstance(each, list | tuple) and len(each) == 2 for each in source)


def _are_segments(source: object) -> TypeGuard[list[tuple[Any, Any]]]:
    """Whether pairs that are no list of terms were meant as segments, in either order."""

    def is_time(value: object) -> bool:
        return bool(_TIME_TEXT.match(value)) if isinstance(value, str) else isinstance(value, Real)

    return _are_pairs(source) and any(
        (is_time(_seconds(first)) and not isinstance(second, Number))
        or isinstance(first, Mapping | Hamiltonian)
        or isinstance(second, Mapping | Hamiltonian)
        for first, second in source
    )


def _look_like_segments(source: object) -> bool:
    """Whether a list of terms has only positive numbers, and a sum or the same text twice."""
    if not (_are_pairs(source) and len(source) > 1):
        return False
    if not all(isinstance(c, Real) and float(c) > 0 and isinstance(t, str) for c, t in source):
        return False
    texts = [text for _, text in source]
    return len(set(texts)) < len(texts) or any(map(_SUM.search, texts))


def _seconds(duration: Any) -> Any:
    """Python's and NumPy's kinds of duration as a number, and anything else as it is."""
    if isinstance(duration, np.ndarray) and not duration.ndim:
        duration = duration[()]
    if isinstance(duration, np.timedelta64):
        return duration / np.timedelta64(1, "s")
    return duration.total_seconds() if isinstance(duration, timedelta) else duration


def _segments(pairs: Iterable[tuple[Any, object]], read: Reader, name: str) -> Evolution:
    listed, segments, stored = list(pairs), [], 0
    if len(listed) > limits.SEGMENTS:
        raise InputError(
            f"The target has {len(listed):,} segments, and the limit is {limits.SEGMENTS:,}. "
            "Join short ones, or give a function of time."
        )
    for number, (time, terms) in enumerate(listed, 1):
        if isinstance(time, Mapping | Hamiltonian):
            raise InputError(f"{name} {number}: write the duration first, and then the terms.")
        if not (duration := parse_time(_seconds(time), f"{name} {number}: the duration")):
            raise InputError(f"{name} {number}: the duration is 0. Leave the segment out.")
        segments.append(Segment(duration, _hamiltonian(terms, read, f"{name} {number}")))
        if (stored := stored + len(segments[-1].hamiltonian)) > limits.TERMS:
            raise InputError(f"{name} {number}: the segments have over {limits.TERMS:,} terms.")
    evolution = Evolution(tuple(segments), "segments")
    if not math.isfinite(sum(each.duration for each in segments)):
        raise InputError("The segments' durations add up to no finite time. Check their units.")
    return evolution


def _hamiltonian(source: object, read: Reader, place: str) -> Hamiltonian:
    try:
        terms = terms_of(read(source))
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    if terms.unknown:
        name = label(terms.unknown[0])
        raise InputError(
            f"{place}: ? {name} stands in the target, and only a system can have an unknown "
            f"strength. To keep the system's own, write 1*J {name}."
        )
    return Hamiltonian(replace(terms, source=terms.source or place))
