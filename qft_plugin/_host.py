"""Our test, as a plugin of another project's pluggy manager."""

import inspect
import types
from collections.abc import Callable
from typing import Any

import pluggy

from . import _arguments
from ._errors import ArgumentTypeError, PluginError
from ._judge.judge import Judge
from ._judge.primality import is_prime

# What hosts call the number to be tested, ranked by how surely each means it. Any other gets 0.
_RANKS = {"candidate": 4, "number": 3, "n": 2, "value": 1, "x": 1, "p": 1, "prime": 1, "num": 1}


def register_with(
    manager: pluggy.PluginManager,
    hook: str,
    *,
    error_bits: int | None = None,
    rounds: int | None = None,
    provider: str = "rqft",
    cross_check: str | None = None,
    max_bits: int = _arguments.MAX_BITS,
) -> object:
    """Implement a host's hook with our test.

    If the hook has arguments, the first is taken as the number, and the answer is True or False,
    as from `is_prime`. If it has none, the answer is the Provider object, which the host calls
    itself, so no option but `provider` has an effect. Declare the hook with `firstresult=True`:
    otherwise pluggy returns a list, and [False] is true.

    Args:
        manager: The host's plugin manager, which has its hookspecs already.
        hook: The name of the hook.
        error_bits: Any composite is called prime with probability at most 2^-error_bits. It is
            from 1 to 65536, and 128 by default. The rounds follow from it.
        rounds: This many rounds, in place of `error_bits`.
        provider: The test, by name: "rqft", "miller-rabin" or a plugin's.
        cross_check: The name of a second provider, which tests each number to the same bound.
        max_bits: A larger number is refused.

    Returns:
        The plugin, which `manager.unregister` takes.

    Raises:
        PluginError: There is no such hook; pluggy cannot pass its number; a later argument's name
            suggests the number more than the first's does, as in (bits, candidate); or the manager
            refuses the plugin, or has it already.
        ArgumentError: An option cannot be used.
        ArgumentTypeError: An argument has the wrong type.
    """
    if not isinstance(manager, pluggy.PluginManager) or not isinstance(hook, str):
        raise ArgumentTypeError("register_with takes a pluggy.PluginManager and a hook's name")
    number_name = _name_of_the_number(manager, hook)
    judge = Judge(error_bits, rounds, provider, cross_check)
    _arguments.size_limit(max_bits)

    def answer(number: Any) -> bool:
        return is_prime(
            number,
            error_bits=error_bits,
            rounds=rounds,
            provider=provider,
            cross_check=cross_check,
            max_bits=max_bits,
        )

    def offer() -> object:
        return judge.provider

    if number_name is None:
        return _register(manager, hook, provider, offer)
    _rename_parameter(answer, number_name)
    return _register(manager, hook, provider, answer)


def _name_of_the_number(manager: pluggy.PluginManager, hook: str) -> str | None:
    """The hook's first argument, unless another may be the number. None if it has no arguments."""
    spec = getattr(getattr(manager.hook, hook, None), "spec", None)
    if spec is None:
        raise PluginError(
            f"project {manager.project_name!r} has no hook {hook!r}; call add_hookspecs first"
        )
    declared = _declared_parameters(spec.function)
    if not declared:
        return None
    if not spec.argnames:
        raise PluginError(
            f"pluggy cannot pass {declared[0]!r} of hook {hook!r} to a plugin; make the number an"
            " ordinary argument after self, with no default and no * before it"
        )

    first: str = spec.argnames[0]
    lost_one_to_self = first != declared[0]
    is_plainly_the_number = first in _RANKS and declared[0] not in _RANKS
    if lost_one_to_self and not is_plainly_the_number:
        raise PluginError(
            f"pluggy takes {declared[0]!r} of hook {hook!r} for self, so the hook would be answered"
            f" about {first!r}; give it a self, and put the number after that"
        )
    likeliest = max(declared, key=_rank)
    if _rank(likeliest) > _rank(first):
        raise PluginError(
            f"hook {hook!r} would be answered about {first!r}, its first argument, and not about"
            f" {likeliest!r}; put that first, or name the first one 'candidate'"
        )
    return first


def _rank(name: str) -> int:
    return _RANKS.get(name, 0)


def _declared_parameters(function: Callable[..., object]) -> list[str]:
    """All of a hook's but self, also those that pluggy leaves out."""
    names = list(inspect.signature(getattr(function, "__func__", function)).parameters)
    if names and names[0] in ("self", "cls"):
        return names[1:]
    return names


def _rename_parameter(function: Callable[[Any], object], name: str) -> None:
    """pluggy passes an argument only to a parameter that bears the host's name for it, and reads
    the names from the code object. The function must have one parameter and no other local."""
    function.__code__ = function.__code__.replace(co_varnames=(name,))


def _register(
    manager: pluggy.PluginManager, hook: str, provider: str, function: Callable[..., object]
) -> object:
    """Registers a plugin whose one hook is that function, and sees that the manager took it."""
    name = f"qft-{provider}-{hook}"
    if manager.has_plugin(name):
        raise PluginError(f"provider {provider!r} is already registered for hook {hook!r}")
    if manager.is_blocked(name):
        raise PluginError(f"project {manager.project_name!r} blocks the name {name!r}")
    plugin = types.ModuleType(name)
    setattr(plugin, hook, pluggy.HookimplMarker(manager.project_name)(function))

    refusal = "its manager passed over it"
    try:
        manager.register(plugin)
    except pluggy.PluginValidationError as error:
        refusal = str(error)
    if any(each.plugin is plugin for each in getattr(manager.hook, hook).get_hookimpls()):
        return plugin
    if manager.is_registered(plugin):
        manager.unregister(plugin)
    raise PluginError(f"the plugin for hook {hook!r} was not registered: {refusal}")
