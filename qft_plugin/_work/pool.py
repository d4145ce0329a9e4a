"""Hands one call's tasks to its workers, and gives their results back in order."""

import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent import futures
from typing import Any, NamedTuple, TypeVar

from .. import _arguments
from .._deadline import watched
from .._errors import QFTError
from .monitor import Monitor
from .remote import Remote
from .threads import Threads

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_Tag = TypeVar("_Tag")

_MOST_WORKERS = 4096
_EXECUTOR_TASKS = 32  # in flight on an executor, whose size cannot be asked
_BACKLOG = 4  # results, for each worker, that may wait behind a slow task
_SPARE = 1  # tasks queued beyond the workers, so that none waits for this thread
_WAIT_SECONDS = 0.1  # between two looks at the time limit


class CancelledTaskError(QFTError, futures.CancelledError):
    """By the executor, and not by us."""


class _Task(NamedTuple):
    tag: Any
    future: Any  # an executor's Future, or the Job of our own threads


def checked_workers(workers: object) -> int:
    return _arguments.in_range("workers", workers, 1, _MOST_WORKERS)


class Pool:
    """It is used once, by `run` or `lazily`. During those, engines obey the monitor's time limit.
    With one worker and no executor, tasks run in the caller's thread."""

    def __init__(
        self, monitor: Monitor, workers: int = 1, executor: futures.Executor | None = None
    ) -> None:
        workers = checked_workers(workers)
        self.monitor = monitor
        self.remote = executor is not None
        # Once Python is shutting down, a new thread would never run.
        self.threaded = executor is None and workers > 1 and not sys.is_finalizing()
        self._width = workers  # how many tasks can run at once
        self._workers: Threads | Remote | None = None
        if executor is not None:
            self._workers = Remote(executor)
            if workers == 1:
                self._width = _EXECUTOR_TASKS
        elif self.threaded:
            self._workers = Threads(workers)

    def run(self, work: Callable[["Pool"], _Result]) -> _Result:
        """Calls `work` with this pool. Afterwards no thread of ours is left."""
        if isinstance(self._workers, Threads):
            self._workers.end_with(self)  # in case an interrupt cuts in ahead of _close()
        has_failed = True
        try:
            result = watched(self.monitor.tick, lambda: work(self))
            has_failed = False
            return result
        finally:
            self._close(has_failed)

    def lazily(self, results: Generator[int, None, None]) -> Iterator[int]:
        """In place of `run`, for work that yields: between two results, the time limit must not
        hold for whatever else the caller does."""
        iterator = self._each_watched(results)
        if isinstance(self._workers, Threads):
            self._workers.end_with(iterator)
        return iterator

    def _each_watched(self, results: Generator[int, None, None]) -> Iterator[int]:
        try:
            while True:
                if isinstance(self._workers, Threads) and self._workers.are_lost():
                    raise QFTError(
                        "this iterator's worker threads did not survive a fork;"
                        " make a new one in this process, or use workers=1"
                    )
                result = watched(self.monitor.tick, lambda: next(results, None))
                if result is None:
                    return
                yield result
        finally:
            results.close()
            self._close(has_failed=False)

    def _close(self, has_failed: bool) -> None:
        if self._workers is not None:
            self._workers.close(has_failed)

    def abandon(self) -> None:
        """Stops the tasks in hand. The map() calls that made them must not be resumed."""
        if self._workers is not None:
            self._workers.abandon()

    def map(
        self, function: Callable[[_Item], _Result], items: Iterable[_Item]
    ) -> Iterator[_Result]:
        """The results, in order. Items are taken lazily, in the caller's thread."""
        untagged = ((None, item) for item in items)
        return (result for _, result in self.map_tagged(function, untagged))

    def map_tagged(
        self, function: Callable[[_Item], _Result], items: Iterable[tuple[_Tag, _Item]]
    ) -> Iterator[tuple[_Tag, _Result]]:
        """The same, where each item has a tag that stays here, and comes back with its result."""
        if self._workers is None:
            for tag, item in items:
                self.monitor.tick()
                yield tag, function(item)
            return

        queue: deque[_Task] = deque()
        for tag, item in items:
            # The next item is ready while we wait, but starts only after the results so far
            # have been looked at: they may end the search.
            yield from self._results_until_there_is_room(queue)
            self.monitor.tick()
            queue.append(_Task(tag, self._workers.submit(function, item)))
        while queue:
            yield self._result(queue.popleft())

    def _results_until_there_is_room(self, queue: deque[_Task]) -> Iterator[tuple[Any, Any]]:
        while True:
            while queue and queue[0].future.done():
                yield self._result(queue.popleft())
            running = [task.future for task in queue if not task.future.done()]
            if len(running) < self._width + _SPARE and len(queue) < _BACKLOG * self._width:
                return
            self._wait_for_any(running)

    def _result(self, task: _Task) -> tuple[Any, Any]:
        while not task.future.done():
            self._wait_for_any([task.future])
        if self.remote and task.future.cancelled():
            raise CancelledTaskError(
                "the executor cancelled a task; it may have lost its scheduler"
            )
        return task.tag, task.future.result()

    def _wait_for_any(self, running: list[Any]) -> None:
        self.monitor.tick()
        if self._workers is not None:
            self._workers.wait_for_any(running, _WAIT_SECONDS)


def call(task: Callable[[], _Result]) -> _Result:
    """The function to map over tasks that are functions themselves."""
    return task()
