"""Small operations on files, shared by outputs, locks and checkpoints."""

import os
import stat
import sys
from contextlib import suppress

from .._errors import warn
from . import system

if sys.platform == "win32":
    from . import win32

PRIVATE_MODE = 0o600
PUBLIC_MODE = 0o666  # before the umask


def reason(error: OSError) -> str:
    """Why a call failed, without the file's name."""
    return error.strerror or str(error)


def status(path: str) -> os.stat_result | None:
    """The status of a file, or None if there is none. Unlike os.path.exists, it hides no error."""
    try:
        return os.stat(path)
    except FileNotFoundError:
        return None


def is_same_file(one: str, other: str) -> bool:
    """Whether two names lead to one file, which need not exist yet.

    The paths are compared as well as the inode numbers, since on sshfs and the like those change.
    """
    if os.path.realpath(one) == os.path.realpath(other):
        return True
    try:
        return _has_same_inode(os.stat(one), os.stat(other))
    except OSError:
        return False


def is_open_on(descriptor: int, name: str) -> bool:
    """Whether a descriptor is open on the regular file of that name."""
    try:
        opened = os.fstat(descriptor)
        named = os.stat(name)
    except OSError:
        return False
    if not stat.S_ISREG(opened.st_mode):
        return False
    # On Linux, this name is a symbolic link to the file.
    return _has_same_inode(opened, named) or is_same_file(f"/proc/self/fd/{descriptor}", name)


def are_open_on_one_file(one: int, other: int) -> bool:
    """Whether two descriptors are open on the same regular file."""
    try:
        first, second = os.fstat(one), os.fstat(other)
    except OSError:
        return False
    if not stat.S_ISREG(first.st_mode):
        return False
    if _has_same_inode(first, second):
        return True
    # Where inode numbers change, Linux can still name each file.
    return sys.platform == "linux" and is_open_on(one, f"/proc/self/fd/{other}")


def _has_same_inode(one: os.stat_result, other: os.stat_result) -> bool:
    """A file system that has no inode numbers gives 0 for every file."""
    return one.st_ino != 0 and os.path.samestat(one, other)


def temporary_name(path: str, suffix: str) -> str:
    """A hidden, random name in the same folder as `path`."""
    return os.path.join(os.path.dirname(path), f".qft-{os.urandom(8).hex()}.{suffix}")


def open_existing(path: str, flags: int) -> int:
    return os.open(path, flags | system.BINARY)


def create(path: str, mode: int, flags: int = os.O_WRONLY) -> int:
    """Opens a new file. Raises FileExistsError if the name is taken, even by a symbolic link."""
    return os.open(path, flags | os.O_CREAT | os.O_EXCL | system.BINARY, mode)


def create_private(path: str) -> int:
    """As `create`, for a secret: nobody but its owner can open it, from its first moment."""
    if sys.platform == "win32":
        return win32.create_for_user_alone(path)
    return create(path, PRIVATE_MODE)


def open_to_owner(descriptor: int) -> None:
    """Lets the owner read and write a new file, even if the umask says otherwise."""
    mode = stat.S_IMODE(os.fstat(descriptor).st_mode)
    if mode & PRIVATE_MODE != PRIVATE_MODE:
        system.change_mode(descriptor, mode | PRIVATE_MODE)


def close(descriptor: int) -> None:
    """Closes a file whose content is synced or not wanted, so that an error here loses nothing."""
    with suppress(OSError):
        os.close(descriptor)


def remove(path: str) -> None:
    """Removes a file of ours if it is there. A failure is a warning."""
    try:
        os.unlink(path)
    except OSError as error:
        if os.path.lexists(path):
            warn(f"{path} could not be removed ({reason(error)}); delete it", UserWarning)
