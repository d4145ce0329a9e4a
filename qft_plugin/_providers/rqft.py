"""Grantham's Random Quadratic Frobenius Test. docs/algorithm.md says where the order departs."""

import math
from collections.abc import Iterator
from fractions import Fraction

from .._contract import Provider, Witness
from .._engines.interface import Engine
from .._errors import RandomnessError
from .._random import Source
from ..hookspecs import hookimpl
from .base import B, RandomizedProvider

# Draws are reduced mod n by the engine, never retried: retries would show the top bits of n.
_SPARE_BITS = 128
# A number that is no square goes this many draws without a symbol of -1 with probability 2^-128.
_DRAWS_BEFORE_SQUARE_TEST = 64


class _RQFT(RandomizedProvider):
    name = "rqft"
    round_error = Fraction(1, 7710)

    def _rounds(self, engine: Engine, n: int, count: int) -> Iterator[Witness | None]:
        draws = _draws(engine, n)
        while count:
            pairs: list[tuple[int, int]] = []
            while count and len(pairs) < engine.lanes:
                count -= 1
                draw = next(draws)
                if isinstance(draw, Witness):
                    yield draw
                else:
                    pairs.append(draw)
            for (b, c), step in zip(pairs, engine.rejecting_steps(n, pairs), strict=True):
                yield None if step is None else Witness(b=b % n, c=c % n, step=step)


def _draws(engine: Engine, n: int) -> Iterator[tuple[int, int] | Witness]:
    """For each round, a uniform admissible (b, c), or a factor that turned up first."""
    source, size = Source(), n.bit_length() + _SPARE_BITS
    failures, maybe_square = 0, True
    while failures < B:
        pairs = list(zip(*(source.draw_at_least(size, engine.lanes) for _ in "bc"), strict=True))
        for (b, c), symbols in zip(pairs, engine.symbols(n, pairs), strict=True):
            failures += 1
            # Step 2. A symbol of -1 proves that n is no square, without a square root,
            # whose time varies. So no round runs before step 2 is settled.
            maybe_square = maybe_square and -1 not in symbols
            if symbols == (-1, 1):
                failures = 0
                yield b, c
            elif 0 in symbols and (witness := _shared_factor_vartime(n, b, c)):
                failures = 0
                yield witness
            elif maybe_square and failures == _DRAWS_BEFORE_SQUARE_TEST and (root := _root(n)):
                failures = 0
                yield root
    # The paper says "probable prime" here. With a sound source the chance is about (3/4)^B.
    raise RandomnessError(f"the system's random source gave no usable pair in {B} draws")


def _root(n: int) -> Witness | None:
    root = math.isqrt(n)
    return Witness(factor=root) if root * root == n else None


def _shared_factor_vartime(n: int, b: int, c: int) -> Witness | None:
    """A prime gets here only when a value is 0 mod n: with probability 3/n."""
    for value in (b, c, b * b + 4 * c):
        if 1 < (factor := math.gcd(value, n)) < n:
            return Witness(factor=factor)
    return None


@hookimpl
def qft_providers() -> list[Provider]:
    return [_RQFT()]
