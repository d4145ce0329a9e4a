"""The public tests of one number."""

from functools import partial
from typing import SupportsIndex

from .. import _arguments, _engines
from .._contract import Verdict
from .._deadline import within
from .options import judge_for
from .plugins import find_provider
from .rounds import provider_test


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
    """Test n, and say how sure the answer is.

    Args:
        n: An integer of any type but bool. One below 2 is not prime.
        error_bits: Any composite is called prime with probability at most 2^-error_bits. It is
            from 1 to 65536, and 128 by default. The rounds follow from it.
        rounds: This many rounds, in place of `error_bits`.
        provider: The test, by name: "rqft", "miller-rabin" or a plugin's.
        cross_check: The name of a second provider, which tests n to the same bound.
        max_bits: A larger number is refused.
        timeout: Seconds after which to give up. A plugin's provider is not interrupted.

    Returns:
        A Verdict, which is true if n is prime. A composite comes with a witness. If that costs
        more than the verdict did, it is found when it is first read, outside the time limit.

    Raises:
        ArgumentError: An option cannot be used, or n has more than `max_bits` bits.
        ArgumentTypeError: n is no integer, or an option has the wrong type.
        DisagreementError: The cross-check gives the other answer.
        TimeLimitError: `timeout` has run out.
        RandomnessError: The system's random source fails or repeats itself.
        EngineError: The engine that QFT_ENGINE names cannot serve, or a self-check fails.
        PluginError: A provider breaks its contract.
    """
    number = _arguments.number(n, max_bits)
    judge = judge_for(error_bits, rounds, provider, cross_check)
    if timeout is None:
        return judge.verdict(number, screen=True)
    return within(timeout, partial(judge.verdict, number, screen=True))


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
    """Whether n is prime: `check`, without the details.

    Args:
        n: An integer of any type but bool. One below 2 is not prime.
        error_bits: Any composite is called prime with probability at most 2^-error_bits. It is
            from 1 to 65536, and 128 by default. The rounds follow from it.
        rounds: This many rounds, in place of `error_bits`.
        provider: The test, by name: "rqft", "miller-rabin" or a plugin's.
        cross_check: The name of a second provider, which tests n to the same bound.
        max_bits: A larger number is refused.
        timeout: Seconds after which to give up. A plugin's provider is not interrupted.

    Returns:
        True for every prime. For a composite, False but for the chance that `error_bits` bounds.

    Raises:
        ArgumentError: An option cannot be used, or n has more than `max_bits` bits.
        ArgumentTypeError: n is no integer, or an option has the wrong type.
        DisagreementError: The cross-check gives the other answer.
        TimeLimitError: `timeout` has run out.
        RandomnessError: The system's random source fails or repeats itself.
        EngineError: The engine that QFT_ENGINE names cannot serve, or a self-check fails.
        PluginError: A provider breaks its contract.
    """
    number = _arguments.number(n, max_bits)
    judge = judge_for(error_bits, rounds, provider, cross_check)
    if timeout is None:
        return judge.is_prime(number)
    return within(timeout, partial(judge.is_prime, number))


def rounds_for(error_bits: int, provider: str = "rqft") -> int:
    """The rounds that an error bound takes.

    Args:
        error_bits: The bound, from 1 to 65536.
        provider: The test, by name: "rqft", "miller-rabin" or a plugin's.

    Returns:
        The fewest rounds after which any one composite has passed with probability at most
        2^-error_bits, or the floor's rounds if QFT_MIN_ERROR_BITS asks for more.

    Raises:
        ArgumentError: The bound is out of range, or the provider is unknown or proves no bound.
        ArgumentTypeError: An argument has the wrong type.
    """
    bits = _arguments.integer("error_bits", error_bits)
    return provider_test(find_provider(provider), _engines.settle(), bits, None).rounds
