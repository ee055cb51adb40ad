"""Strategies in which the drives are pulsed in layers, with a delay between each two.

Layers serve any gates, pulses and order of the Trotter formula, since the finite-pulse correction
can solve for their delays again.
"""

from dataclasses import dataclass

import numpy as np

from hamweave.pipeline.groundwork import Groundwork
from hamweave.pipeline.job import Draft, Played, plan_decomposition
from hamweave.sequence.decomposition import Decomposition
from hamweave.solve.groups import CommutingGroup
from hamweave.synthesis.assembly import assembled
from hamweave.synthesis.correction import corrected_layers
from hamweave.synthesis.gaps import waits_within_gates
from hamweave.synthesis.layout import Layout
from hamweave.synthesis.ordering import commutes, ordered

SMALL_ROWS = 1000  # Clifford rows up to which a linear program cancels the error terms.
TRACK_ENTRIES = 5_000_000  # Intervals × sites up to which tracks are laid out as layers: seconds.


def frames_in_layers(work: Groundwork) -> Draft | None:
    """The plan's own frames. This serves every request that can be met."""
    if not work.plan.for_layers:
        return None
    decomposition = plan_decomposition(work.plan, *work.job.terms, work.job.options)
    return _LayerDraft(work, decomposition, _layout(work, work.ordered))


def small_groups_in_layers(work: Groundwork) -> Draft | None:
    """`tracks_in_layers` where it is at its best: no phase cycle doubles the pulses, since slower
    pulses cancel the few error terms."""
    return _in_layers(work) if _small_groups(work) else None


def tracks_in_layers(work: Groundwork) -> Draft | None:
    """The solver's pulses in its order, each moment as a layer of its own."""
    return None if _small_groups(work) else _in_layers(work)


def least_for_frames(work: Groundwork, cycles: int) -> float:
    """About the fewest pulses that `frames_in_layers` can take: one for each change of a gate."""
    changes = sum(np.count_nonzero(np.diff(group.mix.frames, axis=0)) for group in work.ordered)
    return float(changes * cycles * (1 if work.plan.split else min(work.order, 2)))


def least_for_tracks(work: Groundwork, cycles: int) -> float:
    """The same for `tracks_in_layers`. On a system such as ZZ it never saves a pass."""
    return np.inf if work.plan.problem.rows.single_axis else least_for_frames(work, cycles)


def _small_groups(work: Groundwork) -> bool:
    return not work.plan.problem.rows.pauli and len(work.plan.problem.rows) <= SMALL_ROWS


def _in_layers(work: Groundwork) -> Draft | None:
    options = work.job.options
    if not (options.pulse_time or options.timed or work.order > 2) or work.plan.problem.decoupling:
        return None
    if not work.timed or sum(len(g.weights) * len(g.base) for g in work.timed) > TRACK_ENTRIES:
        return None
    groups = tuple(group.as_mix() for group in work.timed)
    return _LayerDraft(work, work.timed_decomposition, _layout(work, groups))


def _layout(work: Groundwork, groups: tuple[CommutingGroup, ...]) -> Layout:
    job, options, split, full = work.job, work.job.options, work.plan.split, None
    if work.order > 2:
        negatives = job.planner.negatives(groups, options, job.search)
        groups += tuple(ordered(group, True) if split else group for group in negatives)
    if options.robust and (options.pulse_time or waits_within_gates(job.gates, options)):
        full = job.planner.pose(job.terms[1], "clifford", options)
    if full and (full.rows.shared or (not split and groups[0].base.any())):
        # No phase cycle helps here, so any Clifford frame may make up for the pulses.
        sides = zip(groups, (full.rhs, -full.rhs), strict=False)
        groups = tuple(group.posed_as(full.towards(rhs)) for group, rhs in sides)
    return Layout(groups, work.order, split, full, job.gates, options)


@dataclass(frozen=True)
class _LayerDraft:
    work: Groundwork
    decomposition: Decomposition
    layout: Layout

    @property
    def stride(self) -> int:
        return self.layout.stride

    def play(self, cycles: int) -> Played:
        layers, delays, groups = corrected_layers(self.layout, cycles, self.work.job.search)
        commuting = self.work.commuting and commutes(groups[0])  # Frames may have been added.
        return Played(assembled(layers, delays, groups[0].problem.rows), commuting)
