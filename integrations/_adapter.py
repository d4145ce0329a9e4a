"""Patching a host, and restoring it exactly."""

import functools
import importlib
import inspect
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from types import ModuleType
from typing import Any, Generic, NamedTuple, TypeVar

from .. import _arguments
from .._errors import PluginError
from .._judge.judge import Judge
from ._tester import Tester


class Patch(NamedTuple):
    owner: object
    name: str
    value: object


_Settings = TypeVar("_Settings")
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


def seam(module: Any, name: str, parameters: int = 1, used_by: Sequence[str] = ()) -> Any:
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


def standing_for(stock: Callable[..., Any], ours: Callable[..., Any]) -> Callable[..., Any]:
    """Ours, under the stock function's name, so that it is pickled by that name as well."""
    return functools.update_wrapper(ours, stock, updated=())


class Layers(Generic[_Settings]):
    """Installs that nest. `inspect_host` finds the seams, always in the unpatched host, so that an
    inner install stands in for an outer one and does not run through it."""

    _patcher: Callable[[_Settings], list[Patch]]

    def __init__(self, inspect_host: Callable[[], Callable[[_Settings], list[Patch]]]) -> None:
        self._inspect_host = inspect_host
        self._undo: list[list[Patch]] = []
        self._lock = threading.RLock()

    def push(self, settings: _Settings) -> None:
        with self._lock:
            if not self._undo:
                self._patcher = self._inspect_host()
            self._undo.append(apply(self._patcher(settings)))

    def uninstall(self) -> None:
        """Undo the latest install, if there is one."""
        with self._lock:
            if self._undo:
                apply(self._undo.pop())

    @contextmanager
    def pushed(self, settings: _Settings) -> Iterator[None]:
        self.push(settings)
        try:
            yield
        finally:
            self.uninstall()


class Adapter(Layers[Tester]):
    def __init__(self, inspect_host: Callable[[], Patcher], *, secret: bool = True) -> None:
        super().__init__(inspect_host)
        self._secret = secret

    def _tester(self, judge: Judge, max_bits: int | None) -> Tester:
        limit = None if max_bits is None else _arguments.size_limit(max_bits)
        return Tester(judge, limit, self._secret)

    def install(
        self,
        *,
        error_bits: int | None = None,
        rounds: int | None = None,
        provider: str = "rqft",
        cross_check: str | None = None,
        max_bits: int | None = None,
    ) -> None:
        """Patch the host, for every thread, with these options of `is_prime`. Calls nest."""
        self.push(self._tester(Judge(error_bits, rounds, provider, cross_check), max_bits))

    @contextmanager
    def installed(
        self,
        *,
        error_bits: int | None = None,
        rounds: int | None = None,
        provider: str = "rqft",
        cross_check: str | None = None,
        max_bits: int | None = None,
    ) -> Iterator[None]:
        """install(...) for the length of a `with` block."""
        with self.pushed(self._tester(Judge(error_bits, rounds, provider, cross_check), max_bits)):
            yield


def apply(patches: list[Patch]) -> list[Patch]:
    """Returns the patches that undo these."""
    undo = [Patch(owner, name, getattr(owner, name)) for owner, name, _ in patches]
    for owner, name, value in patches:
        setattr(owner, name, value)
    return undo
