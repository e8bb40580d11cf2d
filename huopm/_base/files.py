"""Paths, and output to them. A file appears whole or not at all; a pipe is written as it is."""

import errno
import os
import stat
import sys
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import PurePath
from typing import IO, Any, BinaryIO

from huopm._base.interrupts import HAS_OUTPUT, WRITING, removed_in_the_end

_ACLS = {"system.posix_acl_access", "system.nfs4_acl"}
_MOST_LINKS = 40
_GZIP_FRAMING = 31
_SHARING_VIOLATION = 32
_IN_USE = "It is open in another program, such as Excel"


def save(path: str, chunks: Iterable[bytes]) -> None:
    """Write the chunks to the path, gzipped if it ends in .gz."""
    if path.lower().endswith(".gz"):
        chunks = _gzipped(chunks)
    with _blaming(path) as path:
        if is_file(path):
            return _replace(path, chunks)
        # Opening /dev/stdout anew would truncate a file that the shell is appending to.
        descriptor = _descriptor(path)
        stream = open(path if descriptor is None else os.dup(descriptor), "wb")  # noqa: SIM115
        with noticing_closed_pipe(stream), stream:  # closing writes too
            stream.writelines(chunks)


def check_writable(path: str) -> None:
    """Raise the error that `save` would meet, and leave nothing behind."""
    with _blaming(path) as path:
        if (descriptor := _descriptor(path)) is not None:
            os.fstat(descriptor)
            return
        _check_not_protected(path)
        if is_file(path):
            if _is_in_use(path):
                raise OSError(errno.EACCES, f"{_IN_USE}. Close it there, or choose another name")
            with _draft_beside(os.path.realpath(path)):
                pass


def is_file(path: str) -> bool:
    """Whether the path is, or will be, an ordinary file and not a stream."""
    path = with_home(path)
    return _descriptor(path) is None and (os.path.isfile(path) or not os.path.exists(path))


@contextmanager
def noticing_closed_pipe(stream: IO[Any]) -> Iterator[None]:
    """Windows calls a write to a pipe whose reader has gone an invalid argument."""
    is_pipe = False
    with suppress(OSError, AttributeError):  # it need not be a real file
        is_pipe = stat.S_ISFIFO(os.fstat(stream.fileno()).st_mode)
    try:
        yield
    except OSError as error:
        if is_pipe and error.errno == errno.EINVAL:
            raise OSError(errno.EPIPE, os.strerror(errno.EPIPE)) from None
        raise


def _replace(path: str, chunks: Iterable[bytes]) -> None:
    _check_not_protected(path)
    target = os.path.realpath(path)
    with _draft_beside(target) as draft:
        draft.writelines(chunks)
        draft.close()  # a full disk may show only now
        try:
            with WRITING:
                os.replace(draft.name, target)
                HAS_OUTPUT.set()
        except PermissionError as error:  # the work is done, and must not be lost
            cause = _IN_USE if _is_in_use(target) else error.strerror
            os.replace(draft.name, spare := _spare_name(target))
            raise OSError(error.errno, f"{cause}. The result is in {spare} instead") from None


def _is_in_use(path: str) -> bool:
    """Windows lets no file be renamed or replaced while a program has it open."""
    if sys.platform == "win32":
        try:
            os.rename(path, path)
        except OSError as error:
            return error.winerror == _SHARING_VIOLATION
    return False


def _spare_name(target: str) -> str:
    """Such as sales-new.csv.gz, and then sales-new-2.csv.gz."""
    stem, extension = os.path.splitext(target.removesuffix(".gz"))
    ending = f"{extension}.gz" if target.endswith(".gz") else extension
    names = (f"{stem}-new-{n}{ending}" if n > 1 else f"{stem}-new{ending}" for n in count(1))
    return next(name for name in names if not os.path.lexists(name))


@contextmanager
def _draft_beside(target: str) -> Iterator[BinaryIO]:
    """A new file that can take the target's place. It is removed unless it has done so."""
    path = os.path.join(os.path.dirname(target), f".huopm-{os.urandom(8).hex()}.tmp")
    with removed_in_the_end(lambda: os.unlink(path)):
        with WRITING:
            draft = open(path, "xb")  # noqa: SIM115
        with draft:
            _copy_access(target, path)
            yield draft


def _copy_access(earlier: str, draft: str) -> None:
    try:
        status = os.stat(earlier)
    except FileNotFoundError:
        return
    mode = stat.S_IMODE(status.st_mode)
    if hasattr(os, "chown"):
        with suppress(OSError):  # only root may give a file away
            os.chown(draft, -1, status.st_gid)
            os.chown(draft, status.st_uid, -1)
    if not _copied_acl(earlier, draft) or os.stat(draft).st_gid != status.st_gid:
        # The group's bits would now be for other people, so they give no more than all have.
        mode &= ~stat.S_IRWXG | (mode & stat.S_IRWXO) << 3
    with suppress(OSError):  # some file systems have no modes
        os.chmod(draft, mode)


def _copied_acl(earlier: str, draft: str) -> bool:
    """The draft may have inherited one from its folder. Linux keeps them as attributes."""
    if sys.platform == "linux":
        try:
            for name in _ACLS.intersection(os.listxattr(earlier)):
                os.setxattr(draft, name, os.getxattr(earlier, name))
            for name in _ACLS.intersection(os.listxattr(draft)).difference(os.listxattr(earlier)):
                os.removexattr(draft, name)
        except OSError as error:
            return error.errno == errno.ENOTSUP
    return True


def _check_not_protected(path: str) -> None:
    """Renaming would replace even a read-only file, which `open` refuses to touch."""
    if os.path.isdir(path) or not os.path.basename(path):
        raise OSError(errno.EISDIR, os.strerror(errno.EISDIR))
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES))


def _descriptor(path: str) -> int | None:
    """The open descriptor that a path such as /dev/stdout or /dev/fd/3 stands for."""
    for _ in range(_MOST_LINKS):
        folder, name = os.path.split(path)
        if name.isdecimal() and os.path.realpath(folder) == os.path.realpath("/dev/fd"):
            return int(name)
        if not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return None


@contextmanager
def _blaming(path: str) -> Iterator[str]:
    """Give the path in full. Errors name the one that was asked for, and not the draft."""
    try:
        yield with_home(path)
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, error.strerror, path) from None


def _gzipped(chunks: Iterable[bytes]) -> Iterator[bytes]:
    packer = zlib.compressobj(wbits=_GZIP_FRAMING)
    yield from map(packer.compress, chunks)
    yield packer.flush()


def with_home(path: str | os.PathLike[str]) -> str:
    """Expand ~/ and ~user/. A file such as ~$sales.xlsx, or a folder that is so named, stays."""
    name = os.fspath(path)
    if not os.fsdecode(name).startswith("~"):
        return name
    first, *others = PurePath(name).parts
    return os.path.expanduser(name) if others and not os.path.lexists(first) else name
