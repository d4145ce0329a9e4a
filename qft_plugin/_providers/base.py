"""What the built-in providers share: trial division, a screen, then independent random rounds."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Protocol

from .. import _arguments, _bounds, _engines, _floor
from .._contract import LateWitness, Verdict, Witness, exact_verdict
from .._engines import Engines
from .._engines.interface import Engine, pack
from .._errors import ArgumentError, EngineError
from . import trial_division
from .screen import Screen, passes_base_2
from .trial_division import DECIDED_BELOW

_MOST_ROUNDS = 2**30


@dataclass(eq=False, repr=False, slots=True)
class Tally:
    """One number's way through a test."""

    n: int
    wanted: int  # the rounds that it must pass
    started: int = 0
    passed: int = 0
    verdict: Verdict | None = None


class Rounds(Protocol):
    """Runs the random rounds of one call, on odd numbers from 5."""

    def run(self, batch: Sequence[Tally]) -> list[Witness | None]:
        """One round with fresh parameters for each entry: None if it passed, else the witness."""


def batches_of_rounds(tallies: Sequence[Tally], lanes: int) -> Iterator[list[Tally]]:
    """Each number once for each round that it wants, in batches that fill the lanes. One that has
    got its verdict in the meantime starts no more rounds."""
    batch: list[Tally] = []
    for tally in tallies:
        while tally.verdict is None and tally.started < tally.wanted:
            count = min(tally.wanted - tally.started, lanes - len(batch))
            tally.started += count
            batch += [tally] * count
            if len(batch) == lanes:
                yield batch
                batch = []
    if batch:
        yield batch


def _undecided(tallies: Sequence[Tally]) -> list[Tally]:
    return [tally for tally in tallies if tally.verdict is None]


