"""What the searches of one call share: its workers, its randomness and its cap on candidates."""

import math
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass

from .. import _arguments, _engines
from .._errors import QFTError, RandomnessError
from .._monitor import Monitor, Progress
from .._pool import Pool
from .._primality import Options
from .._random import RandFunc, Source
from . import screen

# The cap, as a multiple of the candidates that a call needs on average. An unusual public
# exponent can make primes 8 times rarer; even then a sound source gets there with probability
# below 2^-128.
_CAP_FACTOR = 2048
_REMOTE_BATCHES = 8  # for each task of up to 2048 bits, so that the round trip is paid less often


@dataclass(frozen=True)
class Settings:
    """The options of a generator."""

    options: Options
    workers: int = 1
    timeout: float | None = None
    progress: Progress | None = None
    randfunc: RandFunc | None = None
    executor: Executor | None = None

    @contextmanager
    def pool(self) -> Iterator[Pool]:
        _arguments.callback("randfunc", self.randfunc)
        with Pool(Monitor(self.timeout, self.progress), self.workers, self.executor) as pool:
            yield pool
            pool.monitor.report()


class Search:
    """At most `cap` candidates are tried, and the plan has rounds enough for that many."""

    def __init__(self, settings: Settings, pool: Pool, expected_candidates: float) -> None:
        self.cap = math.ceil(_CAP_FACTOR * expected_candidates)
        self.plan = settings.options.plan(self.cap)
        self.pool, self.monitor = pool, pool.monitor
        self.source = Source(settings.randfunc)
        self._spent = 0

    def begin(self, task: str, bits: int, wanted: int, survivors_each: float) -> None:
        """A search has no memory: the wait expected does not shrink with the candidates tried."""
        self.monitor.begin(task, bits, lambda: (wanted - self.monitor.found) * survivors_each)

    def spend(self, candidates: int) -> bool:
        """Whether the cap allows them. If not, the workers may yet find a prime in hand."""
        self.monitor.tick()
        self._spent += candidates
        return self._spent <= self.cap

    def exhausted(self) -> RandomnessError:
        return RandomnessError(
            f"no prime among {self.cap} candidates, which a sound random source never causes"
        )


def screened(pool: Pool, numbers: Iterable[int], bits: int, safe: bool) -> Iterator[int]:
    """Those of the numbers that pass to base 2, in order. The workers do the exponentiations."""
    task = screen.probable_safe_halves if safe else screen.probable_primes
    for batch, passed in pool.map(task, screen.batched(numbers, batch_size(pool, bits))):
        pool.monitor.candidates += len(batch)
        yield from vetted(batch, passed)


def batch_size(pool: Pool, bits: int) -> int:
    if pool.remote:  # a multiple of every engine's lanes, whichever the worker has
        return 12 * (_REMOTE_BATCHES if bits <= 2048 else 1)
    return _engines.select(bits).lanes


def vetted(batch: list[int], passed: list[int]) -> list[int]:
    """A worker may only pick from what it was sent. Its pick is then tested again."""
    if not isinstance(passed, list) or any(n not in batch for n in passed):
        raise QFTError("a worker returned a number outside the window that it was given")
    return [n for n in batch if n in passed]
