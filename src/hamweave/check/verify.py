"""Holding a schedule to everything that it declares."""

from dataclasses import dataclass, replace

import numpy as np

from hamweave.basics.arrays import Ints
from hamweave.basics.display import Summarised
from hamweave.basics.errors import VerificationError
from hamweave.basics.gates import gate_set
from hamweave.basics.terms import Terms, multiplied_out, residual_scale
from hamweave.check.average import Miss, decomposition_average, largest_miss, sequence_average
from hamweave.check.certificate import proven_bound
from hamweave.check.commuting import delays_commute, frames_commute
from hamweave.check.ensemble import levelled
from hamweave.check.hardware import check_hardware
from hamweave.check.pulse_forms import check_pulse_forms
from hamweave.check.refusal import refuse
from hamweave.check.settings import check_names, check_settings
from hamweave.check.stages import Measured, check_stages, measure_stages
from hamweave.check.supercycle import check_cycles
from hamweave.check.toggling import Walk
from hamweave.check.wellformed import check_hamiltonians
from hamweave.model.drives import drive_groups
from hamweave.model.evolution import Evolution
from hamweave.model.hamiltonian import terms_of
from hamweave.model.options import EXACT
from hamweave.sequence.schedule import Schedule
from hamweave.sequence.toggling import TogglingFrames

DECLARED_SLACK = 1.001  # Another machine may round a declared residual differently.
BOUND_SLACK = 1e-9  # Relative; the solver and the check round a bound differently.
SAME_FRAME = 1e-11  # Frames that are no Cliffords carry the rounding of a whole cycle.
APPROXIMATE = 0.1  # A coefficient that is off by over a tenth of the largest makes another model.


@dataclass(frozen=True, repr=False)
class Verification(Summarised):
    """The figures of a schedule that has passed every check."""

    residual: float
    """Measured from the steps: the largest error of a coefficient, over the largest target one."""
    declared_residual: float
    """What the schedule says that it meets."""
    closure: float
    """The largest entry of the last frame's rotation matrices, minus those that it should have."""
    relative_time: float
    """The decomposition's T = Σλ."""
    lower_bound: float
    """The bound on T, which its certificate proves."""
    exact_evolution: bool = False
    """Whether the frames commute and the pulses are instant, so that first order is all."""
    ensemble: bool = False
    """Whether the residual holds for any factor on each coupling and offset."""

    def _verdict(self) -> str:
        order = "to first order in the average Hamiltonian"
        if self.ensemble:
            order += ", for every member of the ensemble"
        if self.residual <= EXACT:
            return f"the steps give the target exactly, {order}"
        if self.residual <= APPROXIMATE:
            return f"the steps give the target approximately, within {self.residual:.2g}, {order}"
        return f"the steps do NOT give the target: they miss it by {self.residual:.2g}, as declared"

    def _summary(self) -> list[tuple[str, str]]:
        evolution = "approximate: first order is no fidelity, so see the budget or simulate"
        if self.exact_evolution:
            exact = "exact" if self.residual <= EXACT else "off by the residual alone"
            evolution = f"{exact}: all frames commute"
        return [
            ("verified", self._verdict()),
            ("evolution", evolution),
            ("residual", f"{self.residual:.2g} (declared {self.declared_residual:.2g})"),
            ("closure", f"{self.closure:.2g} from the frame that it should end in"),
            ("lower bound", f"{self.lower_bound:.6g}, proven, for T = {self.relative_time:.6g}"),
        ]


def verify_steps(schedule: Schedule) -> Verification:
    """Recompute the average Hamiltonian from the steps, and check all but the declared fidelity."""
    if evolution := schedule.evolution:
        return _check_staged(schedule, evolution, measure_stages(schedule, evolution))
    return _check_all(schedule, *_measure(schedule))


def certify(schedule: Schedule) -> Schedule:
    """The schedule with its measured residual declared, once it has passed every check."""
    if evolution := schedule.evolution:
        found = measure_stages(schedule, evolution)
        residual = _staged_decomposition_miss(schedule, evolution, found.scale).residual
        parts = replace(schedule.decomposition, residual=residual)
        measured = replace(schedule, residual=found.miss.residual, decomposition=parts)
        _check_staged(measured, evolution, found)
        return measured
    miss, walk = _measure(schedule)
    measured = replace(schedule, residual=miss.residual)
    _check_all(measured, miss, walk)
    return measured


