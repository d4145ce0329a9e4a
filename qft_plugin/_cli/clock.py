"""--timeout for a command that waits on a stalled pipe, where the library's limit cannot act."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from .._deadline import deadline, overdue
from .._errors import TimeLimitError

# In seconds.
_GRACE = 0.3  # so that the library's limit comes first
_REPEAT = 1.0  # in case the next step waits too
_FOREVER = 1e8  # the system's timer overflows not far above this


class Alarm(BaseException):
    """The timer has rung. `limited` turns this into TimeLimitError when its block ends.

    It is raised wherever the program happens to be. TimeLimitError is an OSError, so any code that
    expects a file operation to fail would swallow it, os.path.exists included. This passes through
    all such code, as KeyboardInterrupt does.
    """


@contextmanager
def limited(timeout: float | None) -> Iterator[None]:
    """Interrupts the block after so many seconds. Within another limit, it stands in for that.

    Args:
        timeout: The limit. None lifts an outer one.

    Raises:
        TimeLimitError: The time has run out.
        ArgumentError: The limit is negative, or not a number.
    """
    deadline(timeout)  # refuses a bad value
    try:
        with _timer(timeout):
            yield
    except Alarm as alarm:
        raise TimeLimitError(str(alarm)) from None


@contextmanager
def _timer(timeout: float | None) -> Iterator[None]:
    if sys.platform == "win32" or threading.current_thread() is not threading.main_thread():
        yield  # there is no timer to be had
        return

    def ring(*_: object) -> None:
        raise Alarm(str(overdue(timeout or 0)))

    outer_delay, outer_interval = signal.setitimer(signal.ITIMER_REAL, 0)
    outer_handler = signal.signal(signal.SIGALRM, ring)
    try:
        if timeout is not None and timeout < _FOREVER:
            signal.setitimer(signal.ITIMER_REAL, timeout + _GRACE, _REPEAT)
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, outer_handler)
        signal.setitimer(signal.ITIMER_REAL, outer_delay, outer_interval)
