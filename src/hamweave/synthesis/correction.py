"""The finite-pulse correction: solve for the delays again, now that the pulses are known.

Once the pulses and their order are fixed, the average Hamiltonian, which is the first term of the
Magnus expansion, is affine in the delays. Where no delays will do, frames are added, which changes
the pulses; so this repeats.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hamweave.basics.arrays import Floats
from hamweave.model.options import Options
from hamweave.solve.groups import CommutingGroup, landing
from hamweave.solve.mix import ACCEPTED, Mix, Search
from hamweave.solve.rows import Rows
from hamweave.synthesis.clock import frame_ticks, interval_ticks
from hamweave.synthesis.dust import without_dust
from hamweave.synthesis.gaps import keeps_gap
from hamweave.synthesis.intervals import Intervals
from hamweave.synthesis.layers import Layers, whole_ticks
from hamweave.synthesis.layout import Layout, interval_weights
from hamweave.synthesis.phase_cycles import steadied
from hamweave.synthesis.refit import Fit

ROUNDS = 30  # Of adding frames; after that the nearest weights are taken.
DROPPING_ROUNDS = 3  # Later rounds only add frames, so that they come to an end.
SHORTENING_ROUNDS = 6  # Later rounds take any weights that make the target, however long.
TOLERANCE_USED = 0.95  # The rest is room for rounding.
ERROR_TERM_SHARE = 0.25  # Of the residual allowed: what finite-pulse error terms may keep.


class _Load(NamedTuple):
    """How the Trotter formula plays a commuting group."""

    times: float
    """How many times its weights are played in all: 1, except above order 2."""
    floor: float
    """The least weight whose every delay is long enough."""


def corrected_layers(
    layout: Layout, cycles: int, search: Search
) -> tuple[Layers, Floats, list[CommutingGroup]]:
    """The layers of pulses, the delay after each, and the commuting groups as played.

    If the pulses cannot be corrected, the delays are those that come nearest.
    """
    options = layout.options
    layers, delays, groups = _corrected(layout, options.min_delay, cycles, search)
    if options.min_gap <= options.min_delay or keeps_gap(layers, delays, options):
        return layers, delays, groups
    return _corrected(layout, options.min_gap, cycles, search)


def _corrected(
    layout: Layout, shortest: float, cycles: int, search: Search
) -> tuple[Layers, Floats, list[CommutingGroup]]:
    """`corrected_layers`, with every delay at least `shortest`."""
    options, groups = layout.options, list(layout.groups)
    search = replace(search, rng=np.random.default_rng([options.seed, cycles]))
    if (
        layout.phase_cycle is not None
        and not layout.decompositions.composite
        and len(groups[0].frames) > 1
    ):
        groups = list(map(steadied, groups))
    uncorrected, decoupling = [group.mix for group in groups], groups[0].problem.decoupling
    for round_ in range(ROUNDS + 1):
        layers, fits = _pose(layout, groups, shortest, cycles, search)
        found = [fit.weights(group.mix, search) for fit, group in zip(fits, groups, strict=True)]
        drop = round_ < DROPPING_ROUNDS and not decoupling
        picky = round_ < SHORTENING_ROUNDS and not decoupling
        grown = [
            fit.grown(group.mix, drop, search)
            if round_ < ROUNDS and (weights is None or (picky and fit.swollen(group.mix, weights)))
            else None
            for fit, group, weights in zip(fits, groups, found, strict=True)
        ]
        if not any(grown):
            break
        groups = [
            replace(group, mix=mix or group.mix) for group, mix in zip(groups, grown, strict=True)
        ]
    loads = _loads(groups, layers.intervals, shortest, options)
    for index, (fit, group, weights) in enumerate(zip(fits, groups, found, strict=True)):
        mix = Mix(group.mix.frames, fit.nearest(group.mix) if weights is None else weights)
        if decoupling:
            left = 1 - (layers.pulse_total / options.time if layout.full else 0)
            mix = _lasting(
                mix, uncorrected[index], fit.floor, left / sum(load.times for load in loads)
            )
        if not fit.floor:
            mix = Mix(mix.frames, without_dust(fit.problem, mix))
        groups[index] = replace(group, mix=mix)
    delays = _delays(groups, loads, layers.intervals, options)
    return layers, delays, groups


def subtract_pulse_term(
    group: CommutingGroup, pulse_term: Floats, full: Rows, times: float
) -> Floats:
    """A group's right-hand side, less the first Magnus term of the pulses.

    This is the constraint Wλ + E·1 = A of the linear program tagged (robustLP) in arXiv:2410.19903,
    section "General robust conjugation method", read as Wλ = A − E·1. A is the target, and E·1 is
    (1/t) ∫ U†(s) H_S U(s) ds over all pulses, which does not depend on the delays λ.

    `pulse_term` is E·1 on the Clifford rows `full`. The result is on the group's own rows, for
    weights that the Trotter formula plays `times` times in all.
    """
    rows = group.problem.rows
    where, signs = landing(rows, full, group.base)
    on_own_rows = pulse_term[where] * signs * full.unit[where] / rows.unit
    rhs: Floats = group.problem.rhs - on_own_rows / times
    return rhs


def _pose(
    layout: Layout, groups: list[CommutingGroup], shortest: float, cycles: int, search: Search
) -> tuple[Layers, list[Fit]]:
    """The pulses, and what each group's delays must then make.

    Of groups that share a row, the first makes up for the pulses.
    """
    layers, full, fits = layout.layers(groups, cycles), layout.full, []
    allowed = max(TOLERANCE_USED * layout.options.tolerance, ACCEPTED)
    if full:
        layers, pulse_term = layout.cancelled(
            layers, ERROR_TERM_SHARE * allowed, search.rng, search.progress
        )
    if layout.error_terms:
        allowed *= 1 - ERROR_TERM_SHARE
    loads = _loads(groups, layers.intervals, shortest, layout.options)
    for group, load in zip(groups, loads, strict=True):
        rhs = group.problem.rhs
        if full:
            rhs = subtract_pulse_term(group, pulse_term, full.rows, load.times)
            pulse_term[landing(group.problem.rows, full.rows, group.base)[0]] = 0
        share = max(allowed / len(groups) / max(load.times, 1), ACCEPTED)
        fits.append(Fit(group.problem.towards(rhs), load.floor, share))
    return layers, fits


def _loads(
    groups: Sequence[CommutingGroup], intervals: Intervals, shortest: float, options: Options
) -> list[_Load]:
    least = float(whole_ticks(np.array(shortest), options.clock)) / options.time
    loads = []
    for low, high in pairwise(np.cumsum([0, *(len(group.mix.weights) for group in groups)])):
        own = (intervals.frame >= low) & (intervals.frame < high)
        times = intervals.share[own] @ intervals.times[own] / (high - low)
        loads.append(_Load(float(times), least / float(intervals.share[own].min())))
    return loads


def _lasting(mix: Mix, idle: Mix, floor: float, time: float) -> Mix:
    """Dynamical decoupling that lasts `time`, or else as little more as can be. Any amount of the
    uncorrected mix `idle` may be added, since that averages to 0."""
    shares = dict(zip((frame.tobytes() for frame in idle.frames), idle.weights, strict=True))
    more = np.array([shares.pop(frame.tobytes(), 0.0) for frame in mix.frames])
    least = ((floor - mix.weights)[more > 0] / more[more > 0]).max()
    return Mix(mix.frames, np.maximum(mix.weights + max(time - mix.time, least) * more, floor))


def _delays(
    groups: list[CommutingGroup], loads: list[_Load], intervals: Intervals, options: Options
) -> Floats:
    """(intervals,): the delays, in seconds."""
    if not options.clock:
        return interval_weights(groups, intervals) * options.time
    totals = []
    for group, load in zip(groups, loads, strict=True):
        ticks = load.times * options.time / options.clock
        least = float(whole_ticks(np.array(load.floor * ticks), 1))
        totals.append(
            frame_ticks(group.problem, group.mix.frames, group.mix.weights * ticks, least)
        )
    return interval_ticks(intervals, np.concatenate(totals)) * options.clock
