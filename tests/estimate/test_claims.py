"""`verify` holds a file to the fidelity that it declares."""

import json
from functools import cache

import pytest

import hamweave as hw

PAIR = "1 Z0 Z1 + 0.8 Z1 Z2", "0.3 X0 X1 + 0.5 Z1 Z2"
DESIGNS = {
    "reaching": {"infidelity": 1e-4},
    "noisy": {"pulse_error": 1e-4, "t2": 100, "stretch": 1, "tolerance": 0},
    "conceding": {"t2": 10, "order": 2, "cycles": 1},
}


@cache
def designed(name):
    return hw.design(*PAIR, **DESIGNS[name])


@pytest.mark.parametrize(
    ("name", "keys", "factor", "named"),
    [
        ("reaching", ["infidelity"], 0.5, "infidelity is declared as"),
        ("reaching", ["infidelity"], None, "declares none"),
        ("reaching", ["options", "infidelity"], 0.01, "promise an infidelity"),
        ("reaching", ["budget", "coherent"], 0.5, "coherent share"),
        ("noisy", ["budget", "pulses"], 0.999, "share of the pulses"),
        ("noisy", ["device", "t2"], 0.9, "share of decoherence"),
        ("conceding", ["concessions"], 0, "options promise"),
    ],
)
def test_an_edited_figure_fails(name, keys, factor, named, tmp_path):
    designed(name).save(path := tmp_path / "s.json")
    hw.verify(hw.Schedule.load(path))
    document = holder = json.loads(path.read_text())
    for key in keys[:-1]:
        holder = holder[key]
    holder[keys[-1]] = None if factor is None else holder[keys[-1]] * factor
    path.write_text(json.dumps(document))
    with pytest.raises(hw.VerificationError, match=named):
        hw.verify(hw.Schedule.load(path))
