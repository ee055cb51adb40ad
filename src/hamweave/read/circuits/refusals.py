"""The limits on a circuit, and the words of its errors."""

from hamweave.read.messages import ReadError

CHARACTERS = 10_000_000  # A hundred for each of the most gates.
GATES = 100_000  # With definitions written out, and counting the gates that have them.
STATEMENTS = 20_000  # Of OpenQASM 3, whose parser takes about 5 ms for each.
NESTING = 50  # Of definitions or brackets; well inside Python's own limit on recursion.
OPERATORS = 1000  # In one statement. Qiskit's parser overflows its stack on very many more.
DENSE_QUBITS = 6  # Of a gate that Qiskit builds from a matrix, with about 4ⁿ gates.


def too_large(noun: str, limit: int, line: int = 0) -> ReadError:
    """The refusal of a circuit that is past a limit."""
    return ReadError(
        f"the circuit has more than {limit:,} {noun}, which is the limit. Give a smaller one.", line
    )


def said(error: BaseException) -> str:
    """Another library's error, on one short line."""
    text = " ".join(str(getattr(error, "message", error)).split())[:200].rstrip(".")
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text) or type(error).__name__
