"""Reading the schedule file. This checks its form; `verify` checks what it says."""

import math
import os
import re
import reprlib
import sys
from collections.abc import Sequence
from contextlib import suppress
from itertools import chain
from operator import lt
from typing import Any, NoReturn

import numpy as np
from msgspec import structs

from hamweave.basics import limits
from hamweave.basics.arrays import Bools, Ints
from hamweave.basics.errors import InputError
from hamweave.basics.files import FilePath
from hamweave.basics.gates import LETTERS
from hamweave.basics.terms import Term, Terms
from hamweave.model.chip import Chip
from hamweave.model.device import Device, common_hardware, system_of
from hamweave.model.drives import drive_groups
from hamweave.model.evolution import Evolution, Segment
from hamweave.model.hamiltonian import Hamiltonian
from hamweave.model.noise import NOISE
from hamweave.model.options import DESIGNING, HARDWARE, TIMING, Options
from hamweave.model.published import PUBLISHED
from hamweave.model.pulser_setup import PulserSetup
from hamweave.model.shapes import is_inline
from hamweave.sequence.bound import Bound, Dual
from hamweave.sequence.budget import Budget
from hamweave.sequence.chaining import step_count
from hamweave.sequence.decomposition import Decomposition
from hamweave.sequence.pulse_sequence import BLOCKS, Block, PulseSequence, overlaps
from hamweave.sequence.saved import schema, version_1
from hamweave.sequence.saved.letters import decode
from hamweave.sequence.saved.parsing import DamageError, convert, opens_object, parse, read_bytes
from hamweave.sequence.saved.schema import FORMAT, VERSION, Fields
from hamweave.sequence.stages import Stage
from hamweave.sequence.supercycle import Supercycle
from hamweave.sequence.toggling import TogglingFrames

_FACTOR = r"[XYZ](?:0|[1-9][0-9]{0,8})"
_TERM = re.compile(f"{_FACTOR}(?: {_FACTOR})*")
_OPTION_LENGTH = 10 * limits.QUBITS  # A drive may list every qubit.
_LONGEST_CAUSE = 300  # Characters of another refusal, which may quote the file.


