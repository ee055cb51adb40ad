import io
import json
import tracemalloc
from dataclasses import replace
from hashlib import sha256
from pathlib import Path

import handmade as hand
import numpy as np
import pytest
import truth
from handmade import X, Y, Z

from hamweave.basics import limits
from hamweave.basics.errors import HamweaveError, InputError, VerificationError
from hamweave.estimate.claims import verify
from hamweave.model.device import Device
from hamweave.model.options import Options
from hamweave.sequence.bound import Bound, Dual
from hamweave.sequence.budget import Budget
from hamweave.sequence.saved import parsing
from hamweave.sequence.schedule import Schedule
from hamweave.sequence.toggling import TogglingFrames

HERE = Path(__file__).parent


@pytest.fixture
def old_path(tmp_path):
    """A copy of a file of version 1."""
    (tmp_path / "schedule.json").write_bytes((HERE / "version-1.json").read_bytes())
    return tmp_path / "schedule.json"


@pytest.fixture
def new_path(tmp_path):
    """A copy of a file of version 2, with shapes and changes of gate."""
    (tmp_path / "schedule.json").write_bytes((HERE / "version-2.json").read_bytes())
    return tmp_path / "schedule.json"


@pytest.fixture
def path(tmp_path):
    """A small schedule, saved."""
    hand.planted(qubits=3, frames=3, repeats=2).save(tmp_path / "schedule.json")
    return tmp_path / "schedule.json"


