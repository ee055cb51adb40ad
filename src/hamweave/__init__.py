"""Turn the Hamiltonian a quantum device has into the one you want, with single-qubit pulses."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hamweave import devices as devices
    from hamweave.basics.errors import HamweaveError as HamweaveError
    from hamweave.basics.errors import HamweaveWarning as HamweaveWarning
    from hamweave.basics.errors import InputError as InputError
    from hamweave.basics.errors import UnreachableError as UnreachableError
    from hamweave.basics.errors import VerificationError as VerificationError
    from hamweave.check.simulate import Simulation as Simulation
    from hamweave.check.simulate import simulate as simulate
    from hamweave.check.verify import Verification as Verification
    from hamweave.estimate.budget import budget as budget
    from hamweave.estimate.claims import verify as verify
    from hamweave.exporters import export as export
    from hamweave.exporters.to_pulser import to_pulser as to_pulser
    from hamweave.exporters.to_qiskit import to_qiskit as to_qiskit
    from hamweave.exporters.to_qutip import to_qutip as to_qutip
    from hamweave.model.device import Device as Device
    from hamweave.model.hamiltonian import Hamiltonian as Hamiltonian
    from hamweave.pictures import plot as plot
    from hamweave.pipeline.designer import Designer as Designer
    from hamweave.pipeline.designer import decompose as decompose
    from hamweave.pipeline.designer import design as design
    from hamweave.pipeline.joining import join as join
    from hamweave.sequence.budget import Budget as Budget
    from hamweave.sequence.decomposition import Decomposition as Decomposition
    from hamweave.sequence.schedule import Schedule as Schedule

__version__ = "0.2.0"

# Each public name loads on first use, so that `hamweave --help` needs neither Numba nor SciPy.
_HOMES = {
    "Budget": "sequence.budget",
    "Decomposition": "sequence.decomposition",
    "Designer": "pipeline.designer",
    "Device": "model.device",
    "Hamiltonian": "model.hamiltonian",
    "HamweaveError": "basics.errors",
    "HamweaveWarning": "basics.errors",
    "InputError": "basics.errors",
    "Schedule": "sequence.schedule",
    "Simulation": "check.simulate",
    "UnreachableError": "basics.errors",
    "Verification": "check.verify",
    "VerificationError": "basics.errors",
    "budget": "estimate.budget",
    "decompose": "pipeline.designer",
    "design": "pipeline.designer",
    "devices": "devices",
    "export": "exporters",
    "join": "pipeline.joining",
    "plot": "pictures",
    "simulate": "check.simulate",
    "to_pulser": "exporters.to_pulser",
    "to_qiskit": "exporters.to_qiskit",
    "to_qutip": "exporters.to_qutip",
    "verify": "estimate.claims",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'hamweave' has no attribute {name!r}")
    module = import_module(f"hamweave.{_HOMES[name]}")
    return module if _HOMES[name] == name else getattr(module, name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
