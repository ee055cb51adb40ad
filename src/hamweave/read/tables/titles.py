"""What titles, headings and the comments above a table say about its numbers."""

import re
from collections.abc import Sequence

from hamweave.read.ledger import Ledger
from hamweave.read.messages import ReadError, quoted
from hamweave.read.sums.formulas import BANNER, DEFINITION
from hamweave.read.sums.tokens import Scanner
from hamweave.read.sums.units import MENTION, heading_unit, unit
from hamweave.read.tables.grids import HEAD_ROWS, Row
from hamweave.read.unread import BITS, POSITIONS

_DATA = re.compile(r"\A[-+(]?\.?\d(?!\d*-?[A-Za-z]|\d{3}-\d\d-)|(?<![A-Za-z])[XYZ]_?\d+ ?[XYZ]_?\d")
_LINE = re.compile(r"(?:[=\"]++ ?|\d{1,3} (?=[a-z]{4}))?([^\W_][^\n]{0,300}+)(?=\n)")
_WORD = re.compile(
    r"\b(?![IXYZixyz]++\b|(?i:.?hz|.?rad|sqrt|hbar)\b)[^\W\d_]{3,}+\b|[\u3000-\ud7ff]"
)
_TERM = re.compile(r"(?<![A-Za-z])[XYZxyz][_ ]?[\d(\[{^]|[Ss]igma|σ|\w[(\[]|(?:\b[IXYZ]+|[*+(,])$")
_AFTER_NUMBER = re.compile(r"[\d.] ?\Z")
_BRACKET = re.compile(r"[(\[][^()\[\]]*+[)\]]")
_FACTOR = re.compile(r"(?:\bx|\*) ?1(?:0+\b|e-?\d)|\b10 ?\^|\bunits of\b|(?i:\b(?:scale|factor))")
_OTHER_AXES = re.compile(r"\b(?:J_?\{?[xy]{1,2}|XX|YY|XY)\b")
_SPINS = re.compile(
    r"(?i)(?<![a-z=])(?:spins?|nucle(?:us|i|ar)|nmr|chemical.shifts?|zz.(?:rate|shift|crosstalk)s?"
    r"|(?:static|residual).zz|zeta|ζ)(?![a-z])"
)
_RATE = re.compile(r"(?i)(?<![a-z])(?:j(?:ij|[xyz]{1,2}|[hc]{2})?(?![a-z])|zz|coupling|kopplung)")
_POSITIONS = re.compile(r"(?:\w++ )?(?:positions?|coordinates|coords|distances?)(?: (?!\d).*)?")
_BESIDE_AXES = re.compile(r"[uµnm]?m|pos|(?:atom|ion|site|qubit|name|label|note|remark)s?|id|index")
_BITS = re.compile(r"(?i)\b(?:qubo|binary variables)\b")
_COUPLINGS = re.compile(r"\b(?:coupling|j\b|jij|ising|zz)")


def is_title(row: Row) -> bool:
    """Whether a row holds words alone, and nothing that may be a mistyped term or number."""
    return not any(row.kinds()) and not any(_DATA.search(cell) for cell in row.cells)


def leading_titles(scanner: Scanner) -> list[Row]:
    """Step over the first lines of a text, for as long as they hold words and no term."""
    titles = list[Row]()
    while len(titles) < HEAD_ROWS and (line := _LINE.match(scanner.text, scanner.start)):
        row = Row(scanner.line, [text := line[1].partition(" #")[0].strip()])
        is_code = DEFINITION.match(line[0]) or BANNER.match(text) or scanner.kind == "ladder"
        if is_code or _TERM.search(text) or not _WORD.search(text) or not is_title(row):
            break
        titles.append(row)
        scanner.jump(line.end())
        scanner.skip_newlines()
    return titles


def refuse_positions(rows: Sequence[Row]) -> None:
    """Refuse numbers that these titles or headings call positions."""
    for line, cells in rows:
        text = " ".join(cells).strip()
        words = re.findall(r"[^\W_]+", _BRACKET.sub(" ", text[:300]).lower())
        is_named = _POSITIONS.fullmatch(" ".join(words)) and not _COUPLINGS.search(text.lower())
        axes = {word for word in words if not _BESIDE_AXES.fullmatch(word)}
        if is_named or axes == {"x", "y"} or (axes >= {"x", "y", "z"} and len(axes) < 5):
            raise ReadError(f"{quoted(text)} says that this holds {POSITIONS}", line)


def check_convention(text: str, ledger: Ledger, line: int) -> None:
    """Have the ledger warn if the text speaks as a lab does, in spins or of a J in Hz."""
    if (spins := _SPINS.search(text)) or _RATE.search(text):
        ledger.doubt_convention(text.strip(), line, if_hertz=not spins)


def read_titles(
    titles: Sequence[Row],
    ledger: Ledger,
    comments: Sequence[Row] = (),
    *,
    as_zz: bool = False,
    has_unit: bool = False,
    announced: bool = False,
) -> None:
    """Take the unit from the titles, and warn of what else bears on the numbers.

    `as_zz`: the rows name no axes. `has_unit`: the header has its own. `announced`: a line that
    passes for a title may be a mistyped term, so say that it was stepped over.
    """
    for line, cells in [*comments, *titles]:
        check_convention(text := " ".join(cells), ledger, line)
        if announced:
            message = f"{quoted(text)} is read as a title. Put # before it to say so."
            ledger.note(f"title {line}", message, line)
        if as_zz and (axes := _OTHER_AXES.search(text)):
            message = (
                f"this line names {axes[0]}, and the couplings are read as ZZ. For other axes, "
                "give an edge list with a header such as i, j, Jxx."
            )
            ledger.note("axes", message, line)
        if as_zz and _BITS.search(text) and not re.search("(?i)ising|spin", text):
            raise ReadError(f"{quoted(text.strip())} says that this is {BITS}", line)
    for line, cells in [] if has_unit else titles:
        if factor := _FACTOR.search(text := " ".join(cells)):
            message = f"the title says {quoted(text[factor.start() :])}, and no factor is applied."
            ledger.note("factor", message, line)
        for word in _mentioned_units(cells):
            if ledger.unit and ledger.unit.value != unit(word, line).value:
                raise ReadError("the title names two units. Keep that of the numbers.", line)
            ledger.unit = unit(word, line)
            ledger.note("title", f"the numbers are read in {word}, as this title says.", line)
        for bracket in _BRACKET.findall(text):
            if _mentioned_units([bracket]):
                heading_unit(bracket, line)
    for line, cells in [] if has_unit or ledger.unit else comments:
        for word in _mentioned_units([" ".join(cells)]):
            if word.lower() != "rad/s":
                message = (
                    f"a comment names {word}, and comments are not read. If the numbers are in "
                    f"{word}, say so in the header, or in a title with no #."
                )
                ledger.note("title", message, line)


def _mentioned_units(cells: Sequence[str]) -> list[str]:
    """`at 2 MHz` is a quantity, and names no unit for the table."""
    return [
        mention[0]
        for cell in cells
        for mention in MENTION.finditer(cell)
        if not _AFTER_NUMBER.search(cell[max(mention.start() - 2, 0) : mention.start()])
    ]
