"""`hamweave export`."""

import sys
from typing import Annotated, Any

from cyclopts import Parameter

from hamweave.cli.terminal import File, Saved


def export(
    schedule: Saved,
    /,
    *,
    to: str,
    output: Annotated[File, Parameter(alias="-o")] = "-",
    qubit: int | None = None,
    register: str | None = None,
    rate: str | None = None,
    conjugate: Annotated[bool, Parameter(negative=[], show_default=False)] = False,
) -> None:
    """Write a schedule in another tool's format.

    Parameters
    ----------
    to
        csv (the pulse table), qasm3 (OpenQASM 3), qctrl (Open Controls), pulser, iq (samples, as
        CSV, .npy or .npz) or bruker (a shape file for each channel).
    output
        The file to write, or - for standard output.
    qubit
        qctrl, iq, bruker: whose drive the file holds.
    register
        pulser: a register or sequence as JSON. Without one, atoms are placed from the couplings.
    rate
        iq, bruker: samples in a second, such as 2.4GHz. Without it, one for each tick of the clock.
    conjugate
        iq, bruker: negate every phase, for hardware whose phase turns the other way.
    """
    from hamweave import exporters
    from hamweave.basics.files import check_writable
    from hamweave.sequence.schedule import Schedule

    if output != "-":
        check_writable(output, filter(None, [schedule, register]))
    loaded = Schedule.load(schedule)
    given: dict[str, Any] = {"qubit": qubit, "register": register}
    given |= {"rate": rate, "conjugate": conjugate}
    if output == "-":
        sys.stdout.writelines(exporters.export_text(loaded, to=to, **given))
    else:
        exporters.export(loaded, output, to=to, **given)
