"""Primes and safe primes."""

from collections.abc import Callable
from concurrent.futures import Executor

from .. import _arguments
from .._errors import ArgumentError, ArgumentTypeError
from .._judge.options import judge_for
from .._random import RandFunc
from .._search.progression import Progression, prime_name, progression
from .._search.search import new_search, refuse_executor
from .._work.monitor import Progress

MAX_BITS = 16384


def generate_prime(
    bits: int | None = None,
    *,
    safe: bool = False,
    secret: bool = True,
    minimum: int | None = None,
    maximum: int | None = None,
    modulus: int | None = None,
    residue: int | None = None,
    accept: Callable[[int], object] | None = None,
    error_bits: int | None = None,
    rounds: int | None = None,
    provider: str = "rqft",
    cross_check: str | None = None,
    workers: int = 1,
    timeout: float | None = None,
    progress: Progress | None = None,
    randfunc: RandFunc | None = None,
    executor: Executor | None = None,
) -> int:
    """A random prime, uniform among all those that meet the conditions given.

    Args:
        bits: The exact size of the prime, from 2 to 16384 (from 3 if `safe`). It may be left out
            if `minimum` and `maximum` are both given, and the prime may then have any size.
        safe: (p - 1)/2 must be prime too.
        secret: False says that the prime will be public. That allows an `executor`, and for a safe
            prime of one size a much faster search, which is not uniform.
        minimum: The least value allowed. With `bits`, the size holds as well.
        maximum: The greatest value allowed. With `bits`, the size holds as well.
        modulus: With `residue`: p = residue mod modulus.
        residue: See `modulus`.
        accept: Called with each likely prime, in the caller's thread. Only one for which it
            returns a true value can be the result.
        error_bits: The chance that the result is composite is at most 2^-error_bits.
            The default is 128.
        rounds: The rounds to run on each number, in place of `error_bits`.
        provider: The test, by name: "rqft", "miller-rabin" or a plugin's.
        cross_check: The name of a second test, which must agree with the first.
        workers: How many threads search.
        timeout: Seconds after which to give up.
        progress: Called with a `ProgressEvent` about ten times a second, in the caller's thread.
            An exception from it ends the search.
        randfunc: Takes a count and returns so many random bytes, in place of the system's source.
            It gives the candidates, and never the test's parameters.
        executor: A `concurrent.futures.Executor` to search on. It needs `secret=False`.

    Returns:
        The prime, as an int.

    Raises:
        ArgumentError: An argument has a bad value, or no prime meets the conditions.
        ArgumentTypeError: An argument has the wrong type, or there is neither a size nor a range.
        TimeLimitError: `timeout` has passed.
        RandomnessError: A random source is broken.
        DisagreementError: The cross-check disagrees with the test.
    """
    safe = _arguments.flag("safe", safe)
    secret = _arguments.flag("secret", secret)
    _arguments.callback("accept", accept)
    numbers = checked_progression(bits, safe, minimum, maximum, modulus, residue)
    judge = judge_for(error_bits, rounds, provider, cross_check)
    if secret:
        refuse_executor(executor)
    search = new_search(judge, 1, workers, timeout, progress, randfunc, executor)
    [p] = search.primes(numbers, secret=secret, accept=accept)
    search.record_prime(numbers, p)
    return p


def checked_size(bits: int, safe: bool) -> int:
    least = 3 if safe else 2
    return _arguments.in_range(f"the size of a {prime_name(safe)} in bits", bits, least, MAX_BITS)


def checked_progression(
    bits: int | None,
    safe: bool,
    minimum: int | None,
    maximum: int | None,
    modulus: int | None,
    residue: int | None,
) -> Progression:
    """The numbers to search, for a caller's size or range."""
    if bits is not None:
        bits = checked_size(bits, safe)
    elif minimum is None or maximum is None:
        raise ArgumentTypeError("give the size in bits, or both minimum and maximum")
    elif _arguments.integer("maximum", maximum) >= 1 << MAX_BITS:
        raise ArgumentError(f"maximum (--max) must be below 2^{MAX_BITS}")
    return progression(bits, safe, minimum, maximum, modulus, residue)
