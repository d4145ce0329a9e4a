"""Our test, as a plugin of another project's pluggy manager."""

import types
from collections.abc import Callable
from typing import Any

import pluggy

from . import _arguments
from ._errors import ArgumentTypeError, PluginError
from ._primality import Options, is_prime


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
    """Implement a host's hook. Returns the plugin, which `manager.unregister` takes.

    If the hook has arguments, the first is taken as the number, and it answers True or False as
    `is_prime` does with these options. If it has none, it answers with the Provider object.
    """
    if not isinstance(manager, pluggy.PluginManager) or not isinstance(hook, str):
        raise ArgumentTypeError("register_with takes a pluggy.PluginManager and a hook's name")
    spec = getattr(getattr(manager.hook, hook, None), "spec", None)
    if spec is None:
        raise PluginError(
            f"project {manager.project_name!r} has no hook {hook!r}; call add_hookspecs first"
        )
    plan = Options(error_bits, rounds, provider, cross_check).plan()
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
        return plan.tests[0].provider

    function: Callable[..., object] = offer
    if spec.argnames:  # pluggy passes arguments by name, so ours must bear the host's
        answer.__code__ = answer.__code__.replace(co_varnames=spec.argnames[:1])
        function = answer
    plugin = types.ModuleType(f"qft-{provider}-{hook}")
    setattr(plugin, hook, pluggy.HookimplMarker(manager.project_name)(function))
    if manager.has_plugin(plugin.__name__):
        raise PluginError(f"provider {provider!r} is already registered for hook {hook!r}")
    manager.register(plugin)
    return plugin
