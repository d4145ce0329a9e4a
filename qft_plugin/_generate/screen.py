"""The cheap tests that weed candidates out. They only ever reject, and never reject a prime."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import TypeVar

from .. import _engines
from .._providers.base import B

_Item = TypeVar("_Item")

_SMALLEST_SCREENED_BITS = 17  # a smaller number could be one of the trial divisors
_MERTENS = 1.781  # e^gamma: 1 / (this * ln P) of all numbers have no prime factor up to P
_QUICK_LIMIT = 256


def batched(items: Iterable[_Item], size: int) -> Iterator[list[_Item]]:
    iterator = iter(items)
    while batch := list(islice(iterator, size)):
        yield batch


def trial_limit(bits: int, safe: bool) -> int:
    """About where one more divisor costs as much as the exponentiations that it saves."""
    return min(B, max(_QUICK_LIMIT, bits * bits // (16 if safe else 64)))


def expected_survivors(bits: int, limit: int, safe: bool) -> float:
    """Numbers with no factor up to `limit` that it takes, on average, to find one prime."""
    each = max(1.0, bits * math.log(2) / (_MERTENS * math.log(limit)))
    return each * each if safe else each


def without_small_factors(numbers: Sequence[int], bits: int, safe: bool) -> Sequence[int]:
    """Those n of `bits` bits that pass trial division; if `safe`, 2n + 1 must pass it too."""
    if bits < _SMALLEST_SCREENED_BITS:
        return numbers
    engine, deep = _engines.select(bits + safe), trial_limit(bits, safe)
    for limit in (_QUICK_LIMIT, deep) if safe else (deep,):
        factors = engine.least_factors(numbers, limit)
        numbers = [n for n, factor in zip(numbers, factors, strict=True) if not factor]
        if safe:
            factors = engine.least_factors([2 * n + 1 for n in numbers], limit)
            numbers = [n for n, factor in zip(numbers, factors, strict=True) if not factor]
    return numbers


def probable_primes(numbers: Sequence[int]) -> list[int]:
    """Those that pass the Fermat test to base 2. Those that are screened must be odd."""
    bits = max(map(int.bit_length, numbers), default=0)
    if bits < _SMALLEST_SCREENED_BITS:
        return list(numbers)
    passed = _engines.select(bits).fermat(numbers)
    return [n for n, passes in zip(numbers, passed, strict=True) if passes]


def probable_safe_halves(numbers: Sequence[int]) -> list[int]:
    """Those q for which q and 2q + 1 both pass."""
    return [p // 2 for p in probable_primes([2 * q + 1 for q in probable_primes(numbers)])]
