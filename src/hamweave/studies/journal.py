"""The finished samples of a run, one line of JSON each, from which the run can go on."""

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from hamweave import __version__
from hamweave.basics.errors import InputError
from hamweave.studies.study import Record, Task


class Journal:
    """Lines are only ever added. A torn one, or one from another version, is passed over."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._found: dict[str, list[Record]] = {}
        with self._explained():
            content = path.read_bytes() if path.exists() else b""
        self._torn = content[-1:] not in (b"", b"\n")
        for line in content.splitlines():
            with suppress(ValueError, TypeError, KeyError):
                entry = json.loads(line)
                if entry["version"] == __version__:
                    self._found[_key(entry["task"])] = [dict(each) for each in entry["records"]]

    def __contains__(self, task: Task) -> bool:
        return _key(task) in self._found

    def add(self, task: Task, records: list[Record]) -> None:
        """Keep what a task measured. It is on the disk when this returns."""
        line = json.dumps({"version": __version__, "task": task, "records": records})
        with self._explained(), self._path.open("ab") as file:
            file.write((f"\n{line}\n" if self._torn else f"{line}\n").encode())
            file.flush()
            os.fsync(file.fileno())
        self._found[_key(task)], self._torn = records, False

    def records(self, tasks: Sequence[Task]) -> list[Record]:
        """The CSV lines of those tasks that are finished, in the tasks' order."""
        return [task | record for task in tasks for record in self._found.get(_key(task), [])]

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(
                f"Cannot keep the finished samples in {self._path}: {error.strerror or error}. "
                "Check the permissions and the free space, and give the command again."
            ) from error


def _key(task: Task) -> str:
    return json.dumps(task, sort_keys=True)
