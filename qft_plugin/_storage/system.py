"""Calls that some systems or file systems lack, each with what is done without it.

Owners and access lists are in `access`.
"""

import errno
import os
import select
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager

if sys.platform == "win32":
    from . import win32
else:
    import fcntl

IS_WINDOWS = sys.platform == "win32"
IS_MACOS = sys.platform == "darwin"

# Flags for os.open.
BINARY: int = getattr(os, "O_BINARY", 0)
NO_FOLLOW: int = getattr(os, "O_NOFOLLOW", 0)

_CANNOT_SYNC = (errno.EINVAL, errno.EACCES, errno.EBADF, errno.EOPNOTSUPP)
_DATA_IS_LOST = (errno.EIO, errno.ENOSPC, errno.EDQUOT)


def link(source: str, target: str) -> bool:
    """Makes a hard link, and says whether it could.

    File systems refuse links with many different errors, EIO among them, so any error counts as
    a refusal. Two say more than that, and are raised: the target exists, or is on another mount.
    """
    try:
        os.link(source, target)
    except OSError as error:
        if error.errno in (errno.EEXIST, errno.EXDEV):
            raise
        return False
    return True


def link_to_old_file(source: str, target: str) -> bool:
    """As `link`, but never on Windows.

    There a link to a file that is read-only or open cannot be removed again, and would leave a
    copy of an old key behind.
    """
    if IS_WINDOWS:
        return False
    return link(source, target)


def lock(descriptor: int) -> bool:
    """Locks a file until it is closed. Returns False where there are no locks.

    Raises BlockingIOError if another process holds the lock.
    """
    if sys.platform != "win32":
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return True
        except BlockingIOError:
            raise
        except OSError:
            pass  # this file system has none
    return False


def change_mode(descriptor: int, mode: int) -> bool:
    """Sets a file's permission bits, and says whether it could."""
    if sys.platform == "win32":
        return False
    try:
        os.fchmod(descriptor, mode)
    except OSError:
        return False
    return True


def is_read_only(descriptor: int) -> bool:
    """Whether a descriptor is known to be open for reading alone."""
    if sys.platform != "win32":
        flags = fcntl.fcntl(descriptor, fcntl.F_GETFL)
        return flags & os.O_ACCMODE == os.O_RDONLY
    return False


def has_input(descriptor: int) -> bool:
    """Whether a read is known not to wait. Windows can tell that only of a socket."""
    if IS_WINDOWS:
        return False
    readable, _, _ = select.select([descriptor], [], [], 0)
    return bool(readable)


def is_terminal(descriptor: int) -> bool:
    if not os.isatty(descriptor):
        return False
    if sys.platform == "win32":
        return win32.is_console(descriptor)
    return True


@contextmanager
def obeying_escapes(descriptor: int) -> Iterator[bool]:
    """Has a terminal act on escape sequences during the block, and yields whether it does."""
    if sys.platform == "win32":
        with win32.obeying_escapes(descriptor) as obeys:
            yield obeys
    else:
        yield True


def is_broken_pipe(descriptor: int, error: OSError) -> bool:
    """Whether a write failed because the reader has gone. On Windows that is EINVAL."""
    if IS_WINDOWS and error.errno == errno.EINVAL:
        return stat.S_ISFIFO(os.fstat(descriptor).st_mode)
    return error.errno == errno.EPIPE


def sync(descriptor: int) -> None:
    """Waits until what was written is on the disk. macOS's fsync leaves it in the disk's cache."""
    if sys.platform != "win32" and hasattr(fcntl, "F_FULLFSYNC"):
        try:
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
        except OSError as error:  # a file system that lacks it may give any other error
            if error.errno in _DATA_IS_LOST:
                raise
    os.fsync(descriptor)


def sync_folder(folder: str) -> None:
    """Makes a rename in this folder outlast a power failure, where the system can do that."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            sync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno not in _CANNOT_SYNC:
            raise
