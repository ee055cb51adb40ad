"""Files, text and other libraries' operators, read into terms. Every source takes three steps.

1. Recognise. `formats` tells a file's format, and `libraries` an object's. `unread` names the
   formats that are known and refused.
2. Parse, with one parser for each: `sums`, `tables`, `literals`, `arrays`. Every number and term in
   text, be it a line, a cell or a key, is read by the one grammar in `sums`.
3. Check. Terms go into a `Ledger`, which adds them up, applies the unit and the convention, and
   gives the warnings. What has two readings is refused, or read with a warning that names both.
"""

import os

from hamweave.basics.terms import Terms
from hamweave.read.characters import normalise
from hamweave.read.files import contents, is_formula, name_of
from hamweave.read.formats import read_bytes, read_plain_text
from hamweave.read.ledger import Ledger
from hamweave.read.libraries import read_object
from hamweave.read.limits import FILE_BYTES, check_count
from hamweave.read.messages import ReadError, quoted, reading
from hamweave.read.options import Reading

__all__ = ["Reading", "read_source", "read_text"]


def read_source(source: object, options: Reading) -> Terms:
    """Read a path (`-` is standard input), a formula, a dict, a matrix or a library's operator."""
    if isinstance(source, str) and is_formula(source):
        return read_text(source, options)
    if isinstance(source, str | os.PathLike):
        path = os.fsdecode(source)
        with reading(name := name_of(path)):
            if not path.strip():
                raise ReadError("the file name is empty. Give one, or 0 for no terms.")
            read_bytes(contents(path), ledger := Ledger(name, options))
            return ledger.close()
    with reading(""):
        read_object(source, ledger := Ledger("", options))
        return ledger.close()


def read_text(text: str, options: Reading) -> Terms:
    """Read what a text file would hold."""
    with reading(""):
        if not isinstance(text, str):
            raise ReadError(f"{quoted(text)} is not text. Use Hamiltonian.read for it.")
        check_count(len(text), "characters", FILE_BYTES)
        read_plain_text(normalise(text), ledger := Ledger("", options))
        return ledger.close()
