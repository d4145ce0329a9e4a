"""A call's time limit, and the polling by which long work obeys it."""

import math
import time
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, NamedTuple, TypeVar

from ._arguments import is_bool
from ._errors import ArgumentError, ArgumentTypeError, TimeLimitError

_Result = TypeVar("_Result")


def overdue(timeout: float) -> TimeLimitError:
    return TimeLimitError(f"not finished within the time limit of {timeout:g} s")


def _seconds(timeout: Any) -> float:
    """From any real number, such as NumPy's, Sage's or a Fraction."""
    is_text = isinstance(timeout, str | bytes)  # NumPy's have a __float__
    is_real = hasattr(timeout, "__float__") or hasattr(timeout, "__index__")
    try:
        if is_text or not is_real or is_bool(timeout):
            raise TypeError
        seconds = float(timeout)
    except TypeError:
        given = type(timeout).__name__
        raise ArgumentTypeError(f"timeout must be in seconds, not {given}") from None
    except OverflowError:
        seconds = math.inf if timeout > 0 else -math.inf
    if math.isnan(seconds) or seconds < 0:
        raise ArgumentError("timeout must be 0 seconds or more")
    return seconds


def deadline(timeout: float | None) -> Callable[[], None]:
    """A function that raises once this many seconds have passed."""
    if timeout is None:
        return lambda: None
    seconds = _seconds(timeout)
    start = time.monotonic()

    def check() -> None:
        if time.monotonic() - start >= seconds:
            raise overdue(seconds)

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


def watched(
    callback: Callable[[], None], work: Callable[[], _Result], alarm: bytearray = _UNWATCHED.alarm
) -> _Result:
    """Runs `work`, during which `poll` calls `callback`.

    It is no context manager, since Ctrl-C can strike as an `__exit__` begins, and so skip it.
    """
    is_running = True

    def poll_while_running() -> None:
        if is_running:  # an asyncio task that the work has made keeps a copy of the watch
            callback()

    before = watch.get()
    try:
        watch.set(Watch(poll_while_running, alarm))
        return work()
    finally:
        is_running = False
        watch.set(before)


def within(timeout: float, work: Callable[[], _Result]) -> _Result:
    """Runs `work` under a time limit, unless the time has run out already."""
    check_time = deadline(timeout)
    check_time()
    return watched(check_time, work)
