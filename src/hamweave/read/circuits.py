"""OpenQASM and Qiskit circuits, read into gates on one or two qubits. Qiskit does the parsing."""

import io
import os
import re
import sys
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import redirect_stderr
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from hamweave.basics.arrays import Complexes
from hamweave.basics.display import count
from hamweave.basics.errors import InputError
from hamweave.basics.extras import require
from hamweave.basics.limits import QUBITS
from hamweave.read.characters import decode
from hamweave.read.files import contents
from hamweave.read.messages import ReadError, placed, quoted, shortened

CHARACTERS = 10_000_000  # A hundred for each of the most gates.
GATES = 100_000  # With definitions written out, and counting the gates that have them.
STATEMENTS = 20_000  # Of OpenQASM 3, whose parser takes about 5 ms for each.
NESTING = 50  # Of definitions or brackets; well inside Python's own limit on recursion.
OPERATORS = 1000  # In one statement. Qiskit's parser overflows its stack on very many more.
DENSE_QUBITS = 6  # Of a gate that Qiskit builds from a matrix, with about 4ⁿ gates.
HEAD_BYTES = 65_536  # Looked at to tell a circuit from a Hamiltonian: room for any licence.
ROUNDING = 1e-12  # A matrix that is changed by more than this gets a note.
UNITARY = 1e-4  # Qiskit's own test lets 1e-5 through. Further off is no gate.

_SUFFIXES = (".qasm", ".qasm2", ".qasm3")
_LIBRARIES = {2: "qelib1.inc", 3: "stdgates.inc"}
_HEADER = re.compile(r"(?:[\s\ufeff]|//[^\n]*+|/\*.*?\*/)*+OPENQASM(?=\s)", re.DOTALL)
_COMMENT = re.compile(r"//[^\n]*+|/\*.*?(?:\*/|(\Z))", re.DOTALL)
_NAME = re.compile(r"[^\W\d]\w*+")
_REGISTER = re.compile(r"(?:[qc]reg\s++\w++|qubit|bit)\s*+\[([^\]]*+)")
_PLACE = re.compile(r"(?:<input>:|L)?(\d+)(?:,|:C)\d+: ")
_FRACTION = re.compile(r"(?<![\d.][eE])[-+(,]\s*+(\d{1,18}+)\s*+/\s*+([1-9]\d{0,17}+)(?![\w.])")
_REFUSED = {
    "reset": "is not unitary. Remove it: a schedule acts on whatever state the qubits are in.",
    "delay": "has no meaning here, since the design sets all times. Remove it.",
    "u0": "is a delay, and the design sets all times. Remove it.",
}


class Gate(NamedTuple):
    name: str
    qubits: tuple[int, ...]
    matrix: Complexes | None
    """2 × 2 or 4 × 4, with the first qubit as the first factor. A barrier has none."""


@dataclass(frozen=True, eq=False)
class Circuit:
    """Gates in the order played. Qubits count through the registers, as they were declared."""

    qubits: int
    gates: tuple[Gate, ...]
    notes: tuple[str, ...] = ()
    """What the user should be told about how it was read."""
    source: str = ""
    """The file's name, for messages."""

    @cached_property
    def pairs(self) -> frozenset[tuple[int, int]]:
        """The pairs a < b that share a gate."""
        joined = (gate.qubits for gate in self.gates if gate.matrix is not None)
        return frozenset((min(each), max(each)) for each in joined if len(each) == 2)

    def relabelled(self, mapping: Mapping[int, int] | Sequence[int], qubits: int) -> Self:
        """The same gates on a register of `qubits`, with `mapping[q]` in the place of q."""
        gates = (g._replace(qubits=tuple(int(mapping[q]) for q in g.qubits)) for g in self.gates)
        return replace(self, qubits=qubits, gates=tuple(gates))


def is_circuit(source: object) -> bool:
    """Whether this is a Qiskit circuit, OpenQASM text or a file of it. No input is used up."""
    if not isinstance(source, str | os.PathLike):
        qiskit = sys.modules.get("qiskit")
        return qiskit is not None and isinstance(source, qiskit.QuantumCircuit)
    path = os.fsdecode(source)
    return _is_text(source) or path.lower().endswith(_SUFFIXES) or bool(_HEADER.match(_head(path)))


