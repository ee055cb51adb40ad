"""Optional libraries, imported on use."""

from importlib import import_module
from types import ModuleType

from hamweave.basics.errors import InputError

_REQUIREMENTS = {
    "dask": "dask[distributed]",
    "distributed": "dask[distributed]",
    "pulser": "pulser>=1.9",
    "qiskit": "qiskit>=2",
    "qiskit_qasm3_import": "qiskit-qasm3-import>=0.6",
    "qutip": "qutip>=5",
}
"""What installs each top-level module. hamweave is on no index, so pip cannot find its extras."""


class MissingExtraError(InputError, ImportError):
    """An optional library cannot be imported. Exit status 2."""


def require(module: str, purpose: str) -> ModuleType:
    """Import a module of an extra, or say how to install it. `purpose` starts the message."""
    package = module.partition(".")[0]
    command = f'pip install "{_REQUIREMENTS[package]}"'
    try:
        return import_module(module)
    except ImportError as error:
        absent = isinstance(error, ModuleNotFoundError) and error.name in (package, module)
        cause = "is not installed" if absent else f"fails to import ({error})"
        raise MissingExtraError(
            f"{purpose} needs {package}, which {cause}. Install it with: {command}"
        ) from error
