"""The C kernel as an engine: packs integers into records, and unpacks the results."""

import functools
import os
import struct
from collections.abc import Iterator, Sequence
from typing import Any, Protocol, cast

from .._deadline import poll, watch
from .._errors import EngineError
from .interface import Form, Packed, Pairs, Sifted, Triples, pack

_Records = Sequence[Sequence[int]]
_SYMBOLS = (0, 1, -1)
# Lookups, so that a code that the kernel never gives is an error and not a pass.
_STEPS = {1: None, 3: 3, 4: 4, 5: 5}
_STRONG = {0: False, 1: True, 2: None}
_FEW = 2
_NEEDS = {"avx512": "AVX-512", "avx2": "AVX2 or FMA", "neon": "ARM64's NEON"}
_DROPPED, _SURVIVED = b"\0", 2  # of the fates that sift gives


class Kernel(Protocol):
    """As in _kernel.pyi."""

    def run(self, *arguments: Any) -> bytes: ...
    def sift(self, *arguments: Any) -> bytes: ...
    def sieve(self, *arguments: Any) -> bytes: ...


def _words(bits: int) -> int:
    return (bits + 63) // 64 or 1


def _alike(sizes: Sequence[int]) -> Iterator[list[int]]:
    """The places of numbers that may share lanes: those within a quarter of the largest's size."""
    group: list[int] = []
    for place in sorted(range(len(sizes)), key=sizes.__getitem__, reverse=True):
        if group and 4 * sizes[place] < 3 * sizes[group[0]]:
            yield group
            group = []
        group.append(place)
    if group:
        yield group


@functools.lru_cache(maxsize=8)
def _packed_form(form: Form) -> tuple[bytes, int]:
    """As kernel.h lays it out, and its width. A candidate out of range is below 4 high."""
    width = _words(form.high.bit_length() + 2)
    fields = [form.first, form.factor, form.mask, form.low, form.high]
    fields += [field for term in form.wheel for field in term]
    return b"".join(field.to_bytes(8 * width, "little") for field in fields), width


class LaneEngine:
    constant_time = True

    def __init__(self, name: str, lanes: int, kernel: Kernel) -> None:
        self.name, self.lanes, self.kernel = name, lanes, kernel
        # For a number or two, scalar code is quicker than a vector that is nearly empty.
        self.scalar = self if lanes == 1 else LaneEngine("portable", 1, kernel)

    def _run(self, operation: str, bits: int, width: int, limit: int, data: bytes) -> bytes:
        poll()  # the kernel itself polls only within a long job
        return self.kernel.run(self.name, operation, bits, width, limit, data, *watch.get())

    def call(self, operation: str, records: _Records, bits: int = 0, limit: int = 0) -> list[int]:
        """One result for each record. A field is as wide as `bits`, or else as the widest one."""
        fields = [field for record in records for field in record]
        if not fields:
            return []
        width = _words(bits or max(map(int.bit_length, fields)))
        data = b"".join([field.to_bytes(8 * width, "little") for field in fields])
        out = self._run(operation, fields[0].bit_length(), width, limit, data)
        size = len(out) // len(records)
        if size == 8:
            return list(struct.unpack(f"<{len(records)}Q", out))
        return [int.from_bytes(out[i : i + size], "little") for i in range(0, len(out), size)]

    def _in_lanes(self, operation: str, records: _Records) -> list[int]:
        sizes, results = [record[0].bit_length() for record in records], [0] * len(records)
        if len(set(sizes)) == 1:
            return self.call(operation, records)
        for group in _alike(sizes):
            spread = sizes[group[0]] - sizes[group[-1]]
            found = self.call(operation, [records[place] for place in group], limit=spread)
            for place, result in zip(group, found, strict=True):
                results[place] = result
        return results

    def layout(self, bits: int) -> tuple[int, int]:
        """The radix, in bits, and the count of limbs for a modulus of this size."""
        return divmod(self.call("layout", [(1 << bits - 1 | 1,)])[0], 1 << 16)

    def least_factors(self, numbers: Sequence[int], limit: int, safe: bool = False) -> list[int]:
        return self.call("trial_safe" if safe else "trial", [(n,) for n in numbers], limit=limit)

    def sift(self, blocks: Sequence[bytes], form: Form, limit: int, safe: bool) -> Sifted:
        poll()
        fields, width = _packed_form(form)
        out = self.kernel.sift(fields, width, form.size, limit, safe, b"".join(blocks))
        fates, length = out[: len(blocks)].replace(_DROPPED, b""), (form.high.bit_length() + 7) // 8
        survivors, position = [], -1
        for at in range(len(blocks), len(out), 8 * width):
            position = fates.index(_SURVIVED, position + 1)
            survivors.append((position, out[at : at + length]))
        return Sifted(len(fates), survivors)

    def fermat(self, numbers: Sequence[Packed]) -> list[bool]:
        """Sizes are taken in whole bytes, since a look at the top byte would let it out."""
        sizes, results = list(map(len, numbers)), [False] * len(numbers)
        if len(set(sizes)) == 1:
            return self._fermat(numbers, sizes[0], sizes[0])
        for group in _alike(sizes):
            found = self._fermat([numbers[i] for i in group], sizes[group[0]], sizes[group[-1]])
            for place, result in zip(group, found, strict=True):
                results[place] = result
        return results

    def _fermat(self, numbers: Sequence[Packed], longest: int, shortest: int) -> list[bool]:
        bits, width = 8 * longest, _words(8 * longest)
        if shortest < 8 * width:
            numbers = [n.ljust(8 * width, b"\0") for n in numbers]
        engine, spread = self.scalar if len(numbers) <= _FEW else self, bits - 8 * shortest + 7
        out = engine._run("fermat", bits, width, min(spread, bits - 2), b"".join(numbers))
        return [code == 1 for code in out[::8]]

    def screen(self, n: int, limit: int) -> bool:
        return self.least_factors([n], limit) == [0] and self.fermat([pack(n)]) == [True]

    def halve(self, n: Packed) -> Packed:
        width = _words(8 * len(n))
        data = b"".join(field.ljust(8 * width, b"\0") for field in (n, b"\2"))
        return self._run("divide", 0, width, 2, data)[: len(n)].removesuffix(b"\0")

    def miller_rabin(self, pairs: Pairs) -> list[bool | None]:
        return [_STRONG[code] for code in self._in_lanes("miller_rabin", pairs)]

    def symbols(self, triples: Triples) -> list[tuple[int, int]]:
        codes = self._in_lanes("symbols", triples)
        return [(_SYMBOLS[code % 4], _SYMBOLS[code // 4]) for code in codes]

    def rejecting_steps(self, triples: Triples) -> list[int | None]:
        return [_STEPS[code] for code in self._in_lanes("frobenius", triples)]

    def is_power(self, n: int, a: int, exponent: int, b: int) -> bool:
        return self.scalar.call("is_power", [(n, a, exponent, b)]) == [1]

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
        struck = self.kernel.sieve(data, step, count, primes.start, primes.stop)
        return int.from_bytes(struck, "little")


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
        raise EngineError(f"this CPU lacks {_NEEDS[name]}")
    return LaneEngine(name, lanes, cast(Kernel, _kernel))
