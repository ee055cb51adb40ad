"""`hamweave design`."""

import inspect
import sys
from dataclasses import Field, fields
from typing import Annotated, Any, Literal

from cyclopts import Parameter

from hamweave.basics.errors import InputError
from hamweave.cli.terminal import File, Json, LabelOrder, print_json, progress_bar
from hamweave.model.options import Options, with_keywords

_KEYS = ("relative_time", "lower_bound", "residual", "cycles", "delays", "layers", "pulses")


def design(
    system: File,
    target: File,
    /,
    *,
    output: Annotated[File | None, Parameter(alias="-o")] = None,
    json: Json = False,
    label_order: LabelOrder = None,
    **options: Any,
) -> None:
    """Design and verify the pulses that make a system act as a target.

    A time is a number, with or without a unit: 2e-6, 2us, "10 ms".

    Parameters
    ----------
    system
        The device's Hamiltonian: a file, a formula, or - for standard input.
    target
        The Hamiltonian wanted. 0 asks for decoupling.
    output
        Save the schedule here, or to standard output with -.
    """
    options["robust"] = not options.pop("no_robust", False)
    Options(**options)  # A mistyped option is refused before anything slow.
    if system == target == "-":
        raise InputError("The system and the target are both -. Give one of them as a file.")
    from hamweave.basics.files import check_writable

    if (path := "/dev/stdout" if output == "-" else output) is not None:
        check_writable(path, [system, target])
    with progress_bar() as progress:
        from hamweave.pipeline import designer

        schedule = designer.design(
            system, target, label_order=label_order, progress=progress, **options
        )
        if path is not None:
            progress("saving", 0.0)
            schedule.save(path)
    if output == "-":
        print(schedule, file=sys.stderr)
    elif json:
        parts = schedule.decomposition
        print_json(
            {"qubits": schedule.qubits, "terms": len(schedule.system)}
            | {"gates": parts.gates, "method": parts.method, "frames": len(parts.weights)}
            | {key: getattr(schedule, key) for key in (*_KEYS, "total_time", "infidelity")}
        )
    else:
        print(schedule)


def _flag(option: Field[Any]) -> inspect.Parameter:
    """An option as a keyword that Cyclopts makes a flag of. One that is on becomes `--no-...`."""
    kind, name, default = option.metadata["kind"], option.name, option.default
    annotation: Any = kind.on_command_line
    if annotation is bool:
        name, default = f"no_{name}", False
    elif annotation is str and kind.choices:
        annotation = Literal[kind.choices]
    elif annotation is str and isinstance(default, float):
        default = f"{default:g}"
    elif default is None:
        annotation |= None
    shown = Parameter(
        help=option.metadata["help"], show_default=annotation is not bool and default is not None
    )
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=default,
        annotation=Annotated[annotation, shown],
    )


_FLAGS = [_flag(option) for option in fields(Options)]
with_keywords(design, _FLAGS)
design.__annotations__ |= {flag.name: flag.annotation for flag in _FLAGS}
