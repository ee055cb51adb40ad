"""Whether the decomposition is the one that `--gates`, `--method` and `--split` ask for."""

import numpy as np

from hamweave.basics.display import count
from hamweave.basics.gates import IMAGE
from hamweave.check.refusal import refuse
from hamweave.check.timeline import corrected
from hamweave.check.toggling import Walk
from hamweave.model.hamiltonian import terms_of
from hamweave.sequence.schedule import Schedule
from hamweave.sequence.toggling import TogglingFrames


def check_settings(schedule: Schedule, walk: Walk) -> None:
    """Raise for the first option that the decomposition or the frames played contradict."""
    options, decomposition = schedule.options, schedule.decomposition
    check_names(schedule)
    # A gap may stand within a gate, and a shared drive needs Cliffords to correct its pulses.
    may_leave = options.min_gap or (corrected(options) and options.drive != "local")
    if decomposition.gates == "pauli" and not (walk.only_paulis or may_leave):
        refuse(
            "The decomposition has pauli gates, but the pulses leave a qubit at rest in a frame "
            "that is no Pauli"
        )
    _check_split(schedule)


def check_names(schedule: Schedule) -> None:
    """Whether the options and the decomposition name the same gates and method."""
    options, decomposition = schedule.options, schedule.decomposition
    if options.gates not in ("auto", decomposition.gates) and len(decomposition.weights):
        refuse(
            f"The options say --gates {options.gates}, but the decomposition has "
            f"{decomposition.gates} gates"
        )
    if options.method != decomposition.method:
        refuse(
            f"The options say --method {options.method}, but the decomposition says "
            f"{decomposition.method}"
        )


def _check_split(schedule: Schedule) -> None:
    split, groups = schedule.options.split, schedule.commuting_groups
    if not groups and split != "on":
        return
    says = count(groups, "commuting group") if groups else "no commuting groups"
    if groups and split == "off":
        refuse(f"The options say --split off, but the schedule has {says}")
    found = _groups(schedule)
    if found is None:
        refuse(
            f"The schedule says --split {split} and has {says}, but a split needs "
            "a system with one axis on each qubit"
        )
    if groups != (found if found > 1 else 0) and schedule.target:  # Decoupling is never split.
        refuse(
            f"The schedule says --split {split} and has {says}, but its decomposition's frames "
            f"fall into {found}"
        )


def _groups(schedule: Schedule) -> int | None:
    """How many runs of frames turn each qubit's one axis the same way; None if a qubit has more."""
    system, frames = terms_of(schedule.system), schedule.decomposition.stored_frames
    factors = {
        pair for term in (*system.known, *system.unknown) for pair in zip(*term, strict=True)
    }
    axis = np.full(schedule.qubits, -1)
    for qubit, letter in factors:
        axis[qubit] = "XYZ".index(letter)
    if np.count_nonzero(axis >= 0) < len(factors):
        return None
    frames = frames if isinstance(frames, TogglingFrames) else TogglingFrames.of(frames)
    own = axis[frames.qubit]
    turned = (IMAGE[frames.gate, own] != IMAGE[frames.before, own]) & (own >= 0)
    return len(np.union1d(frames.frame[turned], [0]))
