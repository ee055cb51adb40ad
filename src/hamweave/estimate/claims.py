"""`verify`: the checks of the steps, and then those of the fidelity that a schedule declares."""

from hamweave.basics.errors import InputError, VerificationError
from hamweave.basics.jit import one_blas_thread
from hamweave.check.verify import Verification, verify_steps
from hamweave.estimate.budget import Estimate
from hamweave.estimate.infidelity import infidelity_of
from hamweave.model.options import EXACT
from hamweave.sequence.budget import Budget
from hamweave.sequence.schedule import Schedule

COUNTED = 1 + 1e-9  # The shares that are counted differ by rounding alone.
SAMPLED = {"formula": 1.01, "simulation": 1.15, "patches": 2.0}  # Other draws differ this much.
DOUBTED = 10.0  # Or this much, where the budget says that it is in doubt.
ROUNDING = 1e-13  # Of a fidelity.


def verify(schedule: Schedule) -> Verification:
    """Recompute the average Hamiltonian from the steps alone, and check all that is declared.

    Raises `VerificationError`, naming the worst term or the step at fault, if anything fails.
    """
    if not isinstance(schedule, Schedule):
        raise InputError(
            f"verify takes a Schedule, not a {type(schedule).__name__}. "
            "Read a saved one with Schedule.load."
        )
    result = verify_steps(schedule)
    with one_blas_thread():
        _check_infidelity(schedule, result.exact_evolution and result.residual <= EXACT)
        if schedule.budget:
            _check_budget(schedule.budget, Estimate(schedule))
    return result


def _check_infidelity(schedule: Schedule, exact: bool) -> None:
    declared, goal = schedule.infidelity, schedule.options.infidelity
    if goal is not None and (not exact if declared is None else declared > goal):
        reached = "declares none" if declared is None else f"declares {declared:.3g}"
        raise VerificationError(
            f"The options promise an infidelity of {goal:.3g}, but the schedule {reached}. "
            "Design it again."
        )
    if declared is not None:
        measured, method = infidelity_of(schedule)
        _compare("infidelity", declared, measured, SAMPLED[method])


def _check_budget(declared: Budget, estimate: Estimate) -> None:
    _compare("budget's share of the pulses", declared.pulses, estimate.pulses, COUNTED)
    _compare("budget's share of decoherence", declared.decoherence, estimate.decoherence, COUNTED)
    coherent = estimate.coherent
    factor = DOUBTED if coherent.doubt and declared.doubt else SAMPLED[coherent.method]
    _compare("budget's coherent share", declared.coherent, coherent.share, factor)


def _compare(name: str, declared: float, measured: float, factor: float) -> None:
    if not max(declared, measured) <= factor * min(declared, measured) + ROUNDING:
        raise VerificationError(
            f"The {name} is declared as {declared:.3g}, but comes to {measured:.3g}. Design the "
            "schedule again; for other noise, give that to budget."
        )
