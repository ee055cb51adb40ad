"""Turn the Hamiltonian a quantum device has into the one you want, with single-qubit pulses."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hamweave import devices as devices
    from hamweave.check.simulate import Simulation as Simulation
    from hamweave.check.simulate import simulate as simulate
    from hamweave.check.verify import Verification as Verification
    from hamweave.check.verify import verify as verify
    from hamweave.designer import Designer as Designer
    from hamweave.designer import decompose as decompose
    from hamweave.designer import design as design
    from hamweave.errors import HamweaveError as HamweaveError
    from hamweave.errors import HamweaveWarning as HamweaveWarning
    from hamweave.errors import InputError as InputError
    from hamweave.errors import UnreachableError as UnreachableError
    from hamweave.errors import VerificationError as VerificationError
    from hamweave.exporters import export as export
    from hamweave.exporters.to_pulser import to_pulser as to_pulser
    from hamweave.exporters.to_qiskit import to_qiskit as to_qiskit
    from hamweave.exporters.to_qutip import to_qutip as to_qutip
    from hamweave.hamiltonian import Hamiltonian as Hamiltonian
    from hamweave.pictures import plot as plot
    from hamweave.results.decomposition import Decomposition as Decomposition
    from hamweave.results.schedule import Schedule as Schedule

__version__ = "0.1.0"

# Each public name loads on first use, so that `hamweave --help` needs neither Numba nor SciPy.
_HOMES = {
    "Decomposition": "results.decomposition",
    "Designer": "designer",
    "Hamiltonian": "hamiltonian",
    "HamweaveError": "errors",
    "HamweaveWarning": "errors",
    "InputError": "errors",
    "Schedule": "results.schedule",
    "Simulation": "check.simulate",
    "UnreachableError": "errors",
    "Verification": "check.verify",
    "VerificationError": "errors",
    "decompose": "designer",
    "design": "designer",
    "devices": "devices",
    "export": "exporters",
    "plot": "pictures",
    "simulate": "check.simulate",
    "to_pulser": "exporters.to_pulser",
    "to_qiskit": "exporters.to_qiskit",
    "to_qutip": "exporters.to_qutip",
    "verify": "check.verify",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'hamweave' has no attribute {name!r}")
    module = import_module(f"hamweave.{_HOMES[name]}")
    return module if _HOMES[name] == name else getattr(module, name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