def read_circuit(source: object) -> Circuit:
    """Read anything that `is_circuit` accepts. `-` is standard input."""
    name = ""
    try:
        if isinstance(source, str) and _is_text(source):
            source = _parsed(source.lstrip("\ufeff"))
        elif isinstance(source, str | os.PathLike):
            path = os.fsdecode(source)
            name = "standard input" if path == "-" else path
            source = _parsed(decode(contents(path)))
        elif not is_circuit(source):
            raise ReadError(f"{quoted(source)} is no circuit. Give OpenQASM or a QuantumCircuit.")
        return replace(_flattened(source), source=name)
    except ReadError as error:
        raise InputError(placed(name, error.line, str(error))) from None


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


def _too_many(noun: str, limit: int, line: int = 0) -> ReadError:
    return ReadError(
        f"the circuit has more than {limit:,} {noun}, which is the limit. Give a smaller one.", line
    )


def _parsed(text: str) -> Any:
    if len(text) > CHARACTERS:
        raise _too_many("characters", CHARACTERS)
    text = _COMMENT.sub(_blank, text)
    if not text.strip():
        raise ReadError("the file is empty. Give an OpenQASM 2 or 3 program.")
    stated = re.match(r"\s*+OPENQASM\s++(\d)", text)
    version = 2 if (stated[1] == "2" if stated else _LIBRARIES[2] in text) else 3
    _check_size(text, version)
    require("qiskit", "Reading a circuit")
    if version == 3:
        require("qiskit_qasm3_import", "Reading OpenQASM 3")
    lines = [0]
    try:
        return _from_qasm2(text) if version == 2 else _from_qasm3(text, lines)
    except Exception as error:  # The parsers let errors of many types through.
        raise _syntax_error(error, version, lines[-1]) from None


def _blank(comment: re.Match[str]) -> str:
    if comment[1] is not None:
        line = comment.string.count("\n", 0, comment.start()) + 1
        raise ReadError("this comment is never closed. End it with */.", line)
    return " " + "\n" * comment[0].count("\n")


def _check_size(text: str, version: int) -> None:
    """Refuse what would take a parser too long or too much memory, and any other file's text."""
    if version == 3 and text.count(";") > STATEMENTS:
        raise ReadError(
            f"there are more than {STATEMENTS:,} statements, which is the limit for OpenQASM 3. "
            "Give the circuit as OpenQASM 2, or as a QuantumCircuit."
        )
    sizes: dict[str, int] = {}  # The gates that each defined gate stands for.
    widths: dict[str, int] = {}  # Of the registers.
    defining, gates, end = "", 0, 1
    for match in re.finditer(r"(\s*+)([^;{}]*+)([;{}]|\Z)", text):
        statement, line = match[2], end + match[1].count("\n")
        end = line + statement.count("\n")
        _check_statement(statement, version, line)
        names = _NAME.findall(statement)
        if register := _REGISTER.match(statement):
            if not re.fullmatch(r"\s*+[0-9]++\s*+", register[1]):
                raise ReadError("a register's size must be a plain number. Write it out.", line)
            widths[names[-1] if len(names) < 3 else names[1]] = int(register[1])
            if sum(widths.values()) > 2 * QUBITS:
                raise _too_many("qubits and bits", 2 * QUBITS, line)
        elif names[:1] == ["gate"] and len(names) > 1:
            sizes[defining := names[1]] = 1
        elif names and names[0] not in ("OPENQASM", "include"):
            size = max(sizes.get(name, 1) for name in names)
            if defining:
                sizes[defining] += size
            else:
                gates += size * max(widths.get(n, 1) for n in _whole(statement) or [""])
            if max(gates, sizes.get(defining, 0)) > GATES:
                raise _too_many("gates, with its definitions written out", GATES, line)
        if match[3] == "}":
            defining = ""


def _whole(statement: str) -> list[str]:
    """The names that have no index. A gate on a whole register is played on each of its qubits."""
    return re.findall(r"\b[^\W\d]\w*+(?!\s*+\[)", statement)


