"""The entry points: `decompose`, `design`, and a `Designer` for many targets on one system."""

from dataclasses import replace
from inspect import Parameter
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from hamweave.basics.arrays import Ints
from hamweave.basics.errors import InputError
from hamweave.basics.jit import one_blas_thread
from hamweave.basics.progress import Progress, silent
from hamweave.basics.terms import Terms
from hamweave.model.composites import find_composite
from hamweave.model.device import Device, common_hardware, configured, shared_coils, system_of
from hamweave.model.evolution import Evolution
from hamweave.model.hamiltonian import Convention, Hamiltonian, LabelOrder, MatrixKind, terms_of
from hamweave.model.kinds import with_keywords
from hamweave.model.noise import NOISE
from hamweave.model.options import DECOMPOSING, DESIGNING, Options
from hamweave.model.targets import read_constant, read_target
from hamweave.pipeline.atoms import atom_schedule
from hamweave.pipeline.choice import plain_schedule
from hamweave.pipeline.decision import best_schedule
from hamweave.pipeline.job import Job, plan_decomposition
from hamweave.pipeline.placing import placed_schedule
from hamweave.pipeline.planner import Planner
from hamweave.pipeline.selective import selective_schedule
from hamweave.sequence.decomposition import Decomposition
from hamweave.sequence.schedule import Schedule
from hamweave.solve.mix import Search
from hamweave.synthesis.gate_decompositions import gate_decompositions


def decompose(
    system: object,
    target: object,
    *,
    label_order: LabelOrder = None,
    convention: Convention = None,
    matrix: MatrixKind = None,
    progress: Progress = silent,
    **options: Any,
) -> Decomposition:
    """Write the target as H_T = Σ λᵢ Sᵢ† H_S Sᵢ, with as small a relative time Σλ as can be found.

    The system and the target are anything that `Hamiltonian.read` takes. The options are those of
    `design`.
    """
    designer = Designer(system, label_order=label_order, convention=convention, matrix=matrix)
    return designer.decompose(target, progress=progress, **options)


def design(
    system: object,
    target: object,
    *,
    label_order: LabelOrder = None,
    convention: Convention = None,
    matrix: MatrixKind = None,
    progress: Progress = silent,
    **options: Any,
) -> Schedule:
    """Design and verify the pulses and delays that make the system act as the target for `time`.

    The system and the target are anything that `Hamiltonian.read` takes. The target may also be a
    circuit, a list of (duration, Hamiltonian), or a function from the time to a Hamiltonian.

    Each option is the flag of `hamweave design` with that name, and `robust=False` is
    `--no-robust`. A time is a number or text such as `"2us"`. `drive` may be lists of qubits.
    `composite` may be a function from an angle to the pulses, as (angle, phase) in the order
    played, that make that turn about x.
    `progress` is called with the name of a stage and the fraction of it that is done.

    Raises `InputError` for bad input, and `UnreachableError` for a request that cannot be met.
    """
    designer = Designer(system, label_order=label_order, convention=convention, matrix=matrix)
    return designer.design(target, progress=progress, **options)


def _keywords(names: tuple[str, ...]) -> list[Parameter]:
    return [Parameter(n, Parameter.KEYWORD_ONLY, default=getattr(Options, n, None)) for n in names]


with_keywords(decompose, _keywords(DECOMPOSING))
with_keywords(design, _keywords(DESIGNING + NOISE))


