"""What the strategies share for one plan. Each piece is worked out when the first one needs it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hamweave.pipeline.job import Job, checked_decomposition
from hamweave.pipeline.planner import Plan
from hamweave.sequence.decomposition import Decomposition
from hamweave.solve.groups import CommutingGroup
from hamweave.solve.times.groups import TimedGroup, as_tracks, fewer_pulses
from hamweave.solve.times.state import Spacing
from hamweave.synthesis.instant_tracks import joined_frames
from hamweave.synthesis.ordering import commutes, ordered


@dataclass(frozen=True)
class Groundwork:
    job: Job
    plan: Plan

    def for_job(self, job: Job) -> "Groundwork":
        """The same pieces for a job that differs only in how they are played."""
        other = replace(self, job=job)
        vars(other).update({k: v for k, v in vars(self).items() if k not in vars(other)})
        return other

    @cached_property
    def commuting(self) -> bool:
        """Whether all frames commute, so that one sweep over them is exact."""
        return not self.plan.split and commutes(self.plan.groups[0])

    @property
    def order(self) -> int:
        """Of the Trotter formula that is played."""
        return 1 if self.commuting else self.job.options.order

    @cached_property
    def ordered(self) -> tuple[CommutingGroup, ...]:
        """The plan's groups, with their frames in the order to be played."""
        self.job.search.progress("ordering the frames", 0.0)
        return tuple(ordered(g, self.commuting or self.plan.split) for g in self.plan.groups)

    @cached_property
    def timed(self) -> tuple[TimedGroup, ...] | None:
        """The groups on tracks, if the solver for pulse times saves pulses in any of them."""
        plan, options = self.plan, self.job.options
        if not plan.groups[0].problem.rows.pauli or self._keeps_frames:
            return None
        rng, share = np.random.default_rng([options.seed, 0]), options.tolerance / len(plan.groups)
        search = replace(self.job.search, rng=rng, tolerance=share)
        # Frames may undercut the bound by their residual, which exact pulse times cannot.
        least = 0.0 if plan.split or options.tolerance else plan.bound.value
        found = [
            fewer_pulses(group, max(group.mix.time, least), plan.stretch, self._spacing, search)
            for group in self.ordered
        ]
        if not any(found):
            return None
        return tuple(
            new or as_tracks(old, self._spacing)
            for new, old in zip(found, self.ordered, strict=True)
        )

    @cached_property
    def tracks(self) -> tuple[TimedGroup, ...] | None:
        """`timed`, or else the frames as tracks: with finite pulses, even those save passes."""
        if self.timed or not self.plan.groups[0].problem.rows.pauli or self._keeps_frames:
            return self.timed
        return tuple(as_tracks(group, self._spacing) for group in self.ordered)

    @property
    def _spacing(self) -> Spacing:
        """Between groups every qubit is pulsed anyway, and at order 2 a sweep turns round."""
        free = self.plan.split or self.job.merging
        return Spacing(free_start=free, free_end=free or self.order > 1)

    @property
    def _keeps_frames(self) -> bool:
        """Whether fewer pulses are wanted only if an option says so.

        The paper's methods are asked for by name. And nothing bounds what finite pulses and angle
        errors leave of unknown terms that do not commute, so those get the frames' fine
        interleaving and full phase cycle, unless a budget decides.
        """
        options = self.job.options
        exposed = options.pulse_time and options.robust and not self.commuting
        unbounded = exposed and self.job.terms[0].unknown and options.infidelity is None
        unbounded = unbounded and not self.job.noisy
        return options.stretch == 1 and (options.method != "auto" or bool(unbounded))

    @cached_property
    def timed_decomposition(self) -> Decomposition:
        """The intervals between the pulses of `tracks`, as frames."""
        assert self.tracks
        frames = joined_frames(self.tracks).take(self.plan.problem.rows.site_of)
        weights = np.concatenate([group.weights for group in self.tracks])
        return checked_decomposition(self.plan, frames, weights, *self.job.terms, self.job.options)
