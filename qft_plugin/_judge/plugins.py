"""The plugin manager, and the providers that it finds."""

import os
import threading
from fractions import Fraction
from typing import Any

import pluggy

from .. import _required, hookspecs
from .._contract import Provider
from .._engines import Engines
from .._errors import (
    ArgumentError,
    ArgumentTypeError,
    PluginError,
    PluginWarning,
    TimeLimitError,
    warn,
)
from .._providers import miller_rabin, rqft
from .._providers.base import RandomizedProvider
from .discovery import Discovery, failure

# Registered here, so that they work with no package metadata. Their entry points serve other hosts.
BUILT_IN = {"rqft": rqft, "miller-rabin": miller_rabin}

_manager = pluggy.PluginManager("qft")
_manager.add_hookspecs(hookspecs)
for _name, _module in BUILT_IN.items():
    _manager.register(_module, _name)

_discovery = Discovery(_manager)
_lock = threading.RLock()
_is_loading = False  # a plugin may ask for the manager while we import it
_is_ready = False
_found_in_use: dict[str, object] = {}  # the required plugins, by name


def plugin_manager() -> pluggy.PluginManager:
    """The manager in use, with every installed plugin loaded. Register your own on it.

    Returns:
        The pluggy manager of the project "qft". It is the same object each time.

    Raises:
        PluginWarning: As a warning, once, for each installed plugin that is not in use, and for
            each package whose metadata cannot be read.
    """
    global _is_loading, _is_ready
    if _is_ready:
        return _manager
    with _lock:
        if not _is_loading:
            try:
                _is_loading = True
                _discovery.advance()
            finally:
                _is_loading = False
            _discovery.report()
            _is_ready = _discovery.is_finished()
    return _manager


def check_required_plugins() -> None:
    """Raises unless each plugin that QFT_REQUIRED_PLUGINS names is in use."""
    for name in _required.NAMES:
        plugin = plugin_manager().get_plugin(name)
        if plugin is not None and plugin is _found_in_use.get(name):
            continue
        with _lock:
            if _is_loading or _discovery.is_imported_by_this_thread(name):
                continue  # the caller is a plugin, which may call us before it is whole
            fault = _discovery.fault_of(name)
            if fault:
                raise PluginError(f"{_required.VARIABLE} names {name!r}, but {fault}")
            _found_in_use[name] = plugin


def _after_fork_in_child() -> None:
    """The thread that was loading plugins, if it is another, is gone and has left its lock."""
    global _lock, _is_loading
    if _lock.acquire(blocking=False):
        _lock.release()
        return
    _lock = threading.RLock()
    _is_loading = False
    _discovery.give_up_unfinished_imports()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork_in_child)


def is_built_in(provider: Provider) -> bool:
    return type(provider) in _BUILT_IN_TYPES


def running_on(engines: Engines, provider: Provider) -> Provider:
    """A built-in provider, on these engines. Any other chooses its own arithmetic."""
    if isinstance(provider, RandomizedProvider) and is_built_in(provider):
        return provider.on(engines)
    return provider


def built_in_providers() -> list[Provider]:
    return [*rqft.qft_providers(), *miller_rabin.qft_providers()]


_BUILT_IN_TYPES = [type(provider) for provider in built_in_providers()]


def _validated(provider: Any) -> Provider:
    if not isinstance(getattr(provider, "name", None), str) or not callable(provider.test):
        raise PluginError("a provider needs a name and a test method")
    error = provider.round_error
    if error is not None and not (isinstance(error, Fraction) and 0 < error < 1):
        raise PluginError(f"round_error of {provider.name!r} must be None or a Fraction in (0, 1)")
    result: Provider = provider
    return result


def _offers() -> list[tuple[str, Provider]]:
    """Each provider with its plugin. Plugins are asked one by one, so one cannot stop the rest."""
    offers = []
    for hook in plugin_manager().hook.qft_providers.get_hookimpls():
        if hook.wrapper or hook.hookwrapper:
            raise PluginError(
                f"plugin {hook.plugin_name!r} wraps qft_providers, and so could replace another's"
                " provider; uninstall it, or have it return providers of its own"
            )
        try:
            result: Any = hook.function()
            if hasattr(result, "test"):  # one provider, and no list
                result = [result]
            offers += [(hook.plugin_name, _validated(provider)) for provider in result or ()]
        except TimeLimitError:
            raise
        except Exception as error:  # noqa: BLE001 - whatever it was, the others go on
            warn(failure(hook.plugin_name, error), PluginWarning)
    return offers


def provider_names() -> list[str]:
    """RQFT first, then Miller-Rabin, then the rest."""
    names = {provider.name for _, provider in _offers()}
    ours = [name for name in BUILT_IN if name in names]
    return ours + sorted(names.difference(ours))


def find_provider(name: object) -> Provider:
    check_required_plugins()  # every test is prepared from here
    if not isinstance(name, str):
        raise ArgumentTypeError(f"a provider is given by its name, not as {type(name).__name__}")
    matches = [(plugin, provider) for plugin, provider in _offers() if provider.name == name]
    if not matches:
        known = ", ".join(provider_names()) or "none"
        raise ArgumentError(f"no provider is named {name!r}; installed: {known}")
    if len(matches) > 1:
        plugins = " and ".join(repr(plugin) for plugin, _ in matches)
        raise PluginError(f"plugins {plugins} each offer a provider named {name!r}; remove one")
    [(_, provider)] = matches
    return provider
