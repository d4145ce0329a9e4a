"""Worker threads that no interrupt can leave waiting, and that no finalizer waits for.

Ctrl-C raises an exception in the calling thread, between any two of its steps. The locks of
concurrent.futures, and threading's Condition and Event, are taken and released by Python code, so
such an exception can leave one held, and a worker then waits for it for ever. Here the calling
thread holds no lock. It meets the workers through SimpleQueue alone, whose methods are atomic.
"""

import _thread
import contextvars
import os
import queue
import sys
import threading
import weakref
from collections.abc import Callable, Sequence
from concurrent import futures
from contextlib import suppress
from typing import Any

from .._deadline import watched


class Job:
    """A task and its outcome, with those methods of a Future that a pool uses."""

    def __init__(self, task: Callable[[], Any]) -> None:
        self._task = task
        self._alarm = bytearray(1)  # one byte, which is set when a worker is to stop
        self._context = contextvars.copy_context()  # the caller's, which a provider may read
        self._result: Any = None
        self._error: BaseException | None = None
        self._is_done = False

    def run_in_worker(self) -> None:
        """A job that fails once it is cancelled has no outcome, so it can still be run here."""
        try:
            self._stop_if_cancelled()
            self._result = self._context.run(
                watched, self._stop_if_cancelled, self._task, self._alarm
            )
        except BaseException as error:  # noqa: BLE001 - result() raises it
            if self._alarm[0]:
                return
            self._error = error
        self._is_done = True

    def run_here(self) -> None:
        """Under the caller's time limit. An interrupt is raised at once."""
        try:
            self._result = self._task()
        except Exception as error:  # noqa: BLE001 - raised in its turn, as a worker's would be
            self._error = error
        self._is_done = True

    def _stop_if_cancelled(self) -> None:
        if self._alarm[0]:
            raise futures.CancelledError

    def cancel(self) -> None:
        self._alarm[0] = 1

    def done(self) -> bool:
        return self._is_done

    def result(self) -> Any:
        """Of a job that is done."""
        if self._error is not None:
            raise self._error
        return self._result


class Threads:
    """Up to `count` threads, started as tasks need them. Once the system refuses one, or they are
    gone, tasks run in the calling thread."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._threads: list[threading.Thread] = []
        self._process: int | None = None  # that has the threads
        self._refused = False
        self._dismissed = False
        self._unfinished: list[Job] = []
        self._waiting: queue.SimpleQueue[Job | None] = queue.SimpleQueue()  # None dismisses
        self._wake_ups: queue.SimpleQueue[None] = queue.SimpleQueue()  # one for each job done

    def end_with(self, owner: object) -> None:
        """Dismisses the threads when `owner` is collected, or Python exits. That comes ahead of
        any `finally` or `__del__` that the collector runs, and so `close` does not wait there."""
        self._finalizer = weakref.finalize(owner, self._dismiss)

    def submit(self, function: Callable[[Any], Any], item: Any) -> Job:
        job = Job(lambda: function(item))
        self._unfinished = [each for each in self._unfinished if not each.done()]
        self._unfinished.append(job)
        needs_a_thread = len(self._threads) < min(len(self._unfinished), self._count)
        if needs_a_thread and not self._refused and not self._are_gone():
            self._add_thread()
        if self._refused or self._are_gone():
            job.run_here()
        else:
            self._waiting.put(job)
        return job

    def _add_thread(self) -> None:
        self._process = os.getpid()
        queues = (self._waiting, self._wake_ups)
        thread = threading.Thread(target=_work, args=queues, name="qft", daemon=True)
        if _start(thread):
            self._threads.append(thread)
        else:
            self._refused = True

    def wait_for_any(self, jobs: Sequence[Job], seconds: float) -> None:
        """It may also return when some other job is done."""
        while not self._wake_ups.empty():
            self._wake_ups.get()
        if not jobs or any(job.done() for job in jobs):
            return
        if self._are_gone():
            jobs[0].run_here()
            return
        with suppress(queue.Empty):
            self._wake_ups.get(timeout=seconds)

    def are_lost(self) -> bool:
        """Whether this is a forked child, which has none of the threads."""
        return self._process is not None and self._process != os.getpid()

    def _are_gone(self) -> bool:
        return self._dismissed or sys.is_finalizing() or self.are_lost()

    def abandon(self) -> None:
        for job in self._unfinished:
            job.cancel()
        self._unfinished = []

    def _dismiss(self) -> None:
        """It takes no lock and waits for nothing, so it is safe wherever the collector runs it."""
        self._dismissed = True
        self.abandon()
        self._waiting.put(None)

    def close(self, has_failed: bool) -> None:
        """Waits for the threads to end, unless they were gone already."""
        were_gone = self._are_gone()
        self._dismiss()
        self._finalizer.detach()
        if not were_gone:
            for thread in self._threads:
                _join(thread)


def _work(waiting: "queue.SimpleQueue[Job | None]", wake_ups: "queue.SimpleQueue[None]") -> None:
    while job := waiting.get():
        job.run_in_worker()
        wake_ups.put(None)
    waiting.put(None)  # dismisses the next thread


def _join(thread: threading.Thread) -> None:
    try:
        thread.join()
    except RuntimeError as error:
        # Before Python 3.13, an interrupted join() releases the thread's lock. If the thread does
        # so first, this error takes the place of the interrupt.
        raise (error.__context__ or error) from None


def _start(thread: threading.Thread) -> bool:
    """False if the system refuses. Thread.start() waits on an Event, so a bare thread calls it:
    signals are handled in the main thread alone."""
    answer: queue.SimpleQueue[bool] = queue.SimpleQueue()

    def start() -> None:
        has_started = False
        try:
            with suppress(RuntimeError):
                thread.start()
                has_started = True
        finally:
            answer.put(has_started)

    try:
        _thread.start_new_thread(start, ())
    except RuntimeError:
        return False
    return answer.get()
