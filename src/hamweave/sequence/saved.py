"""The schedule file: what it holds, and how it is written. `saved_reader` reads it back."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict
from string import ascii_letters, digits
from typing import TypedDict

import numpy as np

from hamweave.basics.arrays import Ints
from hamweave.basics.files import FilePath, atomic_write
from hamweave.basics.gates import LETTERS
from hamweave.basics.terms import label
from hamweave.model.hamiltonian import Hamiltonian, terms_of
from hamweave.model.options import Options
from hamweave.sequence.bound import Bound
from hamweave.sequence.decomposition import Decomposition
from hamweave.sequence.timeline import Block, Timeline

FORMAT = "hamweave-schedule"
VERSION = 1
IDLE = "."
BLOCKS = ("opening", "cycle", "joint", "closing")

# Latin letters with accents, then ideographs and Hangul: printable in every version of Unicode,
# written left to right, and enough for every row that a uint16 can name.
_FURTHER_LETTERS = ((0xC0, 0x180), (0x4E00, 0x9FA6), (0xAC00, 0xD7A4), (0x20000, 0x2A6D7))
_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode


class Fields(TypedDict):
    """The fields of a `Schedule`."""

    system: Hamiltonian
    target: Hamiltonian
    options: Options
    decomposition: Decomposition
    cycles: int
    residual: float
    infidelity: float | None
    commuting: bool
    commuting_groups: int
    sequence: Timeline


def write_schedule(path: FilePath, fields: Fields) -> None:
    """Write the file atomically, with one term, frame or step a line."""
    infidelity = fields["infidelity"]
    document = {
        "format": _encode(FORMAT),
        "version": _encode(VERSION),
        "qubits": _encode(fields["sequence"].qubits),
        "cycles": _encode(int(fields["cycles"])),
        "residual": _encode(float(fields["residual"])),
        "infidelity": _encode(None if infidelity is None else float(infidelity)),
        "commuting": _encode(bool(fields["commuting"])),
        "parts": _encode(int(fields["commuting_groups"])),
        "options": {name: json.dumps(value) for name, value in asdict(fields["options"]).items()},
        "system": _hamiltonian(fields["system"]),
        "target": _hamiltonian(fields["target"]),
        "decomposition": _decomposition(fields["decomposition"]),
        "steps": _steps(fields["sequence"]),
    }
    with atomic_write(path) as file:
        file.writelines(_lay_out(document, ""))
        file.write("\n")


def _lay_out(value: object, indent: str) -> Iterator[str]:
    """A string is finished JSON. A mapping or any other iterable takes a line for each item."""
    if isinstance(value, str):
        yield value
        return
    assert isinstance(value, Iterable)
    mapping = value if isinstance(value, Mapping) else None
    opening, closing = "[]" if mapping is None else "{}"
    inner, separator = indent + " ", opening
    for entry in value:
        key, item = ("", entry) if mapping is None else (f'"{entry}": ', mapping[entry])
        if isinstance(item, str):
            yield f"{separator}\n{inner}{key}{item}"
        else:
            yield f"{separator}\n{inner}{key}"
            yield from _lay_out(item, inner)
        separator = ","
    yield opening + closing if separator == opening else f"\n{indent}{closing}"


def _hamiltonian(hamiltonian: Hamiltonian) -> dict[str, object]:
    """Terms are sorted, since their order is no part of a Hamiltonian."""
    terms = terms_of(hamiltonian)
    values = {term: repr(float(value)) for term, value in terms.known.items()}
    values |= dict.fromkeys(terms.unknown, '"?"')
    values |= {term: f'"{float(factor)!r}*J"' for term, factor in terms.relative.items()}
    table = {label(term): values[term] for term in sorted(values)}
    return {"qubits": _encode(int(hamiltonian.qubits)), "terms": table}


def _decomposition(parts: Decomposition) -> dict[str, object]:
    return {
        "gates": _encode(parts.gates),
        "method": json.dumps(parts.method),
        "residual": _encode(float(parts.residual)),
        "frames": (f'"{frame}"' for frame in _spell(parts.frames, _code_points(LETTERS))),
        "weights": map(repr, parts.weights.tolist()),
        "bound": _bound(parts.bound),
    }


def _bound(bound: Bound) -> dict[str, object]:
    return {
        "value": _encode(float(bound.value)),
        "kind": _encode(bound.kind),
        "prices": (
            f'["{label(term)}", {_encode(source and label(source))}, {float(value)!r}]'
            for term, source, value in bound.duals
        ),
        "shifts": (_encode([int(q), axis, float(shift)]) for q, axis, shift in bound.shifts),
    }


def _steps(timeline: Timeline) -> dict[str, object]:
    further = (np.arange(*ends, dtype="<u4") for ends in _FURTHER_LETTERS)
    alphabet = np.concatenate([_code_points(IDLE + ascii_letters + digits), *further])
    vectors = map(_encode, timeline.rotations[1:].tolist())
    letters = map(chr, alphabet[1 : len(timeline.rotations)].tolist())
    return {
        "rotations": dict(zip(letters, vectors, strict=True)),
        "repeats": _encode(int(timeline.repeats)),
        **{name: _block(getattr(timeline, name), alphabet) for name in BLOCKS},
    }


def _block(block: Block, alphabet: Ints) -> Iterator[str]:
    pulsed, layers = set(block.pulsed.tolist()), _spell(block.layers, alphabet)
    for step, duration in enumerate(block.durations.tolist()):
        if step in pulsed:
            yield f'{{"pulse": "{next(layers)}", "duration": {duration!r}}}'
        else:
            yield f'{{"delay": {duration!r}}}'


def _code_points(text: str) -> Ints:
    return np.frombuffer(text.encode("utf-32-le"), "<u4")


def _spell(rows: Ints, alphabet: Ints) -> Iterator[str]:
    return (alphabet.take(row).tobytes().decode("utf-32-le") for row in rows)
