"""`hamweave budget`."""

from typing import Any

from hamweave.cli.flags import add_flags
from hamweave.cli.terminal import Json, Saved, budget_keys, print_json
from hamweave.model.noise import Noise, noise_changes


def budget(schedule: Saved, /, *, json: Json = False, **noise: Any) -> None:
    """Estimate where a schedule loses fidelity, for any number of qubits.

    Noise that is not given is the schedule's own. Commas part one value for each qubit.
    """
    import hamweave

    Noise(**noise_changes(noise))  # A mistyped figure is refused before anything slow.
    result = hamweave.budget(hamweave.Schedule.load(schedule), **noise)
    if json:
        print_json(budget_keys(result))
    else:
        print(result)


add_flags(budget, Noise)
