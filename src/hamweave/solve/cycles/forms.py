"""An ensemble as a few forms, each of which stands on many supports with a random factor."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.terms import Term, Terms, assumed_strength
from hamweave.model.qubit_noise import PROCESS_ERROR, QubitNoise

ROUNDING = 1e-11  # Of the largest form on the same drives: a smaller one is no form of its own.
HEDGE = 4.0  # A size from four draws is under half the true one, one time in ten.
CROWD = 6.0  # Neighbours of a spin at least, as in a cubic lattice.
FAINT = 1e-3  # Unknown terms of size 0 must still be cancelled, and count as this much.


class Form(NamedTuple):
    """The terms on one spin or one pair, as coefficients (3,) or (3, 3) of a typical size."""

    drives: tuple[int, ...]
    system: Floats
    target: Floats
    supports: int
    """How many of the sample's it stands for."""


@dataclass(frozen=True)
class Spins:
    """What the search knows of the spins. Arrays have a typical spin's figure for each drive."""

    forms: tuple[Form, ...]
    counts: Ints
    """How many spins each drive has."""
    neighbours: float
    """To how many others a spin is coupled."""
    angle_error: Floats
    ensemble: bool
    """In an ensemble the angle error is ± its size on a whole drive, and not each spin's own."""
    off_resonance: Floats
    pulse_price: Floats
    """What a pulse adds to −ln F for each spin."""
    decay: float
    """What a unit of time adds."""

    @property
    def drives(self) -> int:
        return len(self.counts)

    @property
    def decoupling(self) -> bool:
        return not any(form.target.any() for form in self.forms)

    @property
    def local_field(self) -> float:
        """The root mean square of the field that a spin feels."""
        return float(np.sqrt(sum(self.field(form) ** 2 for form in self.forms) / self.drives))

    def field(self, form: Form) -> float:
        """One form's part in that."""
        partners = self.neighbours if len(form.drives) > 1 else 1
        return float(np.sqrt(np.sum(form.system**2) * partners))

    def crowded(self) -> Self:
        """An ensemble has more spins than its sample. Errors that join several then count more,
        and a target has wider gaps, which may resonate with a cycle.

        Where pulses have a price, the sample itself says how many of them pay.
        """
        more = self.ensemble and self.neighbours and not self.pulse_price.any()
        return replace(self, neighbours=max(self.neighbours, CROWD)) if more else self

    def hedged(self) -> Self:
        """A small sample may understate a size. Cancelling a weak form too well costs little, so
        in an ensemble each is taken to be larger, up to the strongest."""
        if not self.ensemble:
            return self
        strongest = max(map(self.field, self.forms))
        limits = [strongest / (self.field(form) or strongest) for form in self.forms]
        return self.scaled(np.minimum([1 + HEDGE / form.supports for form in self.forms], limits))

    def scaled(self, factors: Floats | float) -> Self:
        """With each form so many times as large."""
        each = zip(self.forms, np.broadcast_to(factors, len(self.forms)), strict=True)
        forms = (f._replace(system=k * f.system, target=k * f.target) for f, k in each)
        return replace(self, forms=tuple(forms))


def spins_of(
    system: Terms, target: Terms, drive_of: Ints, noise: QubitNoise, ensemble: bool
) -> Spins:
    """The forms are the principal components of the supports on each drive or pair of drives.

    A cycle that turns each of them into its target does so on every support, with any factor.
    """
    wanted = {t: c * system.known[t] for t, c in target.relative.items() if t in system.known}
    rows: dict[object, Floats] = {}
    supports: dict[object, tuple[int, ...]] = {}

    def add(key: object, side: int, terms: Iterable[tuple[Term, float]]) -> None:
        for (support, axes), value in terms:
            own = key or support
            factors = sorted(zip(drive_of[list(support)].tolist(), support, axes, strict=True))
            row = rows.setdefault(own, np.zeros((2, *(3,) * len(support))))
            row[(side, *("XYZ".index(axis) for *_, axis in factors))] = value
            supports[own] = support

    add(None, 0, system.known.items())
    add(None, 1, [*target.known.items(), *wanted.items()])
    size = (noise.unknown_scale or FAINT * assumed_strength(system)) / np.sqrt(3)  # It is uniform.
    for term in system.unknown:
        add(term, 0, [(term, size)])
        add(term, 1, [(term, size * target.relative.get(term, 0.0))])
    by_drives = defaultdict(list)
    for key, support in supports.items():
        by_drives[tuple(sorted(drive_of[list(support)].tolist()))].append(key)
    forms = [
        form
        for drives, keys in sorted(by_drives.items())
        for form in _principal(drives, [rows[k] for k in keys], len({supports[k] for k in keys}))
    ]
    counts, pairs = np.bincount(drive_of), {s for s in supports.values() if len(s) > 1}

    def typical(values: Floats) -> Floats:
        return np.bincount(drive_of, values) / counts

    return Spins(
        *(tuple(forms), counts, 2 * len(pairs) / len(drive_of)),
        *(typical(noise.angle_error), ensemble, typical(noise.off_resonance)),
        *(PROCESS_ERROR * typical(noise.pulse_error), float(noise.decay.mean())),
    )


def _principal(drives: tuple[int, ...], rows: list[Floats], supports: int) -> list[Form]:
    stack = np.array(rows)
    _, sizes, axes = np.linalg.svd(stack.reshape(len(rows), -1), full_matrices=False)
    forms = []
    for size, axis in zip(sizes, axes, strict=True):
        if size > ROUNDING * sizes[0]:
            clean = np.where(np.abs(axis) > 1e-15, axis, 0) * np.sign(axis[np.abs(axis).argmax()])
            system, target = clean.reshape(stack.shape[1:]) * size / np.sqrt(supports)
            forms.append(Form(drives, system, target, supports))
    return forms
