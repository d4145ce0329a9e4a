"""The installs that are in force on one host, and the host's patches, kept in step with them.

A change has two steps: the list of installs is edited, and then the host is settled to match it.
Settling can be cut short at any point, by an interrupt or by a fork from another thread, and run
again. So the next install or uninstall finishes whatever was left.
"""

import os
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from ._patches import Reach, Replacements

_Settings = TypeVar("_Settings")


@dataclass(eq=False)
class _Install(Generic[_Settings]):
    settings: _Settings
    has_block: bool  # whether a `with` block will end it
    thread: int = field(default_factory=threading.get_ident)


class Installs(ABC, Generic[_Settings]):
    """Any thread may begin an install, and they may end in any order.

    All that are in force together share one set of replacements, which look up their settings at
    each call. So a stricter install also reaches a replacement that was imported by name earlier.
    """

    def __init__(self) -> None:
        self._installs: list[_Install[_Settings]] = []  # the latest is last
        self.replacements = Replacements()
        self._reach = Reach()
        self._is_settled = True
        self._lock = threading.RLock()
        _every_host.append(self)

    @abstractmethod
    def _inspect(self) -> Reach:
        """Finds the stock functions, or raises. It runs only while the host is unpatched."""

    @abstractmethod
    def _combine(self, settings: list[_Settings]) -> object:
        """What the replacements are given at each call, while these installs are in force."""

    def _restore(self) -> None:
        """Runs once the last install has ended."""
        self.replacements.restore()

    def install(self, settings: _Settings) -> None:
        install = _Install(settings, has_block=False)
        try:
            self._begin(install)
        except BaseException:
            self._end(install)
            raise

    @contextmanager
    def installed(self, settings: _Settings) -> Iterator[None]:
        install = _Install(settings, has_block=True)
        try:
            try:
                self._begin(install)
                yield
            finally:
                self._end(install)
        finally:
            self._end(install)  # does nothing, unless an interrupt cut the first one short

    def uninstall(self) -> None:
        with self._lock:
            self._end(self._next_to_uninstall())

    def _next_to_uninstall(self) -> _Install[_Settings] | None:
        """The caller's own install, as nearly as we can tell: ending another's could lower a bound
        that is still relied on. Another thread's block is never taken."""
        own = [each for each in self._installs if each.thread == threading.get_ident()]
        own_without_block = [each for each in own if not each.has_block]
        any_without_block = [each for each in self._installs if not each.has_block]
        candidates = own_without_block or any_without_block or own
        return candidates[-1] if candidates else None

    def _begin(self, install: _Install[_Settings]) -> None:
        with self._lock:
            self._settle()
            if not self._installs:
                self._reach = self._inspect()
            self._is_settled = False
            self._installs.append(install)
            self._settle()

    def _end(self, install: _Install[_Settings] | None) -> None:
        with self._lock:
            if install in self._installs:
                self._is_settled = False
                self._installs.remove(install)
            self._settle()

    def _settle(self) -> None:
        if self._is_settled:
            return
        if self._installs:
            in_force = self._combine([each.settings for each in self._installs])
            self.replacements.put_in_force(in_force, self._reach)
        else:
            self._restore()
        self._is_settled = True

    def _after_fork(self) -> None:
        """The other threads are gone. One may have held the lock, and none will end its block."""
        self._lock = threading.RLock()
        for each in self._installs:
            if each.thread != threading.get_ident():
                each.has_block = False


_every_host: list[Installs[Any]] = []


def is_a_replacement(function: object) -> bool:
    """Whether some adapter has put this function in the place of a host's, and it is still so."""
    return any(host.replacements.has_in_force(function) for host in _every_host)


def _after_fork() -> None:
    for host in _every_host:
        host._after_fork()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
