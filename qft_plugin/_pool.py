"""Runs tasks in the caller's thread, in threads of our own, or on the caller's executor."""

import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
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
        self._closed = threading.Event()
        self._exits = ExitStack()
        self._in_flight: set[futures.Future[Any]] = set()

    def __enter__(self) -> "Pool":
        self._exits.enter_context(polling(self.monitor.tick))
        if not self.remote and self._width > 1:
            self._executor = self._exits.enter_context(
                futures.ThreadPoolExecutor(self._width, "qft")
            )
        return self

    def __exit__(self, *_: object) -> None:
        self._closed.set()
        with self._exits:
            for future in self._in_flight:
                future.cancel()

    def map(
        self, function: Callable[[_Item], _Result], items: Iterable[_Item]
    ) -> Generator[tuple[_Item, _Result], None, None]:
        """Each item with its result, in order. Items are taken lazily, in the caller's thread."""
        if self._executor is None:
            for item in items:
                self.monitor.tick()
                yield item, function(item)
            return
        queue: deque[tuple[_Item, futures.Future[_Result]]] = deque()
        try:
            for item in items:
                # The next item is ready while we wait, but starts only after the results so far
                # have been looked at: they may end the search.
                while True:
                    while queue and queue[0][1].done():
                        yield self._collect(queue)
                    running = [future for _, future in queue if not future.done()]
                    if len(running) < self._width and len(queue) < _BACKLOG * self._width:
                        break
                    self._wait(running)
                queue.append((item, self._submit(self._executor, function, item)))
            while queue:
                yield self._collect(queue)
        finally:
            for _, future in queue:
                future.cancel()

    def _submit(
        self, executor: futures.Executor, function: Callable[[_Item], _Result], item: _Item
    ) -> "futures.Future[_Result]":
        self.monitor.tick()
        if self.remote:
            future = executor.submit(function, item)
        else:
            future = executor.submit(self._in_thread, function, item)
        self._in_flight = {each for each in self._in_flight if not each.done()} | {future}
        return future

    def _in_thread(self, function: Callable[[_Item], _Result], item: _Item) -> _Result:
        with polling(self._stop_if_closed):
            return function(item)

    def _stop_if_closed(self) -> None:
        if self._closed.is_set():
            raise futures.CancelledError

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
