"""Strategies in which each drive has its own pulse times."""

from dataclasses import dataclass, replace

import numpy as np

from hamweave.basics.errors import UnreachableError
from hamweave.pipeline.groundwork import Groundwork
from hamweave.pipeline.job import Draft, Played
from hamweave.sequence.decomposition import Decomposition
from hamweave.synthesis.instant_tracks import instant_sequence
from hamweave.synthesis.spaced_tracks import SpacedTracks, flips_of


def instant_tracks(work: Groundwork) -> Draft | None:
    """The solver's pulse times as they are, where nothing limits the timing."""
    options = work.job.options
    if options.pulse_time or options.timed or work.order > 2 or not work.timed:
        return None
    return _InstantDraft(work, work.timed_decomposition)


def spaced_tracks(work: Groundwork) -> Draft | None:
    """Pauli frames, with the pulse times solved again for the hardware's timing."""
    job, group = work.job, work.plan.groups[0]
    if not (job.options.pulse_time or job.options.timed) or work.order > 2:
        return None
    if work.plan.split or group.base.any() or not group.problem.rows.pauli:
        return None
    flips = flips_of(group.problem, job.gates, job.options)
    if not (flips and work.timed and (times := work.timed[0].times)):
        return None
    tracks = SpacedTracks(group.problem, times, flips, work.order == 2, job.gates, job.options)
    return _SpacedDraft(work, work.timed_decomposition, tracks)


@dataclass(frozen=True)
class _InstantDraft:
    work: Groundwork
    decomposition: Decomposition
    stride: int = 1

    def play(self, cycles: int) -> Played:
        work, job = self.work, self.work.job
        assert work.timed
        sequence = instant_sequence(work.timed, work.order, cycles, job.gates, job.options)
        return Played(sequence, work.commuting)


@dataclass(frozen=True)
class _SpacedDraft:
    work: Groundwork
    decomposition: Decomposition
    tracks: SpacedTracks
    stride: int = 1

    def play(self, cycles: int) -> Played:
        job = self.work.job
        search = replace(job.search, rng=np.random.default_rng([job.options.seed, cycles]))
        if sequence := self.tracks.sequence(cycles, search):
            return Played(sequence, self.work.commuting)
        raise UnreachableError("The pulses do not fit one after the other.")
