"""Optional libraries."""

import sys
import tomllib
from pathlib import Path

import handmade
import pytest

import hamweave as hw
from hamweave.basics import extras


@pytest.mark.parametrize("name", ["qiskit", "pulser", "qutip"])
def test_a_missing_extra_names_the_install_command(name, monkeypatch):
    monkeypatch.setitem(sys.modules, name, None)
    command = rf'{name}, which is not installed.*pip install "{name}>=[\d.]+"'
    with pytest.raises(hw.InputError, match=command) as caught:
        getattr(hw, f"to_{name}")(handmade.planted())
    assert isinstance(caught.value, ImportError)


def test_a_broken_extra_says_what_broke(tmp_path, monkeypatch):
    (tmp_path / "distributed.py").write_text("import a_part_that_is_gone")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "distributed", raising=False)
    with pytest.raises(hw.InputError, match=r"a_part_that_is_gone.*dask\[distributed\]"):
        extras.require("distributed", "--scheduler")


def test_each_command_installs_what_an_extra_does():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    declared = project["optional-dependencies"]
    of_extras = {each for name in declared if name != "dev" for each in declared[name]}
    assert set(extras._REQUIREMENTS.values()) == of_extras
