"""Grantham's Random Quadratic Frobenius Test. docs/algorithm.md says where the order departs.

Step 1        Trial division: trial_division.py, which RandomizedProvider.test_many runs first.
Step 2        n is no square: _draws below, which settles that before it gives any pair.
The draw      A uniform admissible pair (b, c): _draws.
Steps 3 to 5  Engine.rejecting_steps, which _Rounds.run calls. They are written out in Python in
              _engines/gmp.py, and in constant time in _engines/c/frobenius.h.

A pair is held as (b, Q), where Q = -c. So the paper's b² + 4c is b² - 4Q.
"""

import functools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain

from .._contract import LateWitness, Provider, Witness
from .._engines.interface import Engine
from .._errors import EngineError, RandomnessError
from .._forks import late_import
from .._random import Source, block_size
from ..hookspecs import hookimpl
from .base import RandomizedProvider, Tally
from .trial_division import B

# Draws are reduced mod n by the engine, never retried: retries would show the top bits of n.
# That changes a pair's probability by a part in 2^127 at most. The paper's bound is below 1/7710 by
# three parts in a million, so 1/7710 still holds.
_SPARE_BITS = 128
# A number that is no square goes this many draws without a symbol of -1 with probability 2^-128.
_DRAWS_BEFORE_SQUARE_TEST = 64
_SPARE_PAIRS = 6  # drawn beyond those expected, since each call into the engine has its price
_MOST_PAIRS = 48  # in the first call

# The Jacobi symbols (b² + 4c | n) and (-c | n).
_ADMISSIBLE = (-1, 1)
_OPPOSITE = (1, -1)

# What a round starts from: an admissible (b, Q), or a factor of n that turned up first.
_Draw = tuple[int, int] | Witness


class _Rounds:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._source = Source()
        self._draws: dict[Tally, Iterator[_Draw]] = {}

    def run(self, batch: Sequence[Tally]) -> list[Witness | None]:
        draws = []
        for tally in batch:
            if tally not in self._draws:
                self._draws[tally] = _draws(self._engine, tally.n, self._source, tally.wanted)
            draws.append(next(self._draws[tally]))
        return _outcomes(self._engine, [tally.n for tally in batch], draws)


def _draws(engine: Engine, n: int, source: Source, wanted: int = 1) -> Iterator[_Draw]:
    """For each round, a uniform admissible pair, or a factor. `wanted` only sizes the batches.

    The bound needs the rounds that end in a factor too: see docs/algorithm.md.
    """
    failures = 0  # since the last draw that served
    may_be_square = True
    for (_, b, Q), symbols in chain.from_iterable(_uniform_pairs(engine, n, source, wanted)):
        failures += 1
        # Step 2. A symbol of -1 proves that n is no square, with no square root, whose time
        # varies. Each pair that serves has such a symbol, so no round runs before step 2 is done.
        if -1 in symbols:
            may_be_square = False

        draw: _Draw | None = None
        if symbols == _ADMISSIBLE:
            draw = b, Q
        elif symbols == _OPPOSITE:
            # This map is one-to-one mod n, and makes the two symbols change places. So it takes a
            # uniform pair with the opposite symbols to a uniform admissible one.
            draw = 2 * b, b * b - 4 * Q
        elif 0 in symbols:
            draw = _shared_factor_vartime(n, b, Q)
        if draw is None and may_be_square and failures == _DRAWS_BEFORE_SQUARE_TEST:
            draw = _square_root_vartime(n)

        if draw is not None:
            failures = 0
            yield draw
        elif failures == B:
            # The paper says "probable prime" here, but no round has run. With a sound source the
            # chance of getting here is about 2^-B.
            raise RandomnessError(f"the system's random source gave no usable pair in {B} draws")


