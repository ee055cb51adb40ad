"""Cycles of π/2 pulses on one drive, for hardware that has room for only a few dozen.

A *word* is the pulses of a cycle, and ends in the identity frame. Good words have symmetries, which
cancel whole classes of Magnus terms, so each is bred from a short *motif*: a piece of the motif is
replaced, or two shorter words are joined. The exact error on a few qubits selects.
"""

import math
from collections.abc import Iterator
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.gates import INVERSE, PRODUCT
from hamweave.sequence.pulse_sequence import Block, PulseSequence
from hamweave.solve.mix import Search
from hamweave.synthesis.cycle_fit import GATES, LETTERS, CycleFit

LENGTHS = 2, 4, 6, 8, 12, 16, 18, 24, 32, 36, 48  # Beside the longest that fit.
TILES = 1, 2, 3, 4, 6  # How often a motif may repeat within a word.
PIECE = 4  # Pulses that are replaced at once. So many reach every even gate.
GENERATIONS = 12  # Of breeding, for each length of word.
CHILDREN, SIMULATED, REFINED = 600, 200, 50  # In each generation, for three qubits.
KEPT, FINAL = 16, 4  # Words that breed, and those that are fitted for every count of repeats.
QUICK_STEPS, FULL_STEPS = 3, 15  # Of Gauss–Newton.
ROOMY = 0.85  # Words are compared at so much of the repeats that fit, which leaves delays to fit.
SMALL_TURN = 0.03  # Radians of the system's evolution for each pulse: more pulses gain nothing.
MORE_REPEATS = 1.4  # From one count of repeats that is tried to the next.


class Cycle(NamedTuple):
    word: Ints
    delays: Floats
    repeats: int
    error: float

    @property
    def pulses(self) -> int:
        return len(self.word) * self.repeats


class _Symmetry(NamedTuple):
    """A motif is played `tiles` times, with its phases `shift` quarter turns on each time."""

    tiles: int
    shift: int
    back: bool
    """Whether all that is then retraced."""

    @property
    def copies(self) -> int:
        """How often the motif stands in a word."""
        return 2 * self.tiles if self.back else self.tiles

    def motif(self, length: int) -> int:
        return length // self.copies

    def expanded(self, motifs: Ints) -> Ints:
        there = np.hstack([_shifted(motifs, tile * self.shift) for tile in range(self.tiles)])
        return np.hstack([there, _retraced(there)]) if self.back else there


