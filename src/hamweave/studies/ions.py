"""Eight trapped ions made into a random Heisenberg model, with pulses that have three faults."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from hamweave import devices
from hamweave.basics.units import format_time
from hamweave.model.hamiltonian import terms_of
from hamweave.studies.robustness import SEQUENCES, Curve, Model
from hamweave.studies.study import PAPER_SAMPLES, Record, Study, Task, repeated

IONS, PULSE_TIME = 8, 2e-6  # The paper's.
OVERSAMPLE = 6  # That of the authors' script for this figure.
ERROR, LARGE_ERROR = 0.01, 0.1  # That of the authors' script, and that of the paper's text.
CYCLES = 2, 4, 8, 16, 32, 64  # Past the paper's 20, to where the pulses' length spoils naive ones.
FULL_CYCLES = *range(2, 21), 32, 64
COMPOSITE_CYCLES = 20  # The paper's most. Composite pulses are most of the study's cost.
SAMPLES = 1  # About a minute's worth.


def model(ions: int = IONS) -> Model:
    system, ideal = devices.ion_trap(ions), Curve("ideal", "instant")
    return Model(
        system,
        [(pair, axes) for pair, _ in terms_of(system).known for axes in ("XX", "YY", "ZZ")],
        {"order": 2, "pulse_time": PULSE_TIME},
        {"sampled": {"oversample": OVERSAMPLE}, "auto": {"split": "on"}},
        {
            "ε = f = 0": [ideal, Curve("naive", "naive"), Curve("robust", "robust")],
            f"ε = {ERROR}": [
                ideal,
                Curve("naive", "naive", ERROR),
                Curve("angle error alone", "instant", ERROR),
                Curve("SCROFULOUS", "scrofulous", ERROR),
                Curve(f"SCROFULOUS, ε = {LARGE_ERROR}", "scrofulous", LARGE_ERROR),
            ],
            f"ε = f = {ERROR}": [
                ideal,
                Curve("naive", "naive", ERROR, ERROR),
                Curve("off-resonance alone", "instant", 0.0, ERROR),
                Curve("SCROBUTUS", "scrobutus", ERROR, ERROR),
                Curve(f"SCROBUTUS, ε = f = {LARGE_ERROR}", "scrobutus", LARGE_ERROR, LARGE_ERROR),
            ],
        },
    )


def tasks(full: bool) -> list[Task]:
    points = [
        {"qubits": IONS} | point
        for point in model().points(FULL_CYCLES if full else CYCLES)
        if point["cycles"] <= COMPOSITE_CYCLES or "composite" not in SEQUENCES[point["sequence"]]
    ]
    return repeated(points, PAPER_SAMPLES if full else SAMPLES)


def measure(task: Task) -> list[Record]:
    return model(task["qubits"]).measure(task)


def draw(records: Sequence[Record]) -> Figure:
    caption = f"{format_time(PULSE_TIME)} pulses; ε is the angle error and f the off-resonance."
    return model().draw(records, f"{records[0]['qubits']} ions, {caption}")


STUDY = Study(tasks, measure, draw)
