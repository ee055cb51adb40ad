"""Reading circuits: what is taken for one, what it means, and what is refused."""

import io
import re
import subprocess
import sys
from contextlib import suppress

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.circuit import Gate, Parameter, library
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator, SparsePauliOp, random_clifford, random_unitary

from hamweave.basics.errors import InputError
from hamweave.read.circuits import is_circuit, read_circuit

TWO = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[3];\ncreg c[3];\n'
THREE = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[3] q;\nbit[3] c;\n'


def same(source, circuit, tolerance=1e-12):
    read = read_circuit(source)
    rebuilt = QuantumCircuit(read.qubits)
    for _, qubits, matrix in read.gates:
        if matrix is not None:
            rebuilt.unitary(matrix, qubits[::-1])
    return Operator(rebuilt).equiv(Operator(circuit), rtol=0, atol=tolerance)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_is_known_by_its_text(tmp_path, encoding):
    text = f"// Bell\n/* two\nlines */ {TWO}cx q[0], q[2];".replace("\n", "\r\n")
    (path := tmp_path / "bell.txt").write_bytes(text.encode(encoding))
    for source in (path, str(path), text, "\ufeff" + text):
        assert is_circuit(source)
        assert read_circuit(source).pairs == {(0, 2)}


def test_what_is_no_circuit(tmp_path):
    (path := tmp_path / "target.txt").write_text("# OPENQASM 2.0;\n0.5 Z0 Z1")
    others = [path, tmp_path, "0.5 Z0 Z1", "", "a\0b", "Z0 " * 9999, {"Z0": 1}, np.eye(2), None]
    assert not any(map(is_circuit, others))
    assert is_circuit("absent.QASM")
    with pytest.raises(InputError, match=r"absent\.qasm: no such file"):
        read_circuit("absent.qasm")


def test_standard_input_is_not_used_up(monkeypatch):
    stream = io.BufferedReader(io.BytesIO(f"{TWO}cz q[0], q[1];".encode()))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(stream))
    assert is_circuit("-")
    assert read_circuit("-").pairs == {(0, 1)}


