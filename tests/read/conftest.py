"""Reading from a real file, with any warning that a test does not expect made an error."""

import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import pytest

from hamweave import Hamiltonian, HamweaveWarning


@pytest.fixture(autouse=True)
def no_unexpected_warnings() -> Iterator[None]:
    with warnings.catch_warnings(action="error", category=HamweaveWarning):
        yield


@pytest.fixture
def read_saved(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Callable[..., Hamiltonian]:
    """Save text or bytes under a name in the working folder, and read that file."""
    monkeypatch.chdir(tmp_path)

    def read(content: str | bytes, name: str = "h.txt", **options: object) -> Hamiltonian:
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        return Hamiltonian.read(name, **options)

    return read
