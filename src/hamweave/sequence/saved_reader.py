"""Reading the schedule file. This checks its form; `verify` checks what it says."""

import math
import os
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields
from operator import lt
from typing import Any

import numpy as np

from hamweave.basics import limits
from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.errors import InputError
from hamweave.basics.files import FilePath
from hamweave.basics.gates import LETTERS
from hamweave.basics.terms import Term, Terms
from hamweave.model.drives import drive_groups
from hamweave.model.hamiltonian import Hamiltonian
from hamweave.model.options import Options
from hamweave.sequence.bound import Bound, Dual
from hamweave.sequence.decomposition import Decomposition
from hamweave.sequence.saved import BLOCKS, FORMAT, IDLE, VERSION, Fields
from hamweave.sequence.saved_json import (
    DamageError,
    Value,
    is_number,
    opens_object,
    parse,
    read_bytes,
)
from hamweave.sequence.timeline import Block, Timeline

_KEYS = (
    *("format", "version", "qubits", "cycles", "residual", "infidelity", "commuting", "parts"),
    *("options", "system", "target", "decomposition", "steps"),
)
_FACTOR = r"[XYZ](?:0|[1-9][0-9]{0,8})"
_TERM = re.compile(f"{_FACTOR}(?: {_FACTOR})*")
_ROTATIONS = 2**16 - 1  # A layer holds uint16, and 0 is idle.
_LETTERS_AT_ONCE = 1_000_000  # Bounds the memory that decoding takes.
_LARGEST = 1e290  # For a duration or a weight, so that all of them add up to a finite number.
_OPTION_LENGTH = 10 * limits.QUBITS  # A drive may list every qubit.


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


def _document(data: bytearray, name: str) -> Value:
    document = parse(data) if opens_object(data) else Value({}, "")
    if document.raw.get("format") != FORMAT:
        what = "not a hamweave schedule" if data else "empty"
        raise InputError(f"{name} is {what}. Give a file that `hamweave design -o` wrote.")
    version = document.raw.get("version")
    if type(version) is int and VERSION < version < sys.maxsize:
        raise InputError(
            f"{name} has version {version} of the schedule format, and this hamweave reads "
            f"version {VERSION}. Upgrade hamweave, or design the schedule again."
        )
    return document


def _fields(document: Value) -> Fields:
    top = document.fields(_KEYS)
    top["version"].choice(VERSION)
    qubits = top["qubits"].whole(1, limits.QUBITS)
    return Fields(
        cycles=top["cycles"].whole(1, limits.PLAYED_STEPS),
        residual=top["residual"].number(low=0),
        infidelity=None if top["infidelity"].raw is None else top["infidelity"].number(low=0),
        commuting=top["commuting"].choice(True, False),
        commuting_groups=top["parts"].whole(0, limits.STORED_STEPS),
        options=_options(top["options"], qubits),
        system=_hamiltonian(top["system"], qubits, is_system=True),
        target=_hamiltonian(top["target"], qubits, is_system=False),
        decomposition=_decomposition(top["decomposition"], qubits),
        sequence=_timeline(top["steps"], qubits),
    )


def _options(value: Value, qubits: int) -> Options:
    value.mapping(100)
    for item in value.fields(
        field.name for field in fields(Options) if field.name in value.raw
    ).values():
        if isinstance(item.raw, str):
            if len(item.raw) > _OPTION_LENGTH or not item.raw.isprintable():
                item.refuse("a line of text")
        elif not (item.raw is None or isinstance(item.raw, bool) or is_number(item.raw)):
            item.refuse("text or a finite number")
    try:
        options = Options(**value.raw)
        drive_groups(options.drive, qubits)
    except InputError as error:
        raise DamageError(f"among its options, {str(error)[:300].rstrip('.')}") from None
    return options


def _term(text: object, qubits: int, place: str) -> Term:
    if isinstance(text, str) and _TERM.fullmatch(text):
        factors = text.split()
        support = tuple([int(factor[1:]) for factor in factors])
        if support[-1] < qubits and all(map(lt, support, support[1:])):
            return support, "".join([factor[0] for factor in factors])
    expected = f"a term such as 'X0 Z1', on rising qubits below {qubits:,}"
    return Value(text, f"a term of {place}").refuse(expected)


def _hamiltonian(value: Value, qubits: int, *, is_system: bool) -> Hamiltonian:
    parts = value.fields(("qubits", "terms"))
    size, table = parts["qubits"].whole(0, limits.QUBITS), parts["terms"]
    known, unknown, relative = {}, [], {}
    for text, raw in table.mapping(limits.TERMS).items():
        term = _term(text, min(size, qubits), table.place)
        if is_number(raw) and raw:
            known[term] = float(raw)
        elif is_system and raw == "?":
            unknown.append(term)
        elif not is_system and (factor := _multiple(raw)):
            relative[term] = factor
        else:
            other = "'?'" if is_system else "a multiple such as '-1.0*J'"
            table.at(text).refuse(f"a finite number other than 0, or {other}")
    return Hamiltonian(Terms(known, tuple(unknown), relative, size))


def _multiple(raw: object) -> float | None:
    if isinstance(raw, str) and raw.endswith("*J"):
        with suppress(ValueError):
            return factor if math.isfinite(factor := float(raw[:-2])) else None
    return None


