"""Bytes in any usual encoding, and typographic characters, turned into plain text."""

import codecs
import io
import re
import unicodedata
from functools import partial
from typing import TextIO

from hamweave.read.limits import MARKUP
from hamweave.read.messages import ReadError, too_many

_CHUNK = 1_000_000  # Characters at a time, so that one emoji does not widen a whole large file.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ALIKE = {
    "−–‐‑‒—﹣": "-",
    "·⋅∙×∗": "*",
    "⁄∕÷": "/",
    "“”„": '"',
    "‘’": "'",
    "…⋯⋮⋱": "...",
    "μ": "µ",
    "ℏ": "ħ",
    "\u2028\u2029\f\v": "\n",
    "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\u00ad\x1a": "",
    "ˣ": "^x",
    "ʸ": "^y",
    "ᶻ": "^z",
    "ₓ": "_x",
}
_PLAIN = {character: plain for group, plain in _ALIKE.items() for character in group}
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾"
_RAISED = str.maketrans(_SUPERSCRIPTS, "0123456789+-()")
_SUPERSCRIPT = re.compile(f"[{_SUPERSCRIPTS}]{{1,20}}")
_COLOUR = re.compile(r"\x1b\[[0-9;]{0,20}m")


def decode(data: bytes) -> str:
    """The text of a file. Bytes that are not UTF-8 are taken as Windows-1252.

    The grammar's own characters are the same in every code page, so a wrong guess can garble
    only a comment or a title.
    """
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:200]
    if encoding is None and head.count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    errors = "strict" if encoding else "surrogateescape"
    try:
        return _plain(io.TextIOWrapper(io.BytesIO(data), encoding or "utf-8", errors))
    except UnicodeError:
        raise ReadError(
            "the file is not text, or is damaged. Save it again as UTF-8 text."
        ) from None


def normalise(text: str) -> str:
    """Text with plain line ends, spaces, signs and digits."""
    if len(text) <= MARKUP and text.isascii() and text.isprintable():
        return text
    return _plain(io.StringIO(text, newline=None))


def _plain(stream: TextIO) -> str:
    chunks = iter(partial(stream.read, _CHUNK), "")
    text = "".join([chunk.translate(_Translation()) for chunk in chunks])
    if len(text) > MARKUP and sum(map(text.count, f"\\\x1b{_SUPERSCRIPTS}")) > MARKUP:
        raise too_many("LaTeX commands, superscripts and colour codes", MARKUP)
    if not text.isascii():
        text = _SUPERSCRIPT.sub(lambda run: f"^{{{run[0].translate(_RAISED)}}}", text)
    return _COLOUR.sub("", text) if "\x1b" in text else text


class _Translation(dict[int, str]):
    def __missing__(self, code: int) -> str:
        plain = self[code] = _plain_character(chr(code))
        return plain


def _plain_character(character: str) -> str:
    """Unicode's own folding would turn 10⁻³ into 10-3, so only its harmless parts are used."""
    if "\udc80" <= character <= "\udcff":
        character = bytes([ord(character) - 0xDC00]).decode("cp1252", "replace")
    form = unicodedata.decomposition(character).partition(" ")[0]
    folded = unicodedata.normalize("NFKC", character)
    if form == "<fraction>":
        return f"({folded.replace('⁄', '/')})"
    if character in _PLAIN:
        return _PLAIN[character]
    if form in ("<wide>", "<font>", "<sub>") or folded == " ":
        return _PLAIN.get(folded, folded)
    return "\ufffd" if character >= "\U00010000" or "\ud800" <= character <= "\udfff" else character
