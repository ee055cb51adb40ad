"""Writing output files, so that a failure never leaves half of one."""

import errno
import os
import re
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, Literal, TypeAlias

from hamweave.basics.errors import InputError

FilePath: TypeAlias = str | os.PathLike[str]

_LINK_DEPTH = 40  # Linux follows no more links than this.
_STREAMS = {"/dev/stdout": 1, "/dev/stderr": 2}
_REMEDIES = {
    errno.ENOSPC: "Free some space, or write to another disk.",
    errno.EDQUOT: "Free some space, or write to another disk.",
    errno.EACCES: "Change the permissions, or choose another path.",
    errno.EPERM: "Change the permissions, or choose another path.",
    errno.ENAMETOOLONG: "Choose a shorter name.",
}


def check_writable(path: FilePath, inputs: Iterable[FilePath] = ()) -> None:
    """Refuse an output path that cannot be written, or that is one of the inputs."""
    name = os.fspath(path)
    if not name or "\0" in name:
        raise InputError(f"The output path is {name!r}. Give the name of a file.")
    with _explained(name):
        if _descriptor(Path(name)) is not None:
            return
        found = _status(name)
        if name.endswith(("/", os.sep)) or (found and stat.S_ISDIR(found.st_mode)):
            raise InputError(f"Cannot write {name}: it names a folder. Give the name of a file.")
        if found and stat.S_ISREG(found.st_mode):
            _check_distinct(name, found, inputs)
        if found and not os.access(name, os.W_OK):
            raise PermissionError(errno.EACCES, "the file is read-only")
        if not found or stat.S_ISREG(found.st_mode):
            _check_folder(name)


@contextmanager
def atomic_write(path: FilePath, mode: Literal["w", "wb"] = "w") -> Iterator[IO[Any]]:
    """Open a file that takes the place of `path` only once it is whole and on the disk.

    Text is UTF-8, with line ends as written. A link is written through, and an existing file keeps
    its permissions. Devices and pipes are written directly. A failure to write is an `InputError`,
    except for a pipe that its reader has closed, which stays a `BrokenPipeError`.
    """
    check_writable(path)
    name = os.fspath(path)
    with _explained(name):
        descriptor, found = _descriptor(Path(name)), _status(name)
        if descriptor is not None:  # Opening it by name would cut short a file that `>>` extends.
            opened = _open(os.dup(descriptor), mode)
        elif found and not stat.S_ISREG(found.st_mode):
            opened = _open(name, mode)
        else:
            with _replacing(Path(os.path.realpath(name)), found, mode) as file:
                yield file
            return
        with opened:
            yield opened


@contextmanager
def _replacing(path: Path, old: os.stat_result | None, mode: str) -> Iterator[IO[Any]]:
    temporary = path.with_name(f".hamweave-{os.urandom(8).hex()}.tmp")
    try:
        with _open(temporary, mode.replace("w", "x")) as file:
            if old:
                with suppress(PermissionError):  # Some file systems have no permissions to set.
                    temporary.chmod(stat.S_IMODE(old.st_mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    except BaseException:
        with suppress(OSError):
            temporary.unlink()
        raise


def _open(file: FilePath | int, mode: str) -> IO[Any]:
    encoding, newline = (None, None) if "b" in mode else ("utf-8", "")
    return open(file, mode, encoding=encoding, newline=newline)  # noqa: PTH123


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        cause = (error.strerror or str(error)).lower()
        remedy = _REMEDIES.get(error.errno or 0, "Choose another path.")
        raise InputError(f"Cannot write {name}: {cause}. {remedy}") from error


def _status(name: FilePath) -> os.stat_result | None:
    try:
        return Path(name).stat()
    except (FileNotFoundError, NotADirectoryError):
        return None


def _descriptor(path: Path) -> int | None:
    """The open file that a path such as /dev/stdout or /dev/fd/3 stands for."""
    for _ in range(_LINK_DEPTH):
        name = str(path.absolute())
        if match := re.fullmatch(r"(?:/dev|/proc/self)/fd/([0-9]{1,9})", name):
            return int(match[1])
        if name in _STREAMS or not path.is_symlink():
            return _STREAMS.get(name)
        path = path.parent / path.readlink()
    return None


def _check_distinct(name: str, found: os.stat_result, inputs: Iterable[FilePath]) -> None:
    for source in [os.fspath(path) for path in inputs]:
        try:
            other = os.fstat(0) if source == "-" else Path(source).stat()
        except (OSError, ValueError):  # Whoever reads that input will report it.
            continue
        if os.path.samestat(found, other):
            raise InputError(
                f"Cannot write {name}: it is the same file as the input {source}. "
                "Choose another name for the output."
            )


def _check_folder(name: str) -> None:
    folder = Path(os.path.realpath(name)).parent
    if not folder.is_dir():
        raise InputError(
            f"Cannot write {name}: there is no folder {folder}. Create it, or choose another path."
        )
    if not os.access(folder, os.W_OK | os.X_OK):
        raise PermissionError(errno.EACCES, "its folder is read-only")
