"""`hamweave design`."""

import sys
from dataclasses import fields
from typing import Annotated, Any, Literal

from cyclopts import Parameter

from hamweave.basics.errors import InputError
from hamweave.cli.terminal import File, Json, LabelOrder, print_json, progress_bar
from hamweave.model.options import Options

_KEYS = ("relative_time", "lower_bound", "residual", "cycles", "delays", "layers", "pulses")


def design(
    system: File,
    target: File,
    /,
    *,
    output: Annotated[File | None, Parameter(alias="-o")] = None,
    json: Json = False,
    time: str = f"{Options.time:g}",
    gates: Literal["auto", "pauli", "clifford"] = "auto",
    method: Literal["auto", "sampled", "exact", "milp"] = "auto",
    oversample: float = Options.oversample,
    effort: int = Options.effort,
    tolerance: float = Options.tolerance,
    time_limit: str = f"{Options.time_limit:g}",
    pulse_time: str = f"{Options.pulse_time:g}",
    no_robust: Annotated[bool, Parameter(show_default=False)] = False,
    composite: str = Options.composite,
    alphabet: Literal["any", "XY", "ZY", "XZ"] = "any",
    order: int = Options.order,
    cycles: int | None = None,
    infidelity: float | None = None,
    split: Literal["auto", "on", "off"] = "auto",
    drive: str = Options.drive,
    clock: str = f"{Options.clock:g}",
    min_delay: str = f"{Options.min_delay:g}",
    seed: int = Options.seed,
    label_order: LabelOrder = None,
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
    time
        How long the target acts.
    gates
        Pauli frames rescale the system's terms. Clifford frames also turn one axis into another.
    method
        auto chooses frames, sampled draws them, exact tries all, milp keeps few of the drawn ones.
    oversample
        sampled and milp: random frames for each row.
    effort
        auto: 1 to 9. More classical time for a shorter sequence.
    tolerance
        Accept this residual, for far fewer frames. 0 is exact.
    time_limit
        milp: how long the search may take.
    pulse_time
        The length of a π pulse. 0 is an instant pulse.
    no_robust
        Give pulses their length but correct nothing: the naive sequence.
    composite
        none, scrofulous, scrobutus, bb1, sk1, corpse or corpse-in-bb1.
    alphabet
        The axes that a pulse may turn about.
    order
        Of the product formula: 1, 2, 4 or 6.
    cycles
        Of the product formula. 1, unless --infidelity is given.
    infidelity
        Pick the fewest cycles that reach this infidelity, by simulation.
    split
        Split the target into commuting parts, such as XX, YY and ZZ.
    drive
        local, global, or the groups of qubits that share a drive: 0,2,4/1,3,5.
    clock
        Every duration is a whole number of these ticks.
    min_delay
        No delay is shorter.
    seed
        The same input and seed give the same schedule.
    """
    given = locals() | {"robust": not no_robust}
    options: dict[str, Any] = {field.name: given[field.name] for field in fields(Options)}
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
