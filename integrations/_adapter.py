"""Patching a host, and restoring it exactly."""

import importlib
import inspect
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from types import ModuleType
from typing import Any, NamedTuple

from qft_plugin import _arguments
from qft_plugin._errors import PluginError
from qft_plugin._primality import Options

from ._tester import Tester


class Patch(NamedTuple):
    owner: object
    name: str
    value: object


Patcher = Callable[[Tester], list[Patch]]


def host_module(name: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise PluginError(
            f"cannot import {name} ({error}); install qft-plugin's `{extra}` extra"
        ) from None


def moved(what: str) -> PluginError:
    return PluginError(f"this version of the host is not supported, as {what}; nothing was patched")


def seam(module: ModuleType, name: str, parameters: int = 1, used_by: Sequence[str] = ()) -> Any:
    """The host's function, after checking that it is there, and that its users still call it."""
    function = getattr(module, name, None)
    if not callable(function):
        raise moved(f"{module.__name__} has no function {name}")
    if inspect.isfunction(function) and len(inspect.signature(function).parameters) < parameters:
        raise moved(f"{module.__name__}.{name} takes other arguments")
    for user in used_by:
        if name not in _names_in(inspect.unwrap(seam(module, user, 0)).__code__):
            raise moved(f"{module.__name__}.{user} does not call {name}")
    return function


def _names_in(code: Any) -> set[str]:
    nested = (_names_in(each) for each in code.co_consts if inspect.iscode(each))
    return set(code.co_names).union(*nested)


class Adapter:
    """`inspect_host` finds the seams, always in the unpatched host, so that an inner install
    stands in for an outer one and does not run through it."""

    _patcher: Patcher

    def __init__(self, inspect_host: Callable[[], Patcher], *, secret: bool = True) -> None:
        self._inspect_host, self._secret = inspect_host, secret
        self._layers: list[list[Patch]] = []  # for each install, what undoes it
        self._lock = threading.RLock()

    def install(
        self,
        *,
        error_bits: int | None = None,
        rounds: int | None = None,
        provider: str = "rqft",
        cross_check: str | None = None,
        max_bits: int = _arguments.MAX_BITS,
    ) -> None:
        """Patch the host, for every thread, with the options of `is_prime`. Calls nest."""
        options = Options(error_bits, rounds, provider, cross_check)
        options.plan()  # so that a bad option is refused now
        tester = Tester(options, _arguments.size_limit(max_bits), self._secret)
        with self._lock:
            if not self._layers:
                self._patcher = self._inspect_host()
            self._layers.append(_apply(self._patcher(tester)))

    def uninstall(self) -> None:
        """Undo the latest install, if there is one."""
        with self._lock:
            if self._layers:
                _apply(self._layers.pop())

    @contextmanager
    def installed(self, **options: Any) -> Iterator[None]:
        """install(**options) for the length of a `with` block."""
        self.install(**options)
        try:
            yield
        finally:
            self.uninstall()


def _apply(patches: list[Patch]) -> list[Patch]:
    """Returns the patches that undo these."""
    undo = [Patch(owner, name, getattr(owner, name)) for owner, name, _ in patches]
    for owner, name, value in patches:
        setattr(owner, name, value)
    return undo
