import errno
import os
import stat
import struct
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from huopm._base.files import check_writable, noticing_closed_pipe, save

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX files")
windows = pytest.mark.skipif(sys.platform != "win32", reason="only Windows locks an open file")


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


ACL = "system.posix_acl_access"


def let_one_user_read(path, attribute=ACL):
    """As `setfacl -m u::rw,u:1234:r,g::-,o::-` does. Return the attribute's bytes."""
    entries = (0x01, 6, -1), (0x02, 4, 1234), (0x04, 0, -1), (0x10, 4, -1), (0x20, 0, -1)
    acl = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)
    try:
        os.setxattr(path, attribute, acl)
    except (AttributeError, OSError):
        pytest.skip("needs a Linux file system with ACLs")
    return acl


def test_replaced_file_keeps_its_acl(earlier):
    acl = let_one_user_read(earlier)
    save(str(earlier), [b"new"])
    assert (earlier.read_bytes(), os.getxattr(earlier, ACL)) == (b"new", acl)


def test_only_a_new_file_inherits_the_acl_of_its_folder(earlier):
    earlier.chmod(0o640)
    acl = let_one_user_read(earlier.parent, "system.posix_acl_default")
    for path in earlier, earlier.with_name("new.csv"):
        save(str(path), [b"new"])
    assert (ACL in os.listxattr(earlier), stat.S_IMODE(earlier.stat().st_mode)) == (False, 0o640)
    assert os.getxattr(earlier.with_name("new.csv"), ACL) == acl


@pytest.mark.parametrize("refused", ["setxattr", "chown"])
def test_no_group_gains_where_the_acl_or_the_group_cannot_be_kept(earlier, monkeypatch, refused):
    def refuse(*_):
        raise PermissionError(errno.EPERM, "Not permitted")

    let_one_user_read(earlier)
    if refused == "chown":
        if os.geteuid():
            pytest.skip("only root can give a file to any group")
        os.chown(earlier, -1, 1234)
    monkeypatch.setattr(os, refused, refuse)
    save(str(earlier), [b"new"])
    assert stat.S_IMODE(earlier.stat().st_mode) == 0o600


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


@windows
def test_a_file_that_is_open_elsewhere_is_refused_early_and_a_late_result_is_kept(earlier):
    with earlier.open():
        with pytest.raises(PermissionError, match=r"such as Excel\. Close it there"):
            check_writable(str(earlier))
        assert list(earlier.parent.iterdir()) == [earlier]
        with pytest.raises(PermissionError, match=r"Excel\. The result is in .*out-new\.csv"):
            save(str(earlier), [b"new"])
    check_writable(str(earlier))
    assert earlier.read_bytes() == b"earlier"
    assert earlier.with_name("out-new.csv").read_bytes() == b"new"


def test_a_result_that_may_not_take_its_place_is_kept_beside_it(earlier, monkeypatch):
    def refusing(draft, target, replace=os.replace):
        if os.path.basename(target) == earlier.name:
            raise PermissionError(errno.EPERM, "Not permitted")
        replace(draft, target)

    monkeypatch.setattr(os, "replace", refusing)
    for content, spare in [(b"1", "out-new.csv"), (b"2", "out-new-2.csv")]:
        with pytest.raises(PermissionError, match=f"Not permitted. The result is in .*{spare}"):
            save(str(earlier), [content])
    files = {file.name: file.read_bytes() for file in earlier.parent.iterdir()}
    assert files == {"out.csv": b"earlier", "out-new.csv": b"1", "out-new-2.csv": b"2"}


def test_an_invalid_argument_is_a_closed_pipe_only_on_a_pipe(earlier):
    def error_on(stream):
        with pytest.raises(OSError, match="Errno") as caught, noticing_closed_pipe(stream):
            raise OSError(errno.EINVAL, "Invalid argument")
        return caught.value.errno

    reader, writer = os.pipe()
    with open(reader, "rb"), open(writer, "wb") as pipe, earlier.open("wb") as file:
        assert (error_on(pipe), error_on(file)) == (errno.EPIPE, errno.EINVAL)
