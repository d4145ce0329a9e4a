"""Calls a provider, ours or another's, and holds what it returns to the contract."""

import dataclasses
import functools
import inspect
import time
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from .. import _arguments, _bounds, _signatures
from .._contract import Provider, Verdict
from .._deadline import poll
from .._errors import PluginError
from .answers import Answer

# The optional methods of a provider, and their parameters.
_OPTIONAL = {
    "test_many": ("numbers", "rounds", "screen"),
    "decide_exactly": ("n",),
    "count_passes": ("n", "trials", "bare"),
    "liar_share": ("factors",),
}


class CheckedProvider:
    """A provider sees no number below 2. Where it lacks an optional method, `test` serves."""

    def __init__(self, provider: Provider) -> None:
        self._provider = provider
        self._test_many = _optional_method(provider, "test_many")
        self._decide_exactly = _optional_method(provider, "decide_exactly")
        self._count_passes = _optional_method(provider, "count_passes")
        self._liar_share = _optional_method(provider, "liar_share")
        self.decides_exactly = self._decide_exactly is not None
        self.counts_passes = self._count_passes is not None
        self.tests_many = self._test_many is not None

    def test(self, n: int, rounds: int) -> Verdict:
        """From the provider's `test`, even if it has `test_many`. n is at least 2."""
        return self._checked(self._provider.test(n, rounds), rounds)

    def answer(self, n: int, rounds: int, screen: bool) -> Answer:
        start = time.perf_counter()
        if n < 2:
            verdict = Verdict(False, self._provider.name, 0, exact=True)
        elif self._test_many is None:
            verdict = self.test(n, rounds)
        else:
            [given] = self._one_for_each(self._test_many([n], [rounds], screen), 1)
            verdict = self._checked(given, rounds)
        seconds = time.perf_counter() - start
        poll()  # a provider need know nothing of the time limit
        return Answer(verdict, n.bit_length(), seconds)

    def answers(self, numbers: Sequence[int], rounds: Sequence[int], screen: bool) -> list[Answer]:
        """Numbers that are tested together share the time equally."""
        if self._test_many is None or not numbers:
            # Not map(), which would take a plugin's StopIteration for the end.
            return [self.answer(n, k, screen) for n, k in zip(numbers, rounds, strict=True)]
        if min(numbers) < 2:
            return self._answers_with_small(numbers, rounds, screen)

        start = time.perf_counter()
        result = self._test_many(list(numbers), list(rounds), screen)
        verdicts = self._one_for_each(result, len(numbers))
        seconds = (time.perf_counter() - start) / len(numbers)
        poll()
        answers = []
        for place, n in enumerate(numbers):
            verdict = self._checked(verdicts[place], rounds[place])
            answers.append(Answer(verdict, n.bit_length(), seconds))
        return answers

    def _answers_with_small(
        self, numbers: Sequence[int], rounds: Sequence[int], screen: bool
    ) -> list[Answer]:
        """The numbers below 2 are answered here, and the others by the provider."""
        places = [place for place, n in enumerate(numbers) if n >= 2]
        found = self.answers([numbers[i] for i in places], [rounds[i] for i in places], screen)
        from_provider = iter(found)
        answers = []
        for n in numbers:
            if n < 2:
                answers.append(self.answer(n, 0, screen))
            else:
                answers.append(next(from_provider))
        return answers

    def _one_for_each(self, result: Any, count: int) -> list[object]:
        verdicts = list(result) if hasattr(result, "__iter__") else []
        if len(verdicts) != count:
            raise self._breach("must return one Verdict for each number from test_many")
        return verdicts

    def decide_exactly(self, n: int) -> bool | None:
        if n < 2:
            return False
        if self._decide_exactly is None:
            return None
        answer = self._decide_exactly(n)
        if answer is False or answer is None or answer is True:
            return answer
        raise self._breach("must return True, False or None from decide_exactly")

    def count_passes(self, n: int, trials: int, bare: bool) -> int:
        if n < 2 or trials == 0:
            return 0
        if self._count_passes is None:
            return sum(1 for _ in range(trials) if self._passes_one_round(n))
        passes = self._count_passes(n, trials, bare)
        if not _is_count(passes) or passes > trials:
            raise self._breach("must return a count from 0 to `trials` from count_passes")
        return int(passes)

    def _passes_one_round(self, n: int) -> bool:
        verdict = self.test(n, 1)
        poll()
        return verdict.is_prime

    def liar_share(self, factors: Sequence[int]) -> Fraction | None:
        """For the product of these primes. A provider is asked only about a composite."""
        if self._liar_share is None:
            return None
        if len(factors) == 1:  # a prime has no liars
            return Fraction(0)
        share = self._liar_share(list(factors))
        is_exact = isinstance(share, Fraction) or type(share) is int
        if not is_exact or not 0 <= share <= 1:
            raise self._breach("must return a Fraction from 0 to 1 from liar_share")
        return Fraction(share)

    def _checked(self, verdict: object, rounds: int) -> Verdict:
        """`exact` is trusted. Any other bound is worked out here, whatever the verdict claims."""
        if not (
            isinstance(verdict, Verdict)
            and isinstance(verdict.is_prime, bool)
            and verdict.provider == self._provider.name
        ):
            raise self._breach("must return a Verdict with a bool and its name")
        if verdict.exact is not True and not _is_yes_or_no(verdict.exact):
            raise self._breach("must give True or False as a Verdict's `exact`")
        if not _is_count(verdict.rounds):
            raise self._breach("must give a whole number from 0 as a Verdict's `rounds`")
        if verdict.exact:
            return verdict

        if verdict.is_prime and verdict.rounds < rounds:
            raise self._breach(f"ran {verdict.rounds} of {rounds} rounds")
        error_bits = None
        if verdict.is_prime and self._provider.round_error is not None:
            error_bits = _bounds.bits_reached(self._provider.round_error, verdict.rounds)
        if type(verdict.error_bits) is float and verdict.error_bits == error_bits:
            return verdict
        return dataclasses.replace(verdict, error_bits=error_bits)

    def _breach(self, fault: str) -> PluginError:
        return PluginError(f"provider {self._provider.name!r} {fault}")