class Designer:
    """Designs for many targets on one system, which is read and set up once.

    `frames`, from `feasible_frames`, take the place of the random ones of `method="sampled"` and
    `"milp"`. Without them, those are drawn and tested once for each seed, and kept.
    """

    def __init__(
        self,
        system: object,
        *,
        frames: ArrayLike | None = None,
        label_order: LabelOrder = None,
        convention: Convention = None,
        matrix: MatrixKind = None,
    ) -> None:
        reading: Any = {"label_order": label_order, "convention": convention, "matrix": matrix}
        self._device = Device.read(system, **reading)
        self._reading = reading | {"names": self._device.hamiltonian.names}  # For each target.
        self._frames = kept = None if frames is None else _checked(frames)
        self._planners: dict[tuple[str, str], Planner] = {}
        self._planner(
            replace(self._device, frame="lab", coil="local")
        )  # It refuses what is no system.
        self._defaults: dict[str, Any] = {}
        if kept is not None:
            self._defaults = {
                "method": "sampled",
                "gates": "clifford" if kept.max() > 3 else "auto",
            }

    def decompose(
        self, target: object, *, progress: Progress = silent, **options: Any
    ) -> Decomposition:
        """`hamweave.decompose` for this system."""
        device, settings = self._configured(options, DECOMPOSING)
        settings = Options(**{name: getattr(settings, name) for name in DECOMPOSING})
        planner, terms = self._planner(device), terms_of(read_constant(target, self._read))
        with one_blas_thread():
            plan = next(planner.plans(terms, settings, _search(settings, progress)))
            return plan_decomposition(plan, planner.system, terms, settings)

    def design(self, target: object, *, progress: Progress = silent, **options: Any) -> Schedule:
        """`hamweave.design` for this system."""
        job = self._job(target, progress, options)
        with one_blas_thread():
            return placed_schedule(job, _for_device) if job.options.place else _for_device(job)

    def _job(self, target: object, progress: Progress, options: dict[str, Any]) -> Job:
        name, composite = find_composite(options.get("composite", Options.composite))
        device, settings = self._configured(options | {"composite": name}, DESIGNING + NOISE)
        gates, search = (
            gate_decompositions(settings.alphabet, composite),
            _search(settings, progress),
        )
        given = frozenset(self._defaults | options)
        planner, evolution = self._planner(device), None
        wanted = read_target(target, self._read, planner.system, settings, "time" in given)
        if isinstance(wanted, Evolution):
            evolution, wanted = wanted, wanted.outline()
            settings = replace(settings, time=evolution.time)
        job = Job(planner, device, wanted, settings, gates, search, given)
        job = replace(job, evolution=evolution, composite=composite)
        if device.chip:
            device.chip.check_target(terms_of(job.target), settings.place)
        return job

    def feasible_frames(
        self,
        *,
        gates: Literal["pauli", "clifford"] = "pauli",
        oversample: float = Options.oversample,
        seed: int = Options.seed,
    ) -> Ints:
        """Random frames that pass the paper's test for reaching every target, as (frames, qubits).

        Keep them with `numpy.save`, and give them to a later `Designer`.
        """
        settings = Options(gates=gates, oversample=oversample, seed=seed)
        if gates not in ("pauli", "clifford"):
            raise InputError(f"gates is {gates!r}. Choose from pauli, clifford.")
        with one_blas_thread():
            planner = self._planner(self._device)
            rows = planner.pose(Terms({}), gates, settings).rows
            return rows.expand(planner.feasible(rows, settings))

    def __repr__(self) -> str:
        return (
            f"<Designer for {len(self._device.hamiltonian)} terms on {self._device.qubits} qubits>"
        )

    def _read(self, target: object) -> Hamiltonian:
        return Hamiltonian.read(target, **self._reading)

    def _planner(self, device: Device) -> Planner:
        key = device.frame, device.drive if device.frame == "rotating" else ""
        if key not in self._planners:
            self._planners[key] = Planner(terms_of(system_of(device)), self._frames)
        return self._planners[key]

    def _configured(self, given: dict[str, Any], names: tuple[str, ...]) -> tuple[Device, Options]:
        if unknown := sorted(set(given) - set(names)):
            raise TypeError(f"There is no option {unknown[0]}. Choose from {', '.join(names)}.")
        device = configured(self._device, given)
        own = {name: value for name, value in given.items() if name not in NOISE}
        return device, Options(**self._defaults | own | common_hardware(device))


def as_asked(system: object, target: object, **options: Any) -> Schedule:
    """The verified design for just these options, with no budget and no better alternative."""
    with one_blas_thread():
        return plain_schedule(Designer(system)._job(target, silent, options))


def _for_device(job: Job) -> Schedule:
    if setup := job.device.pulser:
        return atom_schedule(job, best_schedule, setup)
    if coils := shared_coils(job.device):
        return selective_schedule(job, best_schedule, coils)
    return best_schedule(job)


def _search(options: Options, progress: Progress) -> Search:
    sturdy = bool((options.pulse_time and options.robust) or options.timed)
    rng = np.random.default_rng(options.seed)
    return Search(rng, options.effort, options.tolerance, sturdy, progress)


def _checked(frames: ArrayLike) -> Ints:
    try:
        array = np.asarray(frames)
    except ValueError:  # Its rows differ in length.
        array = np.zeros(0)
    if (
        array.ndim != 2
        or not array.size
        or array.dtype.kind not in "iu"
        or not 0 <= array.min() <= array.max() < 12
    ):
        raise InputError("frames must be an array that feasible_frames returned.")
    return array.astype(np.uint8)
