"""Keeps two runs from working on the same files at once."""

import os
import zlib

from . import files, system


class BusyError(Exception):
    """Another run holds the file."""


class HeldFile:
    """A file that one run at a time opens, or creates: a checkpoint or a lock file.

    The caller arranges for `release` before it calls `acquire`, so that an interrupt at any
    point leaves no new file behind.

    Attributes:
        path: Its name.
        is_new: Whether this run created it.
        is_locked: Whether this run has its lock. Some file systems have no locks.
        is_disposable: Whether `release` removes it. At first, that is so if it is new.
    """

    def __init__(self, path: str) -> None:
        self.path = path
        self.is_new = not os.path.lexists(path)
        self.is_disposable = self.is_new
        self.is_locked = False
        self._descriptor: int | None = None

    def acquire(self, mode: int) -> int:
        """Opens it to read and append, and locks it where there are locks. `mode` is for a new one.

        Returns its descriptor. Raises BusyError or OSError.
        """
        flags = os.O_RDWR | os.O_APPEND | system.NO_FOLLOW
        try:
            if self.is_new:
                self._descriptor = files.create(self.path, mode, flags)
                files.open_to_owner(self._descriptor)
            else:
                self._descriptor = files.open_existing(self.path, flags)
            self.is_locked = system.lock(self._descriptor)
        except (FileExistsError, BlockingIOError):
            self.is_disposable = False
            raise BusyError from None
        if self.is_locked and os.fstat(self._descriptor).st_nlink == 0:
            # Its last holder removed it after we had opened it.
            self.is_disposable = False
            raise BusyError
        return self._descriptor

    def release(self) -> None:
        if system.IS_WINDOWS:  # which removes no open file
            self._close()
            self._dispose()
        else:
            self._dispose()  # while the lock still keeps other runs out
            self._close()

    def _dispose(self) -> None:
        if self.is_disposable:
            files.remove(self.path)

    def _close(self) -> None:
        if self._descriptor is not None:
            files.close(self._descriptor)


def lock_file_name(path: str) -> str:
    """The name of the lock file for `path`: the same in every run, and never too long."""
    folder, name = os.path.split(path)
    checksum = zlib.crc32(os.fsencode(name))
    return os.path.join(folder, f".qft-{checksum:08x}.lock")
