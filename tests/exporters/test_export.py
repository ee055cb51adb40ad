"""The entry point that all formats share, and the pulse table."""

import csv
import io
import subprocess
import sys
from dataclasses import replace
from itertools import groupby, islice

import handmade
import numpy as np
import pytest
from truth import assorted, overlapping

import hamweave as hw
from hamweave.exporters import FORMATS, export_text, steps
from hamweave.model.hamiltonian import terms_of


def read_table(text):
    rows = csv.reader(io.StringIO(text))
    assert next(rows) == ["step", "duration", "qubit", "x", "y", "z"]
    for index, (step, group) in enumerate(groupby(rows, lambda row: row[0])):
        group = list(group)
        assert int(step) == index
        (duration,) = {float(row[1]) for row in group}
        pulses = [row for row in group if row[2]]
        yield duration, [int(row[2]) for row in pulses], [[*map(float, r[3:])] for r in pulses]


def test_the_table_is_written_as_documented(tmp_path):
    cycle = [(2e-6, {0: handmade.X, 3: -handmade.Y / 2}), 0.0125]
    schedule = handmade.schedule({"Z0 Z3": 1}, {"Z0 Z3": 1}, handmade.layered(4, cycle))
    hw.export(schedule, tmp_path / "table.csv", to="csv")
    assert (tmp_path / "table.csv").read_bytes() == (
        b"step,duration,qubit,x,y,z\n"
        b"0,2e-06,0,3.141592653589793,0.0,0.0\n"
        b"0,2e-06,3,0.0,-1.5707963267948966,0.0\n"
        b"1,0.0125,,,,\n"
    )


@pytest.mark.parametrize("kept", [0, steps.KEPT_ENTRIES])
@pytest.mark.parametrize("schedule", [assorted(), overlapping(instant="any")])
def test_the_table_holds_every_cycle_bit_for_bit(kept, schedule, monkeypatch):
    monkeypatch.setattr(steps, "KEPT_ENTRIES", kept)
    expected = [(t, qubits.tolist(), vectors.tolist()) for t, qubits, vectors in schedule.steps()]
    assert list(read_table("".join(export_text(schedule, to="csv")))) == expected


@pytest.mark.parametrize("to", ["csv", "qasm3", "qctrl"])
def test_text_streams_without_writing_the_cycles_out_first(to):
    schedule = assorted(shared=True)
    endless = replace(schedule, sequence=replace(schedule.sequence, repeats=10**12))
    assert len(list(islice(export_text(endless, to=to), 100))) == 100


@pytest.mark.parametrize("to", ["qctrl", "pulser"])
def test_a_refusal_comes_before_any_text_and_leaves_the_old_file(to, tmp_path):
    path = tmp_path / "old"
    path.write_text("old")
    with pytest.raises(hw.UnreachableError):
        export_text(assorted(), to=to)
    with pytest.raises(hw.UnreachableError):
        hw.export(assorted(), path, to=to)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"to": "qasm"}, "Choose from csv, qasm3, qctrl, pulser"),
        ({"to": ["csv"]}, "Choose from"),
        ({"to": "csv", "qubit": 0}, "--qubit belongs to --to qctrl"),
        ({"to": "qctrl", "register": "r.json"}, "--register belongs to --to pulser"),
        ({"to": "qctrl", "qubit": 3}, "from 0 to 2"),
    ],
)
def test_bad_options_are_named(options, message, tmp_path):
    with pytest.raises(hw.InputError, match=message):
        hw.export(assorted(), tmp_path / "out", **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "call", [lambda s: export_text(s, to="csv"), hw.to_qiskit, hw.to_pulser, hw.to_qutip, hw.plot]
)
def test_a_path_is_not_a_schedule(call):
    with pytest.raises(hw.InputError, match=r"Schedule\.load"):
        call("schedule.json")


@pytest.mark.parametrize("to", FORMATS)
def test_no_name_reaches_the_text(to):
    system, evil = hw.devices.dipolar([0, 30, 70]), "=evil();\nx q;"
    schedule = assorted(system, shared=True, composite=evil)
    if "rate" in FORMATS[to].options:  # Samples hold no pulse about a tilted axis.
        steps = handmade.layered(3, [(40e-9, dict.fromkeys(range(3), handmade.X))])
        schedule = handmade.schedule(system, {}, steps, composite=evil, clock=4e-9, drive="global")
    named = hw.Hamiltonian(
        replace(terms_of(schedule.system), source="evil */\nreset q;", names={"=evil()": 0})
    )
    schedule = replace(schedule, system=named, concessions=('"evil"; reset q; ##END=',))
    assert "evil" not in "".join(export_text(schedule, to=to))


def test_the_names_of_atoms_stay_text_in_pulsers_json():
    import pulser

    names = ['a"}, "b', "=1+1\n", "<b>$量$"]
    register = pulser.Register(dict(zip(names, [(0, 0), (30, 0), (70, 0)], strict=True)))
    schedule = assorted(hw.devices.dipolar(register), shared=True)
    text = "".join(export_text(schedule, to="pulser", register=register))
    assert list(pulser.Sequence.from_abstract_repr(text).register.qubit_ids) == names


def test_a_notebook_shows_names_and_remarks_as_text():
    schedule = assorted(hw.devices.dipolar([0, 30, 70]), composite="custom <script>")
    named = hw.Hamiltonian(replace(terms_of(schedule.system), source="<script>"))
    for shown in (named, replace(schedule, system=named, concessions=("<script>",))):
        assert "&lt;script&gt;" in shown._repr_html_()
        assert "<script>" not in shown._repr_html_()


def test_drives_are_found_from_the_pulses():
    cycle = [(0.0, {0: handmade.X, 1: handmade.X, 3: handmade.X}), 1.0]
    sequence = handmade.layered(5, cycle, closing=[(0.0, {1: handmade.Y})])
    assert steps.drives(sequence) == [[0, 3], [1], [2, 4]]


def test_whole_nanoseconds_forgive_only_rounding():
    ticks = np.random.default_rng(0).integers(1, 10**9, 1000).tolist()
    assert [steps.whole_nanoseconds(tick * 4e-9) for tick in ticks] == [4 * t for t in ticks]
    assert {steps.whole_nanoseconds(time) for time in (1e-12, 16.001e-9, 1 + 1e-10, 1e300)} == {
        None
    }


def test_the_text_formats_load_no_other_library(tmp_path):
    assorted(shared=True).save(tmp_path / "schedule.json")
    script = """
import sys, hamweave as hw
for to in ("csv", "qasm3", "qctrl"):
    hw.export(hw.Schedule.load("schedule.json"), to, to=to)
hw.devices.dipolar([0, 1]), hw.to_qiskit, hw.to_pulser, hw.to_qutip, hw.plot
heavy = {"qiskit", "pulser", "qutip", "qctrlopencontrols", "matplotlib"}
assert not heavy & set(sys.modules), heavy & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
