"""Which one-qubit terms the drives make, and which the system's own fields."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NoReturn

from hamweave.basics import limits
from hamweave.basics.errors import UnreachableError
from hamweave.basics.terms import Term, Terms, label
from hamweave.basics.units import format_time
from hamweave.model.drives import drive_groups
from hamweave.model.evolution import Evolution, Segment
from hamweave.model.hamiltonian import terms_of
from hamweave.pipeline.job import Job

FAR_LONGER = 2.0  # A system's field that needs this many times the couplings' time is too weak.
LARGEST_TURN = 1e13  # Radians: a double holds a larger phase to no better than a milliradian.
UNIFORM = 1e-13  # Relative: fields that differ by less differ by rounding.


def ways_to_play(job: Job) -> list[Evolution | None]:
    """The preferred one first. None is an ordinary design, in which the system makes everything.

    There are two only where a budget or an infidelity can decide between them.
    """
    whole = job.evolution or Evolution((Segment(job.options.time, job.target),), "constant")
    sources = _Sources(job)
    preferred = sources.assigned(whole, sources.preferred)
    if job.evolution:
        return [preferred]
    ways = [preferred]
    if job.noisy or job.options.infidelity is not None:
        for own in (sources.possible, sources.preferred if sources.insists else lambda _: set()):
            if (other := sources.assigned(whole, own)) not in ways:
                ways.append(other)
    staged = [way if way.segments[0].parts()[1] else None for way in ways]
    return [way for way in staged if way is preferred or way is None or None in staged][:2]


class _Sources:
    def __init__(self, job: Job) -> None:
        self._system, self._options = job.terms[0], job.options
        self._qubits = max(self._system.qubits, job.target.qubits)
        self._groups = drive_groups(job.options.drive, self._qubits)
        self._changing = job.evolution is not None and job.evolution.kind != "segments"
        self._circuit = job.evolution is not None and job.evolution.kind == "circuit"
        self._strengths = defaultdict[tuple[int, ...], float](float)
        for (support, _), value in self._system.known.items():
            self._strengths[support] += abs(value)
        options = job.options
        named = (options.gates, options.method, options.split) != ("auto",) * 3
        held = "tolerance" in job.given and bool(options.pulse_time or options.min_gap)
        many = (options.cycles or 0) > limits.STAGES
        self.insists = named or options.order > 2 or held or many
        """Whether the options speak of a decomposition, or ask what only one can give."""

    def assigned(self, evolution: Evolution, own: Callable[[Terms], set[Term]]) -> Evolution:
        """With the terms that `own` picks, and those that no drive can make, left to the system."""
        segments = []
        for number, segment in enumerate(evolution.segments):
            terms = terms_of(segment.hamiltonian)
            self._check_register(terms)
            chosen = own(terms) | segment.own | self._beyond_drives(terms, segment.duration)
            chosen = self._with_shared_drives(terms, chosen, number)
            segments.append(segment._replace(own=frozenset(chosen)))
        return Evolution(tuple(segments), evolution.kind)

    def possible(self, target: Terms) -> set[Term]:
        """The one-qubit terms that frames can make of the system's."""
        if self._options.gates == "pauli":
            return {term for term in _fields(target) if term in self._system.known}
        return {term for term in _fields(target) if term[0] in self._strengths}

    def preferred(self, target: Terms) -> set[Term]:
        """Those of them that cost neither Clifford frames nor much time."""
        possible = self.possible(target)
        if self._changing or self.insists or not possible:
            return set() if self._changing else possible
        known, wanted = self._system.known, defaultdict[tuple[int, ...], float](float)
        for (support, _), value in target.known.items():
            wanted[support] += abs(value) / (self._strengths.get(support) or float("inf"))
        couplings = [term for term in target.known if len(term[0]) > 1]
        times = [wanted[term[0]] for term in couplings] + list(map(abs, target.relative.values()))
        turning = any(term not in known for term in couplings) or not times
        longest = FAR_LONGER * max(times, default=1.0)
        return {t for t in possible if (turning or t in known) and wanted[t[0]] <= longest}

    def _check_register(self, target: Terms) -> None:
        for term in _fields(target):
            if term[0][0] >= self._system.qubits:
                raise UnreachableError(
                    f"{target.place(term)}{label(term)} lies on qubit {term[0][0]}, and the "
                    f"system's qubits end at {self._system.qubits - 1}. Qubits count from 0. Is "
                    "the system given first?"
                )

    def _beyond_drives(self, target: Terms, duration: float) -> set[Term]:
        huge = {t for t in _fields(target) if abs(target.known[t]) * duration > LARGEST_TURN}
        if huge and (left := huge - self.possible(target)):
            term = min(left)
            raise UnreachableError(
                f"{target.place(term)}{label(term)} is {target.known[term]:.6g}, and over "
                f"{format_time(duration)} its phase is above {LARGEST_TURN:g} rad, where rounding "
                "decides the turn. Check its unit and --time."
            )
        return huge

    def _with_shared_drives(self, target: Terms, own: set[Term], number: int) -> set[Term]:
        for group in self._groups:
            for axis in "XYZ":
                terms: list[Term] = [((qubit,), axis) for qubit in group]
                values = [target.known.get(term, 0.0) for term in terms]
                present = {term for term in terms if term in target.known}
                if max(values) - min(values) <= UNIFORM * max(map(abs, values)):
                    own = own if present <= own else own - present
                elif not self._circuit and present <= self.possible(target):
                    own = own | present
                else:
                    self._refuse(target, terms, values, number)
        return own

    def _refuse(self, target: Terms, terms: list[Term], values: list[float], at: int) -> NoReturn:
        high, low = (terms[values.index(pick(values, key=abs))] for pick in (max, min))
        if high == low:
            low = terms[values.index(min(values) if target.known[high] > 0 else max(values))]
        shared = f"qubits {high[0][0]} and {low[0][0]} share a drive"
        if self._circuit:
            raise UnreachableError(
                f"The circuit turns two qubits differently in its layer {at + 1}, but {shared}. "
                "Give them drives of their own."
            )
        raise UnreachableError(
            f"{target.place(high)}{label(high)} is {target.known[high]:.6g} and {label(low)} is "
            f"{target.known.get(low, 0.0):.6g}, but {shared}, which makes the same field on both, "
            "and the system's own fields cannot make these. Ask for one field on all qubits of a "
            "drive, or give them drives of their own."
        )


def _fields(target: Terms) -> Iterator[Term]:
    return (term for term in target.known if len(term[0]) == 1)
