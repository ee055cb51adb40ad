"""A path or standard input, read by what it holds and not by its name."""

import os
import re
import sys
from pathlib import Path

from hamweave.read import npy, workbooks
from hamweave.read.characters import decode, normalise
from hamweave.read.ledger import Ledger
from hamweave.read.limits import FILE_BYTES
from hamweave.read.messages import ReadError, too_many
from hamweave.read.tables import read_grid
from hamweave.read.texts import read_plain_text
from hamweave.read.tokens import DECIMAL, OPERATORS, Scanner

_OTHER_FORMATS = {
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook. Save it as xlsx or CSV.",
    rb"\x80[\x02-\x05]": "a pickle, which is never loaded. Pass the object itself in Python.",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ": "compressed. Unpack it first.",
    rb"\x89HDF|MATLAB \d\.\d MAT": "HDF5 or a MAT-file. Save the matrix as CSV or .npy.",
    rb"%PDF-|\x89PNG|\xff\xd8\xff|\{\\rtf": "a document or a picture. Save the terms as text.",
}
_DEVICE = re.compile(r"""^ *hamiltonian *= *["']""", re.MULTILINE)
_SUFFIX = re.compile(r"\.[A-Za-z]\w{0,5}\Z")
_FORMULA_START = re.compile(
    rf"[-+(\s]*+(?:[\[{{<$?π]|0[.0]*+\Z|\w++ *+=|(?:{DECIMAL}|pi|J)(?:[ *]|/[\d(]|π|[XYZ]\d)"
    r"|\\frac|sqrt\(|Sparse|QubitOperator)"
)


def is_formula(text: str) -> bool:
    """Whether a string that names no file is meant as a Hamiltonian."""
    if text == "-" or os.path.lexists(text):
        return False
    if "\n" in text.strip():
        return True
    start = normalise(text[:200]).strip()
    if _SUFFIX.search(text[-10:].strip()):
        return False
    scanner = Scanner(start.lstrip("-+( "))
    if scanner.kind in OPERATORS:
        is_word = scanner.word.isalnum() and (scanner.word.islower() or scanner.kind == "dense")
        scanner.take()
        if re.fullmatch(r"/\d+", start[scanner.start :]):
            return not is_word
        return scanner.kind in OPERATORS | {"times", "sign", "close", "number"} or (
            not is_word and (scanner.kind == "end" or start[scanner.start - 1] == " ")
        )
    return bool(_FORMULA_START.match(start))


def read_file(path: str, source: str, label_order: str | None) -> Ledger:
    """Enter a file, or standard input for `-`."""
    data, ledger = contents(path), Ledger(source, label_order)
    if data.startswith(npy.MAGIC):
        npy.read_npy(data, ledger)
    elif data.startswith(workbooks.MAGIC):
        read_grid(workbooks.workbook_grid(data), ledger)
    else:
        for magic, advice in _OTHER_FORMATS.items():
            if re.match(magic, data):
                raise ReadError(f"the file is {advice}")
        text = decode(data)
        del data
        try:
            return read_plain_text(text, source, label_order)
        except ReadError:
            if not _DEVICE.search(text):
                raise
        raise ReadError(
            "this describes a device, where a Hamiltonian is expected. A device's file is read as "
            "the system, or by Device.read, and its name must end in .toml."
        )
    return ledger


def contents(path: str) -> bytes:
    """A file's bytes, or those of standard input for `-`."""
    try:
        if path == "-":
            data = _standard_input()
        else:
            with Path(path).expanduser().open("rb") as file:
                if os.fstat(file.fileno()).st_size > FILE_BYTES:
                    raise too_many("bytes", FILE_BYTES)
                data = file.read(FILE_BYTES + 1)  # A pipe or a device has no size to ask for.
    except ReadError:
        raise
    except IsADirectoryError:
        raise ReadError("this is a folder. Give the name of a file.") from None
    except (FileNotFoundError, NotADirectoryError, ValueError, RuntimeError):
        raise ReadError("no such file. Check the name and the folder.") from None
    except OSError as error:
        cause = (error.strerror or str(error)).lower()
        raise ReadError(f"cannot be read: {cause}. Check its name and permissions.") from None
    if len(data) > FILE_BYTES:
        raise too_many("bytes", FILE_BYTES)
    return data


def _standard_input() -> bytes:
    if sys.stdin is None or sys.stdin.closed:
        raise ReadError("it is closed. Pipe a Hamiltonian in, or give the name of a file.")
    if hasattr(sys.stdin, "buffer"):
        return sys.stdin.buffer.read(FILE_BYTES + 1)
    return sys.stdin.read(FILE_BYTES + 1).encode(errors="replace")
