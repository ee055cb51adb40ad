"""`hamweave verify`."""

from dataclasses import asdict

from hamweave.basics.errors import VerificationError
from hamweave.cli.terminal import Json, Saved, print_json


def verify(schedule: Saved, /, *, json: Json = False) -> None:
    """Recompute a schedule's average Hamiltonian from its steps, and check its lower bound."""
    import hamweave

    loaded = hamweave.Schedule.load(schedule)
    try:
        result = hamweave.verify(loaded)
    except VerificationError as error:
        if json:
            print_json({"verified": False, "error": str(error)})
        raise
    if json:
        print_json({"verified": True, **asdict(result)})
    else:
        print(result)
