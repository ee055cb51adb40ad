"""Saved arrays: NumPy's .npy and .npz, MATLAB's .mat, and Matrix Market. None loads a pickle.

SciPy's `loadmat` and `mmread` crash the interpreter on some damaged files, and `mmread` takes
1,5 for 1. So those two formats are taken apart here, and the tests hold them to SciPy.
"""

import io
import re
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from hamweave.read.ledger import Ledger
from hamweave.read.limits import FILE_BYTES, check_count
from hamweave.read.matrices import read_array, read_sparse
from hamweave.read.messages import ReadError, damage, quoted, too_many
from hamweave.read.tables.grids import Row
from hamweave.read.tables.titles import read_titles, refuse_positions

_MOST_ARRAYS = 1_000  # In one file, of which one is read.
_MAT_TYPES = dict(zip((1, 2, 3, 4, 5, 6, 7, 9, 12, 13), "bBhHiIfdqQ", strict=True))
_MAT_COMPRESSED, _MAT_SPARSE, _MAT_LAST_NUMERIC, _MAT_COMPLEX = 15, 5, 15, 0x800
_MARKET = re.compile(
    r"\s*+%%? ?MatrixMarket\s++matrix\s++(\w++)\s++(\w++)\s++(general|symmetric|hermitian)\s"
    r"(?:\s++|%.*+)*+(.*+)",
    re.IGNORECASE,
)


def read_npy(data: bytes, ledger: Ledger) -> None:
    """Enter what `numpy.save` wrote."""
    if b"O'" in data[:200].partition(b"fortran_order")[0]:
        raise ReadError("the file holds objects, and a pickle is never loaded. Save numbers.")
    with damage(".npy file", "with numpy.save"):
        array = np.load(stream := io.BytesIO(data), allow_pickle=False)
        if stream.read(1):
            raise ValueError
    read_array(array, ledger)


def read_npz(data: bytes, ledger: Ledger) -> None:
    """Enter what `numpy.savez` or `scipy.sparse.save_npz` wrote."""
    with damage(".npz file", "with numpy.savez, and with numbers alone"):
        saved = np.load(io.BytesIO(data), allow_pickle=False)
        check_count(len(saved), "arrays", _MOST_ARRAYS)
        check_count(sum(p.file_size for p in saved.zip.infolist()), "unpacked bytes", FILE_BYTES)
        if {"format", "shape", "data"} <= set(saved):
            from scipy.sparse import load_npz

            arrays = {"": _checked(load_npz(io.BytesIO(data)))}
        else:
            arrays = dict(saved)
    _read_square(arrays, ledger)


def read_mat(data: bytes, ledger: Ledger) -> None:
    """Enter a MAT-file of versions 5 to 7."""
    order, arrays, room = "<" if data[126:128] == b"IM" else ">", dict[str, Any](), FILE_BYTES
    with damage("MAT-file", "with save(name, 'J', '-v7')"):
        for count, (kind, body) in enumerate(_mat_elements(data[128:], order), start=1):
            check_count(count, "arrays", _MOST_ARRAYS)
            if kind == _MAT_COMPRESSED:
                body = (unpacker := zlib.decompressobj()).decompress(body, room + 1)
                if (room := room - len(body)) < 0:
                    raise too_many("unpacked bytes", FILE_BYTES)
                if not unpacker.eof:
                    raise ValueError
                body = body[8:]
            name, arrays[name] = _mat_variable(_mat_elements(body, order), order)
    _read_square(arrays, ledger)


def _mat_elements(data: bytes, order: str) -> Iterator[tuple[int, bytes]]:
    """The type and the bytes of each element. One of up to four bytes stands within its tag."""
    start = 0
    while start < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, start)
        kind, size, tag = (kind & 0xFFFF, kind >> 16, 4) if kind >> 16 else (kind, size, 8)
        yield kind, struct.unpack_from(f"{size}s", data, start + tag)[0]
        start += tag + size + (0 if kind == _MAT_COMPRESSED else -(tag + size) % 8)


