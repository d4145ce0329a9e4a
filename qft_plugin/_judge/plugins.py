"""The plugin manager, and the providers that it finds."""

import importlib.metadata
import threading
from fractions import Fraction
from typing import Any

import pluggy

from .. import hookspecs
from .._contract import Provider
from .._errors import (
    ArgumentError,
    ArgumentTypeError,
    PluginError,
    PluginWarning,
    TimeLimitError,
    warn,
)
from .._providers import miller_rabin, rqft

# Registered here, so that they work with no package metadata. Their entry points serve other hosts.
_BUILT_IN = {"rqft": rqft, "miller-rabin": miller_rabin}

_lock = threading.RLock()
_manager: pluggy.PluginManager | None = None
_loaded = False


def plugin_manager() -> pluggy.PluginManager:
    """The manager in use, with every installed plugin loaded. Register your own on it.

    Returns:
        The pluggy manager of the project "qft". It is the same object each time.

    Raises:
        PluginWarning: As a warning, once, for each installed plugin that fails to load.
    """
    global _manager, _loaded
    if _loaded and _manager:
        return _manager
    with _lock:
        if _manager is None:
            # Set first: a plugin may ask for the manager while it is being imported.
            _manager = pluggy.PluginManager("qft")
            _manager.add_hookspecs(hookspecs)
            for name, module in _BUILT_IN.items():
                _manager.register(module, name)
            points = importlib.metadata.entry_points(group="qft")
            try:
                failures = [(point.name, _load(_manager, point)) for point in points]
            except BaseException:
                _manager = None
                raise
            _loaded = True
            for name, error in failures:
                if error:
                    _report(name, error)
        return _manager


def has_only_built_in_providers() -> bool:
    """If so, looking a provider up gives the same result each time."""
    offering = plugin_manager().hook.qft_providers.get_hookimpls()
    if len(offering) != 2:
        return False
    first, second = offering
    return first.plugin is rqft and second.plugin is miller_rabin


def is_built_in(provider: Provider) -> bool:
    return any(type(provider) is type(ours) for ours in built_in_providers())


def built_in_providers() -> list[Provider]:
    return [*rqft.qft_providers(), *miller_rabin.qft_providers()]


def _load(
    manager: pluggy.PluginManager, point: importlib.metadata.EntryPoint
) -> BaseException | None:
    # A second entry point of one name must not hide the first, nor be hidden by it.
    name = f"{point.name} ({point.value})" if manager.has_plugin(point.name) else point.name
    try:
        plugin = point.load()
        if not manager.is_registered(plugin):
            manager.register(plugin, name)
    except TimeLimitError:
        raise
    except (Exception, SystemExit) as error:  # noqa: BLE001 - whatever it was, the others go on
        if manager.has_plugin(name):
            manager.unregister(name=name)
        return error
    return None


def _report(name: str, error: BaseException) -> None:
    warn(f"plugin {name!r} failed to load: {type(error).__name__}: {error}", PluginWarning)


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
            _report(hook.plugin_name, error)
    return offers


def provider_names() -> list[str]:
    """RQFT first, then Miller-Rabin, then the rest."""
    names = {provider.name for _, provider in _offers()}
    ours = [name for name in _BUILT_IN if name in names]
    return ours + sorted(names.difference(ours))


def find_provider(name: object) -> Provider:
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
