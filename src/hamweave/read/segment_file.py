"""A target's TOML file: `[[segment]]` tables, each with a duration and a Hamiltonian."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any

from hamweave.read import reading
from hamweave.read.characters import decode
from hamweave.read.files import contents, is_formula
from hamweave.read.messages import ReadError, quoted

_HEADING = re.compile(r"(?im)^[ \t]*+\[+[ \t]*+segments?[ \t]*+\]|^[ \t]*+segments?[ \t]*+=")
_KEYS = ("duration", "hamiltonian")
_FORM = 'Write [[segment]], and under it duration = "2us" and hamiltonian = "0.5 Z0 Z1".'


def read_segment_file(path: str) -> list[tuple[Any, object]] | None:
    """Each duration, with its terms or the path to them. None for any other kind of file."""
    if not (path.lower().endswith(".toml") and os.path.lexists(Path(path).expanduser())):
        return None
    with reading(path):
        text = decode(contents(path))
        if not _HEADING.search(text):
            return None
        try:
            table = tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            raise ReadError(f"this is not TOML: {error}. {_FORM}") from None
        if foreign := sorted(set(table) - {"segment"}):
            raise ReadError(f"a target has no key {quoted(foreign[0])}. {_FORM}")
        listed = table.get("segment")
        if not (isinstance(listed, list) and listed and all(isinstance(s, dict) for s in listed)):
            raise ReadError(f"segment is no list of tables. {_FORM}")
        folder = Path(path).expanduser().parent
        return [_segment(each, number, folder) for number, each in enumerate(listed, 1)]


def _segment(table: dict[str, Any], number: int, folder: Path) -> tuple[Any, object]:
    if foreign := sorted(set(table) - set(_KEYS)):
        raise ReadError(f"segment {number} has the unknown key {quoted(foreign[0])}. {_FORM}")
    if missing := [key for key in _KEYS if key not in table]:
        raise ReadError(f"segment {number} has no {missing[0]}. {_FORM}")
    duration, source = (table[key] for key in _KEYS)
    if isinstance(source, str):
        if source.strip() in ("", "-"):
            raise ReadError(f'segment {number} has no terms. For decoupling, write "0".')
        if "\n" in source or (not os.path.lexists(folder / source) and is_formula(source)):
            return duration, source
        return duration, Path(source) if source.startswith("~") else folder / source
    return duration, source
