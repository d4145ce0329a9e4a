"""Input files, and output that appears whole or not at all."""

import errno
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import BinaryIO

from .._errors import ArgumentError, InputError


@contextmanager
def reading(name: str) -> Iterator[BinaryIO]:
    if name == "-":
        yield sys.stdin.buffer
    elif os.path.isdir(name):
        raise InputError("it is a folder, not a file")
    else:
        with open(name, "rb") as stream:
            yield stream


class Output:
    """Where a result will go. Made before the work starts, so that a bad place is refused then."""

    def __init__(
        self, name: str | None, force: bool, *, private: bool = False, binary: bool = False
    ) -> None:
        self.name = None if name == "-" else name
        self._force, self._mode = force, 0o600 if private else 0o666
        self.path: str | None = None  # of a regular file; a pipe or a device is written directly
        if self.name is None:
            if binary and sys.stdout.isatty():
                raise ArgumentError("DER is binary; write it to a file with -o")
        elif os.path.isdir(self.name) or not os.path.basename(self.name):
            raise ArgumentError(f"cannot write {self.name!r}: it names a folder, not a file")
        elif not _is_stream(self.name):
            self.path = os.path.realpath(self.name)
            if os.path.lexists(self.name) and not force:
                raise self._exists()
            with self._failures(), self._staged(self.path, b""), suppress(FileNotFoundError):
                os.lstat(self.path)  # a name that is too long fails here

    def _exists(self) -> ArgumentError:
        return ArgumentError(f"{self.name} exists; give --force to replace it")

    @contextmanager
    def _failures(self) -> Iterator[None]:
        """Names the user's file, not the temporary one."""
        try:
            yield
        except OSError as error:
            reason = "its folder does not exist" if error.errno == errno.ENOENT else error.strerror
            raise ArgumentError(f"cannot write {self.name}: {reason}") from None

    @contextmanager
    def _staged(self, path: str, data: bytes) -> Iterator[str]:
        """A complete file beside the target, with its final mode from its creation."""
        temporary = os.path.join(os.path.dirname(path), f".qft-{os.urandom(8).hex()}.tmp")
        try:
            with open(temporary, "xb", opener=lambda p, f: os.open(p, f, self._mode)) as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            yield temporary
        finally:
            with suppress(OSError):
                os.unlink(temporary)

    def _commit(self, temporary: str, path: str) -> None:
        if not self._force:
            try:
                os.link(temporary, path)  # unlike a rename, it fails if a file has appeared since
                return
            except OSError:  # that, or a file system without links
                if os.path.lexists(path):
                    raise self._exists() from None
        os.replace(temporary, path)

    def _send(self, data: bytes) -> None:
        if self.name is None:
            sys.stdout.buffer.write(data)
            sys.stdout.buffer.flush()
        else:
            with open(self.name, "ab") as stream:
                stream.write(data)

    def write(self, data: bytes) -> None:
        write_together([(self, data)])


def _is_stream(name: str) -> bool:
    if name in ("/dev/stdout", "/dev/stderr") or name.startswith("/dev/fd/"):
        return True
    try:
        mode = os.stat(name).st_mode
    except OSError:
        return False
    return stat.S_ISFIFO(mode) or stat.S_ISCHR(mode)


def write_together(results: list[tuple[Output, bytes]]) -> None:
    """No file is replaced until all of them are on the disk."""
    with ExitStack() as stack:
        staged = {}
        for output, data in results:
            if output.path:
                with output._failures():
                    staged[output] = stack.enter_context(output._staged(output.path, data))
        for output, data in results:
            if output.path:
                with output._failures():
                    output._commit(staged[output], output.path)
                _sync_folder(output.path)
            else:
                output._send(data)


def _sync_folder(path: str) -> None:
    with suppress(OSError):  # not every system can
        folder = os.open(os.path.dirname(path), os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
