"""OpenQASM and Qiskit circuits, read into gates on one or two qubits."""

import os
import re
import sys
from dataclasses import replace
from pathlib import Path

from hamweave.read.characters import decode
from hamweave.read.circuits.gates import Circuit, Gate, described, flattened
from hamweave.read.circuits.qasm import parse_qasm
from hamweave.read.files import contents, name_of
from hamweave.read.messages import ReadError, quoted, reading

__all__ = ["Circuit", "Gate", "described", "is_circuit", "read_circuit"]

HEAD_BYTES = 65_536  # Looked at to tell a circuit from a Hamiltonian: room for any licence.
_SUFFIXES = (".qasm", ".qasm2", ".qasm3")
_HEADER = re.compile(r"(?:[\s\ufeff]|//[^\n]*+|/\*.*?\*/)*+OPENQASM(?=\s)", re.DOTALL)


def is_circuit(source: object) -> bool:
    """Whether this is a Qiskit circuit, OpenQASM text or a file of it. No input is used up."""
    if not isinstance(source, str | os.PathLike):
        qiskit = sys.modules.get("qiskit")
        return qiskit is not None and isinstance(source, qiskit.QuantumCircuit)
    path = os.fsdecode(source)
    return _is_text(source) or path.lower().endswith(_SUFFIXES) or bool(_HEADER.match(_head(path)))


def read_circuit(source: object) -> Circuit:
    """Read anything that `is_circuit` accepts. `-` is standard input."""
    if isinstance(source, str) and _is_text(source):
        with reading(""):
            return flattened(parse_qasm(source.lstrip("\ufeff")))
    if isinstance(source, str | os.PathLike):
        with reading(name := name_of(path := os.fsdecode(source))):
            return replace(flattened(parse_qasm(decode(contents(path)))), source=name)
    with reading(""):
        if not is_circuit(source):
            raise ReadError(f"{quoted(source)} is no circuit. Give OpenQASM or a QuantumCircuit.")
        return flattened(source)


def _is_text(source: object) -> bool:
    return isinstance(source, str) and bool(_HEADER.match(source)) and not os.path.lexists(source)


def _head(path: str) -> str:
    try:
        if path == "-":
            head = sys.stdin.buffer.peek(HEAD_BYTES)  # type: ignore[union-attr]
        elif (file := Path(path).expanduser()).is_file():
            with file.open("rb") as opened:
                head = opened.read(HEAD_BYTES)
        else:
            return ""
        return decode(head)
    except (OSError, ValueError, RuntimeError, AttributeError):  # Its reader will report it.
        return ""
