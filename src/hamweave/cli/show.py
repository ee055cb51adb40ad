"""`hamweave show`."""

from hamweave.cli.terminal import Convention, File, LabelOrder, MatrixKind


def show(
    file: File,
    /,
    *,
    label_order: LabelOrder = None,
    convention: Convention = None,
    matrix: MatrixKind = None,
) -> None:
    """Print a Hamiltonian as it was understood, one term a line, at full precision.

    Parameters
    ----------
    file
        A file, a device's TOML file, a formula, or - for standard input.
    """
    from hamweave.model.device import Device

    device = Device.read(file, label_order=label_order, convention=convention, matrix=matrix)
    print(device.hamiltonian)