def _check_statement(statement: str, version: int, line: int) -> None:
    included = re.match(r"""include\s*+["']([^"']*+)""", statement)
    if included and included[1] != _LIBRARIES[version]:
        raise ReadError(
            f"{quoted(included[1])} is not read: OpenQASM {version} may include only "
            f"{_LIBRARIES[version]}. Put the definitions in this file.",
            line,
        )
    numbers = re.findall(r"(?:[\[$]|==|OPENQASM)\s*+([0-9_]++)", statement)
    if any(len(number) > 18 for number in numbers):
        raise ReadError("a whole number here has more than 18 digits. Correct it.", line)
    if any(int(number) >= QUBITS for number in re.findall(r"\$([0-9]++)", statement)):
        raise _too_many("qubits", QUBITS, line)
    for top, bottom in _FRACTION.findall(statement) if version == 3 else ():
        if int(top) % int(bottom):
            raise ReadError(
                f"OpenQASM 3 rounds {top}/{bottom} to a whole number. Write {top}.0/{bottom}.", line
            )
    if sum(map(statement.count, "+-*/^")) > OPERATORS:
        raise _too_many("operators in one statement", OPERATORS, line)
    if statement.count("(") > NESTING:
        steps = (1 if bracket == "(" else -1 for bracket in re.findall("[()]", statement))
        if max(accumulate(steps)) > NESTING:
            raise _too_many("brackets within each other", NESTING, line)
    if "@" in statement:
        controls = re.findall(r"ctrl\s*+(?:\(([^@]*)\)\s*+)?@", statement)
        counts = [int(c) if re.fullmatch(r"\s*[0-9]{1,9}\s*", c) else None for c in controls if c]
        if None in counts:
            raise ReadError("the number of controls must be a plain number. Write it out.", line)
        operands = statement.rpartition("@")[2].rpartition(")")[2].count(",") + 1
        if max(operands, sum(filter(None, counts)) + controls.count("")) > DENSE_QUBITS:
            raise _too_many("qubits in a gate with a modifier", DENSE_QUBITS, line)


def _from_qasm2(text: str) -> Any:
    from qiskit import qasm2

    # Qiskit would put its own gate in the place of one that the file defines under that name.
    taken = set(re.findall(r"\b(?:gate|opaque|[qc]reg)\s++(\w++)", text))
    usual = [g for g in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if g.builtin and g.name not in taken]
    functions = qasm2.LEGACY_CUSTOM_CLASSICAL
    return qasm2.loads(text, include_path=(), custom_instructions=usual, custom_classical=functions)


def _from_qasm3(text: str, lines: list[int]) -> Any:
    """Adds each statement's line to `lines` as it is reached, since not every error tells it."""
    import openqasm3
    from qiskit_qasm3_import import convert

    with redirect_stderr(io.StringIO()):  # ANTLR prints an error as well as raising it.
        program = openqasm3.parse(text)
    for statement in program.statements:
        if isinstance(statement, openqasm3.ast.QuantumGateDefinition):
            # The importer binds a gate's parameters in alphabetical order, not as declared.
            names = {p.name: f"{i:06}{p.name}" for i, p in enumerate(statement.arguments)}
            calls = [
                [getattr(call, part, None) for part in ("arguments", "argument", "modifiers")]
                for call in statement.body
            ]
            _rename([statement.arguments, calls], names)

    def followed(statements: list[Any]) -> Iterator[Any]:
        for statement in statements:
            lines.append(statement.span.start_line)
            yield statement

    program.statements = followed(program.statements)
    return convert(program)


def _rename(node: Any, names: dict[str, str]) -> None:
    if type(node).__name__ == "Identifier":
        node.name = names.get(node.name, node.name)
    elif isinstance(node, list) or hasattr(node, "span"):
        for child in node if isinstance(node, list) else vars(node).values():
            _rename(child, names)


def _syntax_error(error: BaseException, version: int, line: int) -> ReadError:
    message = _said(error)
    if place := _PLACE.match(message):
        message, line = message[place.end() :], int(place[1])
    cause = error.__cause__.args[0] if error.__cause__ and error.__cause__.args else None
    if token := getattr(cause, "offendingToken", None):
        message, line = f"unexpected {quoted(token.text)}", token.line
    return ReadError(
        f"Qiskit cannot read this as OpenQASM {version}: {message}. Correct the program.", line
    )


def _said(error: BaseException) -> str:
    text = " ".join(str(getattr(error, "message", error)).split())[:200].rstrip(".")
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text) or type(error).__name__


def _flattened(circuit: Any) -> Circuit:
    if not circuit.num_qubits:
        raise ReadError("the circuit has no qubits. Declare some.")
    if circuit.num_qubits > QUBITS:
        raise _too_many("qubits", QUBITS)
    if len(circuit.data) > GATES:
        raise _too_many("gates", GATES)
    if circuit.parameters:
        names = shortened(", ".join(parameter.name for parameter in circuit.parameters))
        raise ReadError(
            f"the circuit has parameters with no value: {names}. Write numbers in their place, "
            "or bind them with assign_parameters."
        )
    gates: list[Gate] = []
    measured: set[int] = set()
    notes: list[str] = []
    for seen, gate in enumerate(_expanded(circuit, range(circuit.num_qubits), (), notes)):
        if seen >= GATES:
            raise _too_many("gates, with its definitions written out", GATES)
        if gate is None:
            continue
        if gate.matrix is None and gate.name == "measure":
            measured.update(gate.qubits)
            continue
        if gate.matrix is not None and (late := measured.intersection(gate.qubits)):
            raise ReadError(
                f"qubit {min(late)} is measured in mid-circuit, before {described(gate)}. A "
                "schedule is unitary: move the measurement to the end, or split the circuit there."
            )
        gates.append(gate)
    if measured:
        notes.append(
            f"The final measurement of {count(len(measured), 'qubit')} is left out. Measure "
            "after the schedule has played."
        )
    return Circuit(circuit.num_qubits, tuple(gates), tuple(dict.fromkeys(notes)))


