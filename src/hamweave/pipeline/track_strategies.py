"""Strategies in which each drive has its own pulse times."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hamweave.basics import limits
from hamweave.basics.errors import InputError, UnreachableError
from hamweave.check.commuting import delays_commute
from hamweave.model.shapes import is_symmetric
from hamweave.pipeline.groundwork import Groundwork
from hamweave.pipeline.job import Draft, Played
from hamweave.sequence.chaining import step_count
from hamweave.sequence.decomposition import Decomposition
from hamweave.sequence.pulse_sequence import PulseSequence
from hamweave.solve.mix import Search
from hamweave.synthesis.instant_tracks import instant_sequence
from hamweave.synthesis.spaced_groups import axes_of, spaced_group_sequence
from hamweave.synthesis.spaced_tracks import flips_of, spaced_sequence


def instant_tracks(work: Groundwork) -> Draft | None:
    """The solver's pulse times as they are, where nothing limits the timing."""
    gates, options = work.job.gates, work.job.options
    if options.pulse_time or options.timed or work.order > 2 or not (timed := work.timed):
        return None
    return _TrackDraft(
        work, lambda cycles, _: instant_sequence(timed, work.order, cycles, gates, options)
    )


def spaced_tracks(work: Groundwork) -> Draft | None:
    """Pauli frames, with the pulse times solved again for the hardware's timing."""
    job, group = work.job, work.plan.groups[0]
    if not (job.options.pulse_time or job.options.timed or job.trading) or work.order > 2:
        return None
    if len(group.mix.weights) == 1 and not group.frames.any():  # There is no pulse to space.
        return None
    if work.plan.split or group.base.any() or not group.problem.rows.pauli:
        return None
    if work.order == 2 and _lopsided(work):
        return None
    if not ((flips := flips_of(group.problem, job.gates, job.options)) and (timed := work.tracks)):
        return None
    return _TrackDraft(
        work,
        lambda cycles, search: spaced_sequence(
            timed[0], flips, work.order, cycles, job.gates, job.options, search, job.prices
        ),
    )


def spaced_groups(work: Groundwork) -> Draft | None:
    """XX, YY and ZZ from a ZZ system, with each group's pulse times solved for finite pulses."""
    job, options = work.job, work.job.options
    finite = options.pulse_time and (options.robust or job.noisy)
    if not (finite or job.trading) or work.order > 2:
        return None
    if not any(group.base.any() for group in work.plan.groups) or not (timed := work.tracks):
        return None
    if _lopsided(work) or not (axes := axes_of(timed, options, job.missing or not options.robust)):
        return None
    return _TrackDraft(
        work,
        lambda cycles, search: spaced_group_sequence(
            timed, axes, cycles, options, search, job.prices
        ),
    )


def _lopsided(work: Groundwork) -> bool:
    """Whether the pulses must be corrected for, and have a shape that no sweep can retrace."""
    return work.job.options.robust and not is_symmetric(work.job.options.shape)


@dataclass(frozen=True)
class _TrackDraft:
    work: Groundwork
    sequence: Callable[[int, Search], PulseSequence | None]
    """For so many cycles."""
    stride: int = 1

    @property
    def decomposition(self) -> Decomposition:
        return self.work.timed_decomposition

    def play(self, cycles: int) -> Played:
        job = self.work.job
        search = replace(job.search, rng=np.random.default_rng([job.options.seed, cycles]))
        if (sequence := self.sequence(cycles, search)) is None:
            raise UnreachableError("The pulses do not fit one after the other.")
        mixed = self.work.commuting and not self.work.plan.groups[0].problem.rows.single_axis
        if mixed and delays_commute(job.terms[0], sequence) is False:
            raise UnreachableError("The frames commute, and those between these pulses do not.")
        if (steps := step_count(sequence)) > limits.PLAYED_STEPS:
            raise InputError(
                f"This schedule would have {steps:,} steps, and the limit is "
                f"{limits.PLAYED_STEPS:,}. Use fewer cycles."
            )
        return Played(sequence, self.work.commuting)
