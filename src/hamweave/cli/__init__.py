"""The `hamweave` command. Each command is one file, and loads the library only when it runs."""

import _thread
import io
import os
import sys
import threading
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from cyclopts import App, CycloptsError, Parameter

from hamweave import __version__
from hamweave.basics.errors import HamweaveError, HamweaveWarning, InputError
from hamweave.cli.terminal import shielded

COMMANDS = ("design", "show", "verify", "budget", "simulate", "export", "plot", "study")
AGAIN = 0.05  # Seconds, after which the destructor has ended.
INTERRUPTED = 130  # The shell's status for Ctrl-C.


def build_app() -> App:
    """The parser."""
    app = App(
        name="hamweave",
        help="Turn the Hamiltonian a quantum device has into the one you want, with pulses.",
        version=__version__,
        help_format="plaintext",
        default_parameter=Parameter(negative=()),
        suppress_keyboard_interrupt=False,
        result_action="return_value",
    )
    for place, name in enumerate(COMMANDS):
        app.command(getattr(import_module(f"hamweave.cli.{name}"), name), sort_key=place)
    return app


def run(arguments: Sequence[str]) -> int:
    """Run a command, and return its exit status: 1 if it cannot be met, 2 for bad input."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", HamweaveWarning)
            warnings.showwarning = _show_warning
            build_app()(
                shielded(arguments), exit_on_error=False, print_error=False, help_on_error=False
            )
        sys.stdout.flush()
    except CycloptsError as error:
        error.verbose = False
        command = f" {arguments[0]}" if arguments and arguments[0] in COMMANDS else ""
        return _say("error", f"{error} See hamweave{command} --help.", 2)
    except HamweaveError as error:
        return _say("error", error, 2 if isinstance(error, InputError) else 1)
    except MemoryError:
        return _say("error", "The memory ran out. Use a smaller problem, or a --tolerance.", 1)
    except KeyboardInterrupt:
        return _say("error", "Interrupted.", INTERRUPTED)
    except OSError as error:
        # Python flushes standard output again when it exits, which must not fail a second time.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):  # Then the reader has all that it wants.
            return _say("error", f"Cannot write the output: {error}. Choose another place.", 2)
    return 0


def main() -> NoReturn:
    """The entry point."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    sys.unraisablehook = _keep_interrupt
    sys.exit(run(sys.argv[1:]))


def _keep_interrupt(lost: "sys.UnraisableHookArgs") -> None:
    """Python drops a Ctrl-C that lands in a destructor or a callback, as it may in the compiler."""
    if lost.exc_type is KeyboardInterrupt:
        again = threading.Timer(AGAIN, _thread.interrupt_main)
        again.daemon = True
        again.start()
    else:
        sys.__unraisablehook__(lost)


def _say(kind: str, message: object, status: int = 0) -> int:
    """Print as plain text. File names may hold control characters, which a terminal would obey."""
    text = "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in str(message))
    print(f"{kind}: {text}", file=sys.stderr)
    return status


def _show_warning(message: object, *_: object, **__: object) -> None:
    _say("warning", message)
