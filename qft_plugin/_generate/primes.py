"""Primes and safe primes."""

from concurrent.futures import Executor

from .. import _arguments
from .._errors import ArgumentError
from .._monitor import Progress
from .._primality import Options, announce_secret
from .._random import RandFunc
from . import discreet
from .search import Search, Settings

MAX_BITS = 16384


def generate_prime(
    bits: int,
    *,
    safe: bool = False,
    secret: bool = True,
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
    """A random prime of exactly `bits` bits; if `safe`, (p - 1)/2 is prime too.

    The result is wrong with probability at most 2^-error_bits. `secret=False` says that it will
    be public: that allows an `executor`, and for a safe prime a much faster search.
    """
    options = Options(error_bits, rounds, provider, cross_check)
    settings = Settings(options, workers, timeout, progress, randfunc, executor)
    safe, secret = _arguments.flag("safe", safe), _arguments.flag("secret", secret)
    return find_prime(bits, settings, safe=safe, secret=secret)


def refuse_executor(settings: Settings) -> None:
    if settings.executor is not None:
        raise ArgumentError(
            "a secret search takes no executor, since that could send the prime elsewhere;"
            " use workers, or secret=False for a prime that will be public"
        )


def find_prime(
    bits: int,
    settings: Settings,
    *,
    safe: bool = False,
    secret: bool = True,
    keep: discreet.Filter | None = None,
) -> int:
    name = "safe prime" if safe else "prime"
    bits = _arguments.in_range(f"the size of a {name} in bits", bits, 2 + safe, MAX_BITS)
    if secret:
        refuse_executor(settings)
        announce_secret(bits)
    with settings.pool() as pool:
        if safe:  # imported here, since plain primes need neither gmpy2 nor cryptography
            from .._groups import pocklington
            from . import incremental

            if not secret and bits >= incremental.SMALLEST_BITS:
                return incremental.one_safe_prime(settings, pool, name, bits, incremental.ANY)
        search = Search(settings, pool, discreet.expected_draws(bits, safe))
        search.begin(name, bits, 1, discreet.expected_survivors(bits, safe))
        found = discreet.candidates(search, bits - safe, safe=safe, keep=keep)
        n = next(n for n in found if search.plan.judge(n) and (not safe or pocklington(n)))
        search.monitor.found += 1
        return 2 * n + 1 if safe else n
