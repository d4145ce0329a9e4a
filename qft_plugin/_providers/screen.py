"""The screen: a short trial division, and then the Fermat test to base 2.

It only ever rejects, and never rejects a prime. It counts as no round, and a number that passes
still gets all of step 1. With `safe`, it takes p, and rejects it if p or p div 2 is composite.
"""

import functools
import math
from collections.abc import Sequence
from itertools import compress

from .._engines import KERNEL_MAX_BITS, Engines
from .._engines.interface import Engine, Packed, pack
from .trial_division import DECIDED_BELOW, B, is_small_prime

Candidate = tuple[int, Packed]  # a position in the source, and a number that passed trial division

_SMALLEST_SCREENED_BITS = 17  # a smaller number could be one of the trial divisors, as B < 2^16
_UNSCREENED_BYTES = 3  # a verdict on so small a number costs less than a test to base 2
_MERTENS = 1.781  # e^gamma: 1 / (this * ln P) of all numbers have no prime factor up to P


def applies(bits: int, safe: bool) -> bool:
    """Whether a number of this size, and with `safe` its half, is above every trial divisor."""
    if safe:
        return bits - 1 >= _SMALLEST_SCREENED_BITS
    return bits >= _SMALLEST_SCREENED_BITS


@functools.lru_cache(maxsize=256)
def trial_limit(bits: int, safe: bool, alone: bool = False) -> int:
    """How far to divide; 0 for a size at which a number could itself be a divisor.

    It is about where one more divisor costs as much as the exponentiations that it saves. For a
    safe prime, each divisor rejects twice as many. A small number that is `alone` shares no lanes,
    so its exponentiation costs several times as much, and more divisors pay. A safe prime's limit
    is the same either way, so that a listener hears of the same candidates.
    """
    if not applies(bits, safe):
        return 0
    limit = max(256, bits * bits // (12 if safe else 24))
    if alone and not safe:
        limit = max(limit, 24 * bits)
    return min(B, limit)


def expected_survivors(bits: int, limit: int, safe: bool) -> float:
    """Numbers with no factor up to `limit` that it takes, on average, to find one prime."""
    per_prime = max(1.0, bits * math.log(2) / (_MERTENS * math.log(max(limit, 2))))
    return per_prime * per_prime if safe else per_prime


def passes(engines: Engines, n: int, safe: bool = False) -> bool:
    """The whole screen on one number from 0. Nearly every rejection is one call into the engine."""
    bits = n.bit_length()
    if bits <= 8 * _UNSCREENED_BYTES:
        return bool(without_small_factors(engines, [n], safe))
    limit = trial_limit(bits, safe, True)
    engine = engines.for_size(bits)
    if not engine.screen(n, limit, safe):
        return False
    return not safe or passes_base_2(engines, [engine.halve(pack(n))]) == [True]


class Screen:
    """The screen for a loop over a caller's numbers. It keeps each size's engine and limit."""

    def __init__(self, engines: Engines) -> None:
        self.engines = engines
        self._by_size: dict[int, tuple[Engine, int]] = {}

    def decide_exactly(self, n: int) -> bool | None:
        """Step 1 decides a small number. A larger one is rejected by the screen, or left open."""
        if n < DECIDED_BELOW:
            return is_small_prime(self.engines, n)
        bits = n.bit_length()
        engine, limit = self._by_size.get(bits) or self._prepare(bits)
        return None if engine.screen(n, limit) else False

    def rejects(self, n: int) -> bool:
        """For a caller who runs step 1 next, and so gets no answer about a small number here."""
        return n >= DECIDED_BELOW and self.decide_exactly(n) is False

    def _prepare(self, bits: int) -> tuple[Engine, int]:
        engine = self.engines.for_size(bits)
        entry = engine, trial_limit(bits, safe=False, alone=True)
        if engine.constant_time:  # any other is asked for each time, since that may warn
            self._by_size[bits] = entry
        return entry


def without_small_factors(engines: Engines, numbers: Sequence[int], safe: bool) -> list[Candidate]:
    """Trial division of numbers of any sizes, none negative. Those too small for it are kept."""
    kept: list[int] = []
    by_size: dict[int, list[int]] = {}  # places of numbers whose sizes are within a factor of two
    for place, n in enumerate(numbers):
        bits = n.bit_length()
        if applies(bits, safe):
            by_size.setdefault((bits - 1).bit_length(), []).append(place)
        else:
            kept.append(place)
    for places in by_size.values():
        alike = [numbers[place] for place in places]
        bits = max(map(int.bit_length, alike))
        factors = engines.for_size(bits).least_factors(alike, trial_limit(bits, safe), safe)
        kept += [place for place, factor in zip(places, factors, strict=True) if not factor]
    return [(place, pack(numbers[place])) for place in sorted(kept)]


def to_base_2(engines: Engines, safe: bool, batch: Sequence[Packed]) -> list[Packed]:
    """Those that pass the Fermat test to base 2, of some that have passed trial division."""
    alive = list(compress(batch, passes_base_2(engines, batch)))
    if not (safe and alive):
        return alive
    large = [p for p in alive if len(p) > _UNSCREENED_BYTES]
    halves = [engines.for_size(8 * len(p)).halve(p) for p in large]
    rejected = {
        p for p, passes in zip(large, passes_base_2(engines, halves), strict=True) if not passes
    }
    return [p for p in alive if p not in rejected]


def passes_base_2(engines: Engines, numbers: Sequence[Packed]) -> list[bool]:
    """Whether each passes to base 2, or is too small to be tested."""
    lengths = set(map(len, numbers))
    if len(lengths) == 1:  # as in every search for one size
        [length] = lengths
        if length > _UNSCREENED_BYTES:
            return engines.for_size(8 * length).fermat(numbers)

    # A number that is too large for the kernel must not take the others with it to gmpy2.
    for_kernel: list[int] = []
    too_large: list[int] = []
    for place, n in enumerate(numbers):
        if 8 * len(n) > KERNEL_MAX_BITS:
            too_large.append(place)
        elif len(n) > _UNSCREENED_BYTES:
            for_kernel.append(place)
    passed = [True] * len(numbers)
    for places in (for_kernel, too_large):
        if places:
            alike = [numbers[place] for place in places]
            results = engines.for_size(8 * max(map(len, alike))).fermat(alike)
            for place, result in zip(places, results, strict=True):
                passed[place] = result
    return passed
