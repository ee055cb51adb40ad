"""Writing the schedule file."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict
from itertools import pairwise

from hamweave.basics import limits
from hamweave.basics.errors import InputError
from hamweave.basics.files import FilePath, atomic_write
from hamweave.basics.gates import LETTERS
from hamweave.basics.terms import label
from hamweave.model.device import own_properties
from hamweave.model.hamiltonian import Hamiltonian, terms_of
from hamweave.model.noise import NOISE
from hamweave.model.options import Options
from hamweave.sequence.bound import Bound
from hamweave.sequence.decomposition import Decomposition
from hamweave.sequence.pulse_sequence import BLOCKS, Block, PulseSequence
from hamweave.sequence.saved.letters import encode
from hamweave.sequence.saved.parsing import DamageError, convert
from hamweave.sequence.saved.schema import FORMAT, VERSION, Fields, SavedRemarks
from hamweave.sequence.toggling import TogglingFrames

_ONLY_IF_SET = ("pulse_shape", "coil")
_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode
_compact = json.JSONEncoder(allow_nan=False, separators=(",", ":")).encode


def write_schedule(path: FilePath, fields: Fields) -> None:
    """Write the file atomically, with one term, frame, duration or track a line."""
    pulses = sum(len(getattr(fields["sequence"], name).kind) for name in BLOCKS)
    if pulses > limits.STORED_PULSES:
        raise InputError(
            f"The schedule has {pulses:,} different pulses, and a file holds "
            f"{limits.STORED_PULSES:,}. Design it with a --tolerance or a --stretch."
        )
    infidelity = fields["infidelity"]
    document = {
        "format": _encode(FORMAT),
        "version": _encode(VERSION),
        "qubits": _encode(fields["sequence"].qubits),
        "cycles": _encode(int(fields["cycles"])),
        "residual": _encode(float(fields["residual"])),
        "infidelity": _encode(None if infidelity is None else float(infidelity)),
        "commuting": _encode(bool(fields["commuting"])),
        "commuting_groups": _encode(int(fields["commuting_groups"])),
        "options": _options(fields["options"]),
        **_device(fields),
        **({"chip": _compact(asdict(chip))} if (chip := fields["device"].chip) else {}),
        **_pulser(fields),
        **_remarks(fields),
        **({} if fields["placement"] is None else {"placement": _compact(fields["placement"])}),
        **({"supercycle": _encode(asdict(own))} if (own := fields["supercycle"]) else {}),
        "system": _hamiltonian(fields["system"]),
        "target": _hamiltonian(fields["target"]),
        **_evolution(fields),
        "decomposition": _decomposition(fields["decomposition"]),
        "sequence": _sequence(fields["sequence"]),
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


def _options(options: Options) -> dict[str, object]:
    return {
        name: json.dumps(value)
        for name, value in asdict(options).items()
        if name not in _ONLY_IF_SET or value != getattr(Options, name)
    }


def _device(fields: Fields) -> dict[str, object]:
    """What the options and the system do not say of the device."""
    device = fields["device"]
    own = {
        name: _compact(value)
        for name, value in own_properties(device).items()
        if name in NOISE or isinstance(value, tuple)
    }
    if fields["options"].frame == "lab":
        return {"device": own}
    return {"device": own, "lab_system": _hamiltonian(device.hamiltonian)}


def _pulser(fields: Fields) -> dict[str, object]:
    setup = fields["device"].pulser
    return {"pulser": {k: _compact(value) for k, value in asdict(setup).items()}} if setup else {}


def _remarks(fields: Fields) -> dict[str, object]:
    """The budget and the concessions, unless a file with them could not be read again."""
    budget = fields["budget"]
    given = {"budget": budget and asdict(budget), "concessions": fields["concessions"]}
    plain = json.loads(json.dumps(given, default=lambda number: number.item()))  # NumPy's.
    try:
        convert(plain, SavedRemarks)
    except DamageError as error:
        raise InputError(
            f"The schedule cannot be saved: {error}. Shares must be finite and at least 0, and "
            "each text one line."
        ) from None
    shares = {key: _encode(value) for key, value in (plain["budget"] or {}).items()}
    return {"budget": shares or "null", "concessions": map(_encode, plain["concessions"])}


def _hamiltonian(hamiltonian: Hamiltonian) -> dict[str, object]:
    """Terms are sorted, since their order is no part of a Hamiltonian."""
    terms = terms_of(hamiltonian)
    values = {term: repr(float(value)) for term, value in terms.known.items()}
    values |= dict.fromkeys(terms.unknown, '"?"')
    values |= {term: f'"{float(factor)!r}*J"' for term, factor in terms.relative.items()}
    table = {label(term): values[term] for term in sorted(values)}
    return {"qubits": _encode(int(hamiltonian.qubits)), "terms": table}


def _evolution(fields: Fields) -> dict[str, object]:
    if (evolution := fields["evolution"]) is None:
        return {}
    segments = (
        {"duration": repr(float(duration)), **_hamiltonian(hamiltonian)}
        | ({"own": _encode(list(map(label, sorted(own))))} if own else {})
        for duration, hamiltonian, own in evolution.segments
    )
    stages = (_encode([float(a), float(b), int(c), int(d)]) for a, b, c, d in fields["stages"])
    return {"evolution": {"kind": _encode(evolution.kind), "segments": segments, "stages": stages}}


def _decomposition(decomposition: Decomposition) -> dict[str, object]:
    stored = decomposition.stored_frames
    if isinstance(stored, TogglingFrames):
        frames = {"changes": _changes(stored)}
    else:
        frames = {"frames": (f'"{frame}"' for frame in encode(stored, LETTERS))}
    return {
        "gates": _encode(decomposition.gates),
        "method": json.dumps(decomposition.method),
        "residual": _encode(float(decomposition.residual)),
        **frames,
        "weights": map(repr, decomposition.weights.tolist()),
        "bound": _bound(decomposition.bound),
    }


def _changes(frames: TogglingFrames) -> Iterator[str]:
    (gates,) = encode(frames.gate[None], LETTERS)
    for low, high in pairwise(frames.offsets.tolist()):
        changes = {"frame": frames.frame[low:high].tolist(), "gates": gates[low:high]}
        yield _compact(changes if high > low else {})


def _bound(bound: Bound) -> dict[str, object]:
    return {
        "value": _encode(float(bound.value)),
        "kind": _encode(bound.kind),
        "duals": (
            f'["{label(term)}", {_encode(source and label(source))}, {float(value)!r}]'
            for term, source, value in bound.duals
        ),
        "shifts": (_encode([int(q), axis, float(shift)]) for q, axis, shift in bound.shifts),
    }


def _sequence(sequence: PulseSequence) -> dict[str, object]:
    return {
        "rotations": map(_encode, sequence.rotations.tolist()),
        "shapes": (_encode(list(map(float, shape))) for shape in sequence.shapes),
        "tracks": _encode(sequence.tracks),
        "track_of": _compact(sequence.track_of.tolist()),
        "repeats": _encode(int(sequence.repeats)),
        **{name: _block(getattr(sequence, name)) for name in BLOCKS},
    }


def _block(block: Block) -> dict[str, object]:
    columns = {"begin": block.begin, "steps": block.end - block.begin, "kind": block.kind}
    tracks = (
        _compact({key: column[low:high].tolist() for key, column in columns.items() if high > low})
        for low, high in pairwise(block.offsets.tolist() if len(block.kind) else [])
    )
    return {"durations": map(repr, block.durations.tolist()), "tracks": tracks}
