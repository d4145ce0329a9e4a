"""Step 1 of Grantham's test: division by the primes up to min(B, √n)."""

import functools
from collections.abc import Sequence

from .._engines import Engines
from .._engines.interface import Engine

B = 50000  # Grantham's bound on trial divisors, and on draws without a usable one
DECIDED_BELOW = B * B  # a smaller number is prime if step 1 finds no factor
TABLED_BELOW = 1 << 16


@functools.cache
def tabled_factors() -> bytearray:
    """The least factor of each composite below 2^16, and 0 for a prime. None of them is secret."""
    table = bytearray(TABLED_BELOW)
    for divisor in (*range(255, 2, -2), 2):  # downward, so that the least is written last
        multiples = range(divisor**2, TABLED_BELOW, divisor)
        table[divisor**2 :: divisor] = bytes([divisor]) * len(multiples)
    return table


def proper_factors(engine: Engine, numbers: Sequence[int]) -> list[int]:
    """For each number from 2, its least prime factor if step 1 finds a proper one, and else 0."""
    bits = max(map(int.bit_length, numbers), default=0)
    if 1 << bits <= TABLED_BELOW:
        return [tabled_factors()[n] for n in numbers]
    above_root = 1 << ((bits + 1) // 2)  # unlike √n, it shows only the size of n
    factors = engine.least_factors(numbers, min(B, above_root))
    return [0 if factor == n else factor for factor, n in zip(factors, numbers, strict=True)]


def is_small_prime(engines: Engines, n: int) -> bool:
    """For a number below DECIDED_BELOW."""
    engine = engines.for_size(n.bit_length())
    if n < TABLED_BELOW:
        return n > 1 and not tabled_factors()[n]
    return proper_factors(engine, [n]) == [0]
