"""Diffie-Hellman groups."""

from concurrent.futures import Executor

from .. import _arguments
from .._errors import ArgumentError
from .._formats import fingerprints
from .._groups import DHParameters
from .._judge.options import judge_for
from .._random import RandFunc
from .._search.progression import progression
from .._search.search import Search, new_search
from .._work.monitor import Progress

MIN_BITS = 512
MAX_BITS = 10000
_TASK = "DH group"

# OpenSSL's (modulus, residue) for p. Each makes its generator a square, and so of order q.
_CLASSES = {2: (24, 23), 3: (12, 11), 5: (60, 59)}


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
    """A new Diffie-Hellman group with a safe prime p = 2q + 1, and a generator of order q.

    A group is public, so the search is the fast one that does not hide its result.

    Args:
        key_size: The exact size of p in bits, from 512 to 10000. Below 2048 it warns.
        generator: 2, 3 or 5.
        error_bits: The chance that p or q is composite is at most 2^-error_bits.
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
        executor: A `concurrent.futures.Executor` to search on. What it finds is tested here.

    Returns:
        The group, with its p, g and q.

    Raises:
        ArgumentError: An argument has a bad value.
        ArgumentTypeError: An argument has the wrong type.
        TimeLimitError: `timeout` has passed.
        RandomnessError: A random source is broken.
        DisagreementError: The cross-check disagrees with the test.
        QFTError: The executor cancelled a task, or returned a number that it was not sent.
    """
    bits, generator = checked_sizes(key_size, generator)
    judge = judge_for(error_bits, rounds, provider, cross_check)
    search = new_search(judge, 1, workers, timeout, progress, randfunc, executor)
    group = search.run(lambda: new_group(search, bits, generator))
    record_group(search, group.p, group.g)
    return group


def checked_sizes(key_size: int, generator: int) -> tuple[int, int]:
    """Gives both back, after refusing a bad one or warning of a small size."""
    bits = _arguments.in_range("the size of a DH group in bits", key_size, MIN_BITS, MAX_BITS)
    generator = _arguments.integer("generator", generator)
    if generator not in _CLASSES:
        raise ArgumentError("generator must be 2, 3 or 5")
    _arguments.warn_if_small("DH group", bits)
    return bits, generator


def new_group(search: Search, bits: int, generator: int) -> DHParameters:
    modulus, residue = _CLASSES[generator]
    numbers = progression(bits, safe=True, modulus=modulus, residue=residue)
    [p] = search.find_primes(_TASK, numbers, secret=False)
    return DHParameters(p, generator, p // 2)


def record_group(search: Search, p: int, generator: int, task: str = _TASK) -> None:
    search.record(task, p.bit_length(), p.bit_length(), lambda: fingerprints.of_group(p, generator))
