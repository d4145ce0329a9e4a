"""One provider, and the rounds that a caller's options and the floor ask of it."""

import math
from dataclasses import dataclass, replace

from .. import _arguments, _bounds, _floor
from .._contract import Provider
from .._engines import Engines
from .._errors import ArgumentError
from .budget import Budget
from .checked import CheckedProvider
from .plugins import running_on

DEFAULT_ERROR_BITS = 128
_MAX_ROUNDS = 1_000_000


@dataclass(frozen=True)
class ProviderTest:
    """One provider, and how hard it must test."""

    provider: Provider
    checked: CheckedProvider  # the same provider, through which all calls go
    rounds: int  # for a number that is judged alone
    error_bits: int | None  # the bound that those meet, if a whole call must meet it too
    budget: Budget | None = None  # shares that bound among the numbers of one call

    def rounds_for_next(self) -> int:
        if self.budget is None:
            return self.rounds
        return max(self.rounds, self.budget.rounds_for_next())

    def with_budget(self, expected: int) -> "ProviderTest":
        if self.error_bits is None or self.provider.round_error is None:
            return self
        budget = Budget(self.provider.round_error, self.error_bits, expected)
        return ProviderTest(self.provider, self.checked, self.rounds, self.error_bits, budget)

    def on(self, engines: Engines) -> "ProviderTest":
        return replace(self, checked=CheckedProvider(running_on(engines, self.provider)))

    def at_least(self, error_bits: int) -> "ProviderTest":
        """With the stricter of its own bound and this one. One that proves none stays as it is."""
        if self.provider.round_error is None or (self.error_bits or 0) >= error_bits:
            return self
        rounds = max(self.rounds, _bounds.rounds_needed(self.provider.round_error, error_bits))
        return ProviderTest(self.provider, self.checked, rounds, error_bits)

    def proved_bits(self, numbers: int) -> int | None:
        """The bound on accepting any composite among so many numbers, in whole bits.

        Where the rounds follow from a bound, it is that bound, which the budget keeps for a whole
        call. Where the caller gave the rounds, the numbers' chances of error add up.
        """
        round_error = self.provider.round_error
        if round_error is None:
            return None
        asked = self.error_bits or 0
        if self.rounds == _bounds.rounds_needed(round_error, asked):
            return asked
        return max(asked, _bounds.whole_bits_reached(round_error, self.rounds, numbers))


def provider_test(
    provider: Provider,
    engines: Engines,
    error_bits: int | None,
    rounds: int | None,
    *,
    needs_bound: bool = True,
) -> ProviderTest:
    """From a caller's options, and no weaker than the floor. Unless it `needs_bound`, a provider
    that proves none runs once."""
    floor = _floor.error_bits()
    if floor and needs_bound and provider.round_error is None:
        raise ArgumentError(
            f"provider {provider.name!r} has no proven bound, so it cannot meet"
            f" {_floor.VARIABLE}={floor}; use it as the cross-check"
        )
    checked = CheckedProvider(running_on(engines, provider))
    return _as_asked(provider, checked, error_bits, rounds, needs_bound).at_least(floor)


def _as_asked(
    provider: Provider,
    checked: CheckedProvider,
    error_bits: int | None,
    rounds: int | None,
    needs_bound: bool,
) -> ProviderTest:
    if rounds is not None:
        if error_bits is not None:
            raise ArgumentError("give error_bits (--error-bits) or rounds (--rounds), not both")
        rounds = _arguments.in_range("rounds", rounds, 1, _MAX_ROUNDS)
        return ProviderTest(provider, checked, rounds, None)

    if error_bits is None:
        error_bits = DEFAULT_ERROR_BITS
    error_bits = _arguments.in_range("error_bits", error_bits, 1, _floor.MAX_ERROR_BITS)
    if provider.round_error is not None:
        rounds = _bounds.rounds_needed(provider.round_error, error_bits)
        return ProviderTest(provider, checked, rounds, error_bits)
    if needs_bound:
        raise ArgumentError(
            f"provider {provider.name!r} has no proven bound, so it cannot meet error_bits;"
            " give rounds (--rounds), or use it as the cross-check"
        )
    return ProviderTest(provider, checked, 1, None)


def cross_check_test(provider: Provider, engines: Engines, first: ProviderTest) -> ProviderTest:
    """It is held to the bound that the first test was asked for, or else to the one it reaches."""
    round_error = first.provider.round_error
    if round_error is None:
        return replace(
            provider_test(provider, engines, None, None, needs_bound=False), error_bits=None
        )
    if first.rounds == _bounds.rounds_needed(round_error, first.error_bits or 0):
        return provider_test(provider, engines, first.error_bits, None, needs_bound=False)
    reached = min(math.ceil(_bounds.bits_reached(round_error, first.rounds)), _floor.MAX_ERROR_BITS)
    test = provider_test(provider, engines, reached, None, needs_bound=False)
    return replace(test, error_bits=first.error_bits)  # the caller's rounds are for each number
