"""Times with a unit."""

import pytest

from hamweave import InputError
from hamweave.basics.units import parse_time


@pytest.mark.parametrize("value", [10**5000, "9" * 2_000_000, "9" * 10**5 + "x"], ids=[*"abc"])
def test_a_huge_time_is_refused_in_a_short_message(value):
    with pytest.raises(InputError, match="which is not a time") as caught:
        parse_time(value, "time")
    assert len(str(caught.value)) < 600
