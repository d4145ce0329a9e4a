"""Replacing a host's functions, and the one way in which every adapter restores them.

A "stock" function is the host's own, and a "replacement" is ours that stands in its place.
"""

import functools
import inspect
import sys
from collections.abc import Callable, Iterable, Sequence
from types import MethodType, ModuleType
from typing import Any, NamedTuple

Function = Callable[..., Any]
Pair = tuple[Function, Function]  # a stock function, and its replacement

# A module's globals, read without running its code. A lazy module imports all that it names when
# it is asked for its `__dict__`.
globals_of: Callable[[ModuleType], dict[str, Any]] = vars(ModuleType)["__dict__"].__get__


class Patch(NamedTuple):
    """The assignment `owner.name = new`, which is made only if that name holds `old`."""

    owner: object
    name: str
    old: object
    new: object


class Reach(NamedTuple):
    """Where an adapter puts its replacements."""

    patches: Sequence[Patch] = ()
    in_every_module: Sequence[Pair] = ()


class Replacements:
    """One host's replacements, and the names that they were given.

    `put_in_force` and `restore` may be interrupted at any line, and either may be run next.
    """

    def __init__(self) -> None:
        self._in_force: object | None = None  # what the installs in force have settled on
        self._pairs: list[Pair] = []
        self._patches: list[Patch] = []

    def pair(self, function: Function, ours: Function) -> Pair:
        """The host's function, and a replacement that calls `ours(in_force, stock, ...)`.

        With no install in force, the replacement calls the stock function, since someone may have
        kept it. It is made only once, so that each later install holds for them too.
        """
        for stock, made in self._pairs:
            if function is stock or function is made:
                return stock, made

        def replacement(*arguments: Any, **keywords: Any) -> Any:
            in_force = self._in_force
            if in_force is None:
                return function(*arguments, **keywords)
            return ours(in_force, function, *arguments, **keywords)

        pair = function, _standing_for(function, replacement)
        self._pairs.append(pair)
        return pair

    def patch(self, owner: object, name: str, ours: Function) -> Patch:
        return Patch(owner, name, *self.pair(getattr(owner, name), ours))

    def has_in_force(self, function: object) -> bool:
        return self._in_force is not None and any(function is ours for _, ours in self._pairs)

    def put_in_force(self, in_force: object, reach: Reach) -> None:
        self._in_force = in_force
        for patch in [*reach.patches, *replacing_globals(reach.in_every_module)]:
            if _applies(patch):
                self._patches.append(patch)
                setattr(patch.owner, patch.name, patch.new)

    def restore(self) -> None:
        """Each name that still holds a replacement gets the stock function. That includes a global
        that took one from the host meanwhile, and leaves out a name that someone has rebound."""
        self._in_force = None
        undoing = [Patch(owner, name, new, old) for owner, name, old, new in self._patches]
        undoing += replacing_globals((ours, stock) for stock, ours in self._pairs)
        for patch in undoing:
            if _applies(patch):
                setattr(patch.owner, patch.name, patch.new)
        self._patches.clear()


def _applies(patch: Patch) -> bool:
    return getattr(patch.owner, patch.name, None) is patch.old


def replacing_globals(changes: Iterable[tuple[Function, Function]]) -> list[Patch]:
    """For each (old, new), patches for every global of a loaded module that holds `old`.

    This reaches a function wherever it was imported by name. cryptography's extension modules
    keep their functions.
    """
    new_by_id = {id(old): new for old, new in changes}
    if not new_by_id:
        return []
    patches = []
    for module_name, module in sys.modules.copy().items():
        if not issubclass(type(module), ModuleType) or "._rust" in module_name:
            continue
        for name, value in globals_of(module).copy().items():
            if id(value) in new_by_id:
                patches.append(Patch(module, name, value, new_by_id[id(value)]))
    return patches


def _standing_for(stock: Function, ours: Function) -> Function:
    """Our function with the stock function's attributes and name, by which it is pickled too."""
    if inspect.isfunction(stock):
        return functools.update_wrapper(ours, stock)
    return functools.update_wrapper(_StandIn(stock, ours), stock, updated=())


class _StandIn:
    """For what is no plain function, such as one written in Rust or one under `lru_cache`."""

    def __init__(self, stock: Function, ours: Function) -> None:
        self.__stock = stock
        self.__ours = ours

    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        return self.__ours(*arguments, **keywords)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):  # the stock `__deepcopy__`, for one, would lead past our test
            raise AttributeError(name)
        return getattr(self.__stock, name)

    def __get__(self, instance: object, owner: type | None = None) -> Function:
        """When a class holds it, it is given `self` only if the stock function would be."""
        if instance is None or not hasattr(type(self.__stock), "__get__"):
            return self
        return MethodType(self, instance)

    def __reduce__(self) -> str:
        """So that a copy of it is itself, as for any function."""
        return getattr(self, "__name__", "")
