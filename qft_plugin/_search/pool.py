"""Runs tasks in the caller's thread, in threads of our own, or on the caller's executor."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent import futures
from contextlib import ExitStack, closing
from typing import Any, TypeVar

from .. import _arguments
from .._deadline import polling
from .._errors import ArgumentTypeError, QFTError
from .monitor import Monitor

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_Tag = TypeVar("_Tag")

_EXECUTOR_TASKS = 32  # in flight on an executor, whose size cannot be asked
_BACKLOG = 4  # results, for each worker, that may wait behind a slow task
_SPARE = 1  # tasks queued beyond the workers, so that none waits for this thread
_WAIT, _DRAIN = 0.1, 5.0  # seconds


class CancelledTaskError(QFTError, futures.CancelledError):
    """By the executor, and not by us."""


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
        self.threaded = not self.remote and workers > 1
        self._width = _EXECUTOR_TASKS if self.remote and workers == 1 else workers
        self._executor = executor
        self._exits = ExitStack()
        self._tasks: dict[futures.Future[Any], bytearray] = {}  # unfinished, with their alarms

    def __enter__(self) -> "Pool":
        self._exits.enter_context(polling(self.monitor.tick))
        self._start_threads()
        return self

    def __exit__(self, failure: object = None, *_: object) -> None:
        with self._exits:
            self.abandon()
            if self.remote and failure is None and not self._can_cancel():
                futures.wait(self._tasks, _DRAIN)

    def _can_cancel(self) -> bool:
        """Dask logs a traceback for a task that ends as it is cancelled, or outlives its client.
        Tasks are short, so on any but the standard library's executors they run to their end."""
        return any(c.__name__.endswith("PoolExecutor") for c in type(self._executor).__mro__)

    def _start_threads(self) -> None:
        if self.threaded:
            self._executor = self._exits.enter_context(
                futures.ThreadPoolExecutor(self._width, "qft")
            )

    def lazily(self, results: Generator[int, None, None]) -> Iterator[int]:
        """In place of `with`, for work that yields: between two results, the time limit must not
        hold for whatever else the caller does."""
        self._start_threads()
        try:
            with closing(results):
                while True:
                    with polling(self.monitor.tick):
                        result = next(results, None)
                    if result is None:
                        return
                    yield result
        finally:
            self.__exit__()

    def abandon(self) -> None:
        """Stops the tasks in hand. The map() calls that made them must not be resumed."""
        for future, alarm in self._tasks.items():
            alarm[0] = 1
            if self._can_cancel():
                future.cancel()

    def map(
        self, function: Callable[[_Item], _Result], items: Iterable[_Item]
    ) -> Iterator[_Result]:
        """The results, in order. Items are taken lazily, in the caller's thread."""
        return (result for _, result in self.map_tagged(function, ((0, x) for x in items)))

    def map_tagged(
        self, function: Callable[[_Item], _Result], items: Iterable[tuple[_Tag, _Item]]
    ) -> Iterator[tuple[_Tag, _Result]]:
        """The same, where each item has a tag that stays here, and comes back with its result."""
        if self._executor is None:
            for tag, item in items:
                self.monitor.tick()
                yield tag, function(item)
            return
        queue: deque[tuple[_Tag, futures.Future[_Result]]] = deque()
        for tag, item in items:
            # The next item is ready while we wait, but starts only after the results so far
            # have been looked at: they may end the search.
            while True:
                while queue and queue[0][1].done():
                    yield self._collect(queue)
                running = [future for _, future in queue if not future.done()]
                if len(running) < self._width + _SPARE and len(queue) < _BACKLOG * self._width:
                    break
                self._wait(running)
            queue.append((tag, self._submit(self._executor, function, item)))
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
        self, queue: "deque[tuple[_Tag, futures.Future[_Result]]]"
    ) -> tuple[_Tag, _Result]:
        tag, future = queue[0]
        while not future.done():
            self._wait([future])
        queue.popleft()
        if future.cancelled():
            raise CancelledTaskError(
                "the executor cancelled a task; it may have lost its scheduler"
            )
        return tag, future.result()


def call(task: Callable[[], _Result]) -> _Result:
    """The function to map over tasks that are functions themselves."""
    return task()


def _stoppably(function: Callable[[_Item], _Result], item: _Item, alarm: bytearray) -> _Result:
    def stop_if_abandoned() -> None:
        if alarm[0]:
            raise futures.CancelledError

    with polling(stop_if_abandoned, alarm):
        return function(item)
