"""Reads the candidates of `primes_among`, and gathers them into batches for the screen."""

import time
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from .. import _arguments
from .._engines import Engines
from .._providers import screen
from .._work.monitor import Monitor

READ_AHEAD = 512  # candidates that one batch may span
_AT_ONCE = 64
_LEAST_BATCH = 12  # a multiple of the lanes of every engine that has fewer
_PATIENCE = 0.05  # seconds spent on one run, after which the source counts as slow


class Reader:
    """An error in reading, or the time limit, ends the candidates. It is kept in `failure`, to be
    raised after the primes that came before it."""

    def __init__(self, candidates: Iterator[object], max_bits: int, monitor: Monitor) -> None:
        self._candidates = candidates
        self._max_bits = max_bits
        self._monitor = monitor
        self._has_ended = False
        self.failure: Exception | None = None

    def runs(self, length: int) -> Iterator[list[int]]:
        """The candidates, so many at a time. A run is cut short if the source is slow. A negative
        number becomes 0."""
        while self.failure is None and not self._has_ended:
            run: list[int] = []
            try:
                self._read_into(run, length)
            except Exception as error:  # noqa: BLE001 - raised later
                self.failure = error
            if not run:
                return
            self._monitor.tick()
            yield run

    def _read_into(self, run: list[int], length: int) -> None:
        self._monitor.check_time()
        slow_from = time.monotonic() + _PATIENCE
        for candidate in islice(self._candidates, length):
            n = _arguments.number(candidate, self._max_bits)
            if n < 0:
                n = 0
            if time.monotonic() >= slow_from:
                self._monitor.check_time()  # a number that came too late is not tested
                run.append(n)
                return
            run.append(n)
        self._has_ended = len(run) < length

    def batches(self, engines: Engines, safe: bool) -> Iterator[list[screen.Candidate]]:
        """The candidates that pass trial division. A batch is ready when numbers of one size fill
        the lanes, or when it has waited long enough for more."""
        full = max(_LEAST_BATCH, engines.public().for_size(64).lanes)
        batch: list[screen.Candidate] = []
        sizes: Counter[int] = Counter()
        span = 0  # candidates read since the batch began
        for run in self.runs(_AT_ONCE):
            span += len(run)
            for position, packed in screen.without_small_factors(engines, run, safe):
                batch.append((position, packed))
                # Sizes within a factor of two count as one. The factor 3/2 puts the usual ones,
                # which are powers of two, in the middle of their classes.
                size = (len(packed) * 3 // 2).bit_length()
                sizes[size] += 1
                if sizes[size] == full:
                    yield batch
                    batch = []
                    sizes.clear()
                    span = len(run)
            was_cut_short = len(run) < _AT_ONCE
            if was_cut_short or span + _AT_ONCE > READ_AHEAD:
                yield batch
                batch = []
                sizes.clear()
                span = 0
        if batch:
            yield batch
