"""`hamweave simulate`."""

from dataclasses import asdict

from hamweave.cli.terminal import Json, Saved, print_json, progress_bar


def simulate(
    schedule: Saved,
    /,
    *,
    angle_error: float = 0.0,
    off_resonance: float = 0.0,
    unknown_scale: float | None = None,
    samples: int | None = None,
    seed: int = 0,
    json: Json = False,
) -> None:
    """Play a schedule on a device with faulty pulses, and report the infidelity.

    Parameters
    ----------
    angle_error
        Each qubit's pulses turn too far, by a share drawn from 0 to this.
    off_resonance
        Each qubit is detuned, by a share of the drive's strength drawn from 0 to this.
    unknown_scale
        Unknown couplings are drawn up to this size. The default is the largest known one.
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
            angle_error=angle_error,
            off_resonance=off_resonance,
            unknown_scale=unknown_scale,
            samples=SAMPLES if samples is None else samples,
            seed=seed,
            progress=progress,
        )
    if json:
        print_json(asdict(result))
    else:
        print(result)
