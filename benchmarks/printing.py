"""The benchmarks' output."""

from collections.abc import Iterable


def print_table(rows: Iterable[list[str]]) -> None:
    """As Markdown, with each row as soon as it is measured. The first is the heading."""
    for index, cells in enumerate(rows):
        print(f"| {' | '.join(cells)} |", flush=True)
        if index == 0:
            print("|---" * len(cells) + "|")
