"""Ignoring signals once a command's outcome is settled, so that its exit code agrees with its
files."""

import signal
import threading
from typing import Any

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGALRM")  # the last is --timeout's
_SIGNALS = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]

_process_ends_with_command = False


def note_that_process_ends_with_command() -> None:
    """Called by `qft` itself. Any other program gets its signal handlers back after a write."""
    global _process_ends_with_command
    _process_ends_with_command = True


class Shield:
    """Ignores the signals that would end a command, from `ignore_signals` until the block ends."""

    def __init__(self) -> None:
        self._handlers: dict[int, Any] = {}  # to be restored

    def __enter__(self) -> "Shield":
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._handlers.items():
            signal.signal(number, handler)

    def ignore_signals(self) -> None:
        if threading.current_thread() is not threading.main_thread():
            return  # Python runs handlers in the main thread alone
        for number in _SIGNALS:
            self._handlers.setdefault(number, signal.getsignal(number))
            signal.signal(number, signal.SIG_IGN)

    def keep_until_exit(self) -> None:
        """For a command that has succeeded: a signal must not even spoil Python's shutdown."""
        if _process_ends_with_command:
            self._handlers.clear()