def _is_yes_or_no(value: object) -> bool:
    """None, 0 and 1 count too."""
    if value is None or isinstance(value, int):
        return value in (None, False, True)
    return _arguments.is_bool(value)


def _is_count(value: Any) -> bool:
    """Whether it is a whole number from 0, of any type."""
    if type(value) is int:
        return value >= 0
    try:
        return bool(value == int(value) and value >= 0)
    except (TypeError, ValueError, OverflowError):
        return False


def ignored_methods(provider: Provider) -> dict[str, tuple[str, ...]]:
    """Its methods that have an optional method's name but not its form, and so are never called.
    Each comes with the parameters that it would need."""
    ignored = {}
    for name, parameters in _OPTIONAL.items():
        is_offered = _stands_beside_test(provider, name) and callable(getattr(provider, name))
        if is_offered and _optional_method(provider, name) is None:
            ignored[name] = parameters
    return ignored


def _optional_method(provider: Provider, name: str) -> Callable[..., Any] | None:
    """The method, if the provider itself has it with the parameters of the contract.

    A helper that merely shares the name does not count.
    """
    if not _stands_beside_test(provider, name):
        return None
    method: Callable[..., Any] = getattr(provider, name)
    if inspect.ismethod(method):
        parameters = _parameters(method.__func__)[1:]
    elif inspect.isfunction(method):
        parameters = _parameters(method)
    else:
        return None
    return method if parameters == _OPTIONAL[name] else None


def _stands_beside_test(provider: Provider, name: str) -> bool:
    """False for a method that __getattr__ fetches, or that is inherited by a class with a `test` of
    its own. Such a wrapper or subclass expects every number to reach that `test`."""
    for owner in (provider, *type(provider).__mro__):
        attributes = getattr(owner, "__dict__", ())
        if name in attributes:
            return True
        if "test" in attributes:
            return False
    return False


@functools.lru_cache(maxsize=64)
def _parameters(function: Callable[..., object]) -> tuple[str, ...]:
    return tuple(_signatures.signature(function).parameters)
