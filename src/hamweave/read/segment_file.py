"""A target's TOML file: `[[segment]]` tables, each with a duration and a Hamiltonian."""

from typing import Any

from hamweave.read.files import is_file
from hamweave.read.messages import ReadError, quoted, reading
from hamweave.read.toml_files import read_toml, terms_or_path

_KEYS = ("duration", "hamiltonian")
_FORM = 'Write [[segment]], and under it duration = "2us" and hamiltonian = "0.5 Z0 Z1".'


def read_segment_file(path: str) -> list[tuple[Any, object]] | None:
    """Each duration, with its terms or the path to them. None for any other kind of file."""
    if not (path.lower().endswith(".toml") and is_file(path)):
        return None
    with reading(path):
        if not (found := read_toml(path, ["segment", "segments"], _FORM)):
            return None
        if foreign := sorted(set(found[0]) - {"segment"}):
            raise ReadError(f"a target has no key {quoted(foreign[0])}. {_FORM}")
        listed = found[0].get("segment")
        if not (isinstance(listed, list) and listed and all(isinstance(s, dict) for s in listed)):
            raise ReadError(f"segment is no list of tables. {_FORM}")
        return [_segment(each, number, path) for number, each in enumerate(listed, 1)]


def _segment(table: dict[str, Any], number: int, path: str) -> tuple[Any, object]:
    if foreign := sorted(set(table) - set(_KEYS)):
        raise ReadError(f"segment {number} has the unknown key {quoted(foreign[0])}. {_FORM}")
    if missing := [key for key in _KEYS if key not in table]:
        raise ReadError(f"segment {number} has no {missing[0]}. {_FORM}")
    duration, source = (table[key] for key in _KEYS)
    if source in (0, []) or (isinstance(source, str) and source.strip() in ("", "-")):
        raise ReadError(f'segment {number} has no terms. For decoupling, write "0".')
    return duration, terms_or_path(source, path) if isinstance(source, str) else source
