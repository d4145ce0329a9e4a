"""The Miller-Rabin test with random bases."""

from collections.abc import Sequence
from fractions import Fraction

from .._contract import Provider, Witness
from .._engines.interface import Engine
from .._errors import RandomnessError
from .._forks import late_import
from .._random import Source
from ..hookspecs import hookimpl
from .base import RandomizedProvider, Tally, batches_of_rounds
from .trial_division import B


class _Rounds:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._source = Source()
        self._zeros_in_a_row = 0

    def run(self, batch: Sequence[Tally]) -> list[Witness | None]:
        # The engine reduces each base mod n. At most phi(n)/4 bases lie, which is below 1/4 of them
        # by a part in sqrt(n) or more. With this many spare bits, the bias is below that margin.
        base_bits = max(tally.n.bit_length() for tally in batch) * 3 // 2 + 128
        results: dict[int, Witness | None] = {}
        while len(results) < len(batch):
            places = [place for place in range(len(batch)) if place not in results]
            bases = self._source.draw_at_least(base_bits, len(places))
            pairs = [(batch[place].n, base) for place, base in zip(places, bases, strict=True)]
            outcomes = self._engine.miller_rabin(pairs)
            for place, (n, base), passed in zip(places, pairs, outcomes, strict=True):
                if passed is None:  # the base is 0 mod n, so another is drawn
                    self._count_zero()
                else:
                    self._zeros_in_a_row = 0
                    results[place] = None if passed else Witness(base=base % n)
        return [results[place] for place in range(len(batch))]

    def _count_zero(self) -> None:
        self._zeros_in_a_row += 1
        if self._zeros_in_a_row == B:
            raise RandomnessError(f"the system's random source gave no base in {B} draws")


def all_pass(engine: Engine, numbers: Sequence[int], count: int) -> bool:
    """Whether each of these odd numbers passes `count` rounds. There is no trial division."""
    rounds = _Rounds(engine)
    for batch in batches_of_rounds([Tally(n, count) for n in numbers], engine.lanes):
        if any(witness is not None for witness in rounds.run(batch)):
            return False
    return True


class _MillerRabin(RandomizedProvider):
    name = "miller-rabin"
    round_error = Fraction(1, 4)

    def _rounds(self, engine: Engine) -> _Rounds:
        return _Rounds(engine)

    def _base_2_witnesses(self, engine: Engine, numbers: Sequence[int]) -> list[Witness]:
        return [Witness(base=2)] * len(numbers)

    def _liar_share_vartime(self, factors: Sequence[int]) -> Fraction:
        liars = late_import("qft_plugin._providers.liars_vartime")  # out of every verdict's reach
        share: Fraction = liars.miller_rabin_share(factors)
        return share


@hookimpl
def qft_providers() -> list[Provider]:
    return [_MillerRabin()]
