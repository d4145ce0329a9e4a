"""Reads and writes that never fall short unnoticed, also on a descriptor left non-blocking."""

import errno
import io
import os
import select
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

from .._errors import InputError
from . import files, system

STANDARD_INPUT = 0
STANDARD_OUTPUT = 1
STANDARD_ERROR = 2

_IS_A_FOLDER = "it is a folder, not a file"


def write_all(descriptor: int, data: bytes) -> None:
    """Writes every byte, or raises OSError."""
    rest = memoryview(data)
    while rest:
        try:
            written = os.write(descriptor, rest)
        except BlockingIOError:
            select.select([], [descriptor], [])
            continue
        except OSError as error:
            if system.is_broken_pipe(descriptor, error):
                raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from None
            raise
        if not written:
            raise OSError(0, "a write made no progress")
        rest = rest[written:]


def _read_some(descriptor: int, size: int) -> bytes:
    """Waits for input. Python's own streams take "nothing yet" for the end."""
    while True:
        try:
            return os.read(descriptor, size)
        except BlockingIOError:
            select.select([descriptor], [], [])


def _unreadable(error: OSError) -> InputError:
    if isinstance(error, IsADirectoryError):
        return InputError(_IS_A_FOLDER)
    return InputError(f"{files.reason(error)}, so it cannot be read")


class _Reader(io.RawIOBase):
    def __init__(self, descriptor: int, before_waiting: Callable[[], None] | None) -> None:
        self._descriptor = descriptor
        self._before_waiting = before_waiting

    def readable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._descriptor

    def readinto(self, buffer: Any) -> int:
        if self._before_waiting and not system.has_input(self._descriptor):
            self._before_waiting()
        try:
            data = _read_some(self._descriptor, len(buffer))
        except OSError as error:
            raise _unreadable(error) from None
        buffer[: len(data)] = data
        return len(data)


@contextmanager
def reading(name: str, before_waiting: Callable[[], None] | None = None) -> Iterator[BinaryIO]:
    """Opens a command's input.

    Args:
        name: A path, or "-" for standard input.
        before_waiting: Called whenever opening or reading may have to wait, as for a pipe.

    Yields:
        A buffered stream.

    Raises:
        InputError: It cannot be opened, or later read. The message leaves the name out.
    """
    if name == "-":
        yield io.BufferedReader(_Reader(STANDARD_INPUT, before_waiting))
        return
    if os.path.isdir(name):  # opening it on Windows would say "Permission denied"
        raise InputError(_IS_A_FOLDER)
    if before_waiting and not os.path.isfile(name):
        before_waiting()
    try:
        descriptor = files.open_existing(name, os.O_RDONLY)
    except OSError as error:
        raise _unreadable(error) from None
    try:
        yield io.BufferedReader(_Reader(descriptor, before_waiting))
    finally:
        files.close(descriptor)
