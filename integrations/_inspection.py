"""Finding a host's functions, and checking that the host still uses them as we expect.

A patch on a function that the host no longer calls would do nothing, and nobody would notice. So
an adapter checks first, and refuses a host that has changed.
"""

import functools
import inspect
import random
import sys
from collections.abc import Sequence
from types import BuiltinMethodType, CodeType, MethodType, ModuleType
from typing import Any

from .._errors import PluginError
from .._forks import late_import
from ._installs import is_a_replacement
from ._patches import globals_of


def host_module(name: str, extra: str) -> Any:
    """Imports a module of the host. `extra` is the extra of ours that installs the host."""
    try:
        return late_import(name)
    except ImportError as error:
        raise PluginError(
            f"cannot import {name} ({error}); install qft-plugin's `{extra}` extra"
        ) from None


def unsupported(reason: str) -> PluginError:
    return PluginError(
        f"this version of the host is not supported, as {reason}; nothing was patched"
    )


def host_function(
    owner: Any, name: str, *, parameters: int = 1, called_by: Sequence[str] = ()
) -> Any:
    """The function `name` of a host's module or class.

    It must have at least that many `parameters`, and each of the owner's functions in `called_by`
    must refer to it by that name.
    """
    function = getattr(owner, name, None)
    if not callable(function):
        raise unsupported(f"{owner.__name__} has no function {name}")
    refuse_if_replaced(function, f"{owner.__name__}.{name}")
    if inspect.isfunction(function) and len(inspect.signature(function).parameters) < parameters:
        raise unsupported(f"{owner.__name__}.{name} takes other arguments")
    for caller in called_by:
        require_call(owner, caller, name)
    return function


def refuse_if_replaced(function: object, what: str) -> None:
    """A second adapter on one function would hide the first, and with it the first one's bound."""
    if is_a_replacement(function):
        raise PluginError(
            f"another adapter has replaced {what} already; give your options to that one,"
            " or uninstall it first"
        )


def require_call(module: Any, caller: str, name: str) -> None:
    """Refuses the host unless its function `caller` refers to `name`."""
    function = inspect.unwrap(host_function(module, caller, parameters=0))
    if name not in _names_used_by(function.__code__):
        raise unsupported(f"{module.__name__}.{caller} does not call {name}")


def may_use_random(function: Any) -> bool:
    """Whether the function names `random`, or its module holds that or something of it.

    The function is not called to find out, since that would itself move a seeded stream.
    """
    function = inspect.unwrap(function)
    if isinstance(function, functools.partial):
        return may_use_random(function.func)
    if inspect.isfunction(function):
        if "random" in _names_used_by(function.__code__):
            return True
        namespace = function.__globals__
    else:
        module = sys.modules.get(getattr(function, "__module__", ""))
        namespace = globals_of(module) if isinstance(module, ModuleType) else {}
    return any(_is_of_random(value) for value in list(namespace.values()))


def _is_of_random(value: Any) -> bool:
    """The module, or a generator that can be seeded, its class or its method. It goes by `type`,
    since `isinstance` would wake a lazy object."""
    if type(value) in (MethodType, BuiltinMethodType):
        value = value.__self__
    kind = value if issubclass(type(value), type) else type(value)
    is_seedable = issubclass(kind, random.Random) and not issubclass(kind, random.SystemRandom)
    return value is random or is_seedable


def _names_used_by(code: CodeType) -> set[str]:
    """The globals and attributes that a function names, with those of its inner functions."""
    names = set(code.co_names)
    for constant in code.co_consts:
        if inspect.iscode(constant):
            names |= _names_used_by(constant)
    return names
