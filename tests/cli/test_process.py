"""What only a real process shows: pipes, signals, terminals and imports."""

import os
import pty
import signal
import subprocess
import sys
from functools import partial

import cases

import hamweave as hw

COMMAND = [sys.executable, "-m", "hamweave"]


def test_help_loads_no_numerical_library():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"], capture_output=True, text=True
    )
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "design" in done.stdout
    assert "cyclopts" in loaded
    assert not loaded & {"numpy", "numba", "scipy", "matplotlib"}


def test_commands_chain_through_pipes_in_any_locale():
    plain = os.environ | {"PYTHONIOENCODING": "ascii"}
    design = [*COMMAND, "design", "-", "-1 Z0 Z1", "--time", "2us", "-o", "-"]
    saved = subprocess.run(design, input=b"2 Z0 Z1\n", capture_output=True, check=True, env=plain)
    table = subprocess.check_output([*COMMAND, "export", "-", "--to", "csv"], input=saved.stdout)
    assert b"1,1e-06,,,," in table.splitlines()
    assert b"relative time  0.5" in saved.stderr


def test_a_closed_pipe_is_quiet(tmp_path):
    hw.design(*cases.case("twobody-3"), cycles=5000).save(tmp_path / "s.json")
    export = [*COMMAND, "export", str(tmp_path / "s.json"), "--to", "csv"]
    with subprocess.Popen(export, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"step,duration")
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_a_terminal_shows_progress_and_ctrl_c_leaves_the_old_file(tmp_path):
    (old := tmp_path / "s.json").write_text("old")
    design = [*COMMAND, "design", *cases.write("twobody-40", tmp_path), "--effort", "9", "-o", old]
    ours, theirs = pty.openpty()
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # Background jobs ignore it.
    terminal = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(design, stderr=theirs, env=terminal, preexec_fn=heed) as process:
        os.close(theirs)
        shown = b""
        while b"hardest terms" not in shown and b"choosing frames" not in shown:
            shown += os.read(ours, 4096)
        process.send_signal(signal.SIGINT)
        while b"Interrupted" not in shown:
            shown += os.read(ours, 4096)
    os.close(ours)
    assert (process.returncode, old.read_text()) == (130, "old")
    assert b"Traceback" not in shown


def test_a_ctrl_c_that_lands_in_a_destructor_still_interrupts():
    program = (
        "import time, hamweave.cli as cli\n"
        "class Hit:\n"
        "    def __del__(self): raise KeyboardInterrupt\n"
        "def work(*_, **__):\n"
        "    Hit()\n"
        "    for _ in range(2000): time.sleep(0.01)\n"
        "cli.build_app = lambda: work\n"
        "cli.main()"
    )
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, preexec_fn=heed)
    assert (result.returncode, result.stderr) == (130, b"error: Interrupted.\n")
