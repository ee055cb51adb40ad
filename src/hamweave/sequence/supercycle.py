"""A cycle of π/2 and π pulses for shared drives: where it comes from, and how a lab writes it."""

import textwrap
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hamweave.basics.arrays import Complexes, Floats
from hamweave.basics.display import count
from hamweave.basics.units import format_time
from hamweave.model.published import PUBLISHED
from hamweave.sequence.budget import Budget
from hamweave.sequence.pulse_sequence import PulseSequence

LINE = 80  # Characters of the sequence in one row of the summary.
ROUNDING = 1e-15  # A smaller total of a budget gives no ratio.
_HALVES = {1: "x", 1j: "y", -1: "-x", -1j: "-y"}
_NAMES = {0: ".", **_HALVES, **{2 * t: name[:-1] + "π" + name[-1] for t, name in _HALVES.items()}}


@dataclass(frozen=True)
class Supercycle:
    """Where a cycle for shared drives comes from, and what the best published one would lose."""

    name: str | None
    """That of a published cycle, or None if the search found it."""
    rival: str | None
    """The best of the published cycles that can be played, apart from this one."""
    rival_total: float | None
    """The total of the rival's error budget."""


class Layers(NamedTuple):
    """One cycle, in which the drives pulse together."""

    turns: Complexes
    """(layers, drives): each pulse in quarter turns, as x + iy."""
    lengths: Floats
    """(layers,)"""
    delays: Floats
    """(layers + 1,): before each, and after the last."""


def layers_of(sequence: PulseSequence) -> Layers | None:
    """None unless the sequence only repeats π/2 and π pulses about ±x and ±y."""
    block, quarters = sequence.cycle, sequence.rotations / (np.pi / 2)
    whole = np.rint(quarters[:, 0]) + 1j * np.rint(quarters[:, 1])
    others = sequence.opening, sequence.joint, sequence.closing
    if (
        any(len(other.durations) for other in others)
        or not len(block.kind)
        or not np.allclose(quarters, np.rint(quarters) * [1, 1, 0], rtol=0, atol=1e-9)
        or not set(whole.tolist()) <= _NAMES.keys()
        or (block.end != block.begin + 1).any()
    ):
        return None
    turns = np.zeros((len(block.pulsed), sequence.tracks), complex)
    turns[np.searchsorted(block.pulsed, block.begin), block.track] = whole[block.kind]
    rests = np.delete(np.arange(len(block.durations)), block.pulsed)
    delays = np.bincount(np.searchsorted(block.pulsed, rests), block.delays, len(turns) + 1)
    return Layers(turns, block.durations[block.pulsed], delays.astype(float))


def pulse_name(turn: complex) -> str:
    """`-y` is a π/2 pulse, `πx` a π pulse, and `.` none."""
    return _NAMES[turn]


def supercycle_rows(
    own: Supercycle, sequence: PulseSequence, budget: Budget | None, infidelity: float | None
) -> list[tuple[str, str]]:
    """Its part of a schedule's summary."""
    cycles = f"{count(sequence.repeats, 'cycle')} of {format_time(sequence.cycle.length)}"
    source = f"{own.name}: {PUBLISHED[own.name].citation}" if own.name else "found by the search"
    rows = [("evolution", f"approximate: {cycles}"), ("sequence", source)]
    if layers := layers_of(sequence):
        rows += _notation(layers)
    if infidelity is not None:
        rows.append(("infidelity", f"{infidelity:.2g}; lower it with --infidelity"))
    if budget and own.rival_total is not None:
        comparable = min(budget.total, own.rival_total) > ROUNDING
        ratio = own.rival_total / budget.total if comparable else 0
        times = f", {ratio:,.{0 if ratio >= 10 else 2}f} times as much" if ratio > 1 else ""
        rival = f"{own.rival}, the best {'other ' if own.name else ''}published cycle"
        rows.append(
            ("predicted", f"−ln F = {budget.total:.2g}; {rival}, has {own.rival_total:.2g}{times}")
        )
    return rows


def _notation(layers: Layers) -> list[tuple[str, str]]:
    """The pulses in order, with each delay in brackets but the most common one."""
    delays = [f"({format_time(delay) if delay else 0})" for delay in layers.delays]
    commonest, times = Counter(delays[1:-1] or delays).most_common(1)[0]
    usual = commonest if times > 1 else ""
    words = [delays[0]]
    for turns, delay in zip(layers.turns.tolist(), delays[1:], strict=True):
        words.append("|".join(map(pulse_name, turns)))
        if delay != usual:
            words.append(delay)
    if delays[-1] == usual:
        words.append(usual)
    sizes = np.abs(layers.turns).max(1)
    pulses = [
        f"{name} in {format_time(length)}"
        if (length := layers.lengths[sizes == size][0])
        else f"instant {name}"
        for size, name in ((1, "π/2"), (2, "π"))
        if size in sizes
    ]
    between = [f"{usual[1:-1]} between two pulses, where no delay stands"] if usual else []
    text = " ".join(word.replace(" ", "~") for word in words)
    lines = textwrap.wrap(text, LINE, break_on_hyphens=False)
    return [
        *(("", line.replace("~", " ")) for line in lines),
        ("timing", "; ".join([", ".join(pulses), *between])),
    ]
