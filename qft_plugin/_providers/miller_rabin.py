"""The Miller-Rabin test with random bases."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from .._contract import Provider, Witness
from .._engines.interface import Engine
from .._errors import RandomnessError
from .._random import Source
from ..hookspecs import hookimpl
from .base import B, RandomizedProvider


def random_rounds(engine: Engine, numbers: Sequence[int]) -> Iterator[Witness | None]:
    """One round on each of the odd numbers, in no fixed order: None for each that passes."""
    source, waiting, zeros = Source(), list(numbers), 0
    while waiting:
        batch = [waiting.pop() for _ in range(min(engine.lanes, len(waiting)))]
        # At most phi(n)/4 bases lie, which is below 1/4 of them by a part in sqrt(n) or more.
        # With this many spare bits, the bias of reducing mod n is less than that margin.
        size = max(map(int.bit_length, batch)) * 3 // 2 + 128
        pairs = list(zip(batch, source.draw_at_least(size, len(batch)), strict=True))
        for (n, base), passed in zip(pairs, engine.miller_rabin(pairs), strict=True):
            zeros = zeros + 1 if passed is None else 0
            if zeros == B:
                raise RandomnessError(f"the system's random source gave no base in {B} draws")
            if passed is None:
                waiting.append(n)
            else:
                yield None if passed else Witness(base=base % n)


class _MillerRabin(RandomizedProvider):
    name = "miller-rabin"
    round_error = Fraction(1, 4)

    def _rounds(self, engine: Engine, n: int, count: int) -> Iterator[Witness | None]:
        return random_rounds(engine, [n] * count)


@hookimpl
def qft_providers() -> list[Provider]:
    return [_MillerRabin()]
