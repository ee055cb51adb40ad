"""A matrix as MATLAB, Octave, Julia and R print it: scaled, in blocks of columns, or with dots."""

import re

from hamweave.read.ledger import Ledger
from hamweave.read.messages import ReadError
from hamweave.read.tables.grids import Row, listed_grid
from hamweave.read.tables.layouts import read_grid
from hamweave.read.tables.separators import check_cells, numbered_lines

_SCALE = r" *+1\.0e([-+]\d++) \* *+"
_BLOCK = r" *+(?:Columns? \d++(?: (?:through|and) \d++)?:?|(?:\[,\d++\] *+)++) *+"
_JULIA = r"\d++\*\d++ (?:\w++\.)?\w++[{(].*: *+"
_COMPLEX = r"(?: *+-?\d++\.\d{4} [-+] ++\d++\.\d{4}i){2,}+ *+"
PRINT = rf"(?m)^(?:{_SCALE}|{_BLOCK}|{_JULIA}|{_COMPLEX})$(?!\s*+[A-Za-z])"
_PROMPT = re.compile(rf"{_JULIA}|(?:>>?|julia>).*+")
_ROW = re.compile(r" *+(?:\[\d++,\])?([-\s]*+[\d*.].*+)")
_ROUNDED = re.compile(r"\.\d{3}\d*[1-9]|\b0\.0000\b(?!i| [-+] )")


def read_print(text: str, ledger: Ledger) -> None:
    """Enter the matrix, with its blocks side by side and its common factor applied."""
    check_cells(text, " ")
    titles, blocks, exponent = list[Row](), [list[Row]()], ""
    for line, content in numbered_lines(text):
        if _PROMPT.fullmatch(content := content.rstrip()):
            continue
        if not any(blocks) and (scale := re.fullmatch(_SCALE, content)):
            exponent = f"e{scale[1]}"
        elif re.fullmatch(_BLOCK, content):
            blocks.append([])
        elif "..." in content:
            raise ReadError("entries were left out in printing. Save the matrix as CSV.", line)
        elif row := _ROW.fullmatch(content):
            numbers = re.sub(r"(\d++\.?\d*+)", rf"\g<1>{exponent}", row[1]) if exponent else row[1]
            cells = re.sub(r" ([-+]) +(?=\S+im?\b)", r"\1", numbers).split()
            blocks[-1].append(Row(line, ["0" if cell == "*" else cell for cell in cells]))
        elif any(blocks):
            raise ReadError("this is no row of the matrix above. Keep one matrix alone.", line)
        else:
            titles.append(Row(line, [content.strip()]))
    if len({len(block) for block in blocks if block}) != 1:
        raise ReadError("the print has no rows, or its blocks differ in height. Copy all of it.")
    if _ROUNDED.search(text):
        ledger.note("rounding", "a print is rounded. For every digit, save the matrix to a file.")
    rows = zip(*filter(None, blocks), strict=True)
    joined = [Row(row[0].line, [cell for part in row for cell in part.cells]) for row in rows]
    read_grid(listed_grid(titles + joined), ledger)
