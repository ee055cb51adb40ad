"""The error budget: the shares of −ln F, where they lie, and what would lower them."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from heapq import nlargest
from inspect import Parameter
from typing import Any

import numpy as np

from hamweave.basics.arrays import Floats
from hamweave.basics.errors import InputError
from hamweave.basics.jit import one_blas_thread
from hamweave.basics.terms import Terms, label
from hamweave.check.dynamics.course import Course
from hamweave.check.ensemble import ensemble_of
from hamweave.check.wellformed import check_hamiltonians, check_sequence
from hamweave.estimate.advice import best_change
from hamweave.estimate.causes import NEGLIGIBLE, Causes, causes_of
from hamweave.estimate.coherent import FULL, QUICK, coherent_share
from hamweave.estimate.setting import Coherent, Setting, Support
from hamweave.hardware.coil import TooLongError
from hamweave.hardware.felt import felt_by, has_crosstalk
from hamweave.model.device import spectators_of
from hamweave.model.hamiltonian import terms_of
from hamweave.model.kinds import with_keywords
from hamweave.model.noise import NOISE, Noise, given_noise, overridden
from hamweave.model.options import EXACT
from hamweave.model.qubit_noise import PROCESS_ERROR, QubitNoise
from hamweave.sequence.budget import Budget
from hamweave.sequence.schedule import Schedule

WORST = 5  # So many qubits and couplings are named,
NOTABLE = 1e-4  # of those that have this much of the total.
FAIR_SAMPLE = 4  # Spins: the third Magnus term joins so many.
SHOWN_LABEL = 60  # Characters of a term, which may have thousands of factors.


def budget(schedule: Schedule, **noise: Any) -> Budget:
    """Where a schedule loses fidelity, for any number of qubits.

    Noise that is not given is the schedule's own, or else none. Each figure but `unknown_scale` may
    be a list, with a value for each qubit.
    """
    if not isinstance(schedule, Schedule):
        raise InputError(
            f"budget takes a Schedule, not a {type(schedule).__name__}. "
            "Read a saved one with Schedule.load."
        )
    check_sequence(schedule.sequence)
    check_hamiltonians(terms_of(schedule.system), terms_of(schedule.target), schedule.qubits)
    with one_blas_thread():
        return Estimate(schedule, overridden(schedule.device, noise)).budget


with_keywords(budget, [Parameter(name, Parameter.KEYWORD_ONLY, default=None) for name in NOISE])


class Estimate:
    """A schedule under some noise. Each part of its budget is worked out when first asked for."""

    def __init__(self, schedule: Schedule, noise: Noise | None = None) -> None:
        self.schedule, self._given = schedule, schedule.device if noise is None else noise
        system, target = (_sorted(terms_of(each)) for each in (schedule.system, schedule.target))
        options, time, course = schedule.options, schedule.options.time, None
        if schedule.evolution:
            course = Course.of(schedule.evolution)
            target, time = course.outline, course.time
            check_hamiltonians(system, target, schedule.qubits)
        self._noise = QubitNoise.of(
            self._given, system, schedule.qubits, spectators_of(schedule.device)
        )
        self.setting = Setting(
            *(system, target, time, schedule.sequence),
            *(self._noise, schedule.commuting, options.seed),
            course=course,
            exact=schedule.residual <= EXACT,
            ensemble=ensemble_of(schedule),
        )
        self._pulses: Floats = PROCESS_ERROR * self._noise.pulse_error * schedule.pulse_counts
        self._decoherence: Floats = schedule.total_time * self._noise.decay
        self.pulses, self.decoherence = float(self._pulses.sum()), float(self._decoherence.sum())

    @cached_property
    def coherent(self) -> Coherent:
        found = coherent_share(self._felt or self.setting, FULL)
        if not self._felt and has_crosstalk(self.schedule):
            found.doubt = "the sequence is too long to follow its coil or its modulation"
        return found

    @cached_property
    def _felt(self) -> Setting | None:
        """With what the qubits feel, if that differs from the steps and can be followed."""
        with suppress(TooLongError):
            if felt := felt_by(self.schedule):
                return replace(self.setting, sequence=felt.square, commuting=False, exact=False)
        return None

    @cached_property
    def rough(self) -> Coherent:
        """The coherent share with less work, to compare candidates by."""
        return vars(self).get("coherent") or coherent_share(self._felt or self.setting, QUICK)

    @cached_property
    def causes(self) -> Causes:
        share = own = self.rough.share
        if self._felt:
            own = min(share, coherent_share(self.setting, QUICK).share)
        return causes_of(self.schedule, self.setting, own)._replace(crosstalk=share - own)

    @property
    def infidelity(self) -> float:
        """The average gate infidelity that the total comes to."""
        total = self.pulses + self.decoherence + self.coherent.share
        return -math.expm1(-total) / (1 + 0.5**self.schedule.qubits)

    @property
    def unsized(self) -> bool:
        """Whether the result depends on how large the unknown terms are, which nobody has said."""
        setting = self.setting
        exact = setting.commuting and not (setting.finite or setting.faulty)
        matters = not exact or self.coherent.share > NEGLIGIBLE
        return bool(setting.system.unknown) and self._given.unknown_scale is None and matters

    @cached_property
    def budget(self) -> Budget:
        coherent = self.coherent
        by_qubit = self._pulses + self._decoherence + coherent.qubits
        least = max(NOTABLE * float(by_qubit.sum()), NEGLIGIBLE)
        worst = np.argsort(-by_qubit, kind="stable")[:WORST].tolist()
        couplings = nlargest(WORST, coherent.couplings.items(), key=lambda item: item[1])
        return Budget(
            pulses=self.pulses,
            decoherence=self.decoherence,
            coherent=coherent.share,
            method=coherent.method,
            worst_qubits=tuple((q, float(by_qubit[q])) for q in worst if by_qubit[q] > least),
            worst_couplings=tuple((self._name(s), part) for s, part in couplings if part > least),
            advice=self._advice(),
            doubt="; ".join(filter(None, [coherent.doubt, self._assumption(), self._too_few()])),
        )

    def _advice(self) -> str:
        scale = self.coherent.share / (self.rough.share or 1)
        causes = Causes._make(part * scale for part in self.causes)
        change = best_change(self.schedule, self._noise, self.pulses, causes)
        unforeseen = not given_noise(self.schedule.device) and given_noise(self._given)
        noisy = self.pulses + self.decoherence + causes.angle_error + causes.off_resonance
        if unforeseen and noisy > causes.trotter + causes.residual + causes.finite_pulses:
            return f"give design this noise, and it minimises the total; as it is, {change}"
        return change

    def _assumption(self) -> str:
        if not self.unsized:
            return ""
        return (
            f"the unknown terms are taken to be at most {self._noise.unknown_scale:.4g}, and "
            "larger ones lose more: give their size with --unknown-scale"
        )

    def _too_few(self) -> str:
        ensemble = self.setting.ensemble
        coupled = ensemble and any(len(support) > 1 for support in ensemble.supports)
        if not coupled or self.schedule.qubits >= FAIR_SAMPLE:
            return ""
        return f"the ensemble has errors on more spins than this sample: give it {FAIR_SAMPLE}"

    def _name(self, support: Support) -> str:
        """A coupling goes by the system's strongest term on its qubits."""
        system = self.setting.system
        terms = [term for term in (*system.known, *system.unknown) if term[0] == support]
        text = label(max(terms, key=lambda term: abs(system.known.get(term, 0.0))))
        return text if len(text) <= SHOWN_LABEL else f"{text[:SHOWN_LABEL].rpartition(' ')[0]} …"


def _sorted(terms: Terms) -> Terms:
    """So that sums round the same, in whatever order the terms were written."""
    known, relative = (dict(sorted(table.items())) for table in (terms.known, terms.relative))
    return Terms(known, tuple(sorted(terms.unknown)), relative, terms.qubits)