def read_schedule(path: FilePath) -> Fields:
    """The fields of the schedule in a file, or on standard input for `-`."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"The schedule's path is a {type(path).__name__}. Give a file's name.")
    name = "Standard input" if os.fspath(path) == "-" else os.fspath(path)
    try:
        return _fields(_document(read_bytes(path), name))
    except DamageError as error:
        raise InputError(
            f"{name} is not a whole schedule file: {error}. "
            "Restore it from a copy, or design the schedule again."
        ) from None


def _document(data: bytearray, name: str) -> schema.SavedSchedule | version_1.Schedule:
    document = parse(data) if opens_object(data) else {}
    if document.get("format") != FORMAT:
        what = "not a hamweave schedule" if data else "empty"
        raise InputError(f"{name} is {what}. Give a file that `hamweave design -o` wrote.")
    version = document.get("version")
    if type(version) is int and VERSION < version < sys.maxsize:
        raise InputError(
            f"{name} has version {version} of the schedule format, and this hamweave reads up to "
            f"version {VERSION}. Upgrade hamweave, or design the schedule again."
        )
    if type(version) is not int or version not in (1, VERSION):
        _refuse("version", version, f"1 or {VERSION}")
    if version == 1:
        return convert(document, version_1.Schedule)
    return convert(document, schema.SavedSchedule)


def _fields(saved: schema.SavedSchedule | version_1.Schedule) -> Fields:
    qubits = saved.qubits
    options = _options(saved.options, qubits)
    if isinstance(saved, version_1.Schedule):
        sequence = version_1.migrated(saved.steps, qubits, drive_groups(options.drive, qubits))
    else:
        sequence = _sequence(saved.sequence, qubits)
    _check_length(sequence)
    system = _hamiltonian(saved.system, qubits, "system")
    latest = saved if isinstance(saved, schema.SavedSchedule) else None
    staged = latest.evolution if latest else None
    decomposition = _decomposition(saved.decomposition, qubits)
    if not (staged or (len(decomposition.weights) and decomposition.lower_bound)):
        raise DamageError("decomposition needs weights, and a bound with a value above 0")
    return Fields(
        evolution=_evolution(staged, qubits) if staged else None,
        stages=tuple(map(Stage._make, staged.stages)) if staged else (),
        device=_device(latest, system, options),
        budget=Budget(**structs.asdict(latest.budget)) if latest and latest.budget else None,
        concessions=latest.concessions if latest else (),
        placement=_placement(latest.placement if latest else None, options, qubits),
        supercycle=_supercycle(latest.supercycle if latest else None),
        cycles=saved.cycles,
        residual=saved.residual,
        infidelity=saved.infidelity,
        commuting=saved.commuting,
        commuting_groups=saved.commuting_groups,
        options=options,
        system=system,
        target=_hamiltonian(saved.target, qubits, "target"),
        decomposition=decomposition,
        sequence=sequence,
    )


def _refuse(place: str, value: object, expected: str) -> NoReturn:
    raise DamageError(f"{place} is {reprlib.repr(value)}, but must be {expected}")


def _is_number(raw: object) -> bool:
    """Whether a JSON value is a number that a float can hold."""
    return (type(raw) is float or type(raw) is int) and abs(raw) <= sys.float_info.max


def _options(saved: dict[str, Any], qubits: int) -> Options:
    """An option that the file lacks takes its default."""
    for name, value in saved.items():
        if name not in DESIGNING:
            raise DamageError(f"options has the unknown key {reprlib.repr(name)}")
        if isinstance(value, str):
            listed = name in TIMING and "," in value
            if len(value) > _OPTION_LENGTH or not value.isprintable() or listed:
                _refuse(f"options.{name}", value, "a line of text")
            if name == "pulse_shape" and not is_inline(value):  # A schedule names no other file.
                _refuse(f"options.{name}", value, "a shape's name or its amplitudes")
        elif not (value is None or isinstance(value, bool) or _is_number(value)):
            _refuse(f"options.{name}", value, "text or a finite number")
    try:
        options = Options(**saved)
        drive_groups(options.drive, qubits)
    except InputError as error:
        raise DamageError(f"among its options, {str(error)[:_LONGEST_CAUSE].rstrip('.')}") from None
    return options


def _device(saved: schema.SavedSchedule | None, system: Hamiltonian, options: Options) -> Device:
    hardware, own = {name: getattr(options, name) for name in HARDWARE}, {}
    if saved and (own := saved.device) and (foreign := set(own) - {*NOISE, *TIMING}):
        raise DamageError(f"device has the unknown key {reprlib.repr(min(foreign))}")
    lab = system
    if saved and saved.lab_system:
        lab = _hamiltonian(saved.lab_system, saved.qubits, "lab_system")
    elif options.frame == "rotating":
        raise DamageError("it is in the rotating frame, and has no lab_system")
    try:
        chip = Chip(**structs.asdict(saved.chip)) if saved and saved.chip else None
        setup = PulserSetup(**structs.asdict(saved.pulser)) if saved and saved.pulser else None
        device = Device(lab, chip=chip, pulser=setup, **hardware | own)
        in_frame = system_of(device)
    except InputError as error:
        raise DamageError(f"in its device, {str(error)[:_LONGEST_CAUSE].rstrip('.')}") from None
    if common_hardware(device) != hardware:
        raise DamageError("its device and its options differ in their timing or their drives")
    if in_frame is not system and in_frame != system:
        raise DamageError(f"its system is not its device's in the {options.frame} frame")
    return device


def _placement(
    saved: tuple[int, ...] | None, options: Options, qubits: int
) -> tuple[int, ...] | None:
    if options.place != (saved is not None):
        raise DamageError("it must have a placement if options.place is true, and only then")
    if saved and (len(set(saved)) < len(saved) or max(saved) >= qubits):
        _refuse("placement", list(saved), f"distinct qubits below {qubits:,}")
    return saved


def _supercycle(saved: schema.SavedSupercycle | None) -> Supercycle | None:
    if saved is None:
        return None
    for key in ("name", "rival"):
        if getattr(saved, key) not in (None, *PUBLISHED):
            _refuse(f"supercycle.{key}", getattr(saved, key), "null or a published cycle's name")
    if (saved.rival is None) != (saved.rival_total is None):
        raise DamageError("supercycle must have both a rival and its total, or neither")
    return Supercycle(**structs.asdict(saved))


def _term(text: str, qubits: int, place: str) -> Term:
    if _TERM.fullmatch(text):
        factors = text.split()
        support = tuple([int(factor[1:]) for factor in factors])
        if support[-1] < qubits and all(map(lt, support, support[1:])):
            return support, "".join([factor[0] for factor in factors])
    expected = f"a term such as 'X0 Z1', on rising qubits below {qubits:,}"
    _refuse(f"a term of {place}", text, expected)


def _hamiltonian(saved: schema.SavedHamiltonian, qubits: int, name: str) -> Hamiltonian:
    if len(saved.terms) > limits.TERMS:
        raise DamageError(
            f"{name} has {len(saved.terms):,} terms, and the limit is {limits.TERMS:,}"
        )
    known, unknown, relative, place = {}, [], {}, f"{name}.terms"
    system = name.endswith("system")
    for text, raw in saved.terms.items():
        term = _term(text, min(saved.qubits, qubits), place)
        if _is_number(raw) and raw:
            known[term] = float(raw)
        elif system and raw == "?":
            unknown.append(term)
        elif not system and (factor := _multiple(raw)):
            relative[term] = factor
        else:
            other = "'?'" if system else "a multiple such as '-1.0*J'"
            expected = f"a finite number other than 0, or {other}"
            _refuse(f"{place}[{reprlib.repr(text)}]", raw, expected)
    return Hamiltonian(Terms(known, tuple(unknown), relative, saved.qubits))


def _evolution(saved: schema.SavedEvolution, qubits: int) -> Evolution:
    if (terms := sum(len(each.terms) for each in saved.segments)) > limits.TERMS:
        raise DamageError(f"its segments have {terms:,} terms, and the limit is {limits.TERMS:,}")
    segments = []
    for index, each in enumerate(saved.segments):
        place = f"evolution.segments[{index}]"
        own = frozenset(_term(text, qubits, f"{place}.own") for text in each.own)
        segments.append(Segment(each.duration, _hamiltonian(each, qubits, place), own))
    return Evolution(tuple(segments), saved.kind)


def _multiple(raw: object) -> float | None:
    if isinstance(raw, str) and raw.endswith("*J"):
        with suppress(ValueError):
            return factor if math.isfinite(factor := float(raw[:-2])) else None
    return None


def _decomposition(saved: schema.SavedDecomposition, qubits: int) -> Decomposition:
    count = len(saved.weights)
    frames: Ints | TogglingFrames
    if saved.changes is not None and saved.frames is None:
        frames = _changes(saved.changes, count, qubits)
    elif saved.frames is None or saved.changes is not None:
        raise DamageError("decomposition must have either 'frames' or 'changes'")
    elif len(saved.frames) != count:
        raise DamageError(f"it has {len(saved.frames):,} frames and {count:,} weights")
    elif count * qubits > limits.FRAME_ENTRIES:
        raise DamageError(f"its frames × qubits are over the limit of {limits.FRAME_ENTRIES:,}")
    else:
        frames = decode(saved.frames, qubits, LETTERS, "decomposition.frames[{}]".format)
    weights, bound = np.array(saved.weights), _bound(saved.bound, qubits)
    return Decomposition(frames, weights, saved.gates, saved.method, saved.residual, bound)


def _changes(saved: list[schema.SavedChanges], count: int, qubits: int) -> TogglingFrames:
    place = "decomposition.changes"
    _check_count(place, saved, qubits)
    for qubit, own in enumerate(saved):
        if len(own.gates) != len(own.frame) or own.gates.strip(LETTERS):
            _refuse(f"{place}[{qubit}].gates", own.gates, "a gate's letter for each frame")
    offsets, frame = _joined([own.frame for own in saved])
    wrong = (frame >= count) | overlaps(offsets, frame, frame + 1)
    _check_entries(place, offsets, wrong, f"its frames must rise, and stay below {count:,}")
    (gates,) = decode(["".join(own.gates for own in saved)], len(frame), LETTERS, lambda _: place)
    return TogglingFrames(count, offsets, frame, gates)


def _bound(saved: schema.SavedBound, qubits: int) -> Bound:
    def term(text: str) -> Term:
        return _term(text, qubits, "decomposition.bound")

    duals = [Dual(term(t), None if s is None else term(s), value) for t, s, value in saved.duals]
    for index, (qubit, _, _) in enumerate(saved.shifts):
        if qubit >= qubits:
            _refuse(f"decomposition.bound.shifts[{index}][0]", qubit, f"below {qubits:,}")
    return Bound(saved.value, saved.kind, tuple(duals), tuple(saved.shifts))


def _sequence(saved: schema.SavedSequence, qubits: int) -> PulseSequence:
    _check_count("sequence.track_of", saved.track_of, qubits)
    if (highest := max(saved.track_of)) >= saved.tracks:
        place = f"sequence.track_of[{saved.track_of.index(highest)}]"
        _refuse(place, highest, f"below {saved.tracks:,}")
    if any(saved.rotations[0]):
        _refuse("sequence.rotations[0]", list(saved.rotations[0]), "zero")
    if saved.shapes:
        _check_count("sequence.shapes", saved.shapes, len(saved.rotations))
    for kind, shape in enumerate(saved.shapes):
        if not sum(shape) > 0:
            _refuse(f"sequence.shapes[{kind}]", list(shape), "amplitudes with a sum above 0")
    pulses = sum(len(track.kind) for name in BLOCKS for track in getattr(saved, name).tracks)
    if pulses > limits.STORED_PULSES:
        raise DamageError(f"it stores {pulses:,} pulses, and the limit is {limits.STORED_PULSES:,}")
    opening, cycle, joint, closing = (_block(saved, name) for name in BLOCKS)
    return PulseSequence(
        *(np.array(saved.rotations), np.array(saved.track_of), opening, cycle, joint, closing),
        repeats=saved.repeats,
        shapes=tuple(saved.shapes),
    )


def _block(sequence: schema.SavedSequence, name: str) -> Block:
    saved: schema.SavedBlock = getattr(sequence, name)
    place = f"sequence.{name}.tracks"
    tracks = saved.tracks or [schema.SavedTrack()] * sequence.tracks
    _check_count(place, tracks, sequence.tracks)
    for index, track in enumerate(tracks):
        if not len(track.begin) == len(track.steps) == len(track.kind):
            raise DamageError(f"{place}[{index}] needs a begin, steps and a kind for each pulse")
    offsets, begin = _joined([track.begin for track in tracks])
    end = begin + _joined([track.steps for track in tracks])[1]
    kind = _joined([track.kind for track in tracks])[1]
    steps, kinds = len(saved.durations), len(sequence.rotations)
    for wrong, rule in (
        (end > steps, f"its pulses must end within the {steps:,} steps"),
        (kind >= kinds, f"its kinds must be below {kinds:,}"),
        (overlaps(offsets, begin, end), "its pulses must follow each other without overlap"),
    ):
        _check_entries(place, offsets, wrong, rule)
    return Block(np.array(saved.durations), offsets, begin, end, kind)


def _check_length(sequence: PulseSequence) -> None:
    stored = sum(len(getattr(sequence, name).durations) for name in BLOCKS)
    played = step_count(sequence)
    for steps, most, verb in (
        (stored, limits.STORED_STEPS, "stores"),
        (played, limits.PLAYED_STEPS, "plays"),
    ):
        if steps > most:
            raise DamageError(f"it {verb} {steps:,} steps, and the limit is {most:,}")


def _joined(runs: list[tuple[int, ...]]) -> tuple[Ints, Ints]:
    """Where each run begins, and all of them end to end."""
    offsets = np.cumsum([0, *map(len, runs)])
    return offsets, np.fromiter(chain.from_iterable(runs), np.int32, offsets[-1])


def _check_count(place: str, entries: Sequence[object], count: int) -> None:
    if len(entries) != count:
        raise DamageError(f"{place} has {len(entries):,} entries, and needs {count:,}")


def _check_entries(place: str, offsets: Ints, wrong: Bools, rule: str) -> None:
    if wrong.any():
        run = np.searchsorted(offsets, wrong.argmax(), "right") - 1
        raise DamageError(f"{place}[{run}] is wrong: {rule}")
