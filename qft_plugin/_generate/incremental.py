"""The search for public safe primes: a window from a random start, under a deep joint sieve.

Its time and memory accesses give the result away, so no secret may come from here.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import gmpy2

from .. import _engines
from .._groups import pocklington
from .._pool import Pool
from . import screen
from .search import Search, Settings, screened

SMALLEST_BITS = 64  # below this a window would not fit

_GROUPS_PER_WINDOW = 4  # on average, so that 98% of searches sieve once
_TWIN_PRIME_CONSTANT = 1.3203
_SLICE = 1 << 22  # of the range of sieving primes, for one task


class Congruence(NamedTuple):
    """p = residue mod modulus. It must rule out the factors of the modulus in p and q."""

    residue: int
    modulus: int


ANY = Congruence(11, 12)


class _SieveTask(NamedTuple):
    start: int
    step: int
    length: int
    primes: range


def _sieve(task: _SieveTask) -> int:
    return _engines.select(task.start.bit_length()).sieve_vartime(*task)


def sieve_limit(bits: int) -> int:
    """About where one more prime costs as much as the exponentiations that it saves."""
    limit = 2**26 * (bits / 2048) ** 4
    if _engines.select(bits).name == "gmpy2":  # it sieves in Python
        limit /= 8
    return int(min(max(limit, 2**12), 2**30))


def expected_survivors(bits: int) -> float:
    return screen.expected_survivors(bits, sieve_limit(bits), safe=True)


def _window(search: Search, bits: int, congruence: Congruence) -> Iterator[int]:
    """The q in one window for which neither q nor 2q + 1 has a small factor."""
    step = congruence.modulus // 2
    length = int(_GROUPS_PER_WINDOW * (bits * math.log(2)) ** 2 / (6 * _TWIN_PRIME_CONSTANT))
    lowest = 1 << bits - 2
    start = lowest + search.source.draw(bits + 128, 1)[0] % (lowest - (length + 1) * step)
    start += (congruence.residue // 2 - start) % step

    limit, alive = sieve_limit(bits), gmpy2.bit_mask(length)
    slices = (range(low, min(low + _SLICE, limit)) for low in range(0, limit, _SLICE))
    for _, struck in search.pool.map(_sieve, (_SieveTask(start, step, length, s) for s in slices)):
        alive &= ~struck
    index = alive.bit_scan1()
    while index is not None and search.spend(1):
        yield start + index * step
        index = alive.bit_scan1(index + 1)


def safe_prime(search: Search, bits: int, congruence: Congruence) -> int:
    """Whatever the workers did, p is accepted only on tests made in this thread."""
    while search.spend(1):  # so that empty windows, too, come to an end
        for q in screened(search.pool, _window(search, bits, congruence), bits, safe=True):
            if search.plan.judge(q) and pocklington(q):
                search.pool.abandon()
                search.monitor.found += 1
                return 2 * q + 1
    raise search.exhausted()


def one_safe_prime(
    settings: Settings, pool: Pool, task: str, bits: int, congruence: Congruence
) -> int:
    survivors = expected_survivors(bits)
    search = Search(settings, pool, survivors)
    search.begin(task, bits, 1, survivors)
    return safe_prime(search, bits, congruence)
