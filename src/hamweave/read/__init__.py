"""Files, text and other libraries' operators, read into terms.

    files → characters → texts ─┬─ formulas ───────────────┐
      │                         ├─ literals → structures ──┤
      ├─ workbooks ─────────────┴─ grids → tables ─────────┼─ ledger → Terms
      └─ npy → matrices          libraries ────────────────┘

Every number and term in text, be it a line, a cell or a key, is read by `grammar`.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from hamweave.basics.errors import InputError
from hamweave.basics.terms import Terms
from hamweave.read.characters import normalise
from hamweave.read.files import is_formula, read_file
from hamweave.read.ledger import Ledger
from hamweave.read.libraries import read_object
from hamweave.read.limits import FILE_BYTES
from hamweave.read.messages import ReadError, placed, quoted, too_many
from hamweave.read.texts import read_plain_text

__all__ = ["read_source", "read_text", "reading"]


def read_source(source: object, label_order: str | None = None) -> Terms:
    """Read a path (`-` is standard input), a formula, a dict, a matrix or a library's operator."""
    if isinstance(source, str) and is_formula(source):
        return read_text(source, label_order)
    if isinstance(source, str | os.PathLike):
        path = os.fsdecode(source)
        name = "standard input" if path == "-" else path
        with reading(name, label_order):
            if not path.strip():
                raise ReadError("the file name is empty. Give one, or 0 for no terms.")
            return read_file(path, name, label_order).close()
    with reading("", label_order):
        read_object(source, ledger := Ledger("", label_order))
        return ledger.close()


def read_text(text: str, label_order: str | None = None) -> Terms:
    """Read what a text file would hold."""
    with reading("", label_order):
        if not isinstance(text, str):
            raise ReadError(f"{quoted(text)} is not text. Use Hamiltonian.read for it.")
        if len(text) > FILE_BYTES:
            raise too_many("characters", FILE_BYTES)
        return read_plain_text(normalise(text), "", label_order).close()


@contextmanager
def reading(source: str, label_order: str | None) -> Iterator[None]:
    """Check the option, and put the source and line before any error."""
    if label_order not in (None, "left", "right"):
        raise InputError(
            f"The label order is {quoted(label_order)}. Give 'left' or 'right': the side of a "
            "label such as XIZ on which qubit 0 stands."
        )
    try:
        yield
    except ReadError as error:
        raise InputError(placed(source, error.line, str(error))) from None
