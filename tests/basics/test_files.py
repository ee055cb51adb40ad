import errno
import os
import stat

import pytest

from hamweave.basics.errors import InputError
from hamweave.basics.files import atomic_write, check_writable

posix = pytest.mark.skipif(os.name != "posix", reason="needs links, pipes or permissions")


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "out.txt"
    path.write_text("old")
    return path


def write(path, text="new"):
    with atomic_write(path) as file:
        file.write(text)


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def test_the_old_file_stands_until_the_new_one_is_whole(old):
    with atomic_write(old) as file:
        file.write("new")
        file.flush()
        assert old.read_text() == "old"
    assert contents(old.parent) == {"out.txt": "new"}


def test_text_is_utf8_with_its_line_ends_and_bytes_are_untouched(old):
    write(old, "µs\n\r\n")
    assert old.read_bytes() == b"\xc2\xb5s\n\r\n"
    with atomic_write(old, "wb") as file:
        file.write(b"\xff\0")
    assert old.read_bytes() == b"\xff\0"


@pytest.mark.parametrize("name", ["out.txt", "fresh.txt"])
@pytest.mark.parametrize("failure", [KeyboardInterrupt, ValueError])
def test_an_interrupt_leaves_the_folder_as_it_was(old, name, failure):
    with pytest.raises(failure), atomic_write(old.with_name(name)) as file:
        file.write("half")
        raise failure
    assert contents(old.parent) == {"out.txt": "old"}


def test_a_full_disk_leaves_the_old_file(old, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match=r"out\.txt: no space left.*Free some space"):
        write(old)
    assert contents(old.parent) == {"out.txt": "old"}


def test_a_write_that_the_system_cuts_short_leaves_the_old_file(old):
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, before[1]))
    try:
        with pytest.raises(InputError, match="too large"):
            write(old, "x" * 100_000)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert contents(old.parent) == {"out.txt": "old"}


@pytest.mark.parametrize("attempt", [check_writable, write])
@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("missing/a.txt", "there is no folder .*missing. Create it"),
        ("out.txt/a.txt", "there is no folder"),
        (".", "names a folder"),
        ("fresh/", "names a folder"),
        ("", "Give the name of a file"),
        ("a\0b", "Give the name of a file"),
        pytest.param("n" * 300, "Choose a shorter name", marks=posix, id="long"),
    ],
)
def test_a_path_that_cannot_be_written_is_refused(old, monkeypatch, attempt, name, message):
    monkeypatch.chdir(old.parent)
    with pytest.raises(InputError, match=message):
        attempt(name)
    assert contents(old.parent) == {"out.txt": "old"}


@pytest.mark.parametrize("locked", ["file", "folder"])
def test_what_is_read_only_is_refused(old, monkeypatch, locked):
    """Permissions are simulated, since they do not bind an administrator."""
    denied = old if locked == "file" else old.parent
    monkeypatch.setattr(os, "access", lambda path, mode: not denied.samefile(path))
    with pytest.raises(InputError, match=f"{locked} is read-only. Change the permissions"):
        check_writable(old)


@posix
def test_an_input_is_not_overwritten_under_any_name(old):
    link, twin = old.with_name("link"), old.with_name("twin")
    link.symlink_to(old)
    twin.hardlink_to(old)
    for name in (old, f"{old.parent}/./out.txt", link, twin):
        with pytest.raises(InputError, match="same file as the input"):
            check_writable(name, [old.with_name("absent"), old])
    check_writable(old.with_name("other"), [old])
    check_writable(old, [old.with_name("absent")])


@posix
def test_a_link_is_written_through_and_permissions_are_kept(old):
    link = old.with_name("link")
    link.symlink_to(old)
    old.chmod(0o640)
    write(link)
    assert link.is_symlink()
    assert (old.read_text(), stat.S_IMODE(old.stat().st_mode)) == ("new", 0o640)


@posix
def test_an_open_descriptor_is_appended_to(old):
    with old.open("a") as file:
        write(f"/dev/fd/{file.fileno()}")
    assert old.read_text() == "oldnew"


@posix
def test_a_named_pipe_is_written_directly_and_may_be_closed(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    write(pipe)
    assert os.read(reader, 10) == b"new"
    with pytest.raises(BrokenPipeError), atomic_write(pipe) as file:
        os.close(reader)
        file.write("unread")
    assert pipe.is_fifo()
