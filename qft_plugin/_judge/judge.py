"""Choose a provider, count the rounds, ask, and tell the hooks."""

import copy
import dataclasses
import functools
import math
import time
from collections.abc import Callable, Iterator, Sequence
from itertools import islice, repeat
from typing import NamedTuple

from .. import _arguments, _bounds, _engines
from .._contract import Provider, Verdict
from .._deadline import poll
from .._engines.interface import pack
from .._errors import ArgumentError, DisagreementError, PluginError
from .._events import ComparedEvent, VerdictEvent
from .._providers.base import RandomizedProvider
from . import budget
from .plugins import find_provider, plugin_manager

DEFAULT_ERROR_BITS = 128
_MAX_ERROR_BITS = 65536
_MAX_ROUNDS = 1_000_000


class Answer(NamedTuple):
    verdict: Verdict
    bits: int
    seconds: float

    def event(self) -> VerdictEvent:
        verdict = self.verdict
        return VerdictEvent(
            provider=verdict.provider,
            bits=self.bits,
            is_prime=verdict.is_prime,
            exact=verdict.exact,
            rounds=verdict.rounds,
            error_bits=verdict.error_bits,
            seconds=self.seconds,
        )


Answers = Sequence[Answer]  # on one number: the provider's, then the cross-check's


class Demand(NamedTuple):
    """What is asked of one provider."""

    provider: Provider
    rounds: int  # for a number that is judged alone
    error_bits: int | None  # a bound that those meet, and that a whole call must meet too

    def ask(self, numbers: Sequence[int], rounds: Sequence[int], screen: bool) -> list[Answer]:
        """A built-in provider takes the numbers together, and they share its time equally."""
        if not isinstance(self.provider, RandomizedProvider):
            # Here and below, no map(): it would take a plugin's StopIteration for the end.
            return [self._ask_stranger(n, k) for n, k in zip(numbers, rounds, strict=True)]
        start = time.perf_counter()
        verdicts = self.provider.verdicts(numbers, rounds, screen)
        seconds = (time.perf_counter() - start) / max(len(numbers), 1)
        return [Answer(v, n.bit_length(), seconds) for v, n in zip(verdicts, numbers, strict=True)]

    def ask_unscreened(self, n: int) -> Answer:
        return self.ask([n], [self.rounds], screen=False)[0]

    def _ask_stranger(self, n: int, rounds: int) -> Answer:
        start = time.perf_counter()
        if n < 2:
            verdict = Verdict(False, self.provider.name, 0, exact=True)
        else:
            verdict = self._checked(self.provider.test(n, rounds), rounds)
        seconds = time.perf_counter() - start
        poll()  # it knows nothing of the time limit
        return Answer(verdict, n.bit_length(), seconds)

    def _checked(self, verdict: object, rounds: int) -> Verdict:
        """Holds a provider to its contract. But for `exact`, the bound is worked out here."""
        name, round_error = self.provider.name, self.provider.round_error
        if not (
            isinstance(verdict, Verdict)
            and isinstance(verdict.is_prime, bool)
            and verdict.provider == name
        ):
            raise PluginError(f"provider {name!r} must return a Verdict with a bool and its name")
        if verdict.exact:
            return verdict
        if not verdict.is_prime:
            return dataclasses.replace(verdict, error_bits=None)
        if verdict.rounds < rounds:
            raise PluginError(f"provider {name!r} ran {verdict.rounds} of {rounds} rounds")
        bits = None if round_error is None else _bounds.bits_reached(round_error, verdict.rounds)
        return dataclasses.replace(verdict, error_bits=bits)


def demand(
    provider: Provider, error_bits: int | None, rounds: int | None, lenient: bool = False
) -> Demand:
    """If `lenient`, a provider with no proven bound runs once, and is not refused."""
    if rounds is not None:
        if error_bits is not None:
            raise ArgumentError("give error_bits (--error-bits) or rounds (--rounds), not both")
        return Demand(provider, _arguments.in_range("rounds", rounds, 1, _MAX_ROUNDS), None)
    bits = DEFAULT_ERROR_BITS if error_bits is None else error_bits
    bits = _arguments.in_range("error_bits", bits, 1, _MAX_ERROR_BITS)
    if provider.round_error is not None:
        return Demand(provider, _bounds.rounds_needed(provider.round_error, bits), bits)
    if lenient:
        return Demand(provider, 1, None)
    raise ArgumentError(
        f"provider {provider.name!r} has no proven bound, so it cannot meet error_bits;"
        " give rounds (--rounds), or use it as the cross-check"
    )


