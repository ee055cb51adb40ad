"""Running, resuming and stopping a study, in local processes and on a real Dask cluster."""

import csv
import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from contextlib import nullcontext, suppress
from dataclasses import replace
from pathlib import Path

import pytest
from distributed import LocalCluster
from matplotlib.figure import Figure

from hamweave import HamweaveError, InputError, UnreachableError
from hamweave.basics.progress import silent
from hamweave.cli import run
from hamweave.studies import executors, journal, scaling
from hamweave.studies import run as running
from hamweave.studies.families import points
from hamweave.studies.run import prepare_folder, run_study
from hamweave.studies.study import Study, repeated

TASKS = repeated([{"size": 1}, {"size": 2}], 3)
PATIENCE = 120  # Seconds after which a process counts as hung.


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """Runs a study that squares numbers, in a thread, and returns the tasks that it measured."""
    monkeypatch.setattr(running, "_settle_worker", lambda: None)

    def go(full=False, failure=None, progress=silent):
        seen = []

        def measure(task):
            if failure and task == TASKS[1]:
                raise failure
            seen.append(task)
            return [{"square": task["size"] ** 2 / 3}]

        study = Study(lambda _: TASKS, measure, lambda _: Figure((1, 1)))
        paths = prepare_folder(str(tmp_path), "toy", full)
        with ThreadPoolExecutor(1) as pool:
            run_study(study, TASKS, paths, nullcontext(pool), progress)
        return seen

    return go


@pytest.fixture
def small_scaling(monkeypatch):
    settings = [
        point | {"method": method, "oversample": oversample}
        for point in points({"pauli-many-body": [4, 9], "clifford-two-body": [5]}, False)
        for method, oversample in [("auto", None), ("sampled", 3)]
    ]
    study = replace(scaling.STUDY, tasks=lambda _: repeated(settings, 2))
    monkeypatch.setattr(scaling, "STUDY", study)


def test_the_table_is_in_the_order_of_the_tasks(toy, tmp_path, monkeypatch):
    monkeypatch.setattr(running, "IN_FLIGHT", 2)
    shown = []
    assert len(toy(progress=lambda _, done: shown.append(done))) == len(TASKS)
    rows = list(csv.DictReader((tmp_path / "toy.csv").read_text().splitlines()))
    assert [(int(r["size"]), int(r["sample"]), float(r["square"])) for r in rows] == [
        (task["size"], task["sample"], task["size"] ** 2 / 3) for task in TASKS
    ]
    assert shown == sorted(shown)
    assert (shown[0], shown[-1]) == (0, 1)


def test_a_torn_journal_loses_only_its_last_sample(toy, tmp_path):
    first = toy()
    table, path = (tmp_path / "toy.csv").read_bytes(), tmp_path / "toy.default.jsonl"
    path.write_bytes(b"\0\xff\n[]\n{}\n" + path.read_bytes()[:-9])
    assert toy() == first[-1:]
    assert toy() == []
    assert (tmp_path / "toy.csv").read_bytes() == table


def test_default_runs_full_runs_and_versions_do_not_mix(toy, monkeypatch):
    assert [len(toy()), len(toy(full=True)), len(toy())] == [6, 6, 0]
    monkeypatch.setattr(journal, "__version__", "next")
    assert len(toy()) == 6


def test_a_refused_sample_is_reported_after_the_others_are_written(toy, tmp_path):
    with pytest.raises(HamweaveError, match=r"1 sample could not be measured.*toy\.csv.*too slow"):
        toy(failure=UnreachableError("too slow"))
    assert len((tmp_path / "toy.csv").read_text().splitlines()) == len(TASKS)
    assert toy() == [TASKS[1]]


def test_a_dead_worker_keeps_the_finished_samples(toy, tmp_path):
    with pytest.raises(HamweaveError, match="give the command again"):
        toy(failure=BrokenExecutor())
    assert not (tmp_path / "toy.csv").exists()
    assert 0 < len(toy()) < len(TASKS)


