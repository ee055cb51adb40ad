"""What the budget of a finished design gives reason to warn of.

Trotter error is left to the summary: it is what the cycles that were asked for give.
"""

from collections.abc import Iterator

import numpy as np

from hamweave.basics.units import format_time
from hamweave.estimate.budget import Estimate
from hamweave.model.device import spectators_of
from hamweave.model.noise import given_noise
from hamweave.pipeline.refusals import USELESS, remedies
from hamweave.sequence.schedule import Schedule
from hamweave.sequence.stages import DURING_TURNS, UNCOUPLED
from hamweave.synthesis.trotter import trotter_coefficients

BENT = 1e-5  # Of −ln F for each qubit. The user expects the target, so so much is worth saying.
SPOILT = 1e-3  # The same for what the pulses' length leaves, which the user knows of.
LOST = 0.7  # Of −ln F for each qubit: half of its fidelity.
STRETCHED = 1.5  # Without T₁ and T₂ no budget weighs a schedule this much longer than T × time.


def warnings_of(schedule: Schedule, estimate: Estimate, given: frozenset[str]) -> Iterator[str]:
    """`given` are the options that the user set."""
    options, budget, causes = schedule.options, estimate.budget, estimate.causes
    noisy = bool(given_noise(schedule.device))
    given_up = [each for each in schedule.concessions if each != DURING_TURNS]
    if given_up and not noisy:
        if not (schedule.evolution and options.infidelity):  # That is reached, which is all.
            yield f"The design is not exact. It gave up {'; '.join(given_up)}."
    elif UNCOUPLED in given_up:
        yield (
            "Under this noise no coupling pays for itself, and the design has only the turns. "
            "Give --tolerance 0 to play the couplings."
        )
    elif (
        schedule.concessions
        and schedule.residual > USELESS
        and schedule.target
        and not schedule.pulses
    ):
        yield (
            "Under this noise no pulse pays for itself, and the design has none. "
            "Give --tolerance 0 for the exact design."
        )
    # What the user asked for, or the design gave up knowingly, is no surprise.
    asked = ("robust" in given and not options.robust) or options.sequence != "auto"
    rounded = options.timed and not given_up and causes.residual > SPOILT * schedule.qubits
    knowingly = schedule.concessions and not rounded
    accepted = asked or knowingly or schedule.residual <= options.tolerance
    finite, residual = causes.finite_pulses * (not asked), causes.residual * (not accepted)
    large, cause = max(SPOILT * schedule.qubits, budget.total / 2), ""
    if residual > max(BENT * schedule.qubits, budget.pulses + budget.decoherence):
        yield (
            f"The residual is {schedule.residual:.2g}, which adds about {residual:.2g} to −ln F: "
            f"the delays are too short for the hardware's timing. Use {remedies(schedule)}."
        )
    if finite > large:
        cause = "The system acts during the pulses"
    if causes.z_fields - causes.trotter > large:
        cause = "The Z fields turn far during the pulses and between them"
    if cause:
        yield f"{cause}, and −ln F comes to {budget.total:.2g}. The best change: {budget.advice}."
    if budget.decoherence > LOST * (schedule.qubits - len(spectators_of(schedule.device))):
        default = (
            "" if "time" in given or schedule.evolution else " --time is 1 s unless it is given."
        )
        yield (
            f"The schedule lasts {format_time(schedule.total_time)}, and the qubits lose their "
            f"coherence: −ln F comes to {budget.total:.3g}. Ask for a shorter or weaker target, "
            f"and check its units.{default}"
        )
    if estimate.unsized and any(
        len(support) == 1 for support, _ in estimate.setting.system.unknown
    ):
        yield (
            "The fidelity depends on how large the unknown fields are, and the budget takes them "
            "to be no larger than the known terms. Give their size with --unknown-scale."
        )
    backwards = 1 if schedule.commuting else np.abs(trotter_coefficients(options.order)).sum()
    needed = schedule.relative_time * options.time * backwards
    unweighed = not (budget.decoherence or schedule.supercycle)  # Its search compares durations.
    if unweighed and schedule.total_time > STRETCHED * needed > 0:
        yield (
            f"The schedule lasts {format_time(schedule.total_time)}, though the target needs only "
            f"{format_time(needed)}: the pulses or the shortest delay take the rest. Give --t1 and "
            f"--t2, so that the design weighs its length, or use {remedies(schedule)}."
        )
