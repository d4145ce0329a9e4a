"""`primes_among` and `is_safe_prime`: the primes among the caller's own candidates."""

from collections.abc import Generator, Iterable, Iterator
from functools import partial
from typing import SupportsIndex

from .. import _arguments
from .._deadline import within
from .._errors import ArgumentTypeError
from .._judge.judge import Judge, Verdicts
from .._judge.options import judge_for
from .._judge.safe_primes import is_safe, pocklington
from .._providers import screen
from .._work.monitor import Monitor, Progress
from .._work.pool import Pool
from . import batches
from .among_reader import Reader

_GRACE = 0.25  # seconds after the time limit, for the candidates that were read before it


def primes_among(
    candidates: Iterable[SupportsIndex],
    *,
    safe: bool = False,
    error_bits: int | None = None,
    rounds: int | None = None,
    provider: str = "rqft",
    cross_check: str | None = None,
    max_bits: int = _arguments.MAX_BITS,
    workers: int = 1,
    timeout: float | None = None,
    progress: Progress | None = None,
) -> Iterator[int]:
    """The primes (or safe primes) among the candidates, in order and lazily.

    It reads at most 512 candidates past the one that it yields, or 5120 for each of several
    workers. It cannot interrupt a source that blocks, and a prime that it has read waits until
    that source goes on.

    Args:
        candidates: Integers of any type, in an iterable that may be endless.
        safe: Yield only the p for which (p - 1)/2 is prime too.
        error_bits: The chance that any number it ever yields is composite is at most
            2^-error_bits. The default is 128.
        rounds: The rounds to run on each number, in place of `error_bits`.
        provider: The test, by name: "rqft", "miller-rabin" or a plugin's.
        cross_check: The name of a second test, which must agree with the first.
        max_bits: A larger candidate is refused.
        workers: How many threads test numbers.
        timeout: Seconds from this call, after which no more is read. The candidates read by then
            get a quarter of a second more, and their primes come before the error.
        progress: Called with a `ProgressEvent` about ten times a second, in the caller's thread.

    Returns:
        An iterator of ints. A bad candidate, or an error from `candidates`, is raised by the
        iterator after the primes that came before it.

    Raises:
        ArgumentError: An option has a bad value, or a candidate is larger than `max_bits`.
        ArgumentTypeError: An option has the wrong type, or a candidate is no integer.
        TimeLimitError: `timeout` has passed.
        DisagreementError: The cross-check disagrees with the test.
        RandomnessError: The system's random source is broken.
        QFTError: An iterator that has started worker threads is used in a forked child.
    """
    judge = judge_for(error_bits, rounds, provider, cross_check).with_budget(expected=2)
    safe = _arguments.flag("safe", safe)
    max_bits = _arguments.size_limit(max_bits)
    iterator = _iterator(candidates)
    monitor = Monitor(timeout, progress, grace=_GRACE)
    pool = Pool(monitor, workers)
    return pool.lazily(_primes(judge, pool, Reader(iterator, max_bits, monitor), safe))


def _iterator(candidates: Iterable[SupportsIndex]) -> Iterator[SupportsIndex]:
    refusal = f"candidates must be an iterable of integers, not {type(candidates).__name__}"
    if isinstance(candidates, str | bytes | bytearray):
        raise ArgumentTypeError(refusal)
    try:
        return iter(candidates)
    except TypeError:
        raise ArgumentTypeError(refusal) from None


def _primes(judge: Judge, pool: Pool, reader: Reader, safe: bool) -> Generator[int, None, None]:
    we_screen = judge.may_screen()

    def tasks() -> Iterator[tuple[list[int], Verdicts]]:
        source = _screened(judge, pool, reader, safe) if we_screen else _one_by_one(pool, reader)
        for batch in source:
            # For a safe prime p, the judge tests q = p div 2, and Pocklington's test proves p.
            judged = [p // 2 for p in batch] if safe else batch
            yield batch, judge.verdicts(judged, screen=not we_screen)

    monitor = pool.monitor
    monitor.begin("safe primes" if safe else "primes", None, None)
    for batch, verdicts in pool.map_tagged(Verdicts.compute, tasks()):
        for n, verdict in zip(batch, verdicts, strict=True):
            if verdict.is_prime and (not safe or pocklington(judge.engines, n)):
                monitor.found += 1
                yield n
    if reader.failure is not None:
        raise reader.failure
    if monitor.has_used_grace:  # all is done, but too late
        monitor.check_time()
    monitor.report()


def _screened(judge: Judge, pool: Pool, reader: Reader, safe: bool) -> Iterator[list[int]]:
    """Batches of the candidates that pass the screen. The first is judged alone, since many callers
    want only one prime."""
    is_first = True
    for passed in batches.screened(pool, judge.engines, reader.batches(judge.engines, safe), safe):
        numbers = [n for _, n in passed]
        if numbers and is_first:
            is_first = False
            yield [numbers.pop(0)]
        yield numbers


def _one_by_one(pool: Pool, reader: Reader) -> Iterator[list[int]]:
    for run in reader.runs(1):
        pool.monitor.count(1)
        yield run


def is_safe_prime(
    n: SupportsIndex,
    *,
    error_bits: int | None = None,
    rounds: int | None = None,
    provider: str = "rqft",
    cross_check: str | None = None,
    max_bits: int = _arguments.MAX_BITS,
    timeout: float | None = None,
) -> bool:
    """Whether n and (n - 1)/2 are both prime.

    The test runs on (n - 1)/2. Once that is prime, Pocklington's test decides n exactly.

    Args:
        n: An integer of any type.
        error_bits: A wrong True has probability at most 2^-error_bits. The default is 128.
        rounds: The rounds to run, in place of `error_bits`.
        provider: The test, by name: "rqft", "miller-rabin" or a plugin's.
        cross_check: The name of a second test, which must agree with the first.
        max_bits: A larger number is refused.
        timeout: Seconds after which to give up.

    Returns:
        True for a safe prime. With the built-in tests, False is always right.

    Raises:
        ArgumentError: An option has a bad value, or n is larger than `max_bits`.
        ArgumentTypeError: n is no integer, or an option has the wrong type.
        TimeLimitError: `timeout` has passed.
        DisagreementError: The cross-check disagrees with the test.
        RandomnessError: The system's random source is broken.
    """
    p = max(_arguments.number(n, max_bits), 0)
    judge = judge_for(error_bits, rounds, provider, cross_check)
    if timeout is None:
        return _is_safe_prime(judge, p)
    return within(timeout, partial(_is_safe_prime, judge, p))


def _is_safe_prime(judge: Judge, p: int) -> bool:
    if judge.may_screen() and not screen.passes(judge.engines, p, safe=True):
        return False
    return is_safe(judge, p)