def test_asking_does_not_import_qiskit():
    script = """
import sys
from hamweave.model.circuits import is_circuit
assert is_circuit("a.qasm") and not is_circuit({}) and "qiskit" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize(("module", "text"), [("qiskit", TWO), ("qiskit_qasm3_import", THREE)])
def test_a_missing_extra_is_named(monkeypatch, module, text):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=f'pip install "{module.replace("_", "-")}>='):
        read_circuit(text)


@pytest.mark.parametrize("dumps", [qasm2.dumps, qasm3.dumps])
def test_what_qiskit_writes_is_read_back(dumps):
    for seed in range(4):
        circuit = random_circuit(4, 4, seed=seed)
        assert same(dumps(circuit), circuit)


def test_a_files_own_definition_wins_over_qiskits():
    (expected := QuantumCircuit(3)).crx(0.5, 0, 1)
    assert same(TWO + "gate rzz(t) a, b { crx(t) a, b; } rzz(0.5) q[0], q[1];", expected)


@pytest.mark.parametrize("start", [TWO, THREE])
def test_parameters_are_bound_in_the_order_declared(start):
    expected = QuantumCircuit(3)
    expected.rx(0.1, 0)
    expected.rz(-0.7, 0)
    assert same(
        start + "gate g(t, b) a { rx(t) a; rz(-(b + t)) a; } g(2e-1/2, 3/5.0) q[0];", expected
    )


@pytest.mark.parametrize(
    "gate",
    [
        library.QFTGate(3),
        library.UnitaryGate(random_unitary(8, 0)),
        library.SXGate().control(1, annotated=True),
        library.GlobalPhaseGate(0.3),
        library.PauliEvolutionGate(SparsePauliOp(["XZ", "ZI"]), 0.4),
        random_clifford(2, 0),
    ],
)
@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
def test_qiskits_other_operations(gate):
    (circuit := QuantumCircuit(3)).append(gate, [2, 0, 1][: gate.num_qubits])
    assert same(circuit, circuit, 1e-11)


def test_whatever_is_left_out_or_changed_gets_a_note():
    read = read_circuit(TWO + "measure q[0] -> c[0]; h q[1]; barrier q; measure q -> c;")
    assert [gate.name for gate in read.gates] == ["h", "barrier"]
    assert "measurement of 3 qubits is left out" in read.notes[0]
    circuit = QuantumCircuit(3)
    circuit.unitary(random_unitary(4, 0).data.round(10), [0, 1])
    circuit.append(library.PauliEvolutionGate(SparsePauliOp(["XZI", "ZII"]), 0.4), range(3))
    rounded, formula = read_circuit(circuit).notes
    assert "off its matrix" in rounded
    assert "product formula" in formula


DOUBLING = "gate g0 a { h a; }\n" + "".join(
    f"gate g{i + 1} a {{ g{i} a; g{i} a; }}\n" for i in range(60)
)
CHAIN = "gate g0 a { h a; }" + "".join(f"gate g{i + 1} a {{ g{i} a; }}" for i in range(60))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            TWO + "measure q[1] -> c[1]; cx q[0], q[1];",
            "1 is measured in mid-circuit, before the cx",
        ),
        (TWO + "reset q[2];", "reset on qubit 2 is not unitary"),
        (TWO + "if (c == 1) x q[0];", "if_else on qubit 0 is control flow"),
        (TWO + "opaque magic a; magic q[0];", "magic on qubit 0 has no definition"),
        (TWO + "rx(1e999) q[0];", "rx on qubit 0 is not unitary"),
        (TWO + "gate g(t) a { rx(1/t) a; } g(0) q[0];", "on qubit 0 cannot be built"),
        (TWO + "/* a\nb */ nothing q[0];", "line 6: .*'nothing' is not defined"),
        (TWO + "/* h q;", "line 5: this comment is never closed"),
        (TWO + 'include "mine.inc";', "line 5: 'mine.inc' is not read"),
        (TWO + "qreg r[4000000000];", "line 5: .*qubits and bits"),
        (TWO + "qreg r[60000]; h r;\nh r;", "line 6: .*100,000 gates"),
        (TWO + f"h q[{'9' * 30}];", "line 5: .*18 digits"),
        (TWO + f"rx({'(' * 9999}1{')' * 9999}) q[0];", "line 5: .*brackets"),
        (TWO + f"rx({'1+' * 9999}1) q[0];", "line 5: .*operators"),
        (TWO + "h \0;", "line 5: "),
        (THREE + "h q[0];\ncx q[0], q[0];", "line 6: .*duplicate"),
        (TWO + DOUBLING, "line 21: .*100,000 gates"),
        (TWO + CHAIN + "g60 q[0];", "50 definitions"),
        ("OPENQASM 2.0;", "no qubits"),
        (THREE + "h q[0];" * 20_000, "20,000 statements.*OpenQASM 2"),
        (TWO + "u0(1e12) q[0];", "u0 on qubit 0 is a delay"),
        (THREE + "rx(1/2 * pi) q[0];", r"line 5: .*Write 1\.0/2"),
        (THREE + DOUBLING, "line 21: .*100,000 gates"),
        (THREE + "delay[10ns] q[0];", "delay on qubit 0 has no meaning"),
        (THREE + "for int i in [0:2] { h q[0]; }", "for_loop on qubit 0 is control flow"),
        (THREE + "input float w; rx(w) q[0];", "no value: w"),
        (THREE + "h q[0]\nh q[1];", "line 6: .*OpenQASM 3"),
        (THREE + "nothing q[0];", "line 5: .*'nothing' is not defined"),
        (THREE + "h `;", "line 5: "),
        (THREE + "qubit[99999 * 99999] r;", "line 5: .*plain number"),
        (THREE + "ctrl(500) @ h q[0];", "line 5: .*modifier"),
        (THREE + "x $99999999;", "line 5: .*100,000 qubits"),
    ],
    ids=lambda value: value[-24:],
)
def test_refusals_name_the_cause(text, message, capfd):
    with pytest.raises(InputError, match=message):
        read_circuit(text)
    assert capfd.readouterr() == ("", "")


def test_refusals_of_qiskit_circuits(monkeypatch):
    (unbound := QuantumCircuit(1)).rx(Parameter("beta"), 0)
    with pytest.raises(InputError, match=r"beta.*assign_parameters"):
        read_circuit(unbound)
    gate = library.HGate()
    for _ in range(30):
        inner, gate = gate, Gate("twice", 1, [])
        gate.definition = QuantumCircuit(1)
        for _ in range(2):
            gate.definition.append(inner, [0], copy=False)
    (nested := QuantumCircuit(1)).append(gate, [0], copy=False)
    monkeypatch.setattr("hamweave.read.circuits.gates.GATES", 500)
    with pytest.raises(InputError, match="more than 500 gates"):
        read_circuit(nested)


def mutated(seed):
    rng = np.random.default_rng(seed)
    text = [TWO, THREE][seed % 2] + "gate g(t) a, b { cx a, b; rz(t / 2) b; } h q; barrier q;"
    text += "g(pi * 0.3) q[0], q[2]; measure q -> c;"
    words = re.findall(r"\w+|\W", text)
    spare = [*words, *"$@\0é-^'", "/*", "1e999", "9" * 25, "pow(0.5) @", "ctrl @", "inv @", "0"]
    for _ in range(rng.integers(1, 3)):
        at = rng.integers(1, len(words))
        words[at : at + rng.integers(2)] = [spare[rng.integers(len(spare))]][: rng.integers(3)]
    return "".join(words)


def test_damaged_text_is_read_or_refused(capfd):
    read = []
    for seed in range(200):
        with suppress(InputError):
            read.append(read_circuit(mutated(seed)))
    assert 10 < len(read) < 150
    assert capfd.readouterr() == ("", "")
