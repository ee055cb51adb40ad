"""The verifier's refusal of a schedule that is not what it declares."""

from typing import NoReturn

from hamweave.basics.errors import VerificationError


def refuse(fault: str) -> NoReturn:
    """`fault` is a sentence without its full stop."""
    raise VerificationError(f"{fault}. Restore what was changed, or design the schedule again.")
