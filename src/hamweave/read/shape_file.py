"""A pulse's amplitudes: a column or a row of numbers, or a Bruker shape file."""

import math
import re
from pathlib import Path

from hamweave.read.messages import ReadError, quoted

SHAPE_BYTES = 1_000_000  # A hundred characters for each of the most samples.
SAME_PHASE = 1e-3  # In degrees. Bruker's files have six digits.

_NUMBER = re.compile(r"[-+]?(?:[0-9]{1,400}\.?[0-9]{0,400}|\.[0-9]{1,400})(?:[eE][-+]?[0-9]{1,4})?")
_POINTS = re.compile(r"^##NPOINTS *= *([0-9]{1,9}) *$", re.MULTILINE)
# A spreadsheet's #DIV/0!, #NAME? or #N/A stands for an amplitude, and starts no comment.
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?](?:[,;\"]|\s*$)|N/A\b)|\$\$")
_GIVE = "Write one amplitude on each line, with a dot as the decimal point."


def read_shape(path: str) -> list[float]:
    """The amplitudes in a file. Raises `ReadError`."""
    text = _text(path)
    bruker = re.search(r"^##XYPOINTS", text, re.MULTILINE) is not None
    rows = {
        line: [amplitude(cell.strip('"'), line) for cell in re.split(r"\s*[,;]\s*|\s+", content)]
        for line, whole in enumerate(text.split("\n"), 1)
        if (content := _content(whole))
    }
    if bruker:
        return _bruker(rows, text)
    if len(rows) > 1:
        for line, row in rows.items():
            if len(row) > 1:
                raise ReadError(
                    f"there are {len(row):,} numbers, which may be a time, a phase or a decimal "
                    f"comma. {_GIVE}",
                    line,
                )
    return [value for row in rows.values() for value in row]


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text.strip()) is not None


def amplitude(cell: str, line: int = 0) -> float:
    if not (is_number(cell) and math.isfinite(value := float(cell))):
        raise ReadError(f"{quoted(cell)} is no finite number. {_GIVE}", line)
    return value


def _content(line: str) -> str:
    """Without a comment, and without one separator at its end."""
    return re.sub(r"(?<=[^,;])[,;]$", "", _COMMENT.split(line, maxsplit=1)[0].strip()).rstrip()


def _text(path: str) -> str:
    try:
        with Path(path).expanduser().open("rb") as file:
            data = file.read(SHAPE_BYTES + 1)
    except (OSError, ValueError, RuntimeError) as error:
        cause = (getattr(error, "strerror", None) or "bad name").lower()
        raise ReadError(f"{cause}. Give square, gaussian, or a file of amplitudes.") from None
    if len(data) > SHAPE_BYTES:
        raise ReadError(f"there are over {SHAPE_BYTES:,} bytes, the limit. Give fewer samples.")
    text = data.decode(
        "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace"
    )
    if "\0" in text:
        raise ReadError("this is not text. Save the amplitudes with numpy.savetxt.")
    return re.sub(r"\r\n?", "\n", text).replace("−", "-")


def _bruker(rows: dict[int, list[float]], text: str) -> list[float]:
    """Pairs of an amplitude and a phase in degrees, which must be 0 or 180."""
    declared, values = _POINTS.search(text), []
    if declared and int(declared[1]) != len(rows):
        raise ReadError(
            f"##NPOINTS is {int(declared[1]):,}, but there are {len(rows):,} points. "
            "The file is cut short or edited: save it again."
        )
    for line, row in rows.items():
        if len(row) != 2:
            raise ReadError("a Bruker shape has an amplitude and a phase on each line.", line)
        if abs(math.remainder(row[1], 180)) > SAME_PHASE:
            raise ReadError(
                f"the phase is {row[1]:g}°, but a pulse turns about one axis here. Give a shape "
                "whose phases are all 0° or 180°, with no frequency offset.",
                line,
            )
        values.append(row[0] if abs(math.remainder(row[1], 360)) < 90 else -row[0])
    return values
