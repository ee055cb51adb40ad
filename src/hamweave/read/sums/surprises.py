"""What to say of a token that the grammar has no place for."""

import re
import unicodedata

from hamweave.read.messages import ReadError, quoted
from hamweave.read.sums.tokens import Scanner

_FORM = "Write each term as a coefficient and numbered Pauli operators: 0.5 X0 Z2."
_BY_KIND = {
    "end": "the text ends in the middle of a term or a list. Check that all of it was copied.",
    "newline": "the line ends in the middle of a term. Complete it, or join it to the next line.",
    "dots": (
        "'...' stands for entries that were left out in printing. Give the operator itself in "
        "Python, or print all of it: numpy.set_printoptions(threshold=sys.maxsize)."
    ),
    "ladder": (
        "these are fermionic or bosonic ladder operators, not Pauli operators. Map them to "
        "qubits first, for example with openfermion.jordan_wigner."
    ),
    "doubt": "± gives an uncertainty or two values. Keep the one value that is meant.",
    "clipped": "{} may be a difference, or a number whose E was left out. Add spaces or the E.",
    "unnumbered": "{} does not name its qubit by one whole number. Number the qubits from 0.",
    "close": "{} closes no bracket, or not the last one opened. Check the brackets.",
}
_BY_START = {
    r"[-+]?(?i:nan|inf|infinity|indeterminate)\b|∞": "{} is not a finite number. Give its value.",
    r"#": "{} is a spreadsheet's error value. Repair the cell and save the file again.",
    r"\\sum|[∑Σ]|[sS]um\b": "a sum over an index is not expanded. Write out its terms.",
    r"(?i:h\. ?c\b)": "h.c. is not expanded. Write out the terms as Pauli operators.",
    r"(?:\\?sigma|σ|S)(?:_\{?\w+\}?)?[_^]?\{?[-+]": (
        "{} is a raising or lowering operator. Write it with X and Y: σ± = (X ± iY)/2."
    ),
    r"[SsI](?:_?\{?\d+\}?)?[_^]?\{?[xyz](?![a-z])": (
        "{} may be a spin operator, which is half a Pauli operator. Write it as Sz0 and give "
        "--convention spin, or write Z0 with the factor 1/2 in the coefficient."
    ),
    r"[rl]?_\d": "{} may be a projector. Write it with Pauli operators: as_paulis() in Qiskit.",
    r",\d": "{} has a comma in or after a number. Use a decimal point, and no thousands mark.",
    r"<qiskit|Parameter": "a coefficient is a free parameter. Assign it a number first.",
    r"j\b": "'j' is not understood. Write J for the system's coefficient, and 1j for √−1.",
}
_WORD = re.compile(r"[^ \t\n](?:[^ \t\n,;]|,\d){0,60}")


def surprise(scanner: Scanner) -> ReadError:
    """The error for the scanner's token."""
    word = _WORD.match(scanner.text, scanner.start)
    shown = quoted(word[0] if word else scanner.word)
    rest = scanner.text[scanner.start : scanner.start + 60]
    hints = (hint for start, hint in _BY_START.items() if re.match(start, rest))
    message = _BY_KIND.get(scanner.kind) or next(hints, None)
    line = scanner.line
    if scanner.kind == "end" and line:
        line -= scanner.text.count("\n", len(scanner.text.rstrip()))
    if message:
        return ReadError(message.format(shown), line)
    if scanner.kind == "name":
        cause = f"{quoted(scanner.word)} is not a number, a unit or a Pauli operator"
    elif scanner.kind == "other" and not scanner.word.isascii():
        name = unicodedata.name(scanner.word, "unnamed").lower()
        cause = f"the character {quoted(scanner.word)} ({name}) is not understood"
    else:
        cause = f"{shown} is not expected here"
    return ReadError(f"{cause}. {_FORM}", line)
