"""A layout to a timeline: solve for the delays again, now that the pulses are known.

Once the pulses and their order are fixed, the first-order average Hamiltonian is affine in the
delays. Where no delays will do, frames are added, which changes the pulses; so this repeats.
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
from hamweave.synthesis.clock import frame_ticks, visit_ticks
from hamweave.synthesis.intervals import Intervals
from hamweave.synthesis.layers import Layers, whole_ticks
from hamweave.synthesis.layout import Layout, visit_weights
from hamweave.synthesis.phase_cycles import steadied
from hamweave.synthesis.refit import Fit

ROUNDS = 30
DROPPING_ROUNDS = 3  # Later rounds only add frames, so that they come to an end.
SHORTENING_ROUNDS = 6  # Later rounds take any weights that meet the goal, however long.
TOLERANCE_USED = 0.95  # The rest is room for rounding.
STRAY_SHARE = 0.25  # Of the residual allowed: what stray terms may keep.


class _Load(NamedTuple):
    """How a route plays a part."""

    times: float
    """How many times its weights are played in all: 1, except above order 2."""
    floor: float
    """The least weight whose every delay is long enough."""


def corrected_layers(
    layout: Layout, cycles: int, search: Search
) -> tuple[Layers, Floats, list[CommutingGroup]]:
    """The timeline and the parts as played. If the pulses cannot be corrected, the nearest."""
    options, parts = layout.options, list(layout.parts)
    search = replace(search, rng=np.random.default_rng([options.seed, cycles]))
    if layout.signs is not None and not layout.words.composite and len(parts[0].frames) > 1:
        parts = list(map(steadied, parts))
    uncorrected, decoupling = [part.mix for part in parts], parts[0].problem.decoupling
    for round_ in range(ROUNDS + 1):
        score, fits = _pose(layout, parts, cycles, search)
        found = [fit.weights(part.mix, search) for fit, part in zip(fits, parts, strict=True)]
        drop = round_ < DROPPING_ROUNDS and not decoupling
        picky = round_ < SHORTENING_ROUNDS and not decoupling
        grown = [
            fit.grown(part.mix, drop, search)
            if round_ < ROUNDS and (weights is None or (picky and fit.swollen(part.mix, weights)))
            else None
            for fit, part, weights in zip(fits, parts, found, strict=True)
        ]
        if not any(grown):
            break
        parts = [replace(part, mix=mix or part.mix) for part, mix in zip(parts, grown, strict=True)]
    loads = _loads(parts, score.route, options)
    for index, (fit, part, weights) in enumerate(zip(fits, parts, found, strict=True)):
        mix = Mix(part.mix.frames, fit.nearest(part.mix) if weights is None else weights)
        if decoupling:
            left = 1 - (score.pulse_total / options.time if layout.full else 0)
            mix = _lasting(
                mix, uncorrected[index], fit.floor, left / sum(load.times for load in loads)
            )
        parts[index] = replace(part, mix=mix)
    delays = _delays(parts, loads, score.route, options)
    return score, delays, parts


def _pose(
    layout: Layout, parts: list[CommutingGroup], cycles: int, search: Search
) -> tuple[Layers, list[Fit]]:
    """The pulses, and each part's goal less what they do on its rows.

    Of parts that share a row, the first makes up for the pulses.
    """
    score, full, fits = layout.score(parts, cycles), layout.full, []
    allowed = max(TOLERANCE_USED * layout.options.tolerance, ACCEPTED)
    if full:
        score, added = layout.trimmed(score, STRAY_SHARE * allowed, search.rng, search.progress)
        allowed *= 1 - STRAY_SHARE * bool(layout.strays)
    for part, load in zip(parts, _loads(parts, score.route, layout.options), strict=True):
        rhs, rows = part.problem.rhs, part.problem.rows
        if full:
            where, signs = landing(rows, full.rows, part.base)
            rhs = rhs - added[where] * signs * full.rows.unit[where] / rows.unit / load.times
            added[where] = 0
        share = max(allowed / len(parts) / max(load.times, 1), ACCEPTED)
        fits.append(Fit(part.problem.towards(rhs), load.floor, share))
    return score, fits


def _loads(parts: Sequence[CommutingGroup], route: Intervals, options: Options) -> list[_Load]:
    shortest = float(whole_ticks(np.array(options.min_delay), options.clock)) / options.time
    loads = []
    for low, high in pairwise(np.cumsum([0, *(len(part.mix.weights) for part in parts)])):
        own = (route.frame >= low) & (route.frame < high)
        times = route.share[own] @ route.times[own] / (high - low)
        loads.append(_Load(float(times), shortest / float(route.share[own].min())))
    return loads


def _lasting(mix: Mix, idle: Mix, floor: float, time: float) -> Mix:
    """A decoupling mix that lasts `time`, or else as little more as can be. Any amount of the
    uncorrected mix `idle` may be added, since that averages to 0."""
    shares = dict(zip((frame.tobytes() for frame in idle.frames), idle.weights, strict=True))
    more = np.array([shares.pop(frame.tobytes(), 0.0) for frame in mix.frames])
    least = ((floor - mix.weights)[more > 0] / more[more > 0]).max()
    return Mix(mix.frames, np.maximum(mix.weights + max(time - mix.time, least) * more, floor))


def _delays(
    parts: list[CommutingGroup], loads: list[_Load], route: Intervals, options: Options
) -> Floats:
    """(visits,)"""
    if not options.clock:
        return visit_weights(parts, route) * options.time
    totals = []
    for part, load in zip(parts, loads, strict=True):
        ticks = load.times * options.time / options.clock
        least = float(whole_ticks(np.array(load.floor * ticks), 1))
        totals.append(frame_ticks(part.problem, part.mix.frames, part.mix.weights * ticks, least))
    return visit_ticks(route, np.concatenate(totals)) * options.clock
