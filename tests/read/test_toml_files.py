"""The TOML files of targets and backends: their limits, and any damage to them."""

import json
import math
import random
import warnings
from pathlib import Path

import pytest

from hamweave import Device, Hamiltonian, HamweaveWarning, InputError
from hamweave.model.hamiltonian import terms_of
from hamweave.model.options import Options
from hamweave.model.targets import read_target
from hamweave.read.limits import TOML_BYTES

SYSTEM = terms_of(Hamiltonian.read("Z0 Z1 + Z1 Z2"))
SEGMENTS = """\
[[segment]]
duration = "5ms"
hamiltonian = "100 Z0 Z1"
[[segment]]
duration = 0.001
hamiltonian = "5 μs–kick.txt"
[[segment]]
duration = 2
hamiltonian = { "Z1 Z2" = -1.5 }
"""
WANTED = [(0.005, {"Z0 Z1": 100}), (0.001, {"X0": 7}), (2, {"Z1 Z2": -1.5})]
VALUES = [
    *["0", "-1", "1e308", "nan", "inf", "true", "1979-05-27", "07:32:00", "[]", "{}", "[[]]"],
    *['""', '"-"', '"."', '"~"', '"0"', '"?"', '"J Z0 Z1"', '"t.toml"', '"\\u0000"', '"2 us"'],
    *["[[0, 1], [1, 0]]", '[1, "Z0"]', "{ terms = 1 }", "{ a.b = [{}] }", "0x" + "f" * 900],
]
PIECES = [*"[]{}=.,\"'#\\\n\t\0 –é", '"""', "[[segment]]\n", "[segment.hamiltonian]\n", "duration"]
CHIP = {
    "backend_name": "toy",
    "qubits": [[], []],
    "general": [{"name": "zz_01", "unit": "kHz", "value": -40}],
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("5 μs–kick.txt").write_text("7 X0")


def segments(text):
    Path("t.toml").write_text(text, encoding="utf-8")
    found = read_target("t.toml", Hamiltonian.read, SYSTEM, Options(), timed=False)
    if isinstance(found, Hamiltonian):
        return [(1, found)]
    return [(each.duration, each.hamiltonian) for each in found.segments]


def test_a_named_file_keeps_its_dash_and_its_mu():
    assert segments(SEGMENTS) == WANTED


def test_damaged_segments_are_read_or_refused():
    rng, results = random.Random(0), []
    for _ in range(600):
        lines = SEGMENTS.splitlines()
        line = lines[at := rng.randrange(len(lines))]
        cut = rng.randrange(len(line))
        lines[at] = rng.choice(
            [
                f"{line.partition('=')[0]}= {rng.choice(VALUES)}",
                line[:cut] + rng.choice(PIECES) + line[cut:],
                line[:cut] + rng.choice(" \t\u00a0\u200b") + line[cut:],
                line[:cut] + line[cut + rng.randrange(1, 30) :],
            ]
        )
        with warnings.catch_warnings(action="ignore", category=HamweaveWarning):
            try:
                results.append(segments("\n".join(lines)))
            except InputError as error:
                results.append(str(error))
    refusals = [each for each in results if isinstance(each, str)]
    assert 300 < len(refusals) < 570
    assert all(each.startswith("t.toml") and each.isprintable() for each in refusals)
    for found in (each for each in results if not isinstance(each, str)):
        assert all(0 < duration < math.inf for duration, _ in found)
        assert sum(each in WANTED for each in found) >= 2  # One line belongs to one segment.


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (lambda: "a" + ".a" * 5000 + " = 1", "over 50 parts"),
        (lambda: "a = 0x" + "f" * 5000, "too many digits"),
        (lambda: "#" * TOML_BYTES, "bytes in a TOML file"),
    ],
)
def test_targets_and_backends_have_the_limits_of_a_device(line, cause):
    with pytest.raises(InputError, match=cause):
        segments(SEGMENTS + line())
    Path("chip.toml").write_text(f'backend = "props.json"\n{line()}')
    with pytest.raises(InputError, match=cause):
        Device.read("chip.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_backend_is_read_in_any_encoding(encoding):
    Path("props.json").write_text(json.dumps(CHIP), encoding=encoding)
    Path("chip.toml").write_text('backend = "props.json"\nzz-sign = -1', encoding=encoding)
    with pytest.warns(HamweaveWarning, match="reports no"):
        coupling = Device.read("chip.toml").hamiltonian["Z0 Z1"]
    assert coupling == pytest.approx(2 * math.pi * 40e3 / 4)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("zz-sign = 1\nzz_sign = -1", "zz_sign stands twice"),
        ("qubit = [0, 1]", "no key 'qubit'. Is it qubits?"),
        ("qubits = [0, 1", "not TOML"),
    ],
)
def test_a_slip_in_a_backends_file_is_named(line, cause):
    Path("chip.toml").write_text(f'backend = "props.json"\n{line}')
    with pytest.raises(InputError, match=cause):
        Device.read("chip.toml")


def test_properties_without_a_name_are_not_taken_for_terms():
    Path("props.json").write_text(json.dumps(CHIP).replace("backend_name", "backend_version"))
    with pytest.raises(InputError, match="missing required field `backend_name`"):
        Device.read("props.json")
