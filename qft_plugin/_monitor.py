"""The time limit and the progress reports of one call."""

import time
from collections.abc import Callable

from . import _arguments
from ._engines.interface import polling
from ._errors import ArgumentError, ArgumentTypeError, TimeLimitError
from ._events import ProgressEvent
from ._plugins import plugin_manager

Progress = Callable[[ProgressEvent], object]

_INTERVAL = 0.1


class Monitor:
    """Used by the caller's thread alone."""

    def __init__(self, timeout: float | None = None, progress: Progress | None = None) -> None:
        if isinstance(timeout, bool) or not isinstance(timeout, int | float | None):
            raise ArgumentTypeError(f"timeout must be in seconds, not {type(timeout).__name__}")
        if timeout is not None and not timeout >= 0:
            raise ArgumentError("timeout must be 0 seconds or more")
        _arguments.callback("progress", progress)
        self._timeout, self._progress = timeout, progress
        self._created = self._begun = self._reported = time.monotonic()
        self._task = ""
        self._bits: int | None = None
        self._remaining: Callable[[], float] | None = None
        self.candidates = self.found = 0

    def begin(self, task: str, bits: int | None, remaining: Callable[[], float] | None) -> None:
        """Starts the counts afresh. `remaining` gives the candidates still to be expected."""
        self._task, self._bits, self._remaining = task, bits, remaining
        self.candidates = self.found = 0
        self._begun = time.monotonic()
        self.report()

    def tick(self) -> None:
        now = time.monotonic()
        if self._timeout is not None and now - self._created >= self._timeout:
            raise TimeLimitError(f"not finished within the time limit of {self._timeout:g} s")
        if self._task and now - self._reported >= _INTERVAL:
            self.report()

    def report(self) -> None:
        self._reported = time.monotonic()
        seconds, expected = self._reported - self._begun, None
        if self.candidates and self._remaining:
            expected = max(self._remaining(), 0) * seconds / self.candidates
        event = ProgressEvent(
            task=self._task,
            bits=self._bits,
            candidates=self.candidates,
            found=self.found,
            seconds=seconds,
            expected_seconds=expected,
        )
        with polling(lambda: None):  # or a callback that tests a number would be called again
            plugin_manager().hook.qft_progress(event=event)
            if self._progress is not None:
                self._progress(event)
