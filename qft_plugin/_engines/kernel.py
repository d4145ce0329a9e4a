"""The C kernel as an engine: packs integers into records, and unpacks the results."""

import functools
import operator
import struct
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, product, repeat
from typing import Literal, Protocol

from .._deadline import poll, watch
from .interface import Form, Packed, Pairs, Sifted, Triples

# The known answers for one size. An engine is chosen, and checked, for a batch's largest number. So
# it calls this for each group of smaller ones, whose length may have code of its own.
SizeCheck = Callable[["KernelEngine", int], None]

_Records = Sequence[Sequence[int]]
_LITTLE: Iterator[Literal["little"]] = repeat("little")  # for map(), which is quicker than a loop
_MODULUS = operator.itemgetter(0)

# The kernel's codes. They are looked up, so that one which it never gives is an error, not a pass.
_SYMBOL = {0: 0, 1: 1, 2: -1}
_SYMBOLS = {a + 4 * b: (_SYMBOL[a], _SYMBOL[b]) for a, b in product(_SYMBOL, repeat=2)}
_STEPS = {1: None, 3: 3, 4: 4, 5: 5}
_STRONG = {0: False, 1: True, 2: None}
_DROPPED = b"\0"  # among the fates that sift gives
_SURVIVED = b"\2"
_ACROSS, _SAFE = 1, 2  # the manners of a screen

_SMALL_BITS = 256  # up to here, one number stays in registers
# The sizes at which one number across an engine's vectors is quicker than on `portable`.
_ACROSS_BITS = {"ifma": range(257, 16385), "avx512": range(257, 16385), "avx2": range(257, 8193)}
_FEW = 2  # so many numbers are quicker one by one than in a vector that is nearly empty


class Kernel(Protocol):
    """The C extension, as c/module.c defines it."""

    def lanes(self, backend: str, /) -> int: ...
    def run(
        self,
        backend: str,
        operation: str,
        bits: int,
        width: int,
        limit: int,
        records: bytes,
        poll: Callable[[], None],
        alarm: bytearray,
        /,
    ) -> bytes: ...
    def screen(
        self,
        backend: str,
        manner: int,
        n: bytes,
        bits: int,
        limit: int,
        poll: Callable[[], None],
        alarm: bytearray,
        /,
    ) -> bool: ...
    def sift(
        self,
        backend: str,
        form: bytes,
        width: int,
        size: int,
        limit: int,
        safe: bool,
        blocks: bytes,
        /,
    ) -> bytes: ...
    def sieve(self, start: bytes, step: int, count: int, low: int, high: int, /) -> bytes: ...


def _words(bits: int) -> int:
    return (bits + 63) // 64 or 1


def _alike(sizes: Sequence[int]) -> Iterator[list[int]]:
    """The places of numbers that may share lanes: those within a quarter of the largest's size.
    Each group runs from its largest to its smallest."""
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
    for weight, count in form.wheel:
        fields += [weight, count]
    return b"".join(field.to_bytes(8 * width, "little") for field in fields), width


