import io
import json
import tracemalloc
from dataclasses import replace

import handmade as hand
import numpy as np
import pytest
from handmade import X

from hamweave.basics import limits
from hamweave.basics.errors import HamweaveError, InputError, VerificationError
from hamweave.check.verify import verify
from hamweave.sequence import saved_json
from hamweave.sequence.bound import Bound, Dual
from hamweave.sequence.schedule import Schedule


@pytest.fixture
def path(tmp_path):
    """A small schedule, saved."""
    hand.planted(qubits=3, frames=3, repeats=2).save(tmp_path / "schedule.json")
    return tmp_path / "schedule.json"


def edit(path, place, value):
    """Set the entry at a place such as `steps.cycle.0`. The value `...` removes it."""
    document = node = json.loads(path.read_text())
    *parents, last = (int(key) if key.isdigit() else key for key in place.split("."))
    for key in parents:
        node = node[key]
    if value is ...:
        del node[last]
    else:
        node[last] = value
    path.write_text(json.dumps(document))


def everything(kinds):
    """A schedule that uses each part of the format, with awkward numbers."""
    rng = np.random.default_rng(0)
    cycle = [(rng.uniform(), {0: v, 2: -v}) for v in rng.normal(size=(kinds // 2, 3))]
    awkward = [5e-324, 0.1 + 0.2, 0.0, (1e-300, {1: [-0.0, np.pi, 1e-17]})]
    steps = hand.timeline(
        4, cycle, opening=awkward, joint=[1 / 3], closing=awkward[::-1], repeats=7
    )
    system = {"Z0 Z1": 1 / 3, "X0 Y1 Z2": "?", "Y2": -1.7976931348623157e308}
    options = {"drive": "0,2", "composite": 'my "own" π', "seed": 2**63 - 1, "infidelity": 1e-3}
    schedule = hand.schedule(system, {"X0 Y1 Z2": "-0.1*J", "Y2": 1e-320}, steps, **options)
    heavy = hand.term("X0 Y1 Z2")
    duals = Dual(heavy, heavy, -0.1), Dual(hand.term("Y2"), None, 1 / 7)
    schedule = hand.with_decomposition(
        schedule,
        frames=np.arange(24, dtype=np.uint8).reshape(6, 4),
        weights=rng.uniform(size=6),
        bound=Bound(2 / 3, "spectral", duals, ((1, "Y", -1 / 9),)),
    )
    return replace(
        schedule, residual=1e-16 / 3, infidelity=1 / 1001, commuting=True, commuting_groups=3
    )


@pytest.mark.parametrize("kinds", [2, 300, 40_000])
def test_a_schedule_loads_bit_for_bit(tmp_path, kinds):
    schedule, first, second = everything(kinds), tmp_path / "a.json", tmp_path / "b.json"
    schedule.save(first)
    loaded = Schedule.load(first)
    assert loaded == schedule
    assert loaded.sequence.rotations.tobytes() == schedule.sequence.rotations.tobytes()
    loaded.save(second)
    assert first.read_bytes() == second.read_bytes()


def test_a_repeated_cycle_is_stored_once(tmp_path):
    schedule = hand.planted(repeats=10**6)
    schedule.save(tmp_path / "long.json")
    steps = json.loads((tmp_path / "long.json").read_text())["steps"]
    assert (len(steps["cycle"]), steps["repeats"]) == (13, 10**6)
    loaded = Schedule.load(tmp_path / "long.json")
    assert loaded.delays == 6 * 10**6
    verify(loaded)


def test_the_file_says_what_is_played(tmp_path):
    steps = hand.timeline(3, [0.25, (1e-6, {1: X})])
    hand.schedule({"Z0 Z1": 2.0}, {}, steps).save(tmp_path / "s.json")
    document = json.loads((tmp_path / "s.json").read_text())
    assert document["system"]["terms"] == {"Z0 Z1": 2.0}
    assert document["steps"]["rotations"] == {"a": [np.pi, 0, 0]}
    assert document["steps"]["cycle"] == [{"delay": 0.25}, {"pulse": ".a.", "duration": 1e-6}]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_a_file_saved_again_by_another_program_loads(path, encoding):
    original = Schedule.load(path)
    text = json.dumps(json.loads(path.read_text()), sort_keys=True, indent="\t")
    path.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    loaded = Schedule.load(path)
    assert verify(loaded) == verify(original)


def test_standard_input_is_read(path, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(path.read_bytes())))
    assert Schedule.load("-") == Schedule.load(path)


def test_a_file_cut_short_anywhere_is_refused(path):
    whole = path.read_bytes().rstrip()
    for length in [*range(1, len(whole), 7), len(whole) - 1]:
        path.write_bytes(whole[:length])
        with pytest.raises(InputError, match=r"schedule\.json.*cut short.*Restore it"):
            Schedule.load(path)


def test_a_newer_file_asks_for_an_upgrade(path):
    edit(path, "version", 2)
    edit(path, "novelty", [])
    with pytest.raises(InputError, match=r"version 2 .* Upgrade hamweave"):
        Schedule.load(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"0.5 Z0 Z1\n", "not a hamweave schedule"),
        (b'{"Z0 Z1": 0.5}', "not a hamweave schedule"),
        (b"\x80\x04\x95", "not a hamweave schedule"),
        (b'{"a": "\xff"}', "not valid Unicode"),
        (b'{"a": 1, "a": 2}', "'a' stands twice"),
        (b'{"a": ' + b"[" * 200_000, "nested too deeply"),
        (b'{"a": ' + b"1" * 10_000 + b"}", "too many digits"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_files_are_named_for_what_they_are(path, content, message):
    path.write_bytes(content)
    with pytest.raises(InputError, match=message):
        Schedule.load(path)


def test_what_cannot_be_read_is_refused(tmp_path):
    for name in (tmp_path / "missing.json", tmp_path, "a\0b"):
        with pytest.raises(InputError, match="Cannot read"):
            Schedule.load(name)
    with pytest.raises(InputError, match="Give a file's name"):
        Schedule.load(3)


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ("version", True, "version is True"),
        ("steps", ..., "lacks the key 'steps'"),
        ("extra", 1, "unknown key 'extra'"),
        ("residual", float("nan"), "residual is nan"),
        ("options.order", 3, "--order is 3"),
        ("options.drive", "0,7", "names qubit 7"),
        ("options.composite", "\x1b[2J", "a line of text"),
        ("system.terms.Z1 Z0", 1.0, "rising qubits"),
        ("system.terms.Z0 Z3", 1.0, "below 3"),
        ("system.terms.Z0 Z1", "2*J", r"terms\['Z0 Z1'\] is '2\*J'"),
        ("target.terms.Z0 Z1", "?", "a multiple such as"),
        ("decomposition.frames.0", "IX", "each of the 3 qubits"),
        ("decomposition.frames.1", "IXz", r"frames\[1\] holds the unknown letter 'z'"),
        ("decomposition.weights.0", ..., "3 frames and 2 weights"),
        ("decomposition.bound.kind", "trust", "must be one of"),
        ("steps.repeats", 0, "repeats is 0"),
        ("steps.rotations.a", [1, 2], "three entries"),
        ("steps.cycle.0.pulse", "a.é", "unknown letter"),
        ("steps.cycle.1.delay", "1", r"cycle\[1\]\.delay is '1'"),
        ("steps.cycle.1.delay", 1e308, "a number of at most"),
        ("steps.cycle.1.pulse", "a..", "an object with 'delay', or"),
    ],
)
def test_an_edit_that_breaks_the_form_is_named(path, place, value, message):
    edit(path, place, value)
    with pytest.raises(InputError, match=message):
        Schedule.load(path)


@pytest.mark.parametrize(
    ("place", "value"),
    [
        ("steps.cycle.1.delay", 0.1),
        ("steps.cycle.0.pulse", "..."),
        ("steps.cycle.1", ...),
        ("steps.repeats", 3),
        ("options.time", 1.001),
        ("system.terms.Z0 Z1", 1.0),
        ("decomposition.bound.value", 5.0),
    ],
)
def test_an_edit_that_keeps_the_form_fails_verify(path, place, value):
    edit(path, place, value)
    with pytest.raises(VerificationError):
        verify(Schedule.load(path))


def places(node, prefix=""):
    """The place of every key, and of the first entries of every list."""
    keys = (
        node if isinstance(node, dict) else range(min(2, len(node))) if type(node) is list else []
    )
    for key in keys:
        yield f"{prefix}{key}"
        yield from places(node[key], f"{prefix}{key}.")


@pytest.mark.filterwarnings("error")
def test_any_edit_is_judged_or_refused_cleanly(path):
    original, rng = path.read_text(), np.random.default_rng(0)
    values = [None, True, -1, 0, 5e-324, 1e308, -1e308, 10**400, "", "\ud800", [], {}, [[]], ...]
    for place in places(json.loads(original)):
        for choice in rng.choice(len(values), 4, replace=False):
            path.write_text(original)
            edit(path, place, values[choice])
            try:
                verify(Schedule.load(path))
            except HamweaveError as error:
                assert str(error).isprintable()


def test_a_small_file_cannot_ask_for_much_memory(path):
    edit(path, "qubits", limits.QUBITS)
    edit(path, "decomposition.frames", [""] * 4000)
    edit(path, "decomposition.weights", [1] * 4000)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="one character for each"):
            Schedule.load(path)
        assert tracemalloc.get_traced_memory()[1] < 10_000_000
    finally:
        tracemalloc.stop()


def test_too_long_a_schedule_is_refused(path):
    edit(path, "steps.repeats", limits.CYCLES)
    edit(path, "steps.cycle", [{"delay": 1}] * 1001)
    with pytest.raises(InputError, match="plays 1,001,000,000 steps"):
        Schedule.load(path)


@pytest.mark.parametrize(
    ("module", "name", "value", "message"),
    [
        (saved_json, "FILE_BYTES", 100, "larger than the limit"),
        (saved_json, "_MARKS", {b"{": 5}, "more entries"),
        (limits, "QUBITS", 2, "qubits is 3"),
        (limits, "TERMS", 2, "at most 2 entries"),
        (limits, "STORED_STEPS", 6, "at most 6 entries"),
        (limits, "FRAME_ENTRIES", 9, "layers × qubits"),
    ],
)
def test_each_limit_is_enforced(path, monkeypatch, module, name, value, message):
    monkeypatch.setattr(module, name, value)
    with pytest.raises(InputError, match=message):
        Schedule.load(path)
