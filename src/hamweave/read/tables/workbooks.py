"""The one sheet of an xlsx workbook that holds numbers."""

import io
import zipfile
from contextlib import closing

from hamweave.read import limits
from hamweave.read.characters import normalise
from hamweave.read.ledger import Ledger
from hamweave.read.limits import check_count
from hamweave.read.messages import ReadError, damage, quoted
from hamweave.read.tables.grids import Row, listed_grid
from hamweave.read.tables.layouts import read_grid

_MOST_PARTS = 1_000  # A workbook has a dozen, and one or two more for each sheet or picture.


def read_workbook(data: bytes, ledger: Ledger) -> None:
    """Enter the sheet as a table of text. A row's line is its number in the sheet."""
    with damage("workbook", "as xlsx or CSV"):
        has_formulas = _inspect(data)
        sheets = _sheets(data, values=True)
        # A formula that was never calculated must not pass for an empty cell.
        for name, rows in _sheets(data, values=False).items() if has_formulas else ():
            for row, written in zip(sheets[name], rows, strict=True):
                row.cells[:] = [a or b for a, b in zip(row.cells, written.cells, strict=True)]
    names = [name for name, rows in sheets.items() if _has_data(rows)]
    if len(names) > 1:
        raise ReadError(
            f"the sheets {quoted(names[0])} and {quoted(names[1])} both hold data. Save the one "
            "that is meant as a file of its own."
        )
    rows = sheets[names[0]] if names else max(sheets.values(), key=len, default=[])
    read_grid(listed_grid(rows), ledger)


def _inspect(data: bytes) -> bool:
    """Refuse an archive that would unpack to too much. Tells whether it may hold formulas."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        if not any(part.filename.startswith("xl/") for part in parts):
            raise ReadError(
                "the file is an archive, and no xlsx workbook. Unpack it, or save the table as "
                "xlsx or CSV, or the array with numpy.save."
            )
        check_count(len(parts), "parts in the workbook", _MOST_PARTS)
        unpacked = sum(part.file_size for part in parts)
        check_count(unpacked, "bytes in the unpacked workbook", limits.WORKBOOK_BYTES)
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
    check_count(cells, "XML tags in the workbook's sheets", limits.WORKBOOK_TAGS)
    check_count(others, "XML tags in the workbook's styles", limits.STYLE_TAGS)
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
            sheet.reset_dimensions()  # Some programs declare a size that cuts the sheet short.
            for line, cells in enumerate(sheet.iter_rows(values_only=True), start=1):
                count += len(cells) + 1
                check_count(count, "cells", limits.CELLS, line)
                if cells:
                    rows.append(Row(line, [_text(cell) for cell in cells]))
    for rows in sheets.values():
        width = max((len(row.cells) for row in rows), default=0)
        check_count(width * len(rows), "cells", limits.CELLS)
        for row in rows:
            row.cells.extend([""] * (width - len(row.cells)))
    return sheets


def _text(value: object) -> str:
    return "" if value is None else normalise(str(value)).strip()


def _has_data(rows: list[Row]) -> bool:
    return any(sum(map(bool, row.kinds())) > 1 for row in listed_grid(rows).head())
