"""Settings for every test, and fixtures that steer the choice between strategies."""

import os

import pytest

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):  # The tests already run side by side.
    os.environ.setdefault(variable, "1")


@pytest.fixture
def design_by(monkeypatch):
    """`hw.design` with one strategy alone, given by name, so that no other can stand in."""
    from hamweave import design
    from hamweave.pipeline import choice

    def call(name, *pair, **options):
        with monkeypatch.context() as patch:
            patch.setattr(choice, "STRATEGIES", _strategy(name))
            try:
                return design(*pair, **options)
            except IndexError as error:  # The choice counts on the safety net for a refusal.
                raise AssertionError(f"{name} offers no candidate.") from error

    return call


@pytest.fixture
def layered(monkeypatch):
    """Every design plays the frames of `decompose` in layers, and looks for no pulse times."""
    monkeypatch.setattr("hamweave.pipeline.choice.STRATEGIES", _strategy("frames_in_layers"))


@pytest.fixture(params=["chosen", "layered"])
def either_route(request):
    """Runs a test on the design that users get, and again on the safety net's."""
    if request.param == "layered":
        request.getfixturevalue("layered")


def _strategy(name):
    from hamweave.pipeline.choice import STRATEGIES

    (strategy,) = (each for each in STRATEGIES if each.draft.__name__ == name)
    return (strategy,)