def edit(path, place, value):
    """Set the entry at a place such as `sequence.cycle.tracks.0`. The value `...` removes it."""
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
    steps = hand.layered(4, cycle, opening=awkward, joint=[1 / 3], closing=awkward[::-1], repeats=7)
    system = {"Z0 Z1": 1 / 3, "X0 Y1 Z2": "?", "Y2": -1.7976931348623157e308}
    options = {"drive": "0,2", "composite": 'my "own" π', "seed": 2**63 - 1, "infidelity": 1e-3}
    schedule = hand.schedule(system, {"X0 Y1 Z2": "-0.1*J", "Y2": 1e-320}, steps, **options)
    heavy = hand.term("X0 Y1 Z2")
    duals = Dual(heavy, heavy, -0.1), Dual(hand.term("Y2"), None, 1 / 7)
    schedule = hand.with_decomposition(
        schedule,
        stored_frames=np.arange(24, dtype=np.uint8).reshape(6, 4),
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
    steps = json.loads((tmp_path / "long.json").read_text())["sequence"]
    assert (len(steps["cycle"]["durations"]), steps["repeats"]) == (13, 10**6)
    loaded = Schedule.load(tmp_path / "long.json")
    assert loaded.delays == 6 * 10**6
    verify(loaded)


def test_the_file_says_what_is_played(tmp_path):
    steps = hand.layered(3, [0.25, (1e-6, {1: X})])
    hand.schedule({"Z0 Z1": 2.0}, {}, steps).save(tmp_path / "s.json")
    document = json.loads((tmp_path / "s.json").read_text())
    assert document["system"]["terms"] == {"Z0 Z1": 2.0}
    assert document["sequence"]["rotations"] == [[0, 0, 0], [np.pi, 0, 0]]
    tracks = [{}, {"begin": [1], "steps": [1], "kind": [1]}, {}]
    assert document["sequence"]["cycle"] == {"durations": [0.25, 1e-6], "tracks": tracks}


def test_version_1_plays_the_steps_of_release_0_1(tmp_path):
    schedule = Schedule.load(HERE / "version-1.json")
    steps = [(t, qubits.tolist(), vectors.tolist()) for t, qubits, vectors in schedule.steps()]
    recorded = sha256(repr(steps).encode()).hexdigest()
    assert recorded == "a1076dde34729ee854ac5b4b928b2a29d2e845b1dac688e467db656a3298d4b8"
    verify(schedule)
    schedule.save(tmp_path / "again.json")
    assert Schedule.load(tmp_path / "again.json") == schedule


def overlapping():
    """An echo on two drives, with a shaped pulse, a partial overlap and a virtual turn."""
    shared = [(0.125, 0.0625, X, (1, 3)), (0.375, 0.0625, X, (3, 1))]
    own = [(0.15625, 0.0625, Y), (0.25, 0, Z), (0.390625, 0.0625, X)]
    sequence = hand.tracks((0.5, [shared, own]), repeats=2, track_of=[0, 1, 0])
    options = {"drive": "0,2", "pulse_time": 0.03125, "robust": False, "min_gap": 0.125}
    system = {"Z0 Z1": 1.0, "Z1 Z2": 0.5}
    schedule = hand.from_frames(system, [[0, 0, 0], [1, 0, 1]], [0.9, 0.1], **options)
    changes = TogglingFrames.of(schedule.decomposition.frames)
    schedule = hand.with_decomposition(schedule, stored_frames=changes)
    return replace(schedule, sequence=sequence, cycles=2, residual=0.25)


def test_version_2_holds_overlapping_tracks(tmp_path):
    schedule = Schedule.load(HERE / "version-2.json")
    assert schedule == overlapping()
    assert verify(schedule).closure == 0
    assert np.allclose(truth.played(schedule), truth.from_tracks(overlapping()), atol=1e-14)
    schedule.save(tmp_path / "again.json")
    assert (tmp_path / "again.json").read_bytes() == (HERE / "version-2.json").read_bytes()


@pytest.mark.parametrize("seed", range(3))
def test_random_tracks_and_changes_of_gate_load_bit_for_bit(seed, path):
    frames = TogglingFrames.of(np.random.default_rng(seed).integers(0, 1 + 11 * seed, (5, 3)))
    schedule = truth.overlapping(seed, instant="any")
    schedule = hand.with_decomposition(schedule, stored_frames=frames, weights=np.ones(5))
    schedule.save(path)
    assert Schedule.load(path) == schedule


def on_a_device(**changes):
    """In the rotating frame, with figures for each qubit, a budget and concessions."""
    hardware = {"frame": "rotating", "pulse_time": 3e-6}
    schedule = hand.from_frames({"Z0 Z1": 1.0, "Z1": "?"}, [[0, 0, 0]], [1.0], **hardware)
    lab = {"Z0 Z1": 1.0, "Z1": "?", "Z0": 1e10 / 3, "Z2": -7.0}
    device = Device(lab, frame="rotating", pulse_time=[1e-6, 3e-6, 0], t1=[1 / 3, 1, 2], t2=0.1)
    shares = {"pulses": 0.1 + 0.2, "decoherence": 5e-324, "coherent": np.float64(1 / 7)}
    worst = {"worst_qubits": ((np.int64(2), np.float32(0.5)),), "worst_couplings": (("Z0 Z1", 0),)}
    budget = Budget(**shares | worst | changes, method="patches", doubt='"2 µs" \\ $')
    return replace(schedule, device=device, budget=budget, concessions=("One.", "−ln F"))


@pytest.fixture
def device_path(tmp_path):
    on_a_device().save(tmp_path / "schedule.json")
    return tmp_path / "schedule.json"


def test_the_device_and_the_budget_load_bit_for_bit(device_path, tmp_path):
    loaded = Schedule.load(device_path)
    assert loaded == on_a_device()
    saved = json.loads(device_path.read_text())
    assert saved["device"] == {"pulse_time": [1e-6, 3e-6, 0], "t1": [1 / 3, 1, 2], "t2": 0.1}
    assert saved["lab_system"]["terms"]["Z0"] == 1e10 / 3


def test_a_file_with_no_device_has_that_of_its_options(new_path):
    for key in ("device", "budget", "concessions"):
        edit(new_path, key, ...)
    assert Schedule.load(new_path) == overlapping()


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ("device.colour", 1, "device has the unknown key 'colour'"),
        ("device.t1.2", ..., "--t1 lists 2 values for 3 qubits"),
        ("device.pulse_time.0", 1.0, "differ in their timing"),
        ("lab_system", ..., "has no lab_system"),
        ("lab_system.terms.Z0", "2*J", r"lab_system\.terms\['Z0'\]"),
        ("lab_system.terms.Z0 Z1", 2.0, "not its device's in the rotating frame"),
        ("options.frame", "lab", "not its device's in the lab frame"),
        ("budget.coherent", -1, r"budget\.coherent is wrong"),
        ("budget.advice", "\x1b[2J", r"budget\.advice is wrong"),
        ("concessions.0", "\ud800", r"concessions\[0\] is wrong"),
    ],
)
def test_an_edit_that_breaks_the_device_or_the_budget_is_named(device_path, place, value, message):
    edit(device_path, place, value)
    with pytest.raises(InputError, match=f"{message}.*Restore it"):
        Schedule.load(device_path)


