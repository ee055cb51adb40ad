"""How results print, in a terminal and in a notebook."""

from collections.abc import Sequence
from html import escape


class Summarised:
    """Gives a result with a `_summary` its text and its notebook view."""

    def _summary(self) -> list[tuple[str, str]]:
        raise NotImplementedError

    def __repr__(self) -> str:
        rows = self._summary()
        width = max(len(name) for name, _ in rows) + 2
        return "\n".join(f"{name:<{width}}{value}" for name, value in rows)

    def _repr_html_(self) -> str:
        cell = 'style="text-align:left"'
        rows = "".join(
            f"<tr><th {cell}>{escape(name)}</th><td {cell}>{escape(value)}</td></tr>"
            for name, value in self._summary()
        )
        return f"<table><caption {cell}>{type(self).__name__}</caption>{rows}</table>"


def count(number: int, noun: str) -> str:
    """`1 frame`, `2,048 frames`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(items: Sequence[object], most: int = 8) -> str:
    """`3, 5 and 8`, or the first few and how many more there are."""
    words = [str(each) for each in items[:most]]
    words += [f"{len(items) - most:,} more"] if len(items) > most else []
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
