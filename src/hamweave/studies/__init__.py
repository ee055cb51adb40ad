"""The numerical studies of Baßler, Heinrich and Kliesch, arXiv:2410.19903. Each loads on use."""

from importlib import import_module
from typing import Literal, TypeAlias

from hamweave.studies.study import Study

Name: TypeAlias = Literal["scaling", "feasibility", "lattice", "unknown", "ions"]
"""The table of studies. Each is the `STUDY` of the module with its name."""


def load_study(name: Name) -> Study:
    study: Study = import_module(f"{__name__}.{name}").STUDY
    return study