def described(gate: Gate) -> str:
    """`the cx on qubits 0 and 2`."""
    *others, last = map(str, gate.qubits or ["none"])
    where = f"qubits {shortened(', '.join(others))} and {last}" if others else f"qubit {last}"
    return f"the {gate.name} on {where}"


def _expanded(
    circuit: Any, wires: Sequence[int], within: tuple[str, ...], notes: list[str]
) -> Iterator[Gate | None]:
    """Gates, barriers and measurements, and None for all else that counts towards the limit."""
    if len(within) > NESTING:
        raise _too_many("definitions within each other", NESTING)
    index = dict(zip(circuit.qubits, wires, strict=True))
    for step in circuit.data:
        name = shortened(step.name)
        qubits = tuple(index[qubit] for qubit in step.qubits)
        gate = Gate(f"{name} (part of {within[0]})" if within else name, qubits, None)
        if step.is_control_flow() or name == "store":
            raise ReadError(
                f"{described(gate)} is control flow, which a fixed schedule cannot play. Write "
                "out the gates of a loop or a box, and remove whatever depends on a bit."
            )
        if step.is_directive() or (name == "measure" and step.clbits):
            yield gate._replace(name=name)
        elif name in _REFUSED:
            raise ReadError(f"{described(gate)} {_REFUSED[name]}")
        elif not qubits:  # A global phase.
            yield None
        elif isinstance(content := _content(step, gate, notes), np.ndarray):
            yield gate._replace(matrix=_unitary(content, gate, notes))
        else:
            yield None
            yield from _expanded(content, qubits, (*within, name), notes)


def _content(step: Any, gate: Gate, notes: list[str]) -> Any:
    """A small gate's matrix, or else the circuit that defines it."""
    from qiskit.quantum_info import Operator

    small = len(gate.qubits) <= 2
    if step.name == "unitary" and len(gate.qubits) > DENSE_QUBITS:
        raise _too_many("qubits in a gate that is given as a matrix", DENSE_QUBITS)
    try:
        if small and step.is_standard_gate():
            return step.matrix
        operation = step.operation
        # The matrix of a gate from a file is its definition multiplied out, with no limit.
        own = hasattr(operation, "__array__") and "qasm2" not in str(type(operation).__module__)
        if small and (own or step.name == "PauliEvolution" or not hasattr(operation, "definition")):
            with warnings.catch_warnings(action="ignore"):  # SciPy's, on sparse formats.
                return Operator(operation).data
        definition = getattr(operation, "definition", None)
        if own and step.name == "unitary":
            _note_change(Operator(definition).data, operation.to_matrix(), gate, notes)
    except Exception as error:  # Such as a division by zero in a definition.
        raise ReadError(f"{described(gate)} cannot be built: {_said(error)}. Correct it.") from None
    if definition is None:
        raise ReadError(
            f"{described(gate)} has no definition. Define it, or transpile the circuit to "
            "gates on one and two qubits."
        )
    if step.name == "PauliEvolution":
        notes.append(
            "PauliEvolution is played as Qiskit's product formula, which is exact only if its "
            "terms commute. Give its Hamiltonian as the target to control that error."
        )
    return definition


def _unitary(matrix: Complexes, gate: Gate, notes: list[str]) -> Complexes:
    """Qiskit's matrix with the first qubit first, and unitary to rounding."""
    error = np.abs(matrix @ matrix.conj().T - np.eye(len(matrix))).max()
    if not error < UNITARY:
        raise ReadError(f"{described(gate)} is not unitary. Give it finite angles or a unitary.")
    if error > 10 * np.finfo(float).eps:
        left, _, right = np.linalg.svd(matrix)
        _note_change(left @ right, matrix, gate, notes)
        matrix = left @ right
    return matrix if len(matrix) == 2 else matrix[[0, 2, 1, 3]][:, [0, 2, 1, 3]]


def _note_change(played: Complexes, given: Complexes, gate: Gate, notes: list[str]) -> None:
    if (change := np.abs(played - given).max()) > ROUNDING:
        notes.append(f"The gate {gate.name} is played as a unitary {change:.0e} off its matrix.")
