"""The source of public safe primes: a window from a random start, under a deep joint sieve.

Its time and memory accesses give the result away, so no secret may come from here.
"""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

from .. import _forks
from .._engines import Engines
from .._engines.interface import pack
from .._providers import screen
from .._random import Source
from .._work.pool import Pool
from . import batches, draws
from .progression import Progression

_SAFE_PRIMES_PER_WINDOW = 4  # on average, so that 98% of searches sieve once
_TWIN_PRIME_CONSTANT = 1.3203  # 2 C_2, in Hardy and Littlewood's estimate
_SLICE = 1 << 22  # of the range of sieving primes, for one task
_LARGEST_STEP = 240  # the sieve's cost grows with it
_LEAST_LENGTH = 1 << 56  # of a progression, so that windows neither meet nor hold a sieving prime
_SPARE_BITS = 128  # drawn beyond what a start needs, so that reducing it leaves no bias to speak of


class _SieveTask(NamedTuple):
    """The numbers q = start + i step, for i below `length`, and the primes to sieve them by."""

    start: int
    step: int
    length: int
    primes: range


def _sieve(engines: Engines, task: _SieveTask) -> int:
    engine = engines.for_size(task.start.bit_length())
    return engine.sieve_vartime(task.start, task.step, task.length, task.primes)


def suits(numbers: Progression) -> bool:
    return (
        numbers.safe
        and numbers.has_one_size
        and numbers.step <= _LARGEST_STEP
        and numbers.length >= _LEAST_LENGTH
    )


def sieve_limit(engines: Engines, bits: int) -> int:
    """About where one more prime costs as much as the exponentiations that it saves."""
    limit = 2**26 * (bits / 2048) ** 4
    if engines.for_size(bits).name == "gmpy2":  # it sieves in Python
        limit /= 8
    return int(min(max(limit, 2**12), 2**30))


def expected_survivors(engines: Engines, bits: int) -> float:
    return screen.expected_survivors(bits, sieve_limit(engines, bits), safe=True)


def _window_length(bits: int) -> int:
    """Of the numbers p = 11 mod 12, about 6 * 2 C_2 / (ln p)^2 are safe primes."""
    ln_p = bits * math.log(2)
    return int(_SAFE_PRIMES_PER_WINDOW * ln_p**2 / (6 * _TWIN_PRIME_CONSTANT))


def window(
    pool: Pool, engines: Engines, source: Source, numbers: Progression
) -> Iterator[screen.Candidate]:
    """The p in one window for which neither p nor p div 2 has a small factor."""
    gmpy2 = _forks.late_import("gmpy2")

    step = numbers.step
    length = _window_length(numbers.bits)
    [drawn] = source.draw(numbers.bits + _SPARE_BITS, 1)
    start = numbers.first + step * (drawn % (numbers.length - length))

    limit = sieve_limit(engines, numbers.bits)
    tasks = (
        _SieveTask(start // 2, step // 2, length, primes=range(low, min(low + _SLICE, limit)))
        for low in range(0, limit, _SLICE)
    )
    alive = gmpy2.bit_mask(length)  # bit i stands for start + i step
    for struck in pool.map(functools.partial(_sieve, engines), tasks):
        alive &= ~struck

    index = alive.bit_scan1()
    while index is not None:
        yield index, pack(start + index * step)
        index = alive.bit_scan1(index + 1)


def likely_safe_primes(
    pool: Pool, engines: Engines, source: Source, numbers: Progression
) -> Iterator[int]:
    """Those that pass the screen, from one window after another."""
    cap = math.ceil(draws.CAP_FACTOR / _SAFE_PRIMES_PER_WINDOW)
    fruitless_windows = 0
    while fruitless_windows < cap:
        fruitless_windows += 1
        sieved = window(pool, engines, source, numbers)
        for _, p in batches.survivors(pool, engines, sieved, numbers.bits, safe=True):
            fruitless_windows = 0
            yield p
    raise draws.exhausted(pool.monitor.candidates)
