"""A 2 × 3 lattice with three-body terms of unknown strength, made into a random Ising model."""

from collections.abc import Sequence
from itertools import combinations

from matplotlib.figure import Figure

from hamweave import devices
from hamweave.basics.terms import Terms
from hamweave.model.hamiltonian import Hamiltonian, terms_of
from hamweave.studies.robustness import Curve, Model
from hamweave.studies.study import PAPER_SAMPLES, Record, Study, Task, repeated

COUPLING, UNKNOWN_SCALE, PULSE_TIME = 1e3, 100.0, 1e-7  # The paper's, in rad/s and seconds.
OVERSAMPLE = 4  # That of the authors' script for this figure.
ANGLE_ERRORS = 0.01, 0.1  # That of the authors' script, and that of the paper's text.
CYCLES, FULL_CYCLES = (1, 2, 4, 8, 16), (1, 2, 3, 4, 6, 8, 12, 16)  # The paper's are 1 to 4.
SAMPLES = 5  # About a minute's worth.


def model() -> Model:
    """ZZ on each edge, and an unknown XXX on each two edges that meet."""
    edges = terms_of(devices.lattice(2, 3, coupling=COUPLING))
    unions = ({*first, *second} for (first, _), (second, _) in combinations(edges.known, 2))
    triples = sorted((tuple(sorted(union)), "XXX") for union in unions if len(union) == 3)
    return Model(
        Hamiltonian(Terms(edges.known, tuple(triples), qubits=edges.qubits)),
        list(edges.known),
        {"order": 1, "pulse_time": PULSE_TIME},
        {"sampled": {"oversample": OVERSAMPLE}, "auto": {}},
        {
            f"ε = {error}": [
                Curve("ideal", "instant"),
                Curve("naive", "naive", error),
                Curve("angle error alone", "instant", error),
                Curve("robust", "robust", error),
            ]
            for error in ANGLE_ERRORS
        },
        UNKNOWN_SCALE,
    )


def tasks(full: bool) -> list[Task]:
    points = model().points(FULL_CYCLES if full else CYCLES)
    return repeated(points, PAPER_SAMPLES if full else SAMPLES)


def measure(task: Task) -> list[Record]:
    return model().measure(task)


def draw(records: Sequence[Record]) -> Figure:
    return model().draw(records, "2 × 3 lattice with unknown XXX terms; ε is the angle error.")


STUDY = Study(tasks, measure, draw)
