"""Finds a function in every module that has imported it by name."""

import sys
from collections.abc import Iterator, Mapping
from types import ModuleType

from ._adapter import Patch


def rebindings(replacements: Mapping[int, object]) -> Iterator[Patch]:
    """For each global, of any loaded module, whose id() has a replacement. No module's own
    __getattr__ runs, so nothing lazy is loaded. Extension modules keep their functions."""
    for name, module in list(sys.modules.items()):
        if issubclass(type(module), ModuleType) and "._rust" not in name:
            names = object.__getattribute__(module, "__dict__")
            for attribute, value in list(names.items()):
                if id(value) in replacements:
                    yield Patch(module, attribute, replacements[id(value)])