def _uniform_pairs(
    engine: Engine, n: int, source: Source, wanted: int
) -> Iterator[Iterator[tuple[tuple[int, int, int], tuple[int, int]]]]:
    """Endless batches of (n, b, Q) with b and Q uniform mod n, each with its two Jacobi symbols."""
    bits = 8 * block_size(n.bit_length() + _SPARE_BITS)
    offset = 1 << bits  # added to each b, so that b² - 4Q is positive
    expected = 2 * wanted + _SPARE_PAIRS  # half of all pairs serve
    # The first call takes the whole batches that will almost surely be needed.
    likely = min(3 * wanted // 2, _MOST_PAIRS)
    count = min(expected, (likely + engine.lanes - 1) // engine.lanes * engine.lanes)
    while True:
        values = source.draw_at_least(bits, 2 * count)
        triples = [(n, offset | b, Q) for b, Q in zip(values[::2], values[1::2], strict=True)]
        yield zip(triples, engine.symbols(triples), strict=True)
        expected -= count
        count = min(engine.lanes, max(expected, _SPARE_PAIRS))


def _outcomes(
    engine: Engine, numbers: Sequence[int], draws: Sequence[_Draw]
) -> list[Witness | None]:
    """Steps 3 to 5 on each number with its draw: None if it passes, and otherwise the witness."""
    outcomes: list[Witness | None] = []
    places = []
    triples = []
    for place, (n, draw) in enumerate(zip(numbers, draws, strict=True)):
        if isinstance(draw, Witness):
            outcomes.append(draw)
        else:
            outcomes.append(None)
            places.append(place)
            triples.append((n, *draw))

    steps = engine.rejecting_steps(triples)
    for place, (n, b, Q), step in zip(places, triples, steps, strict=True):
        if step is not None:
            outcomes[place] = Witness(b=b % n, c=-Q % n, step=step)
    return outcomes


def _square_root_vartime(n: int) -> Witness | None:
    root = math.isqrt(n)
    return Witness(factor=root) if root * root == n else None


def _shared_factor_vartime(n: int, b: int, Q: int) -> Witness | None:
    """A prime gets here only when a value is 0 mod n: with probability 3/n."""
    for value in (b, Q, b * b - 4 * Q):
        factor = math.gcd(value, n)
        if 1 < factor < n:
            return Witness(factor=factor)
    return None


def _witnesses_vartime(engine: Engine, numbers: Sequence[int]) -> list[Witness]:
    """For composites with 2^(n-1) != 1. Steps 3 and 4 together give Q^((n-1)/2) = 1, so one of
    them rejects such an n whenever Q is 4."""
    witnesses = []
    for witness in _outcomes(engine, numbers, [_draw_with_4_vartime(n) for n in numbers]):
        if witness is None:
            raise EngineError(
                "a number failed to base 2 and passed a round: the arithmetic is faulty"
            )
        witnesses.append(witness)
    return witnesses


def _draw_with_4_vartime(n: int) -> _Draw:
    """The first admissible pair (b, 4) with b from 5, or a factor that turns up first."""
    gmpy2 = late_import("gmpy2")
    factor = _square_root_vartime(n)
    b = 4
    while factor is None:
        b += 1
        factor = _shared_factor_vartime(n, b, 4)
        if factor is None and gmpy2.jacobi(b * b - 16, n) == -1:
            return b, 4
    return factor


class _RQFT(RandomizedProvider):
    name = "rqft"
    round_error = Fraction(1, 7710)  # the paper's Theorem 2.6

    def _rounds(self, engine: Engine) -> _Rounds:
        return _Rounds(engine)

    def _base_2_witnesses(self, engine: Engine, numbers: Sequence[int]) -> list[LateWitness]:
        """Each costs a round. When the first is read, all are found, so that they share lanes."""
        witnesses: list[Witness] = []

        def find(place: int) -> Witness:
            if not witnesses:
                witnesses[:] = _witnesses_vartime(engine, numbers)
            return witnesses[place]

        return [LateWitness(functools.partial(find, place)) for place in range(len(numbers))]

    def _liar_share_vartime(self, factors: Sequence[int]) -> Fraction:
        liars = late_import("qft_plugin._providers.liars_vartime")  # out of every verdict's reach
        share: Fraction = liars.rqft_share(factors)
        return share


@hookimpl
def qft_providers() -> list[Provider]:
    return [_RQFT()]
