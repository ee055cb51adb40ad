"""Write commands.md and api.md from the code. `make docs` runs this."""

import inspect
import io
import re
from functools import cached_property
from pathlib import Path

from rich.console import Console

import hamweave as hw
from hamweave.cli import COMMANDS, build_app

NOTE = "Generated from the code by `make docs`."


def commands() -> str:
    pages = [f"# Commands\n\n{NOTE} Exit statuses and conventions are in [design.md](design.md)."]
    for name in COMMANDS:
        console = Console(file=io.StringIO(), width=100, color_system=None, legacy_windows=False)
        build_app().help_print([name], console=console)
        pages.append(f"## `hamweave {name}`\n\n```text\n{console.file.getvalue().strip()}\n```")
    return "\n\n".join(pages) + "\n"


def call(name: str, function: object) -> str:
    """A signature with its defaults, without annotations."""
    given = [
        each for each in inspect.signature(function).parameters.values() if each.name != "self"
    ]
    bare = inspect.Signature([each.replace(annotation=each.empty) for each in given])
    return name + re.sub(r"<function (\w+) at \w+>", r"\1", str(bare))


def members(cls: type) -> list[str]:
    """A list item for each public property and method, and for each field with a docstring."""
    source, items = inspect.getsource(cls), []
    for name, text in re.findall(
        r'^    ([a-z]\w*): .*\n    """((?:.|\n)*?)"""', source, re.MULTILINE
    ):
        items.append((name, text))
    for name, member in vars(cls).items():
        if not name.startswith("_") and isinstance(member, property | cached_property):
            items.append((name, inspect.getdoc(member)))
        elif not name.startswith("_") and callable(method := getattr(cls, name)):
            items.append((call(name, method), inspect.getdoc(method)))
    return [f"- `{name}`: {' '.join(text.split())}" for name, text in items]


def entry(name: str, value: object) -> str:
    parts = [f"## `{name}`", inspect.getdoc(value)]
    if inspect.isfunction(value) or value is hw.Designer:
        parts.insert(1, f"```text\n{wrapped(call(name, value))}\n```")
    if inspect.isclass(value):
        parts.append("\n".join(members(value)))
    return "\n\n".join(filter(None, parts))


def wrapped(signature: str) -> str:
    return "\n    ".join(re.findall(r"\S.{0,88}(?:,(?= )|$)", signature))


def api() -> str:
    public = {name: getattr(hw, name) for name in hw.__all__ if name != "devices"}
    public |= {f"devices.{name}": getattr(hw.devices, name) for name in hw.devices.__all__}
    head = f"# Python API\n\n{NOTE} Only these names are public."
    return "\n\n".join([head, *(entry(*item) for item in public.items())]) + "\n"


PAGES = {"commands.md": commands, "api.md": api}

if __name__ == "__main__":
    for page, text in PAGES.items():
        Path(__file__).with_name(page).write_text(text(), encoding="utf-8")