class RandomizedProvider(ABC):
    name: str
    round_error: Fraction
    _settled: Screen | None = None  # with its engines; without it, each call settles its own

    def on(self, engines: Engines) -> "RandomizedProvider":
        """The same provider, for a judge that has settled its engines."""
        other = type(self)()
        other._settled = Screen(engines)
        return other

    def _screen(self) -> Screen:
        return self._settled or Screen(_engines.settle())

    @abstractmethod
    def _rounds(self, engine: Engine) -> Rounds: ...

    @abstractmethod
    def _base_2_witnesses(
        self, engine: Engine, numbers: Sequence[int]
    ) -> Sequence[Witness | LateWitness]:
        """A witness for each n, given that 2^(n-1) is not 1 mod n."""

    @abstractmethod
    def _liar_share_vartime(self, factors: Sequence[int]) -> Fraction:
        """For the product of two or more odd primes."""

    def test(self, n: int, rounds: int) -> Verdict:
        return self._test_alone(n, rounds)

    def test_many(
        self, numbers: Sequence[int], rounds: Sequence[int], screen: bool
    ) -> list[Verdict]:
        if screen and len(numbers) == len(rounds) == 1:
            return [self._test_alone(numbers[0], rounds[0])]
        tallies = [
            Tally(_arguments.integer("n", n), self._wanted(count))
            for n, count in zip(numbers, rounds, strict=True)
        ]
        return self._test_together(self._screen().engines, tallies, screen)

    def _wanted(self, rounds: int) -> int:
        """The caller's rounds, or the floor's if those are more."""
        rounds = _count("rounds", rounds)
        floor = _floor.error_bits()
        return max(rounds, _bounds.rounds_needed(self.round_error, floor)) if floor else rounds

    def _test_alone(self, n: int, rounds: int) -> Verdict:
        """Most of a caller's numbers fail the screen, which does not say why. So their witness is
        found only if someone reads it."""
        n = _arguments.integer("n", n)
        wanted = self._wanted(rounds)
        screen = self._screen()
        if screen.rejects(n):
            find = functools.partial(self._witness_after_screen, screen.engines, n)
            return exact_verdict(False, self.name, 0, LateWitness(find))
        [verdict] = self._test_together(screen.engines, [Tally(n, wanted)], screen=False)
        return verdict

    def _witness_after_screen(self, engines: Engines, n: int) -> Witness:
        engine = engines.public().for_size(n.bit_length())  # n is rejected, and so no secret
        [factor] = trial_division.proper_factors(engine, [n])
        if factor:
            return Witness(factor=factor)
        [witness] = self._base_2_witnesses(engine, [n])
        return witness.find() if isinstance(witness, LateWitness) else witness

    def _test_together(
        self, engines: Engines, tallies: Sequence[Tally], screen: bool
    ) -> list[Verdict]:
        """The whole test. The numbers share the engine's lanes."""
        by_engine: dict[Engine, list[Tally]] = {}
        for tally in tallies:
            if tally.n < 2:
                tally.verdict = self._not_prime(None)
            else:
                by_engine.setdefault(engines.for_size(tally.n.bit_length()), []).append(tally)

        for engine, alike in by_engine.items():
            self._divide(engine, alike)
            left = _undecided(alike)
            if left and screen:
                results = passes_base_2(engines, [pack(tally.n) for tally in left])
                self._reject_to_base_2(engine, left, results)
                left = _undecided(left)
            if left:
                self._run_rounds(engine, left)
        verdicts = [tally.verdict for tally in tallies if tally.verdict is not None]
        if len(verdicts) != len(tallies):
            raise EngineError("a test ran fewer rounds than it was asked for")
        return verdicts

    def _divide(self, engine: Engine, tallies: Sequence[Tally]) -> None:
        """Step 1."""
        factors = trial_division.proper_factors(engine, [tally.n for tally in tallies])
        for tally, factor in zip(tallies, factors, strict=True):
            if factor:
                tally.verdict = self._not_prime(Witness(factor=factor))
            elif tally.n < DECIDED_BELOW:
                tally.verdict = exact_verdict(True, self.name, 0, None)

    def _reject_to_base_2(
        self, engine: Engine, tallies: Sequence[Tally], results: Sequence[bool]
    ) -> None:
        failed = [tally for tally, passed in zip(tallies, results, strict=True) if not passed]
        if not failed:
            return
        witnesses = self._base_2_witnesses(engine, [tally.n for tally in failed])
        for tally, witness in zip(failed, witnesses, strict=True):
            tally.verdict = self._not_prime(witness)

    def _run_rounds(self, engine: Engine, tallies: Sequence[Tally]) -> None:
        """A number is prime once it has passed every round, and composite at its first failure."""
        rounds = self._rounds(engine)
        for batch in batches_of_rounds(tallies, engine.lanes):
            for tally, witness in zip(batch, rounds.run(batch), strict=True):
                if tally.verdict is not None:
                    continue
                if witness is not None:
                    tally.verdict = self._not_prime(witness, tally.passed + 1)
                    continue
                tally.passed += 1
                if tally.passed == tally.wanted:
                    error_bits = _bounds.bits_reached(self.round_error, tally.passed)
                    tally.verdict = Verdict(True, self.name, tally.passed, error_bits=error_bits)

    def _not_prime(self, witness: Witness | LateWitness | None, rounds: int = 0) -> Verdict:
        return exact_verdict(False, self.name, rounds, witness)

    def decide_exactly(self, n: int) -> bool | None:
        """The screen or, for a small number, step 1."""
        return self._screen().decide_exactly(_arguments.integer("n", n))

    def count_passes(self, n: int, trials: int, bare: bool) -> int:
        """With no test to base 2. Even `bare` rounds need an odd number from 5."""
        n = _arguments.integer("n", n)
        trials = _count("trials", trials)
        engine = self._screen().engines.for_size(n.bit_length())
        if not bare or n < 5 or n % 2 == 0:
            if n < 2 or trial_division.proper_factors(engine, [n]) != [0]:
                return 0
            if n < DECIDED_BELOW:
                return trials
        rounds = self._rounds(engine)
        passes = 0
        for batch in batches_of_rounds([Tally(n, trials)], engine.lanes):
            passes += sum(1 for witness in rounds.run(batch) if witness is None)
        return passes

    def liar_share(self, factors: Sequence[int]) -> Fraction:
        """The caller vouches that the factors are prime: only a cheap test is made here."""
        primes = [_arguments.integer("each factor", factor) for factor in factors]
        if not primes or any(self.decide_exactly(p) is False for p in primes):
            raise ArgumentError("factors must hold one or more primes, and nothing else")
        if len(primes) == 1 or 2 in primes:  # a prime has no liars, and an even number no round
            return Fraction(0)
        return self._liar_share_vartime(primes)


def _count(name: str, value: object) -> int:
    if type(value) is int and 1 <= value <= _MOST_ROUNDS:
        return value
    return _arguments.in_range(name, value, 1, _MOST_ROUNDS)
