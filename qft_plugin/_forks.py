"""Keeps a fork out of our late imports. A child would inherit the module's lock, which the
importing thread holds, and wait for ever at its own first use of that module."""

import importlib

# logging takes its lock before a fork, and an import that asks for a logger cannot end while that
# is held. Python runs the latest hook first, so importing logging here puts our wait ahead of it.
import logging  # noqa: F401
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

_PATIENCE = 5  # seconds that a fork waits. The import may be waiting for the forking thread.
_NAP = 0.001
_OUR_PACKAGE = __name__.removesuffix("._forks")  # a vendored copy may have another name

# Importing threads never wait for each other here, since Python's own locks could then deadlock
# with ours. They wait only at the gate, which a fork closes.
_importing: set[int] = set()
_gate = threading.RLock()


def late_import(name: str) -> Any:
    """The module with this full name. It is the one way to import within a function.

    Give the name as a literal, so that PyInstaller's hook and the test of the layers can read it.
    """
    if name.startswith("qft_plugin."):
        name = _OUR_PACKAGE + name.removeprefix("qft_plugin")
    with delayed():
        return importlib.import_module(name)  # noqa: TID251 - this is the guard


@contextmanager
def delayed() -> Iterator[None]:
    """For a `with` block that imports, and runs no plugin's or caller's code."""
    thread = threading.get_ident()
    if thread in _importing:
        yield
        return
    try:
        with _gate:
            _importing.add(thread)
        yield
    finally:
        _importing.discard(thread)


def _before() -> None:
    _gate.acquire()
    deadline = time.monotonic() + _PATIENCE
    while _importing - {threading.get_ident()} and time.monotonic() < deadline:
        time.sleep(_NAP)


def _after_in_parent() -> None:
    with suppress(RuntimeError):  # this module was imported during the fork
        _gate.release()


def _after_in_child() -> None:
    global _gate
    _gate = threading.RLock()
    _importing.intersection_update({threading.get_ident()})


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_before, after_in_parent=_after_in_parent, after_in_child=_after_in_child
    )
