"""Where samples run: in local processes, or on a Dask cluster."""

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from importlib import metadata
from types import ModuleType
from typing import Any

from hamweave import __version__
from hamweave.basics.errors import InputError, warn
from hamweave.basics.extras import require
from hamweave.model.kinds import check_number

MOST_JOBS = 1024  # More than any one machine has cores.
CONNECT_SECONDS = 10.0  # A scheduler that is up answers well within this.
THREAD_VARIABLES = ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")


def choose_executor(jobs: int | None, scheduler: str | None) -> AbstractContextManager[Executor]:
    """Check the options. Nothing starts until the context is entered, and leaving it stops all."""
    if scheduler is None:
        wanted = _cores() if jobs is None else check_number("jobs", jobs, int, 1, MOST_JOBS)
        return _processes(wanted)
    if jobs is not None:
        raise InputError("--jobs counts local processes. Give it or --scheduler, not both.")
    if not scheduler.strip():
        raise InputError("--scheduler is empty. Give an address, such as tcp://127.0.0.1:8786.")
    return _cluster(require("distributed", "--scheduler"), scheduler)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _processes(jobs: int) -> Iterator[Executor]:
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _start_worker)
    try:
        with _interrupt_blocked():
            for _ in range(jobs):  # While no process is idle, each call starts one.
                pool.submit(int)
        yield pool
    finally:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()  # A sample may take minutes, and workers write nothing that could tear.
        pool.shutdown()


@contextmanager
def _interrupt_blocked() -> Iterator[None]:
    """Processes started here inherit the block, so Ctrl-C cannot hit them while they load."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker() -> None:
    """Take one core, leave Ctrl-C to the parent, and never outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


@contextmanager
def _cluster(distributed: ModuleType, address: str) -> Iterator[Executor]:
    logger = logging.getLogger("distributed.client")
    level = logger.level
    logger.setLevel(logging.CRITICAL)  # It logs, with tracebacks, what is reported here in a line.
    try:
        with _connect(distributed, address) as client:
            _check_installed(client, address)
            yield client.get_executor(pure=False)
    finally:
        logger.setLevel(level)


def _connect(distributed: ModuleType, address: str) -> Any:
    try:
        return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError, TypeError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address} ({error}). Give the address that "
            "`dask scheduler` prints, or leave --scheduler out to use this machine."
        ) from error


def _check_installed(client: Any, address: str) -> None:
    """The scheduler unpacks each task, so it needs hamweave as much as the workers do."""
    versions = client.run(metadata.version, "hamweave", on_error="return")
    if not versions:
        warn(f"The cluster at {address} has no worker yet. The study waits for one.")
    try:
        versions[address] = client.run_on_scheduler(metadata.version, "hamweave")
    except ImportError:
        versions[address] = None
    for place, version in versions.items():
        if version != __version__:
            found = f"hamweave {version}" if isinstance(version, str) else "no hamweave"
            raise InputError(
                f"The Dask process at {place} has {found}. Install hamweave {__version__} on the "
                "scheduler and on every worker."
            )
