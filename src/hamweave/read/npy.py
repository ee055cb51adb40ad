"""NumPy's .npy files, without pickle."""

import io
import math
import warnings
from tokenize import TokenError

import numpy as np
from numpy.lib import format as npy

from hamweave.read.ledger import Ledger
from hamweave.read.matrices import read_array
from hamweave.read.messages import ReadError

MAGIC = b"\x93NUMPY"
_DAMAGED = "the .npy file is cut short or damaged. Write it again with numpy.save."


def read_npy(data: bytes, ledger: Ledger) -> None:
    """Enter a saved matrix. Its header is held against the file's size before it is believed."""
    stream = io.BytesIO(data)
    try:
        with warnings.catch_warnings(action="ignore"):  # About headers from Python 2.
            is_first = npy.read_magic(stream) == (1, 0)
            header = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
            shape, by_columns, dtype = header(stream)
    except (
        ValueError,
        TypeError,
        IndexError,
        SyntaxError,
        TokenError,
        RecursionError,
        MemoryError,
    ):
        raise ReadError(_DAMAGED) from None
    if dtype.kind not in "biufc":
        raise ReadError(
            "the .npy file holds objects or text, and a pickle is never loaded. Save an array of "
            "numbers."
        )
    size = len(data) - stream.tell()
    if not all(0 < length <= size for length in shape) or math.prod(shape) * dtype.itemsize != size:
        raise ReadError(_DAMAGED)
    try:
        array = np.ndarray(shape, dtype, data, stream.tell(), order="F" if by_columns else "C")
    except (ValueError, TypeError):
        raise ReadError(_DAMAGED) from None
    read_array(array, ledger)
