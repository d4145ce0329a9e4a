"""Choose a provider, count the rounds, ask."""

import dataclasses
import math
import time
from dataclasses import dataclass
from typing import NamedTuple, SupportsIndex

from . import _arguments, _bounds, _engines
from ._contract import Provider, Verdict
from ._errors import ArgumentError, DisagreementError, PluginError
from ._events import ComparedEvent, VerdictEvent
from ._plugins import find_provider, plugin_manager

DEFAULT_ERROR_BITS = 128
_MAX_ERROR_BITS = 65536
_MAX_ROUNDS = 1_000_000
_LARGEST_GUESSABLE_BITS = 32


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


class Test(NamedTuple):
    """A provider, and the rounds that it is to run."""

    provider: Provider
    rounds: int

    def ask(self, n: int) -> Answer:
        start = time.perf_counter()
        if n < 2:
            verdict = Verdict(False, self.provider.name, 0, exact=True)
        else:
            verdict = self._checked(self.provider.test(n, self.rounds))
        return Answer(verdict, n.bit_length(), time.perf_counter() - start)

    def _checked(self, verdict: object) -> Verdict:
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
        if verdict.rounds < self.rounds:
            raise PluginError(f"provider {name!r} ran {verdict.rounds} of {self.rounds} rounds")
        bits = None if round_error is None else _bounds.bits_reached(round_error, verdict.rounds)
        return dataclasses.replace(verdict, error_bits=bits)


def publish(answers: list[Answer]) -> None:
    """Tells the hooks of one number's verdicts."""
    hook = plugin_manager().hook
    if hook.qft_verdict.get_hookimpls():
        for answer in answers:
            hook.qft_verdict(event=answer.event())
    for answer in answers[1:]:
        hook.qft_compared(event=ComparedEvent(first=answers[0].event(), second=answer.event()))


@dataclass(frozen=True)
class Plan:
    """The test, and the cross-check if there is one."""

    tests: tuple[Test, ...]

    def ask(self, n: int) -> list[Answer]:
        """The work, for any thread. No hook is called."""
        return [test.ask(n) for test in self.tests]

    def conclude(self, answers: list[Answer]) -> Verdict:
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

    def judge(self, n: int) -> Verdict:
        return self.conclude(self.ask(n))


@dataclass(frozen=True)
class Options:
    """The options that every test and generator takes."""

    error_bits: int | None = None
    rounds: int | None = None
    provider: str = "rqft"
    cross_check: str | None = None

    def plan(self, candidates: int = 1) -> Plan:
        """Rounds enough that the bound holds for this many numbers together."""
        first = self.test(find_provider(self.provider), candidates)
        if self.cross_check is None:
            return Plan((first,))
        second, round_error = find_provider(self.cross_check), first.provider.round_error
        if self.rounds is None:
            return Plan((first, self.lenient_test(second, candidates)))
        # The second provider is held to the bound that the first one reaches, up to the limit.
        bits = None
        if round_error is not None:
            bits = min(math.ceil(_bounds.bits_reached(round_error, first.rounds)), _MAX_ERROR_BITS)
        return Plan((first, Options(bits).lenient_test(second)))

    def test(self, provider: Provider, candidates: int = 1) -> Test:
        if self.rounds is not None:
            if self.error_bits is not None:
                raise ArgumentError("give error_bits (--error-bits) or rounds (--rounds), not both")
            return Test(provider, _arguments.in_range("rounds", self.rounds, 1, _MAX_ROUNDS))
        bits = self._bound()
        if provider.round_error is None:
            raise ArgumentError(
                f"provider {provider.name!r} has no proven bound, so it cannot meet error_bits;"
                " give rounds (--rounds), or use it as the cross-check"
            )
        return Test(provider, _bounds.rounds_needed(provider.round_error, bits, candidates))

    def lenient_test(self, provider: Provider, candidates: int = 1) -> Test:
        """As test(), but a provider with no proven bound runs once."""
        if provider.round_error is None and self.rounds is None:
            self._bound()
            return Test(provider, 1)
        return self.test(provider, candidates)

    def _bound(self) -> int:
        bits = DEFAULT_ERROR_BITS if self.error_bits is None else self.error_bits
        return _arguments.in_range("error_bits", bits, 1, _MAX_ERROR_BITS)


def announce_secret(bits: int) -> None:
    """Call before testing numbers of this size that may be secret."""
    if bits > _LARGEST_GUESSABLE_BITS:
        _engines.announce_secret(bits)


def check(
    n: SupportsIndex,
    *,
    error_bits: int | None = None,
    rounds: int | None = None,
    provider: str = "rqft",
    cross_check: str | None = None,
    max_bits: int = _arguments.MAX_BITS,
) -> Verdict:
    """Test n, and say how sure the answer is. A composite comes with a witness.

    Any composite is called prime with probability at most 2^-error_bits (2^-128 by default);
    or give `rounds`. If the `cross_check` provider answers otherwise, DisagreementError is raised.
    """
    number = _arguments.number(n, max_bits)
    plan = Options(error_bits, rounds, provider, cross_check).plan()
    announce_secret(number.bit_length())
    return plan.judge(number)


def is_prime(
    n: SupportsIndex,
    *,
    error_bits: int | None = None,
    rounds: int | None = None,
    provider: str = "rqft",
    cross_check: str | None = None,
    max_bits: int = _arguments.MAX_BITS,
) -> bool:
    """Whether n is prime: `check`, without the details."""
    return check(
        n,
        error_bits=error_bits,
        rounds=rounds,
        provider=provider,
        cross_check=cross_check,
        max_bits=max_bits,
    ).is_prime


def rounds_for(error_bits: int, provider: str = "rqft") -> int:
    """The rounds after which any one composite has passed with probability <= 2^-error_bits."""
    bits = _arguments.integer("error_bits", error_bits)
    return Options(bits).test(find_provider(provider)).rounds
