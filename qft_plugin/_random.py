"""Random numbers from a source that is watched for faults."""

import os
from collections.abc import Callable

from ._errors import RandomnessError

RandFunc = Callable[[int], bytes]

_LEAST_BYTES = 32  # so that a sound source never repeats a block
_REMEMBERED = 1 << 14


class Source:
    """One call's draws, from `randfunc` or else the operating system."""

    def __init__(self, randfunc: RandFunc | None = None) -> None:
        self._read = os.urandom if randfunc is None else randfunc
        self._name = "the system's random source" if randfunc is None else "randfunc"
        self._seen: set[bytes] = set()
        self._checked = False

    def bits(self, count: int) -> int:
        """A uniform number below 2^count."""
        size = max((count + 7) // 8, _LEAST_BYTES)
        if not self._checked:
            # A call may need just one draw, and one block alone cannot show a stuck source.
            self._checked = True
            self._block(size)
            self._block(size)
        return int.from_bytes(self._block(size), "big") & ((1 << count) - 1)

    def _block(self, size: int) -> bytes:
        try:
            block = self._read(size)
        except Exception as error:
            raise RandomnessError(f"{self._name} failed: {type(error).__name__}") from error
        if not isinstance(block, bytes | bytearray) or len(block) != size:
            raise RandomnessError(f"{self._name} did not return the {size} bytes asked for")
        block = bytes(block)
        if block in self._seen:
            raise RandomnessError(f"{self._name} is stuck: it gave the same bytes twice")
        if len(self._seen) == _REMEMBERED:
            self._seen.clear()
        self._seen.add(block)
        return block