def _measure(schedule: Schedule) -> tuple[Miss, Walk]:
    system, target = terms_of(schedule.system), terms_of(schedule.target)
    if schedule.options.ensemble:
        system, target = levelled(system, target)
    average, walk = sequence_average(system, schedule.sequence, schedule.options.time)
    check_hamiltonians(system, target, schedule.qubits)
    return largest_miss(system, target, average), walk


def _check_all(schedule: Schedule, miss: Miss, walk: Walk) -> Verification:
    groups = drive_groups(schedule.options.drive, schedule.qubits)
    _check_frames(walk)
    _check_residual("steps", miss, schedule.residual, schedule._promised_residual)
    with np.errstate(over="ignore", invalid="ignore"):
        check_hardware(terms_of(schedule.system), schedule.sequence, schedule.options, groups)
    _check_decoupling(schedule)
    system, target = terms_of(schedule.system), terms_of(schedule.target)
    parts = schedule.decomposition
    average = decomposition_average(system, parts.stored_frames, parts.weights)
    _check_decomposition(schedule, groups, largest_miss(system, target, average))
    _check_bound(schedule, target, groups)
    exact = _check_commuting(schedule)
    check_settings(schedule, walk)
    check_pulse_forms(schedule.sequence, schedule.options)
    check_cycles(schedule)
    times, ensemble = (schedule.relative_time, schedule.lower_bound), schedule.options.ensemble
    return Verification(miss.residual, schedule.residual, walk.closure, *times, exact, ensemble)


def _check_staged(schedule: Schedule, evolution: Evolution, found: Measured) -> Verification:
    groups, options = drive_groups(schedule.options.drive, schedule.qubits), schedule.options
    if options.ensemble or options.sequence != "auto" or schedule.supercycle:
        raise VerificationError(
            "A schedule in stages is no supercycle, and holds for no ensemble. Design it again."
        )
    if found.closure > EXACT:
        raise VerificationError(
            f"Qubit {found.open_qubit} does not end in the frame that the target's turns give: it "
            f"is off by {found.closure:.2g}. A pulse is wrong or missing; design it again."
        )
    _check_residual("steps", found.miss, schedule.residual, schedule._promised_residual)
    with np.errstate(over="ignore", invalid="ignore"):
        check_hardware(terms_of(schedule.system), schedule.sequence, options, groups)
    miss = _staged_decomposition_miss(schedule, evolution, found.scale)
    _check_decomposition(schedule, groups, miss)
    _check_bound(schedule, _mean_couplings(schedule, evolution), groups)
    check_names(schedule)
    check_stages(schedule, evolution, found.commuting)
    exact = schedule.commuting and not schedule.sequence.cycle.lengths.any()
    times = schedule.relative_time, schedule.lower_bound
    return Verification(found.miss.residual, schedule.residual, found.closure, *times, exact)


def _mean_couplings(schedule: Schedule, evolution: Evolution) -> Terms:
    mean = evolution.couplings(0, len(evolution.segments), 1 / evolution.time)
    return multiplied_out(mean, terms_of(schedule.system))


def _staged_decomposition_miss(schedule: Schedule, evolution: Evolution, scale: float) -> Miss:
    """On the stages' scale, since the couplings may well average to nothing."""
    system, parts = terms_of(schedule.system), schedule.decomposition
    average = decomposition_average(system, parts.stored_frames, parts.weights)
    mean = _mean_couplings(schedule, evolution)
    miss = largest_miss(system, mean, average)
    error = miss.residual * residual_scale(system, mean) * evolution.time
    return miss._replace(residual=error / scale)


def _check_frames(walk: Walk) -> None:
    if walk.drift > SAME_FRAME:
        raise VerificationError(
            f"The cycle does not start in the same frame each time: it is off by {walk.drift:.2g}. "
            "A pulse is wrong or missing; design the schedule again."
        )
    if walk.closure > EXACT:
        raise VerificationError(
            f"Qubit {walk.open_qubit} does not end in the identity frame: it is off by "
            f"{walk.closure:.2g}. A pulse is wrong or missing; design the schedule again."
        )


