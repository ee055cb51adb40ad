"""OpenQASM 2 or 3 as a Qiskit circuit. Qiskit does the parsing, once the size is checked."""

import io
import re
from collections.abc import Iterator
from contextlib import redirect_stderr
from itertools import accumulate
from typing import Any

from hamweave.basics.extras import require
from hamweave.basics.limits import QUBITS
from hamweave.read.circuits.refusals import (
    CHARACTERS,
    DENSE_QUBITS,
    GATES,
    NESTING,
    OPERATORS,
    STATEMENTS,
    said,
    too_large,
)
from hamweave.read.messages import ReadError, quoted

_LIBRARIES = {2: "qelib1.inc", 3: "stdgates.inc"}
_COMMENT = re.compile(r"//[^\n]*+|/\*.*?(?:\*/|(\Z))", re.DOTALL)
_NAME = re.compile(r"[^\W\d]\w*+")
_REGISTER = re.compile(r"(?:[qc]reg\s++\w++|qubit|bit)\s*+\[([^\]]*+)")
_PLACE = re.compile(r"(?:<input>:|L)?(\d+)(?:,|:C)\d+: ")
_FRACTION = re.compile(r"(?<![\d.][eE])[-+(,]\s*+(\d{1,18}+)\s*+/\s*+([1-9]\d{0,17}+)(?![\w.])")


def parse_qasm(text: str) -> Any:
    """A program as a `QuantumCircuit`."""
    if len(text) > CHARACTERS:
        raise too_large("characters", CHARACTERS)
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
                raise too_large("qubits and bits", 2 * QUBITS, line)
        elif names[:1] == ["gate"] and len(names) > 1:
            sizes[defining := names[1]] = 1
        elif names and names[0] not in ("OPENQASM", "include"):
            size = max(sizes.get(name, 1) for name in names)
            if defining:
                sizes[defining] += size
            else:
                gates += size * max(widths.get(n, 1) for n in _whole(statement) or [""])
            if max(gates, sizes.get(defining, 0)) > GATES:
                raise too_large("gates, with its definitions written out", GATES, line)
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
        raise too_large("qubits", QUBITS, line)
    for top, bottom in _FRACTION.findall(statement) if version == 3 else ():
        if int(top) % int(bottom):
            raise ReadError(
                f"OpenQASM 3 rounds {top}/{bottom} to a whole number. Write {top}.0/{bottom}.", line
            )
    if sum(map(statement.count, "+-*/^")) > OPERATORS:
        raise too_large("operators in one statement", OPERATORS, line)
    if statement.count("(") > NESTING:
        steps = (1 if bracket == "(" else -1 for bracket in re.findall("[()]", statement))
        if max(accumulate(steps)) > NESTING:
            raise too_large("brackets within each other", NESTING, line)
    if "@" in statement:
        controls = re.findall(r"ctrl\s*+(?:\(([^@]*)\)\s*+)?@", statement)
        counts = [int(c) if re.fullmatch(r"\s*[0-9]{1,9}\s*", c) else None for c in controls if c]
        if None in counts:
            raise ReadError("the number of controls must be a plain number. Write it out.", line)
        operands = statement.rpartition("@")[2].rpartition(")")[2].count(",") + 1
        if max(operands, sum(filter(None, counts)) + controls.count("")) > DENSE_QUBITS:
            raise too_large("qubits in a gate with a modifier", DENSE_QUBITS, line)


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
    message = said(error)
    if place := _PLACE.match(message):
        message, line = message[place.end() :], int(place[1])
    cause = error.__cause__.args[0] if error.__cause__ and error.__cause__.args else None
    if token := getattr(cause, "offendingToken", None):
        message, line = f"unexpected {quoted(token.text)}", token.line
    return ReadError(
        f"Qiskit cannot read this as OpenQASM {version}: {message}. Correct the program.", line
    )
