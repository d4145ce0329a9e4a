"""Diffie-Hellman groups."""

from concurrent.futures import Executor

from .. import _arguments
from .._errors import ArgumentError
from .._groups import DHParameters
from .._monitor import Progress
from .._primality import Options
from .._random import RandFunc
from .incremental import Congruence, one_safe_prime
from .search import Settings

MIN_BITS, MAX_BITS = 512, 10000

# OpenSSL's. Each makes its generator a square, and so of order q.
_CONGRUENCES = {2: Congruence(23, 24), 3: Congruence(11, 12), 5: Congruence(59, 60)}


def generate_dh_parameters(
    key_size: int = 2048,
    generator: int = 2,
    *,
    error_bits: int | None = None,
    rounds: int | None = None,
    provider: str = "rqft",
    cross_check: str | None = None,
    workers: int = 1,
    timeout: float | None = None,
    progress: Progress | None = None,
    randfunc: RandFunc | None = None,
    executor: Executor | None = None,
) -> DHParameters:
    """A new group with a safe prime of `key_size` bits. It is public, and found as such."""
    bits = _arguments.in_range("the size of a DH group in bits", key_size, MIN_BITS, MAX_BITS)
    generator = _arguments.integer("generator", generator)
    if generator not in _CONGRUENCES:
        raise ArgumentError("generator must be 2, 3 or 5")
    _arguments.warn_if_small("DH group", bits)
    options = Options(error_bits, rounds, provider, cross_check)
    settings = Settings(options, workers, timeout, progress, randfunc, executor)
    with settings.pool() as pool:
        p = one_safe_prime(settings, pool, "DH group", bits, _CONGRUENCES[generator])
    return DHParameters(p, generator, p // 2)
