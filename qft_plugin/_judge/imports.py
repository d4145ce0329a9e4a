"""How far a plugin's import has come, in this thread or another. A plugin may call us from it."""

import functools
import sys
import traceback
from importlib.metadata import EntryPoint


def _module_of(point: EntryPoint) -> str:
    """Unlike `point.module`, it does not raise if the entry point is malformed."""
    return point.value.partition(":")[0].partition("[")[0].strip()


def _is_unfinished(module_name: str) -> bool:
    spec = getattr(sys.modules.get(module_name), "__spec__", None)
    return bool(getattr(spec, "_initializing", False))  # the import system's own mark


def unfinished_modules(point: EntryPoint) -> set[str]:
    """Of its module and the packages around that, those that are being imported."""
    parts = _module_of(point).split(".")
    names = (".".join(parts[:end]) for end in range(1, len(parts) + 1))
    return set(filter(_is_unfinished, names))


def _modules_that_this_thread_runs() -> set[str]:
    frames = (frame for frame, _ in traceback.walk_stack(sys._getframe()))
    return {x.f_globals.get("__name__", "") for x in frames if x.f_code.co_name == "<module>"}


def can_be_loaded_whole(point: EntryPoint) -> bool:
    """Its module has been imported to the end, or else nothing around it is half imported."""
    module = _module_of(point)
    if module in sys.modules:
        return not _is_unfinished(module)
    return not unfinished_modules(point)


def is_imported_elsewhere(point: EntryPoint) -> bool:
    return bool(unfinished_modules(point) - _modules_that_this_thread_runs())


def is_imported_here(point: EntryPoint) -> bool:
    return bool(unfinished_modules(point) & _modules_that_this_thread_runs())


def plugin_at(point: EntryPoint, may_import: bool) -> object:
    """An import would wait for another thread that is at it, which may be waiting for us. Then the
    module serves as it stands, and it is an error if there is none yet."""
    if may_import:
        return point.load()
    attributes = point.attr.split(".") if point.attr else []
    return functools.reduce(getattr, attributes, sys.modules[point.module])
