"""The one sheet of an xlsx workbook that holds numbers."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from typing import Any

from hamweave.read import limits
from hamweave.read.characters import normalise
from hamweave.read.grids import HEAD_ROWS, Grid, Row, listed_grid
from hamweave.read.messages import ReadError, quoted, too_many

MAGIC = b"PK\x03\x04"
_MOST_PARTS = 1_000  # A workbook has a dozen, and one or two more for each sheet or picture.


def workbook_grid(data: bytes) -> Grid:
    """The sheet's cells as text. A row's line is its number in the sheet."""
    try:
        with warnings.catch_warnings(action="ignore"):  # About styles and extensions.
            has_formulas = _inspect(data)
            sheets = _sheets(data, values=True)
            if has_formulas:
                _fill_in_formulas(sheets, _sheets(data, values=False))
    except ReadError:
        raise
    except Exception as error:  # A damaged archive can fail in any layer below, in any way.
        raise ReadError(
            "the workbook is cut short or damaged. Save it again, as xlsx or CSV."
        ) from error
    names = [name for name, rows in sheets.items() if _has_data(rows)]
    if len(names) > 1:
        raise ReadError(
            f"the sheets {quoted(names[0])} and {quoted(names[1])} both hold data. Save the one "
            "that is meant as a file of its own."
        )
    return listed_grid(sheets[names[0]] if names else max(sheets.values(), key=len, default=[]))


def _inspect(data: bytes) -> bool:
    """Refuse an archive that would unpack to too much. Tells whether it may hold formulas."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        if not any(part.filename.startswith("xl/") for part in parts):
            raise ReadError(
                "the file is an archive, and no xlsx workbook. Unpack it, or save the table as "
                "xlsx or CSV, or the array with numpy.save."
            )
        if len(parts) > _MOST_PARTS:
            raise too_many("parts in the workbook", _MOST_PARTS)
        if sum(part.file_size for part in parts) > limits.WORKBOOK_BYTES:
            raise too_many("bytes in the unpacked workbook", limits.WORKBOOK_BYTES)
        cells, others, has_formulas = 0, 0, False
        for part in parts:
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile
            with archive.open(part) as stream:
                content = stream.read(part.file_size).replace(b"\0", b"")
            if b"<!ENTITY" in content:
                raise ReadError("the workbook defines XML entities. Save it again, as xlsx or CSV.")
            if part.filename.startswith(("xl/worksheets/", "xl/sharedStrings", "xl/calcChain")):
                cells += content.count(b"<")
                has_formulas |= b"f>" in content
            elif content.lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<"):
                others += content.count(b"<")
    if cells > limits.WORKBOOK_TAGS:
        raise too_many("XML tags in the workbook's sheets", limits.WORKBOOK_TAGS)
    if others > limits.STYLE_TAGS:
        raise too_many("XML tags in the workbook's styles", limits.STYLE_TAGS)
    return has_formulas


def _sheets(data: bytes, *, values: bool) -> dict[str, list[Row]]:
    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)
    sheets, count = dict[str, list[Row]](), 0
    with closing(book):
        for sheet in book.worksheets:
            if sheet.sheet_state != "visible":
                continue
            rows = sheets[sheet.title] = []
            for line, cells in _cells(sheet):
                count += len(cells) + 1
                if count > limits.CELLS:
                    raise too_many("cells", limits.CELLS, line)
                if cells:
                    rows.append(Row(line, [_text(cell) for cell in cells]))
    for rows in sheets.values():
        width = max((len(row.cells) for row in rows), default=0)
        if width * len(rows) > limits.CELLS:
            raise too_many("cells", limits.CELLS)
        for row in rows:
            row.cells.extend([""] * (width - len(row.cells)))
    return sheets


def _cells(sheet: Any) -> Iterator[tuple[int, tuple[object, ...]]]:
    sheet.reset_dimensions()  # Some programs declare a size that cuts the sheet short.
    return enumerate(sheet.iter_rows(values_only=True), start=1)


def _text(value: object) -> str:
    return "" if value is None else normalise(str(value)).strip()


def _fill_in_formulas(sheets: dict[str, list[Row]], formulas: dict[str, list[Row]]) -> None:
    """A formula that was never calculated must not pass for an empty cell."""
    for name, rows in sheets.items():
        for row, written in zip(rows, formulas[name], strict=True):
            row.cells[:] = [a or b for a, b in zip(row.cells, written.cells, strict=True)]


def _has_data(rows: list[Row]) -> bool:
    filled = (row for row in rows if any(row.cells))
    return any(sum(map(bool, row.kinds())) > 1 for row in islice(filled, HEAD_ROWS))
