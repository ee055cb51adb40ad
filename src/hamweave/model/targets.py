"""Whatever is given as a target, as a Hamiltonian or as an evolution."""

import math
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from itertools import combinations
from numbers import Real
from typing import Any, TypeAlias

from hamweave.basics import limits
from hamweave.basics.errors import InputError, warn
from hamweave.basics.terms import Terms, label
from hamweave.basics.units import format_time, parse_time
from hamweave.model.circuits import circuit_evolution, is_circuit, read_circuit
from hamweave.model.evolution import Evolution, Segment
from hamweave.model.hamiltonian import Hamiltonian, terms_of
from hamweave.model.options import Options
from hamweave.model.ramps import sampled
from hamweave.read.segment_file import read_segment_file

SAME_TIME = 1e-12  # Relative: a sum of durations may be rounded.

Reader: TypeAlias = Callable[[object], Hamiltonian]


def read_target(
    source: object, read: Reader, system: Terms, options: Options, timed: bool
) -> Hamiltonian | Evolution:
    """`read` reads one Hamiltonian, and `timed` says whether the user gave `time`."""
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
            return read(source)  # [(0.5, "Z0 Z1")] is a list of terms, and is never a segment.
        except InputError:
            if not _are_segments(source):
                raise
        evolution = _segments(source, read, "Segment")  # type: ignore[arg-type]
    if timed and not math.isclose(options.time, evolution.time, rel_tol=SAME_TIME):
        raise InputError(
            f"--time is {format_time(options.time)}, but the segments last "
            f"{format_time(evolution.time)}. Leave --time out."
        )
    return evolution.consistent(system)


def _circuit(source: object, system: Terms, options: Options) -> Evolution:
    circuit = read_circuit(source)
    for note in circuit.notes:
        warn(note)
    supports = {support for support, _ in (*system.known, *system.unknown) if len(support) == 2}
    coupled = {pair for support in supports for pair in combinations(support, 2)}
    return circuit_evolution(circuit, None if options.place else coupled)


def _is_function(source: object) -> bool:
    """Other libraries' operators can be called too, and are Hamiltonians."""
    library = type(source).__module__.partition(".")[0]
    operator = library in ("qiskit", "qutip", "cirq", "pennylane", "openfermion")
    return callable(source) and not operator and not isinstance(source, type)


def _function(source: Any, read: Reader, system: Terms, options: Options) -> Evolution:
    def terms(time: float) -> Terms:
        return terms_of(_hamiltonian(source(time), read, f"The target at t = {time:.6g}"))

    return sampled(terms, options.time, system, options.infidelity)


def _are_segments(source: object) -> bool:
    """Whether it is a list of pairs, each a time and something that is no number."""
    if not (isinstance(source, list | tuple) and source):
        return False
    pairs = all(isinstance(each, list | tuple) and len(each) == 2 for each in source)
    return pairs and any(
        isinstance(first, Real | str) and not isinstance(second, Real | complex)
        if isinstance(second, Mapping) or not isinstance(first, str)
        else first.strip()[:1].isdigit() and isinstance(second, str)
        for first, second in source
    )


def _segments(pairs: Iterable[tuple[Any, object]], read: Reader, name: str) -> Evolution:
    listed, segments, stored = list(pairs), [], 0
    if len(listed) > limits.SEGMENTS:
        raise InputError(
            f"The target has {len(listed):,} segments, and the limit is {limits.SEGMENTS:,}. "
            "Join short ones, or give a function of time."
        )
    for number, (time, terms) in enumerate(listed, 1):
        if not (duration := parse_time(time, f"{name} {number}: the duration")):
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
