"""Runs tasks in the caller's thread, in threads of our own, or on the caller's executor."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from contextlib import ExitStack
from typing import Any, TypeVar

from . import _arguments
from ._engines.interface import polling
from ._errors import ArgumentTypeError
from ._monitor import Monitor

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_EXECUTOR_TASKS = 32  # in flight on an executor, whose size cannot be asked
_BACKLOG = 4  # results, for each worker, that may wait behind a slow task
_SPARE = 1  # tasks queued beyond the workers, so that none waits for this thread
_WAIT = 0.1


class Pool:
    """A context manager. Inside it, engines obey the monitor's time limit; after it, no thread
    of ours is left."""

    def __init__(
        self, monitor: Monitor, workers: int = 1, executor: futures.Executor | None = None
    ) -> None:
        workers = _arguments.in_range("workers", workers, 1, 4096)
        if executor is not None and not hasattr(executor, "submit"):
            raise ArgumentTypeError("executor must be a concurrent.futures.Executor")
        self.monitor, self.remote = monitor, executor is not None
        self._width = _EXECUTOR_TASKS if self.remote and workers == 1 else workers
        self._executor = executor
        self._exits = ExitStack()
        self._tasks: dict[futures.Future[Any], bytearray] = {}  # unfinished, with their alarms

    def __enter__(self) -> "Pool":
        self._exits.enter_context(polling(self.monitor.tick))
        if not self.remote and self._width > 1:
            self._executor = self._exits.enter_context(
                futures.ThreadPoolExecutor(self._width, "qft")
            )
        return self

    def __exit__(self, *_: object) -> None:
        with self._exits:
            self.abandon()

    def abandon(self) -> None:
        """Stops the tasks in hand. The map() calls that made them must not be resumed."""
        for future, alarm in self._tasks.items():
            alarm[0] = 1
            future.cancel()

    def map(
        self, function: Callable[[_Item], _Result], items: Iterable[_Item]
    ) -> Iterator[tuple[_Item, _Result]]:
        """Each item with its result, in order. Items are taken lazily, in the caller's thread."""
        if self._executor is None:
            for item in items:
                self.monitor.tick()
                yield item, function(item)
            return
        queue: deque[tuple[_Item, futures.Future[_Result]]] = deque()
        for item in items:
            # The next item is ready while we wait, but starts only after the results so far
            # have been looked at: they may end the search.
            while True:
                while queue and queue[0][1].done():
                    yield self._collect(queue)
                running = [future for _, future in queue if not future.done()]
                if len(running) < self._width + _SPARE and len(queue) < _BACKLOG * self._width:
                    break
                self._wait(running)
            queue.append((item, self._submit(self._executor, function, item)))
        while queue:
            yield self._collect(queue)

    def _submit(
        self, executor: futures.Executor, function: Callable[[_Item], _Result], item: _Item
    ) -> "futures.Future[_Result]":
        self.monitor.tick()
        alarm = bytearray(1)
        if self.remote:
            future = executor.submit(function, item)
        else:
            future = executor.submit(_stoppably, function, item, alarm)
        self._tasks = {f: a for f, a in self._tasks.items() if not f.done()} | {future: alarm}
        return future

    def _wait(self, running: "list[futures.Future[_Result]]") -> None:
        self.monitor.tick()
        futures.wait(running, _WAIT, futures.FIRST_COMPLETED)

    def _collect(
        self, queue: "deque[tuple[_Item, futures.Future[_Result]]]"
    ) -> tuple[_Item, _Result]:
        item, future = queue[0]
        while not future.done():
            self._wait([future])
        queue.popleft()
        return item, future.result()


def _stoppably(function: Callable[[_Item], _Result], item: _Item, alarm: bytearray) -> _Result:
    def stop_if_abandoned() -> None:
        if alarm[0]:
            raise futures.CancelledError

    with polling(stop_if_abandoned, alarm):
        return function(item)
