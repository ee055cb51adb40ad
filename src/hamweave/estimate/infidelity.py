"""The infidelity that a schedule declares, which `design` reaches and `verify` checks."""

from contextlib import suppress

from hamweave.basics.errors import InputError, UnreachableError
from hamweave.check.simulate import sequence_infidelity
from hamweave.estimate.budget import Estimate
from hamweave.hardware.felt import felt_by
from hamweave.model.hamiltonian import terms_of
from hamweave.model.noise import given_noise
from hamweave.sequence.schedule import Schedule


def infidelity_of(schedule: Schedule) -> tuple[float, str]:
    """By simulation if nothing is drawn and the simulator holds it, or else from the budget.

    Returns the method too.
    """
    if not (given_noise(schedule.device) or schedule.options.ensemble):
        system, options = terms_of(schedule.system), schedule.options
        target = schedule.evolution or terms_of(schedule.target)
        with suppress(InputError):
            sequence = felt.square if (felt := felt_by(schedule)) else schedule.sequence
            arguments = system, target, sequence, options.time, options.seed
            return sequence_infidelity(*arguments), "simulation"
    estimate = Estimate(schedule)
    check_estimated(estimate)
    return estimate.infidelity, estimate.coherent.method


def check_estimated(estimate: Estimate) -> None:
    """Refuses to declare an infidelity for stages that could not be simulated."""
    if estimate.schedule.evolution and estimate.coherent.blind:
        raise UnreachableError(
            "The infidelity cannot be checked: the terms turn too far, or the sequence is too "
            "long, to simulate. Check the units and --time, or give --cycles instead."
        )
