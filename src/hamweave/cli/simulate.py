"""`hamweave simulate`."""

from dataclasses import asdict
from typing import Any

from hamweave.cli.flags import add_flags
from hamweave.cli.terminal import Json, Saved, print_json, progress_bar
from hamweave.model.noise import Noise


def simulate(
    schedule: Saved,
    /,
    *,
    samples: int | None = None,
    seed: int = 0,
    json: Json = False,
    **noise: Any,
) -> None:
    """Play a schedule on a noisy device, and report the infidelity.

    Noise that is not given is the schedule's own, and 0 switches it off, as inf does a lifetime.

    Commas separate the values of the qubits: --t1 90us,120us.

    Parameters
    ----------
    samples
        How many devices to draw. The default is 20, or 1 if nothing is random.
    seed
        The same seed gives the same draws.
    """
    import hamweave
    from hamweave.check.simulate import SAMPLES

    with progress_bar() as progress:
        result = hamweave.simulate(
            hamweave.Schedule.load(schedule),
            samples=SAMPLES if samples is None else samples,
            seed=seed,
            progress=progress,
            **noise,
        )
    if json:
        print_json(asdict(result))
    else:
        print(result)


add_flags(simulate, Noise)
