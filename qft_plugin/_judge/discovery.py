"""Finds and loads the plugins of the entry-point group "qft". No damaged package stops the others,
and a plugin that is not in use is named, with the reason."""

import importlib.metadata
import inspect
from collections import deque
from importlib.metadata import Distribution, EntryPoint

import pluggy

from .. import _forks, _signatures, hookspecs
from .._errors import PluginError, PluginWarning, TimeLimitError, warn
from . import imports

_HOOKS = [name for name in hookspecs.__all__ if name.startswith("qft_")]


def failure(name: str, error: BaseException) -> str:
    return f"plugin {name!r} failed to load: {type(error).__name__}: {error}"


def _not_yet(name: str) -> str:
    return f"plugin {name!r} is not in use yet, since another thread is still importing it"


class Discovery:
    """The loading of a manager's installed plugins. Whatever is interrupted is taken up again."""

    def __init__(self, manager: pluggy.PluginManager) -> None:
        self._manager = manager
        self._waiting: list[EntryPoint] | None = None
        self._provisional: dict[EntryPoint, object] = {}  # registered while still being imported
        self._faults: dict[str, str] = {}  # why a plugin is not in use, by its name
        self._warnings: deque[str] = deque()

    def is_finished(self) -> bool:
        return self._waiting == [] and not self._warnings

    def advance(self) -> None:
        """Loads what is waiting. A plugin that calls us as it is imported may lack its hooks yet,
        so it serves as it is, and waits to be registered again."""
        if self._waiting is None:
            with _forks.delayed():  # importlib.metadata imports as it goes
                self._waiting = self._entry_points()
        for point in list(self._waiting):
            is_whole = imports.can_be_loaded_whole(point)
            is_imported_elsewhere = imports.is_imported_elsewhere(point)
            fault = self._load(point, may_import=not is_imported_elsewhere)
            if is_whole:
                self._waiting.remove(point)
                if fault:
                    self._note(point, fault)
            elif fault and is_imported_elsewhere:
                self._note(point, _not_yet(point.name))

    def _note(self, point: EntryPoint, fault: str) -> None:
        if self._faults.get(point.name) != fault:
            self._faults[point.name] = fault
            self._warnings.append(fault)

    def is_imported_by_this_thread(self, name: str) -> bool:
        return any(imports.is_imported_here(point) for point in self._waiting_as(name))

    def _waiting_as(self, name: str) -> list[EntryPoint]:
        return [point for point in self._waiting or () if point.name == name]

    def fault_of(self, name: str) -> str | None:
        """Why the plugin of this name, installed or registered by hand, is not wholly in use."""
        if self._waiting_as(name):
            return _not_yet(name)
        plugin = self._manager.get_plugin(name)
        if plugin is not None:
            return _unused_hooks(self._manager, plugin, name)
        if self._manager.is_blocked(name):
            return f"plugin {name!r} is blocked"
        return self._faults.get(name, "no plugin of that name is in use in this process")

    def report(self) -> None:
        while self._warnings:
            warn(self._warnings.popleft(), PluginWarning)

    def give_up_unfinished_imports(self) -> None:
        """For a forked child, in which the thread that was importing them is gone."""
        for point in list(self._waiting or ()):
            if self._waiting and imports.unfinished_modules(point):
                self._waiting.remove(point)
                self._unload(point)
                self._note(
                    point,
                    f"plugin {point.name!r} is not in use: the process forked while another thread"
                    " was importing it; call qft.plugin_manager() before the fork",
                )

    def _entry_points(self) -> list[EntryPoint]:
        """Of several copies of a distribution, the first that has any counts."""
        by_distribution: dict[object, list[EntryPoint]] = {}
        try:
            for distribution in importlib.metadata.distributions():
                points = self._points_of(distribution)
                if points:
                    by_distribution.setdefault(_name_of(distribution) or distribution, points)
        except TimeLimitError:
            raise
        except Exception as error:  # noqa: BLE001 - whatever it was, those found so far go on
            self._warnings.append(f"the search for plugins ended early: {error!r}")
        return [point for points in by_distribution.values() for point in points]

    def _points_of(self, distribution: Distribution) -> list[EntryPoint]:
        folder = getattr(distribution, "_path", None)  # which has no public name
        try:
            if getattr(folder, "name", None) in (".dist-info", ".egg-info"):
                raise ValueError("it names no package")
            return [point for point in distribution.entry_points if point.group == "qft"]
        except TimeLimitError:
            raise
        except Exception as error:  # noqa: BLE001 - whatever it was, the others go on
            self._warnings.append(
                f"the metadata in {folder or 'a package'} is damaged, so no plugin is loaded from"
                f" there: {type(error).__name__}: {error}"
            )
            return []

    def _unload(self, point: EntryPoint) -> None:
        earlier = self._provisional.pop(point, None)
        if earlier is not None and self._manager.is_registered(earlier):
            self._manager.unregister(earlier)

    def _load(self, point: EntryPoint, may_import: bool) -> str | None:
        """Registers the plugin, and says what is wrong with it, if anything."""
        manager = self._manager
        self._unload(point)
        # A second entry point of one name must not hide the first, nor be hidden by it.
        name = f"{point.name} ({point.value})" if manager.has_plugin(point.name) else point.name
        try:
            plugin = imports.plugin_at(point, may_import)
            if manager.is_registered(plugin):
                return None
            _refuse_unbound_methods(plugin)
            self._provisional[point] = plugin
            manager.register(plugin, name)
            return _unused_hooks(manager, plugin, point.name)
        except TimeLimitError:
            raise
        except (Exception, SystemExit) as error:  # noqa: BLE001 - whatever it was, the others go on
            if manager.has_plugin(name):
                manager.unregister(name=name)
            return failure(point.name, error)


def _name_of(distribution: Distribution) -> str | None:
    try:
        name: str = distribution.metadata.get_all("Name", [])[0]
        return name.lower().replace("_", "-").replace(".", "-")
    except (AttributeError, LookupError, OSError, TypeError, ValueError):
        return None


def _refuse_unbound_methods(plugin: object) -> None:
    if not inspect.isclass(plugin):
        return
    for name in dir(plugin):
        member = inspect.getattr_static(plugin, name, None)
        is_a_hook = inspect.isfunction(member) and hasattr(member, "qft_impl")
        if is_a_hook and "self" in _signatures.signature(getattr(plugin, name)).parameters:
            raise PluginError("its entry point names a class; name an instance, or a module")


def _unused_hooks(manager: pluggy.PluginManager, plugin: object, name: str) -> str | None:
    """Says what the plugin seems to offer that we will never call."""
    callers = manager.get_hookcallers(plugin) or []
    in_use = [caller.name for caller in callers if caller.has_spec()]
    misspelt = [
        caller.name
        for caller in callers
        if not caller.has_spec()
        and any(each.plugin is plugin and not each.optionalhook for each in caller.get_hookimpls())
    ]
    if misspelt:
        return f"plugin {name!r} has no effect through {misspelt[0]}: our hooks are {_HOOKS}"
    for hook in _HOOKS:
        specification = getattr(hookspecs, hook)  # a plugin may have imported that by name
        if hook not in in_use and getattr(plugin, hook, specification) is not specification:
            return (
                f"plugin {name!r} has no effect through {hook}: make that a plain function or"
                " method, marked with qft_plugin.hookspecs.hookimpl"
            )
    if not callers:
        return (
            f"plugin {name!r} has no effect, since it has no hook; if its hooks are in a class,"
            " its entry point must name an instance"
        )
    return None
