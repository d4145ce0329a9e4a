"""The search for secret primes.

Each candidate is drawn afresh, so those that are rejected, in variable time, say nothing of the
one that is accepted.
"""

import math
from collections.abc import Callable, Iterator

from . import screen
from .search import Search, screened

Filter = Callable[[int], bool]

_DRAWS_AT_ONCE = 64


def expected_draws(bits: int, safe: bool = False) -> float:
    """An upper estimate of the odd numbers that it takes, on average, to find one prime."""
    odd_per_prime = bits * math.log(2) / 2 + 1
    return 2 * odd_per_prime**2 if safe else odd_per_prime


def expected_survivors(bits: int, safe: bool = False) -> float:
    return screen.expected_survivors(bits, screen.trial_limit(bits, safe), safe)


def candidates(
    search: Search,
    bits: int,
    *,
    safe: bool = False,
    least: int = 0,
    keep: Filter | None = None,
    record: list[int] | None = None,
) -> Iterator[int]:
    """Uniform numbers of `bits` bits, at least `least`, that are very likely prime.

    If `safe`, so is twice each plus one. `keep` sees only those that pass trial division.
    Every number drawn in range is added to `record`, which runs ahead of the results.
    """
    fixed = 1 << bits - 1 | (bits > 2)  # the top bit; and odd, unless 2 is in range

    def survivors() -> Iterator[int]:
        while search.spend(_DRAWS_AT_ONCE):
            drawn = [n | fixed for n in search.source.draw(bits, _DRAWS_AT_ONCE)]
            in_range = [n for n in drawn if n >= least]
            if record is not None:
                record.extend(in_range)
            yield from filter(keep, screen.without_small_factors(in_range, bits, safe))

    yield from screened(search.pool, survivors(), bits, safe)
    raise search.exhausted()
