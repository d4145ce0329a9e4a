"""The file beside the output in which a long moduli run keeps what it has done.

It is a moduli file: a first comment that names the command, each group as it was found, and for
screening, comments `# screened COUNT SHA256` about the candidates so far. A last line without its
newline was cut short by a kill, and is dropped.
"""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

from .._errors import ArgumentError, InputError
from .._formats import moduli
from .._groups import pocklington
from .._primality import Plan
from .files import Output
from .terminal import complain

_POSITION = re.compile(r"# screened ([0-9]{1,18}) ([0-9a-f]{64})\n")


class Checkpoint:
    """With no stream, it keeps the groups in memory alone."""

    def __init__(self, name: str = "", stream: BinaryIO | None = None) -> None:
        self.name, self._stream = name, stream
        self.lines: dict[int, str] = {}  # by prime
        self.position: tuple[int, str] | None = None

    def misfit(self, reason: str) -> ArgumentError:
        return ArgumentError(
            f"{self.name} {reason}; run the command that made it again, or move it away"
        )

    def add(self, record: moduli.Record) -> None:
        if record.modulus not in self.lines:
            self.lines[record.modulus] = moduli.format_line(record)
            self._append(self.lines[record.modulus])

    def mark(self, count: int, digest: str) -> None:
        self.position = count, digest
        self._append(f"# screened {count} {digest}\n")

    def _append(self, line: str) -> None:
        if self._stream:
            self._stream.write(line.encode())
            self._stream.flush()
            os.fsync(self._stream.fileno())

    def _resume(self, stream: BinaryIO, heading: str, plan: Plan) -> None:
        """Each group is tested again: the file may have been changed since."""
        stream.seek(0)
        whole = 0
        for number, raw in enumerate(stream, 1):
            line = raw.decode("ascii", "replace")
            if number == 1 and not heading.startswith(line):
                raise self.misfit("is not a checkpoint of this command")
            if not line.endswith("\n"):
                break
            whole += len(raw)
            if position := _POSITION.fullmatch(line):
                self.position = int(position[1]), position[2]
            elif line.strip() and not line.startswith("#"):
                try:
                    self.lines[_safe_prime(line, plan)] = line
                except InputError as error:
                    raise InputError(f"{self.name}, line {number}: {error}") from None
        stream.truncate(whole)
        if not whole:
            self._append(heading)


def _safe_prime(line: str, plan: Plan) -> int:
    p = moduli.parse(line).modulus
    if not (p % 2 and plan.judge(p // 2) and pocklington(p // 2)):
        raise InputError("its modulus is not a safe prime")
    return p


def _lock(stream: BinaryIO, name: str) -> None:
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise ArgumentError(f"another run is using {name}") from None


@contextmanager
def kept_beside(output: Output, command: str, plan: Plan) -> Iterator[Checkpoint]:
    """When the block ends well, the groups go to the output and the checkpoint is removed."""
    if output.path is None:
        checkpoint = Checkpoint()
        yield checkpoint
        _deliver(checkpoint, output)
        return
    name = f"{output.name}.checkpoint"
    with open(name, "a+b") as stream:
        _lock(stream, name)
        checkpoint = Checkpoint(name, stream)
        checkpoint._resume(stream, f"# qft moduli {command} checkpoint\n", plan)
        try:
            yield checkpoint
            _deliver(checkpoint, output)
        except BaseException as error:
            if not checkpoint.lines and checkpoint.position is None:
                os.unlink(name)
            elif isinstance(error, KeyboardInterrupt | TimeoutError):
                kept = f"{len(checkpoint.lines)} group(s) are kept in {name}"
                complain(f"{kept}; run the same command again to go on")
            raise
    os.unlink(name)


def _deliver(checkpoint: Checkpoint, output: Output) -> None:
    by_size = sorted(checkpoint.lines, key=int.bit_length)
    output.write("".join(checkpoint.lines[p] for p in by_size).encode())
