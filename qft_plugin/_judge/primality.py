"""The public tests of one number."""

import functools
from typing import SupportsIndex

from .. import _arguments, _engines
from .._contract import Verdict
from .._deadline import deadline, polling
from .._providers.base import RandomizedProvider
from .judge import Judge, demand
from .plugins import find_provider, has_only_built_in_providers, plugin_manager

_cached_judge = functools.lru_cache(maxsize=64, typed=True)(Judge)


def judge_for(
    error_bits: int | None, rounds: int | None, provider: str, cross_check: str | None
) -> Judge:
    """Judge(...), at a cost that a host's loop can pay for every number."""
    if has_only_built_in_providers():
        try:
            return _cached_judge(error_bits, rounds, provider, cross_check)
        except TypeError:  # an option that has no hash
            pass
    return Judge(error_bits, rounds, provider, cross_check)


def decide(judge: Judge, n: int) -> bool:
    """judge.verdict(n).is_prime, for a number that has met no screen."""
    if (
        judge.allows_screen
        and isinstance(judge.provider, RandomizedProvider)
        and not plugin_manager().hook.qft_verdict.get_hookimpls()
    ):
        return judge.provider.decide(n, judge.demands[0].rounds)
    return judge.verdict(n, screen=True).is_prime


def check(
    n: SupportsIndex,
    *,
    error_bits: int | None = None,
    rounds: int | None = None,
    provider: str = "rqft",
    cross_check: str | None = None,
    max_bits: int = _arguments.MAX_BITS,
    timeout: float | None = None,
) -> Verdict:
    """Test n, and say how sure the answer is. A composite comes with a witness.

    Any composite is called prime with probability at most 2^-error_bits (2^-128 by default);
    or give `rounds`. If the `cross_check` provider answers otherwise, DisagreementError is raised.
    """
    number = _arguments.number(n, max_bits)
    judge = judge_for(error_bits, rounds, provider, cross_check)
    _engines.announce_secret(number.bit_length())
    if timeout is None:
        return judge.verdict(number, screen=True)
    with polling(tick := deadline(timeout)):
        tick()
        verdict = judge.verdict(number, screen=True)
        _ = verdict.witness  # found now, within the limit
    return verdict


def is_prime(
    n: SupportsIndex,
    *,
    error_bits: int | None = None,
    rounds: int | None = None,
    provider: str = "rqft",
    cross_check: str | None = None,
    max_bits: int = _arguments.MAX_BITS,
    timeout: float | None = None,
) -> bool:
    """Whether n is prime: `check`, without the details."""
    number = _arguments.number(n, max_bits)
    judge = judge_for(error_bits, rounds, provider, cross_check)
    _engines.announce_secret(number.bit_length())
    if timeout is None:
        return decide(judge, number)
    with polling(tick := deadline(timeout)):
        tick()
        return decide(judge, number)


def rounds_for(error_bits: int, provider: str = "rqft") -> int:
    """The rounds after which any one composite has passed with probability <= 2^-error_bits."""
    bits = _arguments.integer("error_bits", error_bits)
    return demand(find_provider(provider), bits, None).rounds