class KernelEngine:
    constant_time = True

    def __init__(self, name: str, lanes: int, kernel: Kernel, verify_size: SizeCheck) -> None:
        self.name = name
        self.lanes = lanes
        self.kernel = kernel
        self.scalar = self if lanes == 1 else KernelEngine("portable", 1, kernel, verify_size)
        self.across_bits = _ACROSS_BITS.get(name, range(0))
        self._verify_size = verify_size

    def _run(self, operation: str, bits: int, width: int, limit: int, data: bytes) -> bytes:
        poll()  # the kernel itself polls only within a long job
        return self.kernel.run(self.name, operation, bits, width, limit, data, *watch.get())

    def call(self, operation: str, records: _Records, bits: int = 0, limit: int = 0) -> list[int]:
        """One result for each record. A field is as wide as `bits`, or else as the widest one.

        `limit` is the operation's one public parameter, as in kernel.h: the largest trial divisor,
        the bits of a long division's divisor, or how many bits shorter a modulus may be.
        """
        fields = list(chain.from_iterable(records))
        if not fields:
            return []
        width = _words(bits or max(map(int.bit_length, fields)))
        data = b"".join(map(int.to_bytes, fields, repeat(8 * width), _LITTLE))
        modulus = fields[0]
        out = self._run(operation, modulus.bit_length(), width, limit, data)
        size = len(out) // len(records)
        if size == 8:
            return list(struct.unpack(f"<{len(records)}Q", out))
        return [int.from_bytes(out[i : i + size], "little") for i in range(0, len(out), size)]

    def _in_lanes(self, operation: str, records: _Records) -> list[int]:
        """For records that each start with a modulus, of any size."""
        sizes = list(map(int.bit_length, map(_MODULUS, records)))
        if len(set(sizes)) == 1:
            return self.call(operation, records)
        results = [0] * len(records)
        for group in _alike(sizes):
            self._verify_size(self, sizes[group[0]])
            spread = sizes[group[0]] - sizes[group[-1]]
            found = self.call(operation, [records[place] for place in group], limit=spread)
            for place, result in zip(group, found, strict=True):
                results[place] = result
        return results

    def layout(self, bits: int, operation: str = "layout") -> tuple[int, int]:
        """The radix, in bits, and the count of limbs for a modulus of this size."""
        [both] = self.call(operation, [((1 << (bits - 1)) | 1,)])
        return divmod(both, 1 << 16)

    def least_factors(self, numbers: Sequence[int], limit: int, safe: bool = False) -> list[int]:
        return self.call("trial_safe" if safe else "trial", [(n,) for n in numbers], limit=limit)

    def screen(self, n: int, limit: int, safe: bool = False) -> bool:
        bits = n.bit_length()
        data = n.to_bytes((bits + 63) // 64 * 8, "little")
        callback, alarm = watch.get()  # polled within a long job; a short one is soon over
        manner = _ACROSS if bits > _SMALL_BITS and bits in self.across_bits else 0
        if safe:
            manner |= _SAFE
        return self.kernel.screen(self.name, manner, data, bits, limit, callback, alarm)

    def sift(self, blocks: Sequence[bytes], form: Form, limit: int, safe: bool) -> Sifted:
        poll()
        fields, width = _packed_form(form)
        out = self.kernel.sift(self.name, fields, width, form.size, limit, safe, b"".join(blocks))
        # `out` has a fate for each block, and then each survivor in `width` words.
        fates_in_range = out[: len(blocks)].replace(_DROPPED, b"")
        length = (form.high.bit_length() + 7) // 8
        survivors = []
        position = -1
        for start in range(len(blocks), len(out), 8 * width):
            position = fates_in_range.index(_SURVIVED, position + 1)
            survivors.append((position, out[start : start + length]))
        return Sifted(len(fates_in_range), survivors)

    def fermat(self, numbers: Sequence[Packed]) -> list[bool]:
        """Sizes are taken in whole bytes, since a look at the top byte would let it out."""
        sizes = list(map(len, numbers))
        if len(set(sizes)) == 1:
            return self._fermat(numbers, sizes[0], sizes[0])
        results = [False] * len(numbers)
        for group in _alike(sizes):
            self._verify_size(self, 8 * sizes[group[0]])
            found = self._fermat([numbers[i] for i in group], sizes[group[0]], sizes[group[-1]])
            for place, result in zip(group, found, strict=True):
                results[place] = result
        return results

    def _fermat(self, numbers: Sequence[Packed], longest: int, shortest: int) -> list[bool]:
        """`longest` and `shortest` are in bytes."""
        bits = 8 * longest
        width = _words(bits)
        if shortest < 8 * width:
            numbers = [n.ljust(8 * width, b"\0") for n in numbers]
        least_bits = max(8 * shortest - 7, 2)
        job = bits, width, bits - least_bits, b"".join(numbers)
        if len(numbers) > _FEW and self.lanes > 1:
            out = self._run("fermat", *job)
        elif bits <= _SMALL_BITS:
            out = self._run("small_fermat", *job)
        elif bits in self.across_bits:
            out = self._run("across_fermat", *job)
        else:
            out = self.scalar._run("fermat", *job)
        return [code == 1 for code in out[::8]]

    def halve(self, n: Packed) -> Packed:
        width = _words(8 * len(n))
        data = b"".join(field.ljust(8 * width, b"\0") for field in (n, b"\2"))
        quotient = self._run("divide", 0, width, 2, data)[: len(n)]
        return quotient.removesuffix(b"\0")

    def miller_rabin(self, pairs: Pairs) -> list[bool | None]:
        return [_STRONG[code] for code in self._in_lanes("miller_rabin", pairs)]

    def symbols(self, triples: Triples) -> list[tuple[int, int]]:
        return [_SYMBOLS[code] for code in self._in_lanes("symbols", triples)]

    def rejecting_steps(self, triples: Triples) -> list[int | None]:
        return [_STEPS[code] for code in self._in_lanes("frobenius", triples)]

    def is_power(self, n: int, a: int, exponent: int, b: int) -> bool:
        return self.scalar.call("is_power", [(n, a, exponent, b)]) == [1]

    def invert(self, a: int, n: int, bits: int) -> int:
        [inverse] = self.call("invert", [(n, a)], bits)
        return inverse

    def multiply(self, a: int, b: int, bits: int) -> int:
        [result] = self.call("multiply", [(a, b)], bits)
        return result

    def divide(self, a: int, b: int, bits: int, divisor_bits: int) -> tuple[int, int]:
        [both_fields] = self.call("divide", [(a, b)], bits, divisor_bits)
        field_bits = 64 * _words(bits)
        quotient = both_fields & ((1 << field_bits) - 1)
        remainder = both_fields >> field_bits
        return quotient, remainder

    def gcd(self, a: int, b: int, bits: int) -> int:
        [divisor] = self.call("gcd", [(a, b)], bits)
        return divisor

    def sieve_vartime(self, start: int, step: int, count: int, primes: range) -> int:
        data = start.to_bytes((start.bit_length() + 7) // 8, "little")
        struck = self.kernel.sieve(data, step, count, primes.start, primes.stop)
        return int.from_bytes(struck, "little")
