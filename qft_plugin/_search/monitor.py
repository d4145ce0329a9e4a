"""The time limit and the progress reports of one call."""

import time
from collections.abc import Callable

from .. import _arguments
from .._deadline import deadline, polling
from .._events import ProgressEvent
from .._judge.plugins import plugin_manager

Progress = Callable[[ProgressEvent], object]

_INTERVAL = 0.1
_COUNTS_FOR_A_PACE = 5


class Monitor:
    """Used by the caller's thread alone."""

    def __init__(self, timeout: float | None = None, progress: Progress | None = None) -> None:
        self._check_time = deadline(timeout)
        _arguments.callback("progress", progress)
        self._progress = progress
        self._start("", None, None)

    def _start(self, task: str, bits: int | None, remaining: Callable[[], float] | None) -> None:
        self._task, self._bits, self._remaining = task, bits, remaining
        self._begun = self._reported = time.monotonic()
        self.candidates = self.found = self._counts = 0
        self._first = self._last = (self._begun, 0)  # a time, and the candidates by then

    def begin(self, task: str, bits: int | None, remaining: Callable[[], float] | None) -> None:
        """Starts the counts afresh. `remaining` gives the candidates still to be expected."""
        self._start(task, bits, remaining)
        self.report()

    def count(self, candidates: int) -> None:
        self.candidates += candidates
        self._last = time.monotonic(), self.candidates
        self._first = self._first if self._counts else self._last
        self._counts += 1

    def tick(self) -> None:
        self._check_time()
        if self._task and time.monotonic() - self._reported >= _INTERVAL:
            self.report()

    def _expected_seconds(self) -> float | None:
        """The pace leaves out what came before the first candidates, such as a long sieve."""
        if not (self.candidates and self._remaining):
            return None
        if (remaining := self._remaining()) <= 0:
            return 0.0
        seconds, candidates = (b - a for a, b in zip(self._first, self._last, strict=True))
        if self._counts < _COUNTS_FOR_A_PACE or not candidates:
            return None
        return remaining * seconds / candidates

    def report(self) -> None:
        self._reported = time.monotonic()
        hook = plugin_manager().hook.qft_progress
        if self._progress is None and not hook.get_hookimpls():
            return
        event = ProgressEvent(
            task=self._task,
            bits=self._bits,
            candidates=self.candidates,
            found=self.found,
            seconds=self._reported - self._begun,
            expected_seconds=self._expected_seconds(),
        )
        with polling(lambda: None):  # or a callback that tests a number would be called again
            hook(event=event)
            if self._progress is not None:
                self._progress(event)
