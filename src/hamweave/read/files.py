"""The bytes of a path or of standard input, and whether a string is a path at all."""

import os
import re
import sys
from pathlib import Path

from hamweave.read.characters import normalise
from hamweave.read.limits import FILE_BYTES, check_count
from hamweave.read.messages import ReadError
from hamweave.read.sums.tokens import DECIMAL, OPERATORS, Scanner

_SUFFIX = re.compile(r"\.[A-Za-z]\w{0,5}\Z")
_FORMULA_START = re.compile(
    rf"[-+(\s]*+(?:[\[{{<$?π]|0[.0]*+\Z|\w++ *+=|(?:{DECIMAL}|pi|J)(?:[ *]|/[\d(]|π|[XYZ]\d)"
    r"|\\frac|sqrt\(|Sparse|QubitOperator|cirq\.\w++\()"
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


def is_file(path: str) -> bool:
    """Only a regular file can be looked into and then read again."""
    try:
        return Path(path).expanduser().is_file()
    except (OSError, RuntimeError):
        return False


def name_of(path: str) -> str:
    """What messages call a path."""
    return "standard input" if path == "-" else path


def contents(path: str) -> bytes:
    """A file's bytes, or those of standard input for `-`."""
    try:
        if path == "-":
            data = _standard_input()
        else:
            with Path(path).expanduser().open("rb") as file:
                check_count(os.fstat(file.fileno()).st_size, "bytes", FILE_BYTES)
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
    check_count(len(data), "bytes", FILE_BYTES)
    return data


def _standard_input() -> bytes:
    if sys.stdin is None or sys.stdin.closed:
        raise ReadError("it is closed. Pipe a Hamiltonian in, or give the name of a file.")
    if hasattr(sys.stdin, "buffer"):
        return sys.stdin.buffer.read(FILE_BYTES + 1)
    return sys.stdin.read(FILE_BYTES + 1).encode(errors="replace")
