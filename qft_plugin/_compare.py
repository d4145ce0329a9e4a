"""Providers side by side."""

import functools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import SupportsIndex

from . import _arguments, _engines
from ._contract import Verdict
from ._errors import ArgumentError, ArgumentTypeError
from ._judge.answers import Answer, publish
from ._judge.plugins import built_in_providers, find_provider, provider_names, running_on
from ._judge.rounds import ProviderTest, provider_test
from ._providers import rqft
from ._providers.trial_division import DECIDED_BELOW

_MOST_TRIALS = 10_000_000


@dataclass(frozen=True, kw_only=True)
class Measurement:
    """How one provider did in a comparison.

    Attributes:
        verdict: Its verdict, from the whole test with its trial division.
        seconds: The time that the verdict took.
        round_error: Its proven worst case for one round, or None.
        trials: The single rounds that were counted.
        passes: How many of those the number passed.
        by_trial_division: Trial division gave the verdict. Unless `bare`, it then also decided
            every trial, and `passes` says nothing about the rounds.
        bare: The trials ran with no trial division. RQFT's `round_error` does not cover that. It
            is False for a provider that has no way to leave its trial division out.
        liar_share: The exact chance that one bare round calls the number prime when it is not, so
            0 for a prime. It is None without `factors`, and for a provider that cannot give it.
            It can give the factors away, so the repr leaves it out.
    """

    verdict: Verdict
    seconds: float
    round_error: Fraction | None
    trials: int
    passes: int
    by_trial_division: bool = False
    bare: bool = False
    # An older pickle lacks this field, and gets the default from the class.
    liar_share: Fraction | None = field(default=None, repr=False)


@dataclass(frozen=True)
class Comparison:
    """What `compare` found.

    Attributes:
        bits: The number's size.
        results: A Measurement for each provider, in the order asked.
    """

    bits: int
    results: tuple[Measurement, ...]

    @property
    def agree(self) -> bool:
        """Whether all gave the same verdict."""
        return len({result.verdict.is_prime for result in self.results}) == 1


def compare(
    n: SupportsIndex,
    providers: str | Iterable[str] | None = None,
    *,
    error_bits: int | None = None,
    rounds: int | None = None,
    trials: int = 0,
    bare: bool = False,
    factors: Iterable[SupportsIndex] | None = None,
    max_bits: int = _arguments.MAX_BITS,
) -> Comparison:
    """Have several providers judge n, with no test to base 2 first, and count their mistakes.

    Args:
        n: An integer of any type but bool.
        providers: A provider's name, or several names. By default, all that are installed.
        error_bits: Each verdict is to the bound 2^-error_bits, 2^-128 by default. A provider with
            no proven bound runs one round.
        rounds: This many rounds for each verdict, in place of `error_bits`.
        trials: Also count how many of this many single rounds n passes. Up to 10,000,000.
        bare: Count those rounds with no trial division, which decides most well-known pseudoprimes
            before any round. RQFT's bound of 1/7710 needs trial division, so it does not cover
            such a round. An even number, and one below 5, is still decided without any.
        factors: The prime factors of n, with repeats, in any order. Each result then has its exact
            `liar_share`. That takes variable time, so keep the factors of a key in use out of it.
        max_bits: A larger number is refused.

    Returns:
        A Comparison, whose `results` hold each provider's `verdict`, `seconds`, `trials`, `passes`
        and `liar_share`. A disagreement makes its `agree` False, and is not raised.

    Raises:
        ArgumentError: An option cannot be used, n has more than `max_bits` bits, a factor is not
            prime, or the product of the factors is not n.
        ArgumentTypeError: An argument has the wrong type.
        RandomnessError: The system's random source fails or repeats itself.
        PluginError: A provider breaks its contract.
    """
    number = _arguments.number(n, max_bits)
    trials = _arguments.in_range("trials", trials, 0, _MOST_TRIALS)
    bare = _arguments.flag("bare", bare)
    engines = _engines.settle()
    tests = tests_for(engines, providers, error_bits, rounds)
    primes = None if factors is None else _checked_factors_vartime(number, factors)
    answers = _timed_answers(engines, tests, number)
    publish(answers)
    results = [
        Measurement(
            verdict=answer.verdict,
            seconds=answer.seconds,
            round_error=test.provider.round_error,
            trials=trials,
            passes=test.checked.count_passes(number, trials, bare),
            by_trial_division=_is_from_trial_division(number, answer.verdict),
            bare=bare and test.checked.counts_passes and number >= 5 and number % 2 == 1,
            liar_share=None if primes is None else test.checked.liar_share(primes),
        )
        for test, answer in zip(tests, answers, strict=True)
    ]
    return Comparison(number.bit_length(), tuple(results))


