"""A call's time limit, and the polling by which long work obeys it."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from ._errors import ArgumentError, ArgumentTypeError, TimeLimitError


def overdue(timeout: float) -> TimeLimitError:
    return TimeLimitError(f"not finished within the time limit of {timeout:g} s")


def deadline(timeout: float | None) -> Callable[[], None]:
    """A function that raises once this many seconds have passed."""
    if isinstance(timeout, bool) or not isinstance(timeout, int | float | None):
        raise ArgumentTypeError(f"timeout must be in seconds, not {type(timeout).__name__}")
    if timeout is not None and not timeout >= 0:
        raise ArgumentError("timeout must be 0 seconds or more")
    start = time.monotonic()

    def check() -> None:
        if timeout is not None and time.monotonic() - start >= timeout:
            raise overdue(timeout)

    return check


class Watch(NamedTuple):
    """Engines call `poll` often in long work, and at once when another thread sets alarm[0].
    An exception from it ends the work."""

    poll: Callable[[], None]
    alarm: bytearray


_UNWATCHED = Watch(lambda: None, bytearray(1))
watch = ContextVar("qft_watch", default=_UNWATCHED)


def poll() -> None:
    watch.get().poll()


@contextmanager
def polling(callback: Callable[[], None], alarm: bytearray = _UNWATCHED.alarm) -> Iterator[None]:
    """Sets this thread's watch."""
    token = watch.set(Watch(callback, alarm))
    try:
        yield
    finally:
        watch.reset(token)