def _check_residual(what: str, miss: Miss, declared: float, promised: float | None) -> None:
    if not miss.residual <= max(declared * DECLARED_SLACK, EXACT) or miss.residual == np.inf:
        limit = f"the declared {declared:.3g}"
    elif promised is not None and miss.residual > promised:
        limit = f"the {promised:.3g} that the options promise"
    else:
        return
    raise VerificationError(
        f"The {what} miss the target with a residual of {miss.residual:.3g}, above {limit}: "
        f"{miss}. Design the schedule again."
    )


def _check_decoupling(schedule: Schedule) -> None:
    """Doing nothing for no time cancels every term too, so decoupling must last its time."""
    time, promised = schedule.options.time, schedule.options.promised_residual
    if not schedule.target and promised and schedule.total_time < time * (1 - promised):
        refuse(f"The steps decouple for {schedule.total_time:.12g}, less than --time {time:.12g}")


def _check_decomposition(schedule: Schedule, groups: list[tuple[int, ...]], miss: Miss) -> None:
    decomposition = schedule.decomposition
    frames, weights, gates = decomposition.stored_frames, decomposition.weights, decomposition.gates
    if gates not in ("pauli", "clifford") or frames.shape[1] != schedule.qubits:
        refuse("The decomposition needs a Pauli or Clifford gate for each qubit")
    if not (len(weights) or schedule.evolution) or (weights <= 0).any():
        refuse("The decomposition needs frames, each with a weight above 0")
    if len(foreign := _foreign_frames(frames, gate_set(gates, shared=bool(groups)))):
        refuse(f"Frame {foreign.min()} of the decomposition is not made of {gates} gates")
    for group in groups:
        if len(unequal := _unequal_frames(frames, group)):
            refuse(
                f"Frame {unequal.min()} of the decomposition gives different gates to the "
                f"qubits that share a drive with qubit {group[0]}"
            )
    promised = schedule.options.promised_residual
    _check_residual("decomposition's frames", miss, decomposition.residual, promised)


def _foreign_frames(frames: Ints | TogglingFrames, gate_count: int) -> Ints:
    """Frames that bring in a gate beyond the first so many."""
    if isinstance(frames, TogglingFrames):
        return frames.frame[frames.gate >= gate_count]
    return np.flatnonzero(frames.max(1) >= gate_count)


def _unequal_frames(frames: Ints | TogglingFrames, group: tuple[int, ...]) -> Ints:
    """Frames that bring in a difference among the gates of some qubits."""
    if not isinstance(frames, TogglingFrames):
        return np.flatnonzero((frames[:, group] != frames[:, group[:1]]).any(1))
    own = frames.take(np.array(group))
    changes = np.column_stack([own.frame, own.gate])[own.gate != own.before]
    distinct, counts = np.unique(changes, axis=0, return_counts=True)
    return distinct[counts < len(group), 0]


def _check_bound(schedule: Schedule, target: Terms, groups: list[tuple[int, ...]]) -> None:
    decomposition, system = schedule.decomposition, terms_of(schedule.system)
    proven = proven_bound(system, target, decomposition.bound, decomposition.gates, groups)
    if not decomposition.lower_bound <= proven * (1 + BOUND_SLACK):
        raise VerificationError(
            f"The lower bound is given as {decomposition.lower_bound:.12g}, but its certificate "
            f"proves only {proven:.12g}. Design the schedule again."
        )


def _check_commuting(schedule: Schedule) -> bool:
    """Whether the schedule claims that its evolution is exact, as only instant pulses allow."""
    if not schedule.commuting:
        return False
    system, sequence = terms_of(schedule.system), schedule.sequence
    finite = any(block.lengths.any() for block, _ in sequence.counted())
    if finite and not schedule.options.pulse_time:
        raise VerificationError(
            "The schedule says that its frames commute and its pulses are instant, so that its "
            "evolution is exact, but they take time. Restore --pulse-time, or design it again."
        )
    if finite:  # Then a wait that cancels the pulses' errors may stand in any frame.
        commute = frames_commute(system, schedule.decomposition)
    else:
        commute = delays_commute(system, sequence)
    if commute is False:
        raise VerificationError(
            "The schedule says that its frames commute, so that it has no Trotter error, but they "
            "do not. Design it again."
        )
    return not finite