def tests_for(
    engines: _engines.Engines,
    providers: Iterable[str] | None,
    error_bits: int | None,
    rounds: int | None,
) -> list[ProviderTest]:
    if providers is None:
        providers = provider_names()
    elif isinstance(providers, str) or not isinstance(providers, Iterable):
        providers = [providers]
    tests = [
        provider_test(find_provider(name), engines, error_bits, rounds, needs_bound=False)
        for name in providers
    ]
    if not tests:
        raise ArgumentError("there is no provider to compare")
    return tests


def _checked_factors_vartime(n: int, factors: Iterable[SupportsIndex]) -> list[int]:
    """They are secret, so an error names one by its position, and no hook hears of their tests."""
    if isinstance(factors, str | bytes | bytearray | Mapping) or not isinstance(factors, Iterable):
        raise ArgumentTypeError(f"factors must be a list of integers, not {type(factors).__name__}")
    if n < 2:
        raise ArgumentError("a number below 2 has no prime factors; leave out factors (--factor)")

    # The product comes first: it costs little, and limits the size and count of what is tested.
    primes = []
    rest = n
    for position, given in enumerate(factors, 1):
        subject = factor_at(position)
        factor = _arguments.integer(subject, given)
        if factor < 2:
            raise ArgumentError(f"{subject} is not prime")
        if rest % factor:
            fault = "does not divide n" if n % factor else "repeats a prime too often"
            raise ArgumentError(f"the product of the factors is not n: {subject} {fault}")
        rest //= factor
        primes.append(factor)
    if rest != 1:
        raise ArgumentError(
            "the product of the factors is less than n; give each prime as often as it divides n"
        )

    # Our own RQFT at the default bound, whichever providers and bound are being compared.
    [provider] = rqft.qft_providers()
    test = provider_test(provider, _engines.settle(), None, None)
    answers = test.checked.answers(primes, [test.rounds] * len(primes), screen=False)
    for position, answer in enumerate(answers, 1):
        if not answer.verdict.is_prime:
            raise ArgumentError(f"{factor_at(position)} is not prime")
    return primes


def factor_at(position: int) -> str:
    """How a message names a factor. The first has position 1."""
    return f"the factor at position {position}"


def _timed_answers(
    engines: _engines.Engines, tests: Iterable[ProviderTest], n: int
) -> list[Answer]:
    """Each test's answer on n, with no screen. No time includes start-up, and no hook is called."""
    engines.public().for_size(n.bit_length())  # which runs its self-checks for this size
    _warm_up()
    answers = []
    for test in tests:
        answers += test.checked.answers([n], [test.rounds], screen=False)
    return answers


@functools.cache
def _warm_up() -> None:
    """Builds the tables that the built-in providers share, and runs their code once."""
    for provider in built_in_providers():
        for prime in (7, 2**61 - 1):
            running_on(_engines.settle(secret=False), provider).test(prime, 1)


def _is_from_trial_division(n: int, verdict: Verdict) -> bool:
    if n < 2 or not verdict.exact or verdict.rounds:
        return False
    if verdict.is_prime:
        return n < DECIDED_BELOW  # a plugin may prove a larger one by other means
    return getattr(verdict.witness, "factor", None) is not None
