"""What the TOML files of devices and targets share: their limits, and the paths in them."""

import os
import re
import tomllib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from hamweave.read.characters import decode
from hamweave.read.files import contents, is_formula
from hamweave.read.limits import NESTING, TOML_BYTES, check_count
from hamweave.read.messages import ReadError

_DOTTED = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){{{NESTING}}}""")
_HUGE = re.compile(r"(?<![\w.])\d[xob]?[\da-fA-F_]{1000}")  # Python cannot print much more.


def read_toml(path: str, keys: Iterable[str], form: str) -> tuple[dict[str, Any], str] | None:
    """A file's table and its text, or None if it has none of the keys. `form` is a remedy."""
    text = decode(data := contents(path))
    if not any(assignment(key, text) for key in keys):
        return None
    check_count(len(data), "bytes in a TOML file", TOML_BYTES)
    if _HUGE.search(text):
        raise ReadError("a number has too many digits. Give it with an exponent, as in 1e-6.")
    if _DOTTED.search(text):  # Its time and memory in tomllib are quadratic.
        raise ReadError(f"a key has over {NESTING} parts. {form}")
    with suppress(ValueError, RecursionError):  # As it stands, to keep a – or a μ in a file's name.
        return tomllib.loads(data.decode("utf-8-sig")), text
    try:
        return tomllib.loads(text), text
    except (ValueError, RecursionError) as error:
        quotes = " Text with a backslash needs 'single quotes'." if "\\" in text else ""
        raise ReadError(f"this is not TOML: {error}. {form}{quotes}") from None


def assignment(key: str, text: str) -> re.Match[str] | None:
    """Where a line starts with the key, however it is spelled, or heads a table with it."""
    spelled = key.replace("_", "[-_ ]")
    return re.search(rf"""(?im)^[ \t\["']*+{spelled}[ \t"']*+[=:\].]""", text)


def terms_or_path(value: str, path: str) -> str | Path:
    """A value of the file at `path`: the terms as they stand, or else the file that it names."""
    beside = Path(path).expanduser().parent / value
    if "\n" in value or (not os.path.lexists(beside) and is_formula(value)):
        return value
    return Path(value) if value.startswith("~") else beside