def searched_cycles(fit: CycleFit, duration: float, search: Search) -> list[Cycle]:
    """The cycles that no other beats with as few pulses, for a schedule of about this duration."""
    room = int(duration / (fit.length + fit.floors(2, 1)[1]))
    most = min(room, max(LENGTHS[-1], int(duration * fit.energies.std() / SMALL_TURN)))
    filling = {most - most % 2 - less for less in (0, 2, 4)} if most < LENGTHS[-1] else set()
    lengths = sorted(length for length in {*LENGTHS, *filling} if 2 <= length <= most)
    effort = search.effort / 5 * min(1.0, 8 / len(fit.energies))
    breeder, found = _Breeder(fit, effort, search.rng), []
    for index, length in enumerate(lengths):
        search.progress("searching for a cycle", index / len(lengths))
        words = breeder.best(length, max(1, int(ROOMY * most / length)))[:FINAL]
        for repeats in _repeats(most // length):
            start = fit.first_order(words, repeats)[0]
            delays, errors = fit.refined(words, start, repeats, FULL_STEPS)
            best = errors.argmin()
            found.append(Cycle(words[best], delays[best], repeats, float(errors[best])))
    front, least = [], math.inf
    for cycle in sorted(found, key=lambda cycle: (cycle.pulses, cycle.error)):
        if cycle.error < least:
            front.append(cycle)
            least = cycle.error
    return front


def cycle_sequence(cycle: Cycle, length: float, qubits: int) -> PulseSequence:
    """`length` is that of a pulse."""
    durations = np.insert(cycle.delays, np.arange(1, len(cycle.delays)), length)
    pulsed = (np.arange(len(durations)) % 2 == 1)[durations > 0]
    used, kinds = np.unique(cycle.word, return_inverse=True)
    block = Block.of_layers(durations[durations > 0], np.flatnonzero(pulsed), kinds[:, None] + 1)
    rotations, empty = np.vstack([np.zeros(3), LETTERS[used]]), Block.empty(1)
    return PulseSequence(
        rotations, np.zeros(qubits, int), empty, block, empty, empty, cycle.repeats
    )


def _repeats(most: int) -> list[int]:
    counts = range(math.ceil(math.log(most, MORE_REPEATS)) + 1)
    return sorted({max(1, round(most / MORE_REPEATS**count)) for count in counts})


class _Breeder:
    """Keeps the best words of each length, from which longer ones start."""

    def __init__(self, fit: CycleFit, effort: float, rng: np.random.Generator) -> None:
        self._fit, self._rng, self._kept = fit, rng, dict[int, Ints]()
        self._children, self._simulated, self._refined = (
            math.ceil(count * effort) for count in (CHILDREN, SIMULATED, REFINED)
        )

    def best(self, length: int, repeats: int) -> Ints:
        """Words of a length, the best first."""
        fit, scores = self._fit, dict[tuple[int, ...], float]()
        words = np.vstack([*self._random(length), *self._joined(length), *self._grown(length)])
        for _ in range(GENERATIONS if length > PIECE else 1):
            closed = map(tuple, words[_gates(words) == 0].tolist())
            if not len(words := np.array([w for w in dict.fromkeys(closed) if w not in scores])):
                break
            delays, miss = fit.first_order(words, repeats)
            near = np.argsort(miss, kind="stable")[: self._simulated]
            errors = fit.errors(words[near], delays[near], repeats)
            near = near[_distinct(errors)[: self._refined]]
            errors = fit.refined(words[near], delays[near], repeats, QUICK_STEPS)[1]
            scores |= zip(map(tuple, words[near].tolist()), errors.tolist(), strict=True)
            best = _distinct(np.array(list(scores.values())))[:KEPT]
            self._kept[length] = np.array(list(scores))[best]
            words = np.vstack(list(self._mutated(self._kept[length])))
        return self._kept[length]

    def _letters(self, shape: tuple[int, int]) -> Ints:
        return self._rng.integers(len(LETTERS), size=shape)

    def _making(self, gates: Ints, length: int) -> Ints:
        """A random word for each gate, or any word where none makes it."""
        words, limits = _pieces(length)
        drawn = self._rng.uniform(limits[gates], limits[gates + 1]).astype(int)
        found: Ints = words[drawn.clip(max=len(words) - 1)]
        return found

    def _random(self, length: int) -> Iterator[Ints]:
        free = self._letters((self._children, max(length - PIECE, 0)))
        yield np.hstack([free, self._making(INVERSE[_gates(free)], min(length, PIECE))])
        for symmetry in _symmetries(length):
            yield symmetry.expanded(self._letters((self._children // 2, symmetry.motif(length))))

    def _drawn(self, words: Ints, count: int) -> Ints:
        return words[self._rng.integers(len(words), size=count)]

    def _images(self, words: Ints) -> Ints:
        """Each shifted in phase, and by chance mirrored, retraced or started elsewhere."""
        count, length = words.shape
        draws = self._rng.integers([4, 2, 2, 2, length], size=(count, 5))
        shift, mirror, back, moved, start = draws.T[..., None]
        words = _shifted(np.where(mirror & words & 1, words ^ 2, words), shift)
        words = np.where(back, _retraced(words), words)
        return np.take_along_axis(words, (np.arange(length) + moved * start) % length, 1)

    def _joined(self, length: int) -> Iterator[Ints]:
        for size, words in self._kept.items():
            first = self._images(self._drawn(words, self._children // 2))
            if 2 * size == length:
                yield np.hstack([first, _retraced(first)])
                yield np.hstack([first, self._images(first)])
            if 2 * size >= length and (others := self._kept.get(length - size)) is not None:
                yield np.hstack([first, self._images(self._drawn(others, len(first)))])

    def _grown(self, length: int) -> Iterator[Ints]:
        """Shorter words with a detour."""
        for size, words in self._kept.items():
            if 0 < length - size <= PIECE:
                shorter = self._images(self._drawn(words, self._children // 2))
                cut = size - (PIECE - (length - size))
                yield np.hstack([shorter[:, :cut], self._making(_gates(shorter[:, cut:]), PIECE)])

    def _mutated(self, words: Ints) -> Iterator[Ints]:
        """Changed within any symmetry that they have. Not all of these close."""
        length, share = words.shape[1], self._children // len(words)
        yield self._images(self._drawn(words, self._children // 4))
        for symmetry in (_Symmetry(1, 0, False), *_symmetries(length)):
            size = symmetry.motif(length)
            motifs = words[(symmetry.expanded(words[:, :size]) == words).all(1), :size]
            motifs, piece = motifs.repeat(max(share // 2, 1), axis=0), min(PIECE, size)
            places = self._rng.integers(size - piece + 1, size=(len(motifs), 1)) + np.arange(piece)
            new = self._making(_gates(np.take_along_axis(motifs, places, 1)), piece)
            if symmetry.back:  # Then any word closes.
                new[::3] = self._letters((len(new[::3]), piece))
            np.put_along_axis(motifs, places, new, 1)
            yield symmetry.expanded(motifs)


@cache
def _symmetries(length: int) -> list[_Symmetry]:
    every = map(_Symmetry._make, product(TILES, range(3), (False, True)))
    return [
        each
        for each in every
        if length % each.copies == 0 and (each.tiles > 1 or (each.back and not each.shift))
    ]


@cache
def _pieces(length: int) -> tuple[Ints, Ints]:
    """All words in the order of their gates, and where each gate's begin."""
    words = np.array(list(product(range(len(LETTERS)), repeat=length)))
    words = words[np.argsort(_gates(words), kind="stable")]
    limits = np.searchsorted(_gates(words), np.arange(len(PRODUCT) + 1))
    return words, limits


def _distinct(errors: Floats) -> Ints:
    """In rising order, without the images of a word, which have its very error."""
    return np.unique(errors.astype(np.float32), return_index=True)[1]


def _gates(words: Ints) -> Ints:
    gates = np.zeros(len(words), int)
    for letters in words.T:
        gates = PRODUCT[GATES[letters], gates]
    return gates


def _shifted(words: Ints, shift: Ints | int) -> Ints:
    return (words + shift) % 4


def _retraced(words: Ints) -> Ints:
    return words[:, ::-1] ^ 2
