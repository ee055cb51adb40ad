"""`hamweave plot`."""

from typing import Annotated

from cyclopts import Parameter

from hamweave.cli.terminal import Saved


def plot(schedule: Saved, /, *, output: Annotated[str, Parameter(alias="-o")]) -> None:
    """Draw a schedule's pulses, and the system, target and achieved couplings.

    Parameters
    ----------
    output
        The picture to write: a .png, .svg or .pdf file.
    """
    import hamweave
    from hamweave.basics.files import check_writable

    check_writable(output, [schedule])
    hamweave.plot(hamweave.Schedule.load(schedule), output)
