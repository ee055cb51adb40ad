import csv
import inspect
import io
import json
import math
from dataclasses import fields

import cases
import pytest

import hamweave as hw
from hamweave.cli import run
from hamweave.cli.design import design
from hamweave.model.options import Options


@pytest.fixture
def hamweave(capsys, tmp_path, monkeypatch):
    """Runs a command line in a folder with system.txt and target.txt."""
    monkeypatch.chdir(tmp_path)
    cases.write("ions-3", tmp_path)

    def call(line, *more):
        status = run([*line.split(), *more])
        return status, *capsys.readouterr()

    return call


def test_from_two_files_to_a_table_and_a_picture(hamweave, tmp_path):
    status, out, err = hamweave(
        "design system.txt target.txt --pulse-time 2µs --cycles 3 -o s.json --json"
    )
    assert (status, err) == (0, "")
    report, schedule = (
        json.loads(out),
        hw.design("system.txt", "target.txt", pulse_time=2e-6, cycles=3),
    )
    assert hw.Schedule.load("s.json") == schedule
    assert set(report) == {
        *("qubits", "terms", "gates", "method", "frames", "relative_time", "lower_bound"),
        *("residual", "cycles", "delays", "layers", "pulses", "total_time", "infidelity"),
        *("budget", "concessions"),
    }
    assert json.loads(hamweave("verify s.json --json")[1])["residual"] == report["residual"]
    simulated = json.loads(hamweave("simulate s.json --angle-error 0.01 --samples 3 --json")[1])
    assert simulated["infidelity"] == hw.simulate(schedule, angle_error=0.01, samples=3).infidelity
    rows = list(csv.DictReader(io.StringIO(hamweave("export s.json --to csv")[1])))
    driven = [r for r in rows if r["qubit"]]
    real = [r for r in driven if any(float(r[a]) for a in ("duration", "x", "y"))]  # Not virtual.
    turns = {(int(r["step"]), r["qubit"]): [float(r[a]) for a in "xyz"] for r in real}
    axes = {place: [round(c / math.hypot(*v), 9) for c in v] for place, v in turns.items()}
    starts = sum(axes.get((step - 1, qubit)) != axis for (step, qubit), axis in axes.items())
    assert (starts, len(rows) - len(driven)) == (report["pulses"], report["delays"])
    assert hamweave("plot s.json -o s.png") == (0, "", "")
    assert (tmp_path / "s.png").read_bytes().startswith(b"\x89PNG")


def test_the_flags_are_the_options_with_their_defaults():
    flags = {name: each.default for name, each in inspect.signature(design).parameters.items()}
    assert Options(**{field.name: flags[field.name] for field in fields(Options)}) == Options()


def test_show_prints_what_was_understood(hamweave, tmp_path):
    (tmp_path / "dense.txt").write_text("0.1 ZIX\n")
    assert hamweave("show dense.txt --label-order right") == (0, "0.1 X0 Z2\n", "")
    assert hamweave("show", "-2 Z0 Z1") == (0, "-2.0 Z0 Z1\n", "")


def test_a_target_out_of_reach_exits_1_and_writes_nothing(hamweave, tmp_path):
    (tmp_path / "[red]t.txt").write_text("# wanted\n1 Z0 Z1\n1 X0 X5\n")
    status, out, err = hamweave("design system.txt [red]t.txt -o s.json")
    assert (status, out) == (1, "")
    assert "[red]t.txt, line 3: X0 X5 needs a coupling between qubits 0 and 5" in err
    assert not (tmp_path / "s.json").exists()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("design system.txt", "TARGET"),
        ("design system.txt missing.txt", "missing.txt"),
        ("design system.txt target.txt --tme 1", "Did you mean --time"),
        ("design system.txt target.txt --time -2us", "'-2us', which is not a time"),
        ("design system.txt target.txt --effort high", "effort"),
        ("design system.txt target.txt -o target.txt", "same file as the input"),
        ("design system.txt target.txt -o nowhere/s.json", "no folder"),
        ("design - -", "both -"),
        ("verify system.txt", "system.txt"),
        ("export system.txt --to csv -o system.txt", "same file as the input"),
        ("weave", "Unknown command"),
    ],
)
def test_bad_input_exits_2(hamweave, line, message):
    status, out, err = hamweave(line)
    assert (status, out) == (2, "")
    assert message in err


def test_an_altered_delay_fails_verify(hamweave, tmp_path):
    hamweave("design system.txt target.txt -o s.json")
    document = json.loads((tmp_path / "s.json").read_text())
    durations = document["sequence"]["cycle"]["durations"]
    durations[durations.index(max(durations))] *= 1.001
    (tmp_path / "s.json").write_text(json.dumps(document))
    status, out, err = hamweave("verify s.json --json")
    assert (status, json.loads(out)["verified"]) == (1, False)
    assert "miss the target" in err


def test_warnings_go_to_standard_error(hamweave):
    status, out, err = hamweave("design system.txt target.txt --clock 10ms --json")
    assert status == 0
    assert json.loads(out)["residual"] > 1e-2
    assert err.startswith("warning: The residual is")


def test_control_characters_in_a_name_stay_text(hamweave):
    assert "\x1b" not in hamweave("verify", "\x1b[2Jgone.json")[2]


def test_a_schedule_does_not_replace_its_pulse_shape(hamweave, tmp_path):
    (tmp_path / "shape.txt").write_text("1\n2\n")
    status, _, err = hamweave("design system.txt target.txt --pulse-shape shape.txt -o shape.txt")
    assert status == 2 and "same file as the input" in err