def _decomposition(value: Value, qubits: int) -> Decomposition:
    parts = value.fields(("gates", "method", "residual", "frames", "weights", "bound"))
    frames = parts["frames"].entries(min(limits.STORED_STEPS, limits.FRAME_ENTRIES // qubits))
    weights = parts["weights"].entries(limits.STORED_STEPS)
    if len(weights) != len(frames) or not frames:
        raise DamageError(f"it has {len(frames):,} frames and {len(weights):,} weights")
    method = parts["method"]
    if not (isinstance(method.raw, str) and method.raw.isprintable() and len(method.raw) < 100):
        method.refuse("a name")
    return Decomposition(
        frames=_decode(frames, qubits, _lookup(LETTERS), np.uint8, parts["frames"].at),
        weights=_numbers(weights, parts["weights"].at),
        gates=parts["gates"].choice("pauli", "clifford"),
        method=method.raw,
        residual=parts["residual"].number(low=0),
        bound=_bound(parts["bound"], qubits),
    )


def _bound(value: Value, qubits: int) -> Bound:
    parts = value.fields(("value", "kind", "prices", "shifts"))
    duals, shifts = [], []
    for index, raw in enumerate(parts["prices"].entries(limits.ROWS)):
        if not (isinstance(raw, list) and len(raw) == 3 and is_number(raw[2])):
            parts["prices"].at(index).refuse("a term, its source or null, and a finite number")
        source = None if raw[1] is None else _term(raw[1], qubits, parts["prices"].place)
        duals.append(Dual(_term(raw[0], qubits, parts["prices"].place), source, float(raw[2])))
    for index in range(len(parts["shifts"].entries(3 * qubits))):
        qubit, axis, shift = parts["shifts"].at(index).triple()
        shifts.append((qubit.whole(0, qubits - 1), axis.choice(*"XYZ"), shift.number()))
    if parts["value"].number() <= 0:
        parts["value"].refuse("above 0")
    kind = parts["kind"].choice("duration", "triangle", "patch", "spectral")
    return Bound(parts["value"].number(), kind, tuple(duals), tuple(shifts))


def _timeline(value: Value, qubits: int) -> Timeline:
    parts = value.fields(("rotations", "repeats", *BLOCKS))
    repeats = parts["repeats"].whole(1, limits.CYCLES)
    letters, rotations = IDLE, [[0.0, 0.0, 0.0]]
    for letter in parts["rotations"].mapping(_ROTATIONS):
        if len(letter) != 1 or letter == IDLE:
            Value(letter, "the name of a rotation").refuse(f"one character other than {IDLE!r}")
        letters += letter
        rotations.append([entry.number() for entry in parts["rotations"].at(letter).triple()])
    opening, cycle, joint, closing = (len(parts[b].entries(limits.STORED_STEPS)) for b in BLOCKS)
    for steps, most, verb in (
        (opening + cycle + joint + closing, limits.STORED_STEPS, "stores"),
        (opening + cycle * repeats + joint * (repeats - 1) + closing, limits.PLAYED_STEPS, "plays"),
    ):
        if steps > most:
            raise DamageError(f"it {verb} {steps:,} steps, and the limit is {most:,}")
    lookup, room, blocks = _lookup(letters), limits.FRAME_ENTRIES // qubits, {}
    for name in BLOCKS:
        blocks[name] = _block(parts[name], qubits, lookup, room)
        room -= len(blocks[name].pulsed)
    return Timeline(rotations=np.array(rotations), repeats=repeats, **blocks)


def _block(value: Value, qubits: int, lookup: Ints, room: int) -> Block:
    durations, pulsed, texts = [], [], []
    for index, step in enumerate(value.raw):
        size = len(step) if isinstance(step, dict) else 0
        if size == 1 and "delay" in step:
            durations.append(step["delay"])
        elif size == 2 and "pulse" in step and "duration" in step:
            durations.append(step["duration"])
            pulsed.append(index)
            texts.append(step["pulse"])
        else:
            value.at(index).refuse("an object with 'delay', or with 'pulse' and 'duration'")
    if len(texts) > room:
        raise DamageError(f"its layers × qubits are over the limit of {limits.FRAME_ENTRIES:,}")

    def duration_at(index: int) -> Value:
        return value.at(index).at("delay" if "delay" in value.raw[index] else "duration")

    layers = _decode(texts, qubits, lookup, np.uint16, lambda i: value.at(pulsed[i]).at("pulse"))
    driven = layers.any(1)  # A layer that drives no qubit is a delay.
    steps = np.array(pulsed, np.int64)[driven]
    return Block(
        _numbers(durations, duration_at), steps, layers if driven.all() else layers[driven]
    )


def _numbers(values: list[Any], at: Callable[[int], Value]) -> Floats:
    for index, raw in enumerate(values):
        if not (is_number(raw) and abs(raw) <= _LARGEST):
            at(index).refuse(f"a number of at most {_LARGEST:g}")
    return np.array(values, float)


def _lookup(letters: str) -> Ints:
    """Each code point's position among the letters, or −1. The last entry is for all higher."""
    points = [ord(letter) for letter in letters]
    lookup = np.full(max(points) + 2, -1, np.int32)
    lookup[points] = np.arange(len(points))
    return lookup


def _decode(
    texts: list[str], qubits: int, lookup: Ints, dtype: type, at: Callable[[int], Value]
) -> Ints:
    """Strings with a letter for each qubit, as an array (strings, qubits)."""
    for index, text in enumerate(texts):
        if not isinstance(text, str) or len(text) != qubits:
            at(index).refuse(f"a string with one character for each of the {qubits:,} qubits")
    rows: Ints = np.empty((len(texts), qubits), dtype)
    count = max(1, _LETTERS_AT_ONCE // qubits)
    for start in range(0, len(texts), count):
        data = "".join(texts[start : start + count]).encode("utf-32-le", "surrogatepass")
        found = lookup.take(np.frombuffer(data, "<u4"), mode="clip")
        if found.min() < 0:
            row, qubit = divmod(start * qubits + int(found.argmin()), qubits)
            raise DamageError(f"{at(row).place} holds the unknown letter {texts[row][qubit]!r}")
        rows[start : start + count] = found.reshape(-1, qubits)
    return rows
