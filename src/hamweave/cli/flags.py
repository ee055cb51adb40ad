"""Declared options as the flags of a command."""

import inspect
from collections.abc import Callable
from dataclasses import Field, fields
from typing import Annotated, Any, Literal

from cyclopts import Parameter

from hamweave.model.kinds import Checked, flag, with_keywords


def add_flags(command: Callable[..., None], *declared: type[Checked]) -> None:
    """Give a command a flag for each option. Its `**options` then hold those that were typed."""
    flags = [_flag(option) for options in declared for option in fields(options)]
    with_keywords(command, flags)
    command.__annotations__ |= {each.name: each.annotation for each in flags}


def _flag(option: Field[Any]) -> inspect.Parameter:
    """An option as a keyword that Cyclopts makes a flag of. A switch has a `--no-...` too."""
    kind, name, default = option.metadata["kind"], option.name, option.default
    annotation: Any = kind.on_command_line
    negative = []
    if annotation is bool:
        negative = [flag(f"no_{name}")]
    elif annotation is str and kind.choices:
        annotation = Literal[kind.choices]
    elif annotation is str and isinstance(default, float):
        default = f"{default:g}"
    elif default is None:
        annotation |= None
    shown = Parameter(
        negative=negative,
        help=option.metadata["help"],
        show_default=annotation is not bool and default is not None,
    )
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=default,
        annotation=Annotated[annotation, shown],
    )
