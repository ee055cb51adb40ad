"""Which column of a table holds what, from its heading and from the cells below."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from hamweave.read.ledger import Ledger
from hamweave.read.messages import ReadError, quoted
from hamweave.read.products import Product
from hamweave.read.sums.cells import kind_of
from hamweave.read.sums.units import MENTION, TWO_PI, heading_unit
from hamweave.read.tables.grids import Row
from hamweave.read.tables.titles import check_convention, refuse_positions

_SITE = r"(?:qubit|q|site|spin|nucleus|kern|ion|atom|node|wire|index)"
# The first pattern that matches all of a heading, in lower case and without its unit, wins.
_ROLES = {
    "aside": (
        r".*\b(?:err|error|errors|std|stdev|sigma|unc|uncertainty|fehler|comments?|notes?)\b.*"
        r"|id|no|nr|n|num|number|index|idx|line|unnamed \d+|"
    ),
    "imaginary": r".*\b(?:im|imag|imaginary)\b.*",
    "unit": r"units?|einheit|unité|unidad",
    "qubits": r"qubits|sites|spins|nuclei|wires|indices|support|pair|edge|bond",
    "qubit": (
        rf"[ijkuv]|from|to|source|target|control|row|col|column|{_SITE}(?: ?(?:\d|[abijk]))?"
        rf"|(?:first|second|third|control|target) {_SITE}"
    ),
    "axes": r"[jg] ?[xyz]{1,3}|[xyz]{2,3}|[hb] ?[xyz]",
    "term": (
        r"(?:pauli ?)?(?:terms?|operators?|ops?|strings?|words?)|paulis?(?: ?labels?)?|ax[ie]s"
        r"|(?:interaction |coupling )?type|interaction|terme|término"
    ),
    "label": r"labels?|names?",
    "value": (
        r".*\b(?:co?ef\w*|koef\w*|values?|val|weights?|strengths?|couplings?|amplitudes?|re|real"
        r"|wert|kopplung\w*|valeur|valor|j ?ij|j|h|field)\b.*|w|g"
        r"|zz (?:rate|shift|crosstalk)"
    ),
}
_PATTERNS = {role: re.compile(pattern) for role, pattern in _ROLES.items()}
_BRACKET = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_FIELD = re.compile(r"\Ah_?z(?![A-Za-z])")  # The field along z, not the hertz.
_HEADING_CHARACTERS = 200  # A longer cell is a title.
_MOST_COLUMNS = 200  # A wider row is part of a matrix.


@dataclass(frozen=True)
class Value:
    """A column of coefficients, with the axes and the unit that its heading gives."""

    column: int
    axes: str = ""
    unit: Product | None = None
    imaginary: bool = False


@dataclass(frozen=True)
class Columns:
    """The columns of a table by their use. `width` counts the unused ones too."""

    width: int
    values: Sequence[Value]
    terms: Sequence[int] = ()
    qubits: Sequence[int] = ()
    unit: int | None = None


def is_header(row: Row) -> bool:
    """Whether a row names both where terms or qubits stand, and where their coefficients do."""
    if not 2 <= len(row.cells) <= _MOST_COLUMNS or "number" in row.kinds():
        return False
    names = {cell.lower() for cell in row.cells}
    if any(names >= pair for pair in ({"i", "j"}, {"source", "target"}, {"from", "to"})):
        return True
    roles = set(_roles(row.cells))
    return bool(roles & {"term", "label", "qubit", "qubits"} and roles & {"value", "axes"})


def names_values(heading: str) -> bool:
    """Whether a heading is a word for coefficients, and no short label such as H."""
    return len(heading) > 1 and _roles([heading])[0] in ("value", "axes")


def find_columns(header: Row, sample: Sequence[Row], ledger: Ledger) -> Columns:
    """Give each column its use. Where the heading does not tell, the sample rows do."""
    headings, line = header.cells, header.line
    if len(headings) > _MOST_COLUMNS:
        raise ReadError("the table has too many columns. Keep the term and its coefficient.", line)
    roles = _roles(headings)
    contents = [_contents(sample, column) for column in range(len(headings))]

    def having(*wanted: str, holding: str = "") -> list[int]:
        columns = [column for column, role in enumerate(roles) if role in wanted]
        return [column for column in columns if not holding or holding in contents[column]]

    qubits = having("qubit", "qubits")
    if not having("value", "axes") and not any("term" in kinds for kinds in contents):
        refuse_positions([header, *[Row(line, [headings[c]]) for c in having("")[-1:]]])
    for column, heading in enumerate(headings):
        if column not in qubits or len(heading) > 1:
            check_convention(heading, ledger, line)
    terms = having("term", holding="term") or having("label", "", holding="term") or having("term")
    terms = terms or ([] if qubits else having("label"))
    values = having("value", "axes") or [c for c in having("", holding="number") if c not in terms]
    if not values or not (terms or qubits):
        raise ReadError(
            "the table has no column of coefficients, or none of terms. Head the columns term "
            "and coefficient, or i, j and J.",
            line,
        )
    if len(values) > 1 and (terms or values != having("axes")):
        first, second = (
            quoted(headings[column] or f"column {column + 1}") for column in values[:2]
        )
        raise ReadError(
            f"both {first} and {second} may hold the coefficients. Keep one of them, or name "
            "the right one coefficient in a header and the other anything else.",
            line,
        )
    if not terms and len(qubits) == 1 and roles[qubits[0]] == "qubit":
        _check_fields([headings[column] for column in values], line)
    for column in having("", "qubit" if terms and not _are_axes(sample, terms) else ""):
        if "number" in contents[column] and column not in values:
            message = f"the numbers in the column {quoted(headings[column])} are not used."
            ledger.note(f"column {column}", message, line)
    if not terms and not roles[values[0]]:
        message = f"the column {quoted(headings[values[0]])} is read as ZZ couplings or Z fields."
        ledger.note("axes", message, line)
    units = having("unit") or having("", holding="unit")
    found = [_value(header, column, roles[column], ledger) for column in values]
    if [value.axes for value in found if value.axes in ("XY", "YX")] == ["XY"]:
        raise ReadError(
            "XY may stand for X on one qubit and Y on the other, or for XX + YY. Give the "
            "columns Jxx and Jyy, or both Jxy and Jyx.",
            line,
        )
    found += [Value(c, found[0].axes, found[0].unit, imaginary=True) for c in having("imaginary")]
    return Columns(len(headings), found, terms, qubits, units[0] if units else None)


def _name(heading: str) -> str:
    if len(heading) > _HEADING_CHARACTERS:
        return "title"
    bare = heading if _FIELD.match(heading) else MENTION.sub(" ", heading)
    words = re.findall(r"[^\W_]+", TWO_PI.sub(" ", _BRACKET.sub(" ", bare)).lower())
    name = " ".join(word for word in words if word != "in")
    if name or heading in ("", "#"):
        return name
    return "value" if MENTION.search(heading) else "symbol"


def _roles(headings: Sequence[str]) -> list[str]:
    names = [_name(heading) for heading in headings]
    roles = [
        next((role for role, pattern in _PATTERNS.items() if pattern.fullmatch(name)), "")
        for name in names
    ]
    # J is the coupling, except for the one j that pairs with i.
    jays = [column for column, name in enumerate(names) if name == "j"]
    partner = None
    if "i" in names and (bare := [column for column in jays if len(headings[column]) == 1]):
        i = names.index("i")
        case = headings[i].islower()
        partner = min(bare, key=lambda j: (headings[j].islower() != case, abs(j - i), j < i))
        if len(jays) == 1 and headings[partner].islower() != case:
            partner = None
    for column in jays:
        roles[column] = "qubit" if column == partner else "value"
    return roles


def _contents(sample: Sequence[Row], column: int) -> set[str]:
    cells = [cell for row in sample if (cell := row.cell(column))]
    return {"unit" if MENTION.fullmatch(cell) else kind_of(cell) for cell in cells}


def _are_axes(sample: Sequence[Row], terms: Sequence[int]) -> bool:
    return any(row.cell(terms[0]).isalpha() for row in sample)


def _check_fields(headings: Sequence[str], line: int) -> None:
    for heading in headings:
        if re.match(r"j|.*(?:coupling|kopplung)", _name(heading)):
            raise ReadError(
                f"{quoted(heading)} is a coupling, and only one column names a qubit. Head the "
                "columns i, j and J; for fields, qubit and h.",
                line,
            )


def _value(header: Row, column: int, role: str, ledger: Ledger) -> Value:
    heading = header.cells[column]
    unit = heading_unit(
        _FIELD.sub("", heading, count=1) if role == "axes" else heading, header.line
    )
    if not unit and (bracket := _BRACKET.search(heading)):
        message = f"{quoted(bracket[1])} is not a frequency unit: the numbers are read as they are."
        ledger.note("unit", message, header.line)
    name = _name(heading)
    words = [name] if role == "axes" else re.findall(r"\b[jg]?[xyz]{1,3}\b", name)
    axes = re.sub("[^xyz]", "", words[0]).upper() if words else ""
    return Value(column, axes * 2 if len(axes) == 1 and name[0] in "jg" else axes, unit)
