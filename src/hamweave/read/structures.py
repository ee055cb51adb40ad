"""Dicts and lists, from Python or from a literal in a text."""

import cmath
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Number, Real
from typing import Any

import numpy as np

from hamweave.read.characters import normalise
from hamweave.read.ledger import Ledger
from hamweave.read.limits import CELLS, NESTING, check_count
from hamweave.read.literals import Formula, Printed
from hamweave.read.matrices import read_array
from hamweave.read.messages import ReadError, quoted
from hamweave.read.names import number_names
from hamweave.read.products import OPERATOR, SYMBOLS, UNIT, Product, factor
from hamweave.read.sums.cells import add_products, add_term, coefficient, is_name, kind_of, qubit
from hamweave.read.sums.formulas import read_formula
from hamweave.read.sums.grammar import Parser
from hamweave.read.sums.units import MENTION, unit
from hamweave.read.tables.columns import is_header
from hamweave.read.tables.grids import Row, listed_grid
from hamweave.read.tables.layouts import read_grid
from hamweave.read.tables.titles import read_titles

_EDGE_KEY = re.compile(r"[(\[]?(\d{1,18})(?: ?[-,] ?| )(\d{1,18})[)\]]?", re.ASCII)
_COUPLINGS = ("couplings", "edges", "matrix", "j")
_CONTENT = ("terms", "hamiltonian", "paulis", "data", *_COUPLINGS)
_SIZE = ("qubits", "num_qubits", "n_qubits")
_REMARK = re.compile("name|title|description|source|version|date|author|(?:comment|note|remark)s?")
_MOST_FIELDS = 30  # A larger mapping holds the terms themselves.


def read_structure(data: object, ledger: Ledger) -> None:
    """Enter a mapping, a list of terms or records, or a matrix."""
    for _ in range(NESTING):
        if isinstance(data, Printed):
            if data.label_order:
                ledger.options = replace(ledger.options, label_order=data.label_order)
            if data.qubits is not None:
                ledger.widen(index(data.qubits))
            data = data.terms
        elif isinstance(data, Mapping) and (key := _content_key(data)):
            _read_envelope(data, key, ledger)
            data = data[key]
        else:
            break
    if isinstance(data, Mapping):
        _read_mapping(data, ledger)
    elif isinstance(data, list | tuple) and data:
        _read_list(data, ledger)
    elif isinstance(data, np.ndarray):
        read_array(data, ledger)
    else:
        what = "an empty list" if isinstance(data, list | tuple) else quoted(data)
        raise ReadError(
            f"{what} is not a Hamiltonian. Give a file, a dict such as {{'X0 Z2': 0.5}}, a "
            "coupling matrix, or a Pauli operator of Qiskit, OpenFermion, Cirq or PennyLane.",
            _line(data),
        )


def number(value: object, ledger: Ledger, line: int = 0) -> Product:
    """A coefficient from a Python value."""
    if isinstance(value, str):
        return coefficient(value, ledger, line)
    if isinstance(value, Formula) and not _is_operator(value) and len(value.products) == 1:
        found = value.products[0]._replace(line=line)
    else:
        found = Product(value if type(value) is float else _converted(value, line), 0, (), line)
    if not cmath.isfinite(found.value):
        raise ReadError(f"{found.value} is not a finite number. Give the coefficient.", line)
    return found


def index(value: object, line: int = 0) -> int:
    """The number of a qubit, from a Python value."""
    if isinstance(value, str):
        return qubit(value.strip(), line)
    if isinstance(value, Real) and not isinstance(value, bool):
        whole: Any = value
        if 0 <= whole < float("inf") and whole == int(whole):
            return int(whole)
    raise ReadError(f"{quoted(value)} is not the number of a qubit. Count them from 0.", line)


def _converted(value: Any, line: int) -> complex:
    if isinstance(value, Mapping) and set(value) == {"real", "imag"}:
        return _scalar(value["real"], line) + 1j * _scalar(value["imag"], line)
    return _scalar(value, line)


def _scalar(value: Any, line: int) -> complex:
    try:
        if not isinstance(value, bool | np.bool_ | str) and not getattr(value, "ndim", 0):
            converted = complex(value)
            if converted or not isinstance(value, Number) or not value:
                return converted if converted.imag else converted.real
    except (TypeError, ValueError, OverflowError, RuntimeError):
        pass
    raise ReadError(
        f"{quoted(value)} is not a coefficient. Give a finite number, with any free parameter "
        "assigned, or text such as '5 kHz', '?' or '-1*J'.",
        line,
    )