@pytest.mark.parametrize("change", [{"coherent": np.inf}, {"pulses": -1e-17}, {"advice": "a\nb"}])
def test_no_budget_is_written_that_could_not_be_read(tmp_path, change):
    with pytest.raises(InputError, match=f"cannot be saved: budget.{min(change)} is wrong"):
        on_a_device(**change).save(tmp_path / "schedule.json")
    assert not list(tmp_path.iterdir())


def test_a_missing_option_takes_its_default(path):
    edit(path, "options", {"seed": 4})
    assert Schedule.load(path).options == Options(seed=4)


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
    edit(path, "version", 3)
    edit(path, "novelty", [])
    with pytest.raises(InputError, match=r"version 3 .* Upgrade hamweave"):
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
        ("sequence", ..., "missing required field `sequence`"),
        ("extra", 1, "unknown field `extra`"),
        ("options.extra", 1, "options has the unknown key 'extra'"),
        ("residual", float("nan"), "residual is wrong"),
        ("options.order", 3, "--order is 3"),
        ("options.drive", "0,7", "names qubit 7"),
        ("options.composite", "\x1b[2J", "a line of text"),
        ("system.terms.Z1 Z0", 1.0, "rising qubits"),
        ("system.terms.Z0 Z3", 1.0, "below 3"),
        ("system.terms.Z0 Z1", "2*J", r"terms\['Z0 Z1'\] is '2\*J'"),
        ("target.terms.Z0 Z1", "?", "a multiple such as"),
        ("decomposition.frames.0", "IX", r"frames\[0\] has 2 letters, and needs 3"),
        ("decomposition.frames.1", "IXz", r"frames\[1\] holds the unknown letter 'z'"),
        ("decomposition.weights.0", ..., "3 frames and 2 weights"),
        ("decomposition.bound.kind", "trust", r"bound\.kind is wrong .*'trust'"),
        ("decomposition.frames", ..., "either 'frames' or 'changes'"),
        ("qubits", limits.QUBITS + 1, "qubits is wrong .*100000"),
        ("sequence.repeats", 0, "repeats is wrong"),
        ("sequence.rotations.1", [1, 2], r"rotations\[1\] is wrong .*length 3"),
        ("sequence.rotations.0", [1, 0, 0], "must be zero"),
        ("sequence.track_of.1", 3, r"track_of\[1\] is 3"),
        ("sequence.track_of.1", ..., "track_of has 2 entries, and needs 3"),
        ("sequence.cycle.durations.1", "1", r"cycle\.durations\[1\] is wrong .*`str`"),
        ("sequence.cycle.durations.1", 1e308, r"durations\[1\] is wrong .*<= 1e\+290"),
    ],
)
def test_an_edit_that_breaks_the_form_is_named(path, place, value, message):
    edit(path, place, value)
    with pytest.raises(InputError, match=f"{message}.*Restore it"):
        Schedule.load(path)


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ("sequence.cycle.tracks.1", ..., "tracks has 1 entries, and needs 2"),
        ("sequence.cycle.tracks.1.kind.0", ..., r"tracks\[1\] needs a begin, steps and a kind"),
        ("sequence.cycle.tracks.1.kind.0", 0, r"tracks\[1\]\.kind\[0\] is wrong"),
        ("sequence.cycle.tracks.1.kind.0", 9, r"tracks\[1\] is wrong: its kinds"),
        ("sequence.cycle.tracks.1.steps.0", 4, r"tracks\[1\] is wrong: .*without overlap"),
        ("sequence.cycle.tracks.0.steps.1", 99, r"tracks\[0\] is wrong: .*end within"),
        ("sequence.shapes.1", [1, -1], r"shapes\[1\] .*sum above 0"),
        ("sequence.shapes.1", ..., "shapes has 5 entries, and needs 6"),
        ("decomposition.changes.2.frame.0", 2, r"changes\[2\] is wrong: .*below 2"),
        ("decomposition.changes.2.gates", "?", r"changes\[2\]\.gates is '\?'"),
    ],
)
def test_an_edit_that_breaks_the_tracks_is_named(new_path, place, value, message):
    edit(new_path, place, value)
    with pytest.raises(InputError, match=f"{message}.*Restore it"):
        Schedule.load(new_path)


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ("parts", ..., "missing required field `parts`"),
        ("decomposition.bound.prices.0.2", "1", r"bound\.prices\[0\]\[2\] is wrong"),
        ("steps.repeats", 0, "repeats is wrong"),
        ("steps.rotations.a", [1, 2], "rotations.*length 3"),
        ("steps.rotations.ab", [1, 2, 3], "one character"),
        ("steps.cycle.0.pulse", "a.é", r"cycle\[0\]\.pulse holds the unknown letter"),
        ("steps.cycle.2.delay", "1", r"cycle\[2\]\.delay is wrong"),
        ("steps.cycle.2.delay", 1e308, r"<= 1e\+290"),
        ("steps.cycle.2.pulse", "a..", "an object with 'delay', or"),
    ],
)
def test_an_edit_that_breaks_version_1_is_named(old_path, place, value, message):
    edit(old_path, place, value)
    with pytest.raises(InputError, match=f"{message}.*Restore it"):
        Schedule.load(old_path)


