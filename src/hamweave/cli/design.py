"""`hamweave design`."""

import sys
from dataclasses import asdict
from typing import Annotated, Any

from cyclopts import Parameter

from hamweave.basics.errors import InputError
from hamweave.cli.flags import add_flags
from hamweave.cli.terminal import (
    Convention,
    File,
    Json,
    LabelOrder,
    MatrixKind,
    budget_keys,
    print_json,
    progress_bar,
)
from hamweave.model.noise import NOISE, Noise, noise_changes
from hamweave.model.options import Options

_KEYS = ("relative_time", "lower_bound", "residual", "cycles", "delays", "layers", "pulses")


def design(
    system: File,
    target: File,
    /,
    *,
    output: Annotated[File | None, Parameter(alias="-o")] = None,
    json: Json = False,
    label_order: LabelOrder = None,
    convention: Convention = None,
    matrix: MatrixKind = None,
    **options: Any,
) -> None:
    """Design and verify the pulses that make a system act as a target.

    A time is a number, with or without a unit: 2e-6, 2us, "10 ms".

    Parameters
    ----------
    system
        The device's TOML file, or its Hamiltonian: a file, a formula, or - for standard input.
    target
        The Hamiltonian wanted, an OpenQASM circuit, or a TOML file of segments. 0 is decoupling.
    output
        Save the schedule here, or to standard output with -.
    """
    # A mistyped option is refused before anything slow.
    Options(**{name: value for name, value in options.items() if name not in NOISE})
    Noise(**noise_changes(options))
    if system == target == "-":
        raise InputError("The system and the target are both -. Give one of them as a file.")
    from hamweave.basics.files import check_writable

    if (path := "/dev/stdout" if output == "-" else output) is not None:
        check_writable(path, [system, target, options.get("pulse_shape", system)])
    with progress_bar() as progress:
        from hamweave.model.device import Device
        from hamweave.model.hamiltonian import terms_of
        from hamweave.pipeline import designer

        reading: Any = {"label_order": label_order, "convention": convention, "matrix": matrix}
        device = Device.read(system, **reading)
        if path is not None:  # A device's file may name another.
            check_writable(path, [terms_of(device.hamiltonian).source])
        schedule = designer.design(device, target, progress=progress, **reading, **options)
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
            | {"budget": schedule.budget and budget_keys(schedule.budget)}
            | {"concessions": schedule.concessions}
            | ({"placement": schedule.placement} if schedule.options.place else {})
            | ({"supercycle": asdict(schedule.supercycle)} if schedule.supercycle else {})
        )
    else:
        print(schedule)


add_flags(design, Options, Noise)
