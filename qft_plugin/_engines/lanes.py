"""The C kernel as an engine: packs integers into records, and unpacks the results."""

import itertools
import os
from collections.abc import Callable, Sequence

from .._errors import EngineError
from .interface import Pairs, poll, watch

_Records = Sequence[Sequence[int]]
_SYMBOLS = (0, 1, -1)
# Lookups, so that a code that the kernel never gives is an error and not a pass.
_STEPS = {1: None, 3: 3, 4: 4, 5: 5}
_STRONG = {0: False, 1: True, 2: None}


class LaneEngine:
    constant_time = True

    def __init__(
        self, name: str, lanes: int, run: Callable[..., bytes], sieve: Callable[..., bytes]
    ) -> None:
        self.name, self.lanes, self._run, self._sieve = name, lanes, run, sieve

    def call(
        self, operation: str, records: _Records, bits: int = 0, limit: int = 0, backend: str = ""
    ) -> list[int]:
        """One result for each record. A field is as wide as `bits`, or else as the widest one."""
        poll()  # the kernel itself polls only within a long job
        fields = [field for record in records for field in record]
        if not fields:
            return []
        width = ((bits or max(map(int.bit_length, fields))) + 63) // 64 or 1
        data = b"".join([field.to_bytes(8 * width, "little") for field in fields])
        sizes = fields[0].bit_length(), width, limit
        out = self._run(backend or self.name, operation, *sizes, data, *watch.get())
        size = len(out) // len(records)
        return [int.from_bytes(out[i : i + size], "little") for i in range(0, len(out), size)]

    def _by_size(self, operation: str, records: _Records, backend: str = "") -> list[int]:
        """The moduli of one job must be of one size."""
        runs = itertools.groupby(records, lambda record: record[0].bit_length())
        return [x for _, run in runs for x in self.call(operation, list(run), backend=backend)]

    def least_factors(self, numbers: Sequence[int], limit: int) -> list[int]:
        return self.call("trial", [(n,) for n in numbers], limit=limit)

    def fermat(self, numbers: Sequence[int]) -> list[bool]:
        # For one or two numbers, scalar code is quicker than vectors that are nearly empty.
        backend = "portable" if len(numbers) <= 2 else ""
        return [x == 1 for x in self._by_size("fermat", [(n,) for n in numbers], backend)]

    def miller_rabin(self, pairs: Pairs) -> list[bool | None]:
        return [_STRONG[code] for code in self._by_size("miller_rabin", pairs)]

    def symbols(self, n: int, pairs: Pairs) -> list[tuple[int, int]]:
        codes = self.call("symbols", [(n, b, c) for b, c in pairs])
        return [(_SYMBOLS[code % 4], _SYMBOLS[code // 4]) for code in codes]

    def rejecting_steps(self, n: int, pairs: Pairs) -> list[int | None]:
        return [_STEPS[code] for code in self.call("frobenius", [(n, b, c) for b, c in pairs])]

    def invert(self, a: int, n: int, bits: int) -> int:
        return self.call("invert", [(n, a)], bits)[0]

    def multiply(self, a: int, b: int, bits: int) -> int:
        return self.call("multiply", [(a, b)], bits)[0]

    def divide(self, a: int, b: int, bits: int, divisor_bits: int) -> tuple[int, int]:
        [both], width = self.call("divide", [(a, b)], bits, divisor_bits), (bits + 63) // 64 * 64
        return both & ((1 << width) - 1), both >> width

    def gcd(self, a: int, b: int, bits: int) -> int:
        return self.call("gcd", [(a, b)], bits)[0]

    def sieve_vartime(self, start: int, step: int, count: int, primes: range) -> int:
        data = start.to_bytes((start.bit_length() + 7) // 8, "little")
        return int.from_bytes(self._sieve(data, step, count, primes.start, primes.stop), "little")


def load(name: str) -> LaneEngine:
    """The engine of that name, or an EngineError that says why it cannot run."""
    try:
        from . import _kernel
    except ImportError:
        if os.path.isdir(os.path.join(os.path.dirname(__file__), "c")):
            raise EngineError(
                "the C kernel is not installed in the source folder that Python imported"
                " (start Python elsewhere, or use `pip install -e .` with gcc or clang)"
            ) from None
        raise EngineError(
            "the C kernel is not installed (it is built at install time, with gcc or clang)"
        ) from None
    if not (lanes := _kernel.lanes(name)):
        raise EngineError("this CPU lacks AVX2 or FMA")
    return LaneEngine(name, lanes, _kernel.run, _kernel.sieve)
