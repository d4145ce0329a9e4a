"""The time limit and the progress reports of one call."""

import time
from collections.abc import Callable
from typing import NamedTuple

from .. import _arguments
from .._deadline import deadline, watched
from .._errors import TimeLimitError
from .._events import ProgressEvent
from .._judge.plugins import plugin_manager

Progress = Callable[[ProgressEvent], object]

_INTERVAL = 0.1  # seconds between reports
_COUNTS_FOR_A_PACE = 5


class _FirstCount(NamedTuple):
    time: float
    candidates: int


class Monitor:
    """Used by the caller's thread alone.

    `check_time` raises once `timeout` has passed. So does `tick`, but only `grace` seconds after
    it first finds that, which lets work in hand be finished.
    """

    def __init__(
        self, timeout: float | None = None, progress: Progress | None = None, grace: float = 0.0
    ) -> None:
        self.check_time = deadline(timeout)
        _arguments.callback("progress", progress)
        self._progress = progress
        self._grace = grace
        self._grace_ends: float | None = None
        self._start("", None, None)

    def _start(self, task: str, bits: int | None, remaining: Callable[[], float] | None) -> None:
        now = time.monotonic()
        self.candidates = 0
        self.found = 0
        self._task = task
        self._bits = bits
        self._remaining = remaining
        self._begun_at = now
        self._reported_at = now
        self._counted_at = now
        self._counts = 0
        self._first_count = _FirstCount(now, 0)

    def begin(self, task: str, bits: int | None, remaining: Callable[[], float] | None) -> None:
        """Starts the counts afresh. `remaining` gives the candidates still to be expected."""
        self._start(task, bits, remaining)
        self.report()

    def count(self, candidates: int) -> None:
        self.candidates += candidates
        self._counted_at = time.monotonic()
        if self._counts == 0:
            self._first_count = _FirstCount(self._counted_at, self.candidates)
        self._counts += 1

    def tick(self) -> None:
        """Enforces the time limit, and reports if a report is due. Long work calls it often."""
        try:
            self.check_time()
        except TimeLimitError:
            now = time.monotonic()
            if self._grace_ends is None:
                self._grace_ends = now + self._grace
            if now >= self._grace_ends:
                raise
        if self._task and time.monotonic() - self._reported_at >= _INTERVAL:
            self.report()

    @property
    def has_used_grace(self) -> bool:
        return self._grace_ends is not None

    def _expected_seconds(self) -> float | None:
        """The pace leaves out what came before the first candidates, such as a long sieve."""
        if self._remaining is None or self.candidates == 0:
            return None
        remaining = self._remaining()
        if remaining <= 0:
            return 0.0
        seconds = self._counted_at - self._first_count.time
        candidates = self.candidates - self._first_count.candidates
        if self._counts < _COUNTS_FOR_A_PACE or candidates == 0:
            return None
        return remaining * seconds / candidates

    def report(self) -> None:
        self._reported_at = time.monotonic()
        hook = plugin_manager().hook.qft_progress
        if self._progress is None and not hook.get_hookimpls():
            return
        event = ProgressEvent(
            task=self._task,
            bits=self._bits,
            candidates=self.candidates,
            found=self.found,
            seconds=self._reported_at - self._begun_at,
            expected_seconds=self._expected_seconds(),
        )

        def tell() -> None:
            hook(event=event)
            if self._progress is not None:
                self._progress(event)

        watched(lambda: None, tell)  # or a callback that tests a number would be called again
