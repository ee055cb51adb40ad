"""Running a study: measure the samples that are missing, then write the table and the picture."""

import csv
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import AbstractContextManager
from functools import cache
from itertools import islice
from pathlib import Path
from queue import SimpleQueue
from typing import NamedTuple

from hamweave.basics.display import count
from hamweave.basics.errors import HamweaveError, HamweaveWarning, InputError
from hamweave.basics.files import atomic_write, check_writable
from hamweave.basics.progress import Progress
from hamweave.studies.journal import Journal
from hamweave.studies.study import Record, Study, Task

IN_FLIGHT = 1000  # Tasks handed over at a time: enough to keep a large cluster busy.


class Paths(NamedTuple):
    table: Path
    picture: Path
    journal: Path


def prepare_folder(folder: str, name: str, full: bool) -> Paths:
    """Make the folder, and refuse it unless every file of the run can be written."""
    if not folder:
        raise InputError("The output folder's name is empty. Give a name, or . for this folder.")
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "a file has that name" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(
            f"Cannot make the folder {folder}: {str(cause).lower()}. Choose another."
        ) from error
    endings = "csv", "png", "full.jsonl" if full else "default.jsonl"
    paths = Paths(*(Path(folder, f"{name}.{ending}") for ending in endings))
    for path in paths:
        check_writable(path)
    return paths


def run_study(
    study: Study,
    tasks: Sequence[Task],
    paths: Paths,
    executor: AbstractContextManager[Executor],
    progress: Progress,
) -> int:
    """Write the study's files, and return how many samples an earlier run had finished."""
    journal = Journal(paths.journal)
    # Studies list their costly points last. Started first, those leave no core idle at the end.
    missing = [task for task in reversed(tasks) if task not in journal]
    missing.sort(key=lambda task: task["sample"])
    reused, refusals = len(tasks) - len(missing), []

    def report(done: int) -> None:
        progress(f"{done:,} of {len(tasks):,} samples", done / len(tasks))

    if missing:
        report(reused)
        try:
            with executor as pool:
                for done, (task, future) in enumerate(_finished(pool, study, missing), reused + 1):
                    if isinstance(refusal := future.exception(), HamweaveError):
                        refusals.append(f"{task}: {refusal}")
                    else:
                        journal.add(task, future.result())
                    report(done)
        except (BrokenExecutor, CancelledError) as error:
            raise HamweaveError(
                "A worker died or the cluster went away, perhaps for lack of memory. The finished "
                "samples are kept: give the command again, with fewer workers if need be."
            ) from error
    if records := journal.records(tasks):
        progress("drawing", 1.0)
        _write(study, records, paths)
    if refusals:
        rest = f" The others are in {paths.table} and {paths.picture}." if records else ""
        raise HamweaveError(
            f"{count(len(refusals), 'sample')} could not be measured.{rest} One is {refusals[0]}"
        )
    return reused


def _finished(
    pool: Executor, study: Study, tasks: Sequence[Task]
) -> Iterator[tuple[Task, Future[list[Record]]]]:
    """Each task with its future, in the order in which they finish."""
    waiting = iter(tasks)
    running: dict[Future[list[Record]], Task] = {}
    done: SimpleQueue[Future[list[Record]]] = SimpleQueue()
    for _ in tasks:
        for task in islice(waiting, IN_FLIGHT - len(running)):
            future = pool.submit(_measure, study.measure, task)
            running[future] = task
            future.add_done_callback(done.put)
        future = done.get()
        yield running.pop(future), future


def _measure(measure: Callable[[Task], list[Record]], task: Task) -> list[Record]:
    _settle_worker()
    return measure(task)


@cache
def _settle_worker() -> None:
    """For good, since a Dask worker's threads would undo each other's temporary settings."""
    from hamweave.basics.jit import one_blas_thread

    one_blas_thread().__enter__()
    warnings.simplefilter("ignore", HamweaveWarning)  # They advise simulating, as studies do.


def _write(study: Study, records: Sequence[Record], paths: Paths) -> None:
    from hamweave.pictures.style import save_figure

    with atomic_write(paths.table) as file:
        writer = csv.DictWriter(file, list(records[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(records)
    save_figure(study.draw(records), paths.picture)