class Judge:
    """The test, and the cross-check if there is one. The bound holds for each number alone, and
    any thread may use it; see `sharing` for a bound on a whole call."""

    def __init__(
        self,
        error_bits: int | None = None,
        rounds: int | None = None,
        provider: str = "rqft",
        cross_check: str | None = None,
    ) -> None:
        first = demand(find_provider(provider), error_bits, rounds)
        self.demands = [first]
        if cross_check is not None:
            # Under `rounds`, it is held to the bound that the first one reaches, up to the limit.
            if rounds is not None and (error := first.provider.round_error) is not None:
                reached = math.ceil(_bounds.bits_reached(error, first.rounds))
                error_bits = min(reached, _MAX_ERROR_BITS)
            second = demand(find_provider(cross_check), error_bits, None, lenient=True)
            self.demands.append(second if rounds is None else second._replace(error_bits=None))
        self.provider = first.provider
        # A screen may not stand in for a third party's provider, nor for a cross-check.
        self.allows_screen = cross_check is None and isinstance(self.provider, RandomizedProvider)
        self._rounds: list[Iterator[int]] = [repeat(each.rounds) for each in self.demands]

    def sharing(self, expected: int) -> "Judge":
        """For one call, in one thread: the chance that it ever accepts a composite is within the
        bound. `expected` is how many numbers the call will probably need judged."""
        other = copy.copy(self)
        other._rounds = [
            map(max, repeat(each.rounds), budget.shares(error, each.error_bits, expected))
            if each.error_bits and (error := each.provider.round_error)
            else repeat(each.rounds)
            for each in self.demands
        ]
        return other

    def at_least(self, error_bits: int) -> "Judge | None":
        """With the stricter of its own bound and this one. None if the provider proves none."""
        first, *second = self.demands
        if first.provider.round_error is None:
            return None
        if (first.error_bits or 0) >= error_bits:
            return self
        rounds = max(first.rounds, _bounds.rounds_needed(first.provider.round_error, error_bits))
        other = copy.copy(self)
        other.demands = [Demand(first.provider, rounds, error_bits), *second]
        other._rounds = [repeat(each.rounds) for each in other.demands]
        return other

    def task(self, numbers: Sequence[int], screen: bool = False) -> Callable[[], list[Answers]]:
        """Fixes each number's rounds now. The work may then run in any thread, and calls no hook.

        `screen` is for numbers that have met none, and so are probably composite.
        """
        rounds = [list(islice(each, len(numbers))) for each in self._rounds]
        return functools.partial(self._work, numbers, rounds, screen)

    def tasks(self, numbers: Sequence[int], apart: bool) -> list[Callable[[], list[Answers]]]:
        """One for each number, for workers to share; or else one for all, which fills the lanes."""
        return [self.task([n]) for n in numbers] if apart else [self.task(numbers)]

    def _work(self, numbers: Sequence[int], rounds: list[list[int]], screen: bool) -> list[Answers]:
        asked = zip(self.demands, rounds, strict=True)
        return list(zip(*(each.ask(numbers, k, screen) for each, k in asked), strict=True))

    def verdicts(self, numbers: Sequence[int], screen: bool = False) -> Iterator[Verdict]:
        return (conclude(answers) for answers in self.task(numbers, screen)())

    def verdict(self, n: int, screen: bool = False) -> Verdict:
        return conclude(self.task([n], screen)()[0])

    def accepts(self, n: int, safe: bool = False) -> bool:
        """For a number that a screen has passed."""
        return bool(self.verdict(n >> safe)) and (not safe or pocklington(n))


def publish(answers: Answers) -> None:
    """Tells the hooks of one number's verdicts."""
    hook = plugin_manager().hook
    if hook.qft_verdict.get_hookimpls():
        for answer in answers:
            hook.qft_verdict(event=answer.event())
    for answer in answers[1:]:
        hook.qft_compared(event=ComparedEvent(first=answers[0].event(), second=answer.event()))


def conclude(answers: Answers) -> Verdict:
    """The hooks and the verdict, for the caller's thread."""
    publish(answers)
    first, last = answers[0].verdict, answers[-1].verdict
    if first.is_prime != last.is_prime:
        yes, no = (first, last) if first else (last, first)
        raise DisagreementError(
            f"providers disagree on a {answers[0].bits}-bit number: {yes.provider!r} accepts"
            f" it after {yes.rounds} round(s), and {no.provider!r} rejects it"
        )
    return first


def pocklington(p: int) -> bool:
    """For a prime q = p div 2: whether p is a prime, and 2q + 1.

    As q > sqrt(p) - 1, 2^(p-1) = 1 mod p and gcd(2^2 - 1, p) = 1 prove it.
    """
    engine = _engines.select(p.bit_length())
    return engine.least_factors([p], 3) == [0] and engine.fermat([pack(p)]) == [True]
