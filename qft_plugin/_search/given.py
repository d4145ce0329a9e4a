"""The caller's own candidates."""

from collections import Counter
from collections.abc import Generator, Iterable, Iterator
from itertools import islice
from typing import SupportsIndex

from .. import _arguments, _engines
from .._deadline import deadline, polling
from .._errors import ArgumentTypeError
from .._judge.judge import Judge, conclude, pocklington
from .._judge.primality import judge_for
from . import screen
from .monitor import Monitor, Progress
from .pool import Pool, call

READ_AHEAD = 512  # candidates that one batch may span
_AT_ONCE = 64
_LEAST_BATCH = 12  # a multiple of the lanes of every engine that has fewer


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

    The chance that any number it ever yields is composite is at most 2^-error_bits. It reads at
    most 512 candidates past the one that it yields, or 5120 for each of several workers.
    """
    judge = Judge(error_bits, rounds, provider, cross_check).sharing(2)
    safe, limit = _arguments.flag("safe", safe), _arguments.size_limit(max_bits)
    try:
        if isinstance(candidates, str | bytes | bytearray):
            raise TypeError
        iterator = iter(candidates)
    except TypeError:
        given = type(candidates).__name__
        raise ArgumentTypeError(
            f"candidates must be an iterable of integers, not {given}"
        ) from None
    numbers = (_arguments.number(candidate, limit) for candidate in iterator)
    pool = Pool(Monitor(timeout, progress), workers)
    return pool.lazily(_primes(judge, pool, numbers, safe))


def _primes(
    judge: Judge, pool: Pool, numbers: Iterator[int], safe: bool
) -> Generator[int, None, None]:
    failures: list[Exception] = []

    def runs(size: int) -> Iterator[list[int]]:
        while not failures:
            run: list[int] = []
            try:
                run.extend(max(n, 0) for n in islice(numbers, size))
            except Exception as error:  # noqa: BLE001 - raised after the primes that came before it
                failures.append(error)
            if not run:
                return
            pool.monitor.tick()
            for bits in set(map(int.bit_length, run)):
                _engines.announce_secret(bits)
            yield run

    def likely() -> Iterator[list[int]]:
        if judge.allows_screen:
            for passed in screen.in_batches(pool, _batches(runs(_AT_ONCE), safe), safe):
                yield [n for _, n in passed]
        else:
            for run in runs(1):
                pool.monitor.count(len(run))
                yield run

    pool.monitor.begin("safe primes" if safe else "primes", None, None)
    tasks = (
        (batch, judge.task([n >> safe for n in batch], not judge.allows_screen))
        for batch in likely()
    )
    for batch, answers in pool.map_tagged(call, tasks):
        for n, each in zip(batch, answers, strict=True):
            if conclude(each) and (not safe or pocklington(n)):
                pool.monitor.found += 1
                yield n
    if failures:
        raise failures[0]
    pool.monitor.report()


def _batches(runs: Iterable[list[int]], safe: bool) -> Iterator[list[screen.Candidate]]:
    """A batch is ready when numbers of one size fill the lanes, or it has waited long enough."""
    batch, sizes, span = list[screen.Candidate](), Counter[int](), 0
    full = max(_LEAST_BATCH, _engines.select(64).lanes)
    for run in runs:
        span += len(run)
        for candidate in screen.without_small_factors(run, safe):
            batch.append(candidate)
            size = (len(candidate[1]) * 3 // 2).bit_length()  # usual sizes lie within a class
            sizes[size] += 1
            if sizes[size] == full:
                yield batch
                batch, sizes, span = [], Counter(), len(run)
        if span + _AT_ONCE > READ_AHEAD:
            yield batch
            batch, sizes, span = [], Counter(), 0
    yield batch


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
    """Whether n and (n - 1)/2 are both prime. It takes the options of `is_prime`."""
    p = max(_arguments.number(n, max_bits), 0)
    judge = judge_for(error_bits, rounds, provider, cross_check)
    _engines.announce_secret(p.bit_length())
    with polling(tick := deadline(timeout)):
        tick()
        if judge.allows_screen:
            alive = [packed for _, packed in screen.without_small_factors([p], safe=True)]
            if not (alive and screen.to_base_2(True, alive)):
                return False
        return judge.accepts(p, safe=True)
