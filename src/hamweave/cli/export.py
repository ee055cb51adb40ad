"""`hamweave export`."""

import sys
from typing import Annotated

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
) -> None:
    """Write a schedule in another tool's format.

    Parameters
    ----------
    to
        csv (the pulse table), qasm3 (OpenQASM 3), qctrl (Open Controls) or pulser.
    output
        The file to write, or - for standard output.
    qubit
        qctrl: whose drive the file holds, where the qubits' drives differ.
    register
        pulser: a register or sequence as JSON. Without one, atoms are placed from the couplings.
    """
    from hamweave import exporters
    from hamweave.basics.files import check_writable
    from hamweave.sequence.schedule import Schedule

    if output != "-":
        check_writable(output, filter(None, [schedule, register]))
    loaded = Schedule.load(schedule)
    if output == "-":
        sys.stdout.writelines(exporters.export_text(loaded, to=to, qubit=qubit, register=register))
    else:
        exporters.export(loaded, output, to=to, qubit=qubit, register=register)
