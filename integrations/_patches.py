"""Replacing a host's functions, and restoring them exactly.

A "stock" function is the host's own, as it was before any patch.
"""

import functools
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any, Generic, NamedTuple, TypeVar

Function = Callable[..., Any]
_Settings = TypeVar("_Settings")


class Patch(NamedTuple):
    """The assignment `owner.name = value`."""

    owner: object
    name: str
    value: object


def apply(patches: list[Patch]) -> list[Patch]:
    """Makes the assignments, and returns the patches that undo them."""
    undo = [Patch(owner, name, getattr(owner, name)) for owner, name, _ in patches]
    for owner, name, value in patches:
        setattr(owner, name, value)
    return undo


def replacing_globals(replacements: Iterable[tuple[Function, Function]]) -> list[Patch]:
    """For each pair (old, new), patches for every global of a loaded module that holds `old`.

    This reaches a function wherever it was imported by name. No module's own `__getattr__` runs,
    so nothing lazy is loaded. cryptography's extension modules keep their functions.
    """
    new_by_id = {id(old): new for old, new in replacements}
    patches = []
    for module_name, module in list(sys.modules.items()):
        if not issubclass(type(module), ModuleType) or "._rust" in module_name:
            continue
        namespace = object.__getattribute__(module, "__dict__")
        for name, value in list(namespace.items()):
            if id(value) in new_by_id:
                patches.append(Patch(module, name, new_by_id[id(value)]))
    return patches


def standing_for(stock: Function, ours: Function) -> Function:
    """Our function under the stock function's name, so that it is pickled by that name as well."""
    return functools.update_wrapper(ours, stock, updated=())


class Installs(Generic[_Settings]):
    """One host's installs, which nest.

    `inspect_host` finds the stock functions, and returns the function that makes the patches for
    one install's settings. It runs only while the host is unpatched, so an inner install replaces
    an outer one and does not call through it.
    """

    _patches_for: Callable[[_Settings], list[Patch]]

    def __init__(self, inspect_host: Callable[[], Callable[[_Settings], list[Patch]]]) -> None:
        self._inspect_host = inspect_host
        self._undo_stack: list[list[Patch]] = []
        self._lock = threading.RLock()

    def push(self, settings: _Settings) -> None:
        with self._lock:
            if not self._undo_stack:
                self._patches_for = self._inspect_host()
            self._undo_stack.append(apply(self._patches_for(settings)))

    def pop(self) -> None:
        with self._lock:
            if self._undo_stack:
                apply(self._undo_stack.pop())

    @contextmanager
    def pushed(self, settings: _Settings) -> Iterator[None]:
        self.push(settings)
        try:
            yield
        finally:
            self.pop()