def _mat_variable(elements: Iterator[tuple[int, bytes]], order: str) -> tuple[str, Any]:
    """A name and its array, which is None for text, cells, structs and objects."""
    parts: Iterator[Any] = (
        np.frombuffer(body, order + _MAT_TYPES[kind]) for kind, body in elements
    )
    flags, shape = int(next(parts)[0]), next(parts).tolist()
    name = next(elements)[1].decode("latin-1")
    if not _MAT_SPARSE <= flags & 0xFF <= _MAT_LAST_NUMERIC:
        return name, None
    places = [next(parts), next(parts)] if flags & 0xFF == _MAT_SPARSE else []
    values = next(parts) + 1j * next(parts) if flags & _MAT_COMPLEX else next(parts)
    if not places:
        return name, values.reshape(shape, order="F")
    from scipy.sparse import csc_array

    return name, _checked(csc_array((values * 1.0, *places), tuple(shape)))


def _checked(sparse: Any) -> Any:
    """SciPy trusts a compressed matrix's indices unless it is asked to check them."""
    if hasattr(sparse, "check_format"):
        sparse.check_format(full_check=True)
    return sparse


def _read_square(arrays: dict[str, Any], ledger: Ledger) -> None:
    """Enter the one square matrix among a file's variables."""
    shapes: dict[str, Any] = {name: getattr(array, "shape", ()) for name, array in arrays.items()}
    squares = [name for name, shape in shapes.items() if len(shape) == 2 and shape[0] == shape[1]]
    squares = [name for name in squares if shapes[name][0] > 1] or squares
    if len(squares) != 1:
        listed = ", ".join(map(quoted, (squares or list(arrays))[:5])) or "nothing"
        raise ReadError(
            f"the file holds {len(squares) or 'no'} square matrices, among {listed}. Save the one "
            "that is meant as a file of its own."
        )
    if others := [quoted(name) for name in arrays if name != squares[0]]:
        ledger.note("others", f"{quoted(squares[0])} is read, and not {', '.join(others[:5])}.")
    refuse_positions([Row(0, squares)])
    read_titles([Row(0, squares)], ledger, as_zz=True)
    array = arrays[squares[0]]
    (read_array if isinstance(array, np.ndarray) else read_sparse)(array, ledger)


def read_matrix_market(text: str, ledger: Ledger) -> None:
    """Enter a matrix that is listed entry by entry, with rows and columns counted from 1."""
    from scipy.sparse import coo_array

    if not (header := _MARKET.match(text)):
        raise ReadError("this Matrix Market file holds no real or Hermitian matrix. Save one.", 1)
    layout, field, symmetry, sizes = map(str.lower, header.groups())
    with damage("Matrix Market file", "with scipy.io.mmwrite"):
        height, width, *count = map(int, sizes.split())
        numbers = np.loadtxt(io.StringIO(text[header.end() :]), comments="%", ndmin=2).T
        if layout == "coordinate" and count == [len(numbers.T)] and not (numbers[:2] % 1).any():
            (rows, columns), numbers = numbers[:2].astype(int) - 1, numbers[2:]
        elif layout == "array" and height * width <= 2 * numbers.size:
            whole = np.ones((width, height), bool)
            columns, rows = np.nonzero(whole if symmetry == "general" else np.triu(whole))
        else:
            raise ValueError
        values = np.dot({"pattern": [], "complex": [1, 1j]}.get(field, [1]), numbers)
        places, values = np.array([rows, columns]), values + 1 if field == "pattern" else values
        mirrored = (rows != columns) & (symmetry != "general")
        mirrors = values[mirrored].conj() if symmetry == "hermitian" else values[mirrored]
        places = np.hstack([places, places[::-1, mirrored]])
        matrix = coo_array((np.append(values, mirrors), tuple(places)), (height, width))
    if field == "pattern":
        ledger.note("pattern", "the file lists no values, so each entry is read as 1.", 1)
    read_sparse(matrix, ledger)