def _line(*values: object) -> int:
    return next((line for value in values if (line := getattr(value, "line", 0))), 0)


def _content_key(data: Mapping[Any, object]) -> str | None:
    """The key under which a mapping with other fields holds its terms."""
    if len(data) > _MOST_FIELDS or _is_columns(data):
        return None
    return next((key for key in data if _field(key) in _CONTENT), None)


def _read_envelope(data: Mapping[Any, object], content: str, ledger: Ledger) -> None:
    """Take the register and the unit from the fields beside the terms."""
    for key, value in data.items():
        name, line = _field(key), _line(key)
        value = value.strip() or None if isinstance(value, str) else value
        if key == content or _REMARK.fullmatch(name):
            title = Row(line, [value if isinstance(value, str) else name])
            read_titles([title], ledger, as_zz=_field(content) in _COUPLINGS, has_unit=True)
        elif value is None and name in (*_SIZE, "unit", "units"):
            continue
        elif name in _SIZE:
            ledger.widen(index(value, line), line)
        elif name in ("unit", "units") and isinstance(value, str) and MENTION.fullmatch(value):
            ledger.unit = unit(value, line)
        else:
            raise ReadError(
                f"the field {quoted(key)} beside {quoted(content)} is not understood. Remove it, "
                "or merge it into the terms; a unit is Hz, kHz, MHz, GHz or rad/s.",
                line,
            )


def _field(key: object) -> str:
    return re.sub("[ -]", "_", key.strip().lower()) if isinstance(key, str) else ""


def _is_columns(data: Mapping[Any, object]) -> bool:
    """Whether a mapping is a table, with a list under each heading."""
    are_lists = all(isinstance(key, str) and _is_row(column) for key, column in data.items())
    return are_lists and is_header(Row(0, list(data)))


def _is_row(value: object) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim == 1)


def _read_mapping(data: Mapping[Any, Any], ledger: Ledger) -> None:
    check_count(len(data))
    if _is_columns(data):
        if len({len(column) for column in data.values()}) > 1:
            raise ReadError("the lists differ in length. Give one coefficient for each term.")
        read_cells([list(data), *zip(*data.values(), strict=True)], ledger)
        return
    pairs = [key for key in data if isinstance(key, tuple) and key]
    if pairs and all(isinstance(end, str) and is_name(end) for pair in pairs for end in pair):
        number_names([end for pair in pairs for end in pair], ledger)
    for key, value in data.items():
        _add(key, value, ledger, _line(key))


def _add(term: object, value: object, ledger: Ledger, line: int) -> None:
    try:
        _add_keyed(term, number(value, ledger, line), ledger)
    except ReadError as error:
        if error.line or not isinstance(term, str):
            raise
        raise ReadError(f"in the entry {quoted(term)}, {error}") from None


def _add_keyed(term: object, value: Product, ledger: Ledger) -> None:
    line = value.line
    if isinstance(term, str):
        if edge := _EDGE_KEY.fullmatch(term.strip()):
            ledger.add_edge([int(edge[1]), int(edge[2])], "", value)
        else:
            add_term(term, value, ledger)
    elif isinstance(term, Formula) and _is_operator(term):
        add_products(term.products, value, ledger)
    elif isinstance(term, list | tuple) and all(map(_is_factor, term)):  # OpenFermion's terms.
        factors = tuple([factor(axis, index(each, line), line) for each, axis in term])
        ledger.add_product(value._replace(factors=factors))
    elif isinstance(term, list | tuple):
        ends = [ledger.names.get(end, end) for end in term] if ledger.names else term
        ledger.add_edge([index(end, line) for end in ends], "", value)
    else:
        raise ReadError(f"{quoted(term)} is not a term. Write it as text: 'X0 Z2'.", line)


def _is_factor(pair: object) -> bool:
    return (
        isinstance(pair, list | tuple)
        and len(pair) == 2
        and isinstance(pair[1], str)
        and pair[1] in ("I", "X", "Y", "Z")
    )


def _is_operator(value: object) -> bool:
    if isinstance(value, Formula):
        return any(product.marks & OPERATOR for product in value.products)
    if isinstance(value, str):
        return not value or kind_of(normalise(value)) == "term"
    return isinstance(value, list | tuple)


