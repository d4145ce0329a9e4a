"""Standard streams that may be closed, full or unbuffered, and still give the right exit code."""

import io
import os
import sys
from contextlib import suppress
from typing import Any, TextIO

from .._storage import system
from .._storage.descriptors import STANDARD_ERROR, STANDARD_INPUT, STANDARD_OUTPUT, write_all


class _Writer(io.RawIOBase):
    """Writes all or raises. Nothing is buffered, so nothing is left to fail at exit."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._descriptor

    def isatty(self) -> bool:
        return system.is_terminal(self._descriptor)

    def write(self, data: Any) -> int:
        try:
            write_all(self._descriptor, bytes(data))
        except OSError as error:
            if self._descriptor == STANDARD_OUTPUT:
                error.filename = "standard output"
                raise
            # A message that cannot be shown changes no result.
        return len(data)


def _text_stream(descriptor: int, original: TextIO | None) -> TextIO:
    if system.IS_WINDOWS and original and system.is_terminal(descriptor):
        return original  # the console takes no bytes
    encoding = original.encoding if original else "ascii"
    writer: Any = _Writer(descriptor)
    return io.TextIOWrapper(writer, encoding, "backslashreplace", write_through=True)


def _fill_if_closed(descriptor: int, flags: int) -> None:
    """A new file gets the lowest free descriptor, so the lower ones must have been filled."""
    try:
        os.fstat(descriptor)
    except OSError:
        with suppress(OSError):
            os.open(os.devnull, flags)


def secure() -> None:
    """Replaces the standard streams. It must be called before any file is opened."""
    # A closed descriptor would go to the next file opened, and our messages into that file. Each
    # is filled with one that is open the wrong way, so that using it still fails.
    _fill_if_closed(STANDARD_INPUT, os.O_WRONLY)
    _fill_if_closed(STANDARD_OUTPUT, os.O_RDONLY)
    _fill_if_closed(STANDARD_ERROR, os.O_RDONLY)
    sys.stdout = _text_stream(STANDARD_OUTPUT, sys.stdout)
    sys.stderr = _text_stream(STANDARD_ERROR, sys.stderr)
