import errno
import os
import stat
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from huopm._writing.destination import check_writable, save

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX files")


@pytest.fixture
def earlier(tmp_path):
    path = tmp_path / "out.csv"
    path.write_bytes(b"earlier")
    return path


@pytest.mark.parametrize("fault", [KeyboardInterrupt(), MemoryError(), OSError(errno.ENOSPC, "")])
def test_earlier_file_survives_a_fault_halfway(earlier, fault):
    def halfway():
        yield b"x" * 100_000
        assert earlier.read_bytes() == b"earlier"
        raise fault

    with pytest.raises(type(fault)):
        save(str(earlier), halfway())
    assert earlier.read_bytes() == b"earlier"
    assert list(earlier.parent.iterdir()) == [earlier]


@posix
def test_replaced_file_keeps_its_permissions(earlier):
    earlier.chmod(0o640)
    save(str(earlier), [b"new"])
    assert (earlier.read_bytes(), stat.S_IMODE(earlier.stat().st_mode)) == (b"new", 0o640)


def test_new_file_gets_the_usual_permissions(earlier):
    save(str(earlier.with_name("new.csv")), [b"new"])
    assert earlier.with_name("new.csv").stat().st_mode == earlier.stat().st_mode


@posix
def test_link_is_followed_and_stays_a_link(earlier):
    link = earlier.with_name("link.csv")
    link.symlink_to(earlier.name)
    save(str(link), [b"new"])
    assert link.is_symlink()
    assert earlier.read_bytes() == b"new"


@posix
def test_named_pipe_is_written_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    check_writable(str(pipe))  # returns although nobody reads yet
    with ThreadPoolExecutor() as pool:
        received = pool.submit(pipe.read_bytes)
        save(str(pipe), [b"a", b"b"])
    assert received.result() == b"ab"
    assert pipe.is_fifo()


@posix
def test_open_descriptor_is_appended_to(earlier):
    with earlier.open("ab") as log:
        save(f"/dev/fd/{log.fileno()}", [b" new"])
    assert earlier.read_bytes() == b"earlier new"


@posix
def test_read_only_file_is_not_replaced(earlier):
    earlier.chmod(0o444)
    if os.access(earlier, os.W_OK):
        pytest.skip("this user may write to any file")
    with pytest.raises(PermissionError):
        save(str(earlier), [b"new"])
    assert earlier.read_bytes() == b"earlier"


@pytest.mark.parametrize("name", ["missing/out.csv", "out.csv/below", "missing/", "."])
def test_unwritable_path_is_named_in_the_error(earlier, name):
    path = os.path.join(earlier.parent, name)
    with pytest.raises(OSError, match="Errno") as caught:
        check_writable(path)
    assert caught.value.filename == path


def test_checking_a_path_leaves_nothing_behind(tmp_path):
    check_writable(str(tmp_path / "out.csv"))
    assert not list(tmp_path.iterdir())
