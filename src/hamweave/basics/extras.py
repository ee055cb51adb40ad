"""Optional libraries, imported on use."""

from importlib import import_module
from types import ModuleType

from hamweave.basics.errors import InputError

_EXTRAS = {
    "dask": "dask",
    "distributed": "dask",
    "pulser": "pulser",
    "qiskit": "qiskit",
    "qiskit_qasm3_import": "qiskit",
    "qutip": "qutip",
}
"""The extra that installs each top-level module."""


class MissingExtraError(InputError, ImportError):
    """An optional library cannot be imported. Exit status 2."""


def require(module: str, purpose: str) -> ModuleType:
    """Import a module of an extra, or say how to install it. `purpose` starts the message."""
    package = module.partition(".")[0]
    command = f'pip install "hamweave[{_EXTRAS[package]}]"'
    try:
        return import_module(module)
    except ImportError as error:
        absent = isinstance(error, ModuleNotFoundError) and error.name in (package, module)
        cause = "is not installed" if absent else f"fails to import ({error})"
        raise MissingExtraError(
            f"{purpose} needs {package}, which {cause}. Install it with: {command}"
        ) from error
