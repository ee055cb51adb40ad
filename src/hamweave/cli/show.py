"""`hamweave show`."""

from hamweave.cli.terminal import LabelOrder


def show(file: str, /, *, label_order: LabelOrder = None) -> None:
    """Print a Hamiltonian as it was understood, one term a line, at full precision.

    Parameters
    ----------
    file
        A file, a formula, or - for standard input.
    """
    from hamweave.hamiltonian import Hamiltonian

    print(Hamiltonian.read(file, label_order=label_order))