def test_a_journal_that_cannot_be_written_is_explained(tmp_path):
    with pytest.raises(InputError, match="Cannot keep the finished samples"):
        journal.Journal(tmp_path / "gone" / "toy.jsonl").add(TASKS[0], [])


@pytest.mark.usefixtures("small_scaling")
def test_processes_and_a_cluster_write_the_same_files(tmp_path, capsys):
    local, remote = tmp_path / "new" / "local", tmp_path / "remote"
    assert run(["study", "scaling", "-o", str(local), "--jobs", "2"]) == 0
    assert capsys.readouterr().out == f"Wrote {local / 'scaling.csv'} and {local / 'scaling.png'}\n"
    with LocalCluster(
        host="127.0.0.1",
        n_workers=1,
        threads_per_worker=2,
        dashboard_address="127.0.0.1:0",
        local_directory=str(tmp_path / "dask"),
    ) as cluster:
        command = ["study", "scaling", "-o", str(remote), "--scheduler", cluster.scheduler_address]
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(executors, "__version__", "9.9")
            assert run(command) == 2
            assert "Install hamweave 9.9" in capsys.readouterr().err
        assert run(command) == 0
    for name in ("scaling.csv", "scaling.png"):
        assert (local / name).read_bytes() == (remote / name).read_bytes()
    assert run(["study", "scaling", "-o", str(remote)]) == 0
    assert "Took 12 samples from" in capsys.readouterr().out


def test_an_unreachable_scheduler_is_explained(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(executors, "CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        port = closed.getsockname()[1]
        for address in (f"tcp://127.0.0.1:{port}", f"smoke://127.0.0.1:{port}"):
            assert run(["study", "lattice", "-o", str(tmp_path), "--scheduler", address]) == 2
            assert f"Cannot reach a Dask scheduler at {address}" in capsys.readouterr().err
        monkeypatch.setitem(sys.modules, "distributed", None)
        assert run(["study", "lattice", "-o", str(tmp_path), "--scheduler", address]) == 2
    assert 'pip install "dask[distributed]"' in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nothing", "-o", "out"], "scaling"),
        (["ions"], "--output"),
        (["ions", "-o", "out", "--jobs", "0"], "--jobs is 0"),
        (["ions", "-o", "out", "--jobs", "2", "--scheduler", " "], "not both"),
        (["ions", "-o", "out", "--scheduler", " "], "--scheduler is empty"),
        (["ions", "-o", ""], "empty"),
        (["ions", "-o", "file"], "a file has that name"),
        (["ions", "-o", "file/below"], "Cannot make the folder"),
        (["ions", "-o", "."], "ions.png: it names a folder"),
    ],
)
def test_bad_usage_is_refused_before_any_work(arguments, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("file").touch()
    Path("ions.png").mkdir()
    assert run(["study", *arguments]) == 2
    assert message in capsys.readouterr().err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["file", "ions.png"]


@pytest.mark.skipif(os.name != "posix", reason="Ctrl-C is sent to a process group.")
def test_ctrl_c_leaves_whole_samples_and_no_worker(tmp_path):
    path = tmp_path / "feasibility.default.jsonl"
    process = subprocess.Popen(
        [sys.executable, "-m", "hamweave", "study", "feasibility", "-o", tmp_path, "--jobs", "2"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        deadline = time.monotonic() + PATIENCE
        while not (path.exists() and path.stat().st_size):
            assert process.poll() is None
            assert time.monotonic() < deadline
            time.sleep(0.05)
        os.killpg(process.pid, signal.SIGINT)
        # Workers share these pipes, which therefore end only when all of them have.
        printed = "".join(process.communicate(timeout=PATIENCE))
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
    assert process.returncode == 130
    assert printed in ("", "error: Interrupted.\n")
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text().endswith("}\n")


def test_help_loads_no_numerical_library():
    code = (
        "import sys; from hamweave.cli import run; run(['--help']); run(['study', '--help']); "
        "sys.exit(bool({'numpy', 'numba', 'scipy', 'matplotlib', 'dask'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "feasibility" in done.stdout