def test_version_1_keeps_its_limit_of_layers(old_path, monkeypatch):
    monkeypatch.setattr(limits, "FRAME_ENTRIES", 20)
    with pytest.raises(InputError, match="layers × qubits"):
        Schedule.load(old_path)


def test_no_file_is_written_that_could_not_be_read(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "STORED_PULSES", 4)
    with pytest.raises(InputError, match="5 different pulses"):
        overlapping().save(tmp_path / "large.json")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("place", "value"),
    [
        ("sequence.cycle.durations.1", 0.1),
        ("sequence.cycle.durations.1", 0),
        ("sequence.cycle.tracks.0", {}),
        ("sequence.track_of.0", 1),
        ("sequence.repeats", 3),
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
@pytest.mark.parametrize("which", ["path", "old_path", "new_path", "device_path"])
def test_any_edit_is_verified_or_refused_cleanly(which, request):
    path = request.getfixturevalue(which)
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


@pytest.mark.filterwarnings("error")
def test_damaged_bytes_are_verified_or_refused_cleanly(device_path):
    original, rng, refused = device_path.read_bytes(), np.random.default_rng(0), 0
    marks = [*(bytes([byte]) for byte in b'"[]{}:,.-0e\\\0\xff'), b"9" * 30, b"[" * 2000, b""]
    for _ in range(300):
        start, mark = rng.integers(len(original)), marks[rng.integers(len(marks))]
        device_path.write_bytes(original[:start] + mark + original[start + rng.integers(3) :])
        try:
            verify(Schedule.load(device_path))
        except HamweaveError as error:
            assert str(error).isprintable()
            refused += 1
    assert refused > 200


def test_too_large_a_file_is_refused_unread(path, monkeypatch):
    with path.open("ab") as file:
        file.truncate(parsing.FILE_BYTES + 1)
    monkeypatch.setattr(parsing, "_read", lambda _: pytest.fail("The file was read."))
    with pytest.raises(InputError, match="larger than the limit"):
        Schedule.load(path)


def test_a_small_file_cannot_ask_for_much_memory(path):
    edit(path, "qubits", limits.QUBITS)
    edit(path, "sequence.track_of", [0] * limits.QUBITS)
    edit(path, "decomposition.frames", [""] * 4000)
    edit(path, "decomposition.weights", [1] * 4000)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="has 0 letters"):
            Schedule.load(path)
        assert tracemalloc.get_traced_memory()[1] < 10_000_000
    finally:
        tracemalloc.stop()


def test_too_long_a_schedule_is_refused(path):
    edit(path, "sequence.repeats", limits.CYCLES)
    edit(path, "sequence.cycle.durations", [1] * 1001)
    with pytest.raises(InputError, match="plays 1,001,000,000 steps"):
        Schedule.load(path)


@pytest.mark.parametrize(
    ("module", "name", "value", "message"),
    [
        (parsing, "FILE_BYTES", 100, "larger than the limit"),
        (parsing, "_MARKS", {b"{": 5}, "more entries"),
        (limits, "TERMS", 2, "3 terms, and the limit is 2"),
        (limits, "STORED_STEPS", 6, "stores 7 steps"),
        (limits, "STORED_PULSES", 6, r"stores \d+ pulses"),
        (limits, "FRAME_ENTRIES", 8, "frames × qubits"),
    ],
)
def test_each_limit_is_enforced(path, monkeypatch, module, name, value, message):
    monkeypatch.setattr(module, name, value)
    with pytest.raises(InputError, match=message):
        Schedule.load(path)
