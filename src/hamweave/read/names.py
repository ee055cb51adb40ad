"""Qubits that have names, such as spins, wires and the sites of a grid, and their numbers."""

import re
from collections.abc import Iterable, Sequence

from hamweave.basics import limits
from hamweave.read.ledger import Ledger
from hamweave.read.limits import check_count
from hamweave.read.messages import ReadError, quoted, shortened

_SHOWN = 200  # Names in a warning. `Hamiltonian.names` has them all.
_NUMBERED = re.compile(r"(\D*+)(\d{1,18})", re.ASCII)
_PLAIN = re.compile(r"(?:q|qubit|z)?[ _]?\d++(?:[.,]0*+)?", re.IGNORECASE)
_NUCLEUS = re.compile(r"\^?\{?\d{1,2}\}?(?:[HCNFP]|Si)\w{0,3}|[HCNFP](?:\d{1,2}'?|[abαβ])")
_IN_PRINT = re.compile(
    r"""(?<=[XYZI]\()(?:(q\(\d++, \d++\))|'([^'\n]++)'|"([^"\n]++)")(?=\))"""
    r"|cirq\.GridQubit(\(\d++, \d++\))|cirq\.NamedQubit\('([^'\n]++)'\)"
)
_HAS_NAMES = re.compile(r"""[XYZ]\((?:['"]|q\(\d++,)|cirq\.(?:Grid|Named)Qubit""")
_TAKEN = re.compile(r"(?:[XYZxyzI][_(\[{q]*+|LineQubit\()(\d{1,9}+)(?!, \d)")


def own_numbers(names: Sequence[str]) -> list[int]:
    """The numbers in names such as C1 and C3, if nothing else tells them apart."""
    matches = [match for name in names if (match := _NUMBERED.fullmatch(name))]
    numbers = [int(match[2]) for match in matches]
    alike = len({match[1].lower() for match in matches}) == 1
    return numbers if alike and len(set(numbers)) == len(names) else []


def number_in_order(names: Sequence[str], ledger: Ledger, first: int = 0) -> list[int]:
    """The numbers that the caller gave these names; else their own; else from `first` on."""
    check_count(len(names), "qubits", limits.QUBITS)
    for name in filter(_NUCLEUS.fullmatch, names):
        ledger.doubt_convention(name)
    given = ledger.options.names or {}
    if 0 < len(strangers := [name for name in names if name not in given]) < len(names):
        raise ReadError(
            f"no qubit is named {quoted(strangers[0])}. Use the system's names: "
            f"{', '.join(map(quoted, list(given)[:_SHOWN]))}."
        )
    numbers = [given[name] for name in names if name in given] or own_numbers(names)
    if strangers and min(numbers, default=-1) < first:
        numbers = list(range(first, first + len(names)))
    ledger.names = dict(zip(names, numbers, strict=True))
    if strangers and (first or not all(map(_PLAIN.fullmatch, names))):
        pairs = [f"{shortened(name)!r} → {ledger.names[name]}" for name in names[:_SHOWN]]
        more = f", and {len(names) - _SHOWN:,} more" if len(names) > _SHOWN else ""
        ledger.note("names", f"the qubits are numbered {', '.join(pairs)}{more}.")
    return numbers


def number_names(qubits: Iterable[str | int], ledger: Ledger) -> None:
    """Fill `ledger.names`, in alphabetical order and after any qubits that have a number."""
    found = set(qubits)
    if names := sorted([name for name in found if isinstance(name, str)], key=_alphabetical):
        number_in_order(names, ledger, max([n + 1 for n in found if isinstance(n, int)], default=0))


def with_numbers(text: str, ledger: Ledger) -> str:
    """A print of Cirq's or PennyLane's, with numbers for its grid qubits and named wires."""
    if "(" not in text or not _HAS_NAMES.search(text):
        return text

    def name(match: re.Match[str]) -> str:
        return f"q{match[4]}" if match[4] else match[match.lastindex or 0]

    code = re.sub(r"(?m)^ *+#.*+", "", text)
    taken = map(int, _TAKEN.findall(_IN_PRINT.sub("", code)))
    number_names([*map(name, _IN_PRINT.finditer(code)), *taken], ledger)
    return _IN_PRINT.sub(lambda match: str(ledger.names[name(match)]), code)


def _alphabetical(name: str) -> str:
    """With C2 before C10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name) + name
