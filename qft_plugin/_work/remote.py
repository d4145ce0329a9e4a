"""The caller's executor as a pool's workers."""

from collections.abc import Callable, Sequence
from concurrent import futures
from typing import Any, TypeVar

from .._errors import ArgumentTypeError

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_DRAIN_SECONDS = 5.0  # for tasks that cannot be cancelled to end


class Remote:
    """The caller's executor, which may be other processes or machines. Only work on public numbers
    comes here, and no alarm reaches it."""

    def __init__(self, executor: futures.Executor) -> None:
        if hasattr(executor, "get_executor") and not isinstance(executor, futures.Executor):
            raise ArgumentTypeError(
                "executor must be a concurrent.futures.Executor; for a Dask Client, give"
                " client.get_executor(pure=False)"
            )
        if not hasattr(executor, "submit"):
            raise ArgumentTypeError("executor must be a concurrent.futures.Executor")
        self._executor = executor
        self._unfinished: list[futures.Future[Any]] = []
        # Dask logs a traceback for a task that ends as it is cancelled, or outlives its client.
        # Tasks are short, so on any but the standard library's executors they run to their end.
        names = [kind.__name__ for kind in type(executor).__mro__]
        self._can_cancel = any(name.endswith("PoolExecutor") for name in names)

    def submit(self, function: Callable[[_Item], _Result], item: _Item) -> futures.Future[_Result]:
        future = self._executor.submit(function, item)
        self._unfinished = [each for each in self._unfinished if not each.done()]
        self._unfinished.append(future)
        return future

    def wait_for_any(self, running: Sequence[futures.Future[Any]], seconds: float) -> None:
        futures.wait(running, seconds, futures.FIRST_COMPLETED)

    def abandon(self) -> None:
        if self._can_cancel:
            for future in self._unfinished:
                future.cancel()

    def close(self, has_failed: bool) -> None:
        """The executor itself is the caller's to shut down."""
        self.abandon()
        if not self._can_cancel and not has_failed:
            futures.wait(self._unfinished, _DRAIN_SECONDS)
