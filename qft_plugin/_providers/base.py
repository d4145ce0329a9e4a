"""What the built-in providers share: trial division, then independent random rounds."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from fractions import Fraction

from .. import _arguments, _bounds, _engines
from .._contract import Verdict, Witness
from .._engines.interface import Engine

B = 50000  # Grantham's bound on trial divisors, and on draws without a usable one


class RandomizedProvider(ABC):
    name: str
    round_error: Fraction

    @abstractmethod
    def _rounds(self, engine: Engine, n: int, count: int) -> Iterator[Witness | None]:
        """For each of `count` rounds on an n that trial division left open: None if n passes."""

    def test(self, n: int, rounds: int) -> Verdict:
        n, rounds = _arguments.integer("n", n), _arguments.in_range("rounds", rounds, 1, 2**30)
        engine = _engines.select(n.bit_length())
        if (decided := self._trial_division(engine, n)) is not None:
            return decided
        done = 0
        for done, witness in enumerate(self._rounds(engine, n, rounds), 1):
            if witness is not None:
                return Verdict(False, self.name, done, exact=True, witness=witness)
        reached = _bounds.bits_reached(self.round_error, done)
        return Verdict(True, self.name, done, error_bits=reached)

    def count_passes(self, n: int, trials: int) -> int:
        """How many of `trials` single rounds n passes: test(n, 1) again and again, in lanes."""
        engine = _engines.select(n.bit_length())
        if (decided := self._trial_division(engine, n)) is not None:
            return trials if decided else 0
        return sum(witness is None for witness in self._rounds(engine, n, trials))

    def _trial_division(self, engine: Engine, n: int) -> Verdict | None:
        """Step 1. It stops at a power of two above sqrt(n), which shows only the size of n."""
        if n < 2:
            return Verdict(False, self.name, 0, exact=True)
        [factor] = engine.least_factors([n], min(B, 1 << (n.bit_length() + 1) // 2))
        if factor not in (0, n):
            return Verdict(False, self.name, 0, exact=True, witness=Witness(factor=factor))
        return Verdict(True, self.name, 0, exact=True) if n < B * B else None