def _read_list(items: Sequence[Any], ledger: Ledger) -> None:
    check_count(len(items))
    if all(isinstance(item, Mapping) for item in items):
        names = list(dict.fromkeys(name for record in items for name in record))
        check_count(len(names) * len(items), "cells", CELLS)
        rows = [[record.get(name) for name in names] for record in items]
        read_cells([names, *rows], ledger, [_line(*record) for record in [items[0], *items]])
    elif all(isinstance(item, str | Formula) for item in items):
        for item in items:
            _read_summand(item, ledger)
    elif all(map(_is_row, items)):
        _read_rows(items, ledger)
    else:
        raise ReadError(
            "this list is neither a matrix nor a list of terms. Give rows of couplings, or pairs "
            "such as ['X0 Z2', 0.5].",
            _line(items),
        )


def _read_summand(item: str | Formula, ledger: Ledger) -> None:
    if not _is_operator(item) and (isinstance(item, Formula) or kind_of(item) == "number"):
        raise ReadError("a coefficient stands alone. Pair it with its term.", _line(item))
    if isinstance(item, Formula):
        add_products(item.products, Product(1.0), ledger)
    else:
        read_formula(Parser(normalise(item).strip(), ledger, _line(item)))


def _read_rows(rows: Sequence[Sequence[Any]], ledger: Ledger) -> None:
    check_count(sum(map(len, rows)), "cells", CELLS)
    first = list(rows[0])
    if len(first) == 2 and any(map(_is_operator, first)):
        at = 0 if _is_operator(first[0]) else 1
        for row in _of_length(2, rows):
            _add(row[at], row[1 - at], ledger, _line(row, *row))
    elif len(first) == 3 and isinstance(first[0], str) and isinstance(first[1], list | tuple):
        for row in _of_length(3, rows):
            _add_sparse(row, ledger)
    elif _is_numeric_square(rows):
        read_array(np.array(rows), ledger, [_line(row) for row in rows])
    else:
        read_cells(rows, ledger)


def _is_numeric_square(rows: Sequence[Sequence[object]]) -> bool:
    """Two or three rows in a text may be edges, which the reader of tables looks into."""
    if (len(rows) <= 3 and _line(rows, rows[0])) or any(len(row) != len(rows) for row in rows):
        return False
    return all(issubclass(kind, float | complex) for row in rows for kind in set(map(type, row)))


def _of_length(length: int, rows: Sequence[Sequence[Any]]) -> Sequence[Sequence[Any]]:
    for row in rows:
        if len(row) != length:
            raise ReadError(
                f"an entry has {len(row)} parts, and the first has {length}. Write all alike.",
                _line(row, *row),
            )
    return rows


def _add_sparse(row: Sequence[object], ledger: Ledger) -> None:
    """Qiskit's sparse list: ("XZ", [0, 2], 0.5)."""
    (axes, qubits, value), line = row, _line(row, *row)
    axes = axes.strip() if isinstance(axes, str) else axes
    if not isinstance(axes, str) or set(axes) - set("IXYZ") or not isinstance(qubits, list | tuple):
        raise ReadError(f"{quoted(axes)} is not Pauli axes with qubits: ('XZ', [0, 2], 0.5).", line)
    if qubits and not axes:
        raise ReadError("an entry has qubits and no axes. Write it as ('XZ', [0, 2], 0.5).", line)
    numbers = [index(each, line) for each in qubits]
    ledger.add_edge(numbers, axes, number(value, ledger, line))


def read_cells(rows: Sequence[Sequence[object]], ledger: Ledger, lines: Sequence[int] = ()) -> None:
    """Enter rows of values as the table that they would be in a file."""
    lines = lines or [_line(row, *row) for row in rows]
    grid = [
        Row(line, [_cell(value, ledger, line) for value in row])
        for line, row in zip(lines, rows, strict=True)
    ]
    read_grid(listed_grid(grid), ledger)


def _cell(value: object, ledger: Ledger, line: int) -> str:
    if value is None or isinstance(value, str):
        return normalise(value or "").strip()
    if isinstance(value, list | tuple):
        return " ".join(str(index(each, line)) for each in value)
    if isinstance(value, bool | np.bool_):
        return str(value)
    found = number(value, ledger, line)
    if found.marks & (UNIT | SYMBOLS):
        raise ReadError("a unit, ? or J stands bare in a list. Put the entry in quotes.", line)
    return repr(found.value).removesuffix(".0")
