"""Owners, modes and access lists: a file that is replaced stays usable by whoever used it, and a
secret becomes readable by nobody else."""

import errno
import os
import stat
import sys

from .._forks import late_import
from . import system

_ACL = "system.posix_acl_access"
_SELINUX_LABEL = "security.selinux"
_PERMISSIONS = 0o777
_ROOT = 0


def user() -> int:
    """The user that we run as. Windows gives 0 as the owner of every file."""
    if sys.platform == "win32":
        return 0
    return os.geteuid()


def mode_after(old_mode: int, private: bool) -> int:
    """A secret keeps its group's access only if the old file was closed to others."""
    if private and old_mode & stat.S_IRWXO:
        return old_mode & stat.S_IRWXU
    return old_mode & _PERMISSIONS


def is_planted(path: str, old: os.stat_result) -> bool:
    """Whether it is another user's file in a folder such as /tmp, where anyone may put one."""
    folder = os.stat(os.path.dirname(path))
    is_shared = bool(folder.st_mode & stat.S_ISVTX and folder.st_mode & stat.S_IWOTH)
    return is_shared and old.st_uid not in (user(), folder.st_uid)


def is_sticky_for_us(path: str, old: os.stat_result) -> bool:
    """Whether the folder's sticky bit forbids us to rename the file."""
    folder = os.stat(os.path.dirname(path))
    is_sticky = bool(folder.st_mode & stat.S_ISVTX)
    return is_sticky and user() not in (_ROOT, old.st_uid, folder.st_uid)


def may_have_list_beyond_mode(path: str) -> bool:
    """Whether a file may have an access list that its mode does not limit, as on macOS."""
    if not system.IS_MACOS:
        return False
    return bool(late_import("qft_plugin._storage.darwin").may_have_access_list(path))


def inherit(descriptor: int, path: str, old: os.stat_result, private: bool) -> list[str]:
    """Gives a new file the owner, group, access list and mode of the old one at `path`.

    Returns the names of those that it could not keep.
    """
    if system.IS_WINDOWS:
        return []
    if private and is_planted(path, old):
        return ["owner", "group", "mode"]

    lost = []
    new = os.fstat(descriptor)
    if new.st_gid != old.st_gid and not _change_owner(descriptor, group=old.st_gid):
        lost.append("group")
    if new.st_uid != old.st_uid and not _change_owner(descriptor, owner=old.st_uid):
        lost.append("owner")

    mode = mode_after(old.st_mode, private)
    if private and "group" in lost:
        mode &= stat.S_IRWXU  # or the secret would be open to another group

    # Setting an access list sets the mode too, and would undo a narrower one.
    keeps_mode = mode == old.st_mode & _PERMISSIONS
    try:
        _copy_attributes(descriptor, path, with_acl=keeps_mode)
    except OSError:
        lost.append("access list")
        # A list can give the group, or some in it, less than the group bits say. Without it, they
        # would all have those rights, to read a secret or to change a public file.
        if private:
            mode &= stat.S_IRWXU
        else:
            mode &= ~stat.S_IWGRP

    if not system.change_mode(descriptor, mode):
        lost.append("mode")
    return lost


def _change_owner(descriptor: int, owner: int = -1, group: int = -1) -> bool:
    if sys.platform == "win32":
        return False
    try:
        os.fchown(descriptor, owner, group)
    except OSError:
        return False
    return True


def _copy_attributes(descriptor: int, path: str, with_acl: bool) -> None:
    """Copies the access list and the SELinux label, or raises OSError. Only Linux's are copied."""
    if may_have_list_beyond_mode(path):
        raise OSError(errno.ENOTSUP, os.strerror(errno.ENOTSUP))
    if sys.platform != "linux":
        return
    try:
        os.removexattr(descriptor, _ACL)  # one that the folder gave the new file
    except OSError as error:
        if error.errno not in (errno.ENODATA, errno.EOPNOTSUPP):  # it has none
            raise

    try:
        present = os.listxattr(path)
    except OSError as error:
        if error.errno == errno.EOPNOTSUPP:  # the file system has no attributes
            return
        raise
    if with_acl and _ACL in present:
        os.setxattr(descriptor, _ACL, os.getxattr(path, _ACL))
    if _SELINUX_LABEL in present:
        os.setxattr(descriptor, _SELINUX_LABEL, os.getxattr(path, _SELINUX_LABEL))
