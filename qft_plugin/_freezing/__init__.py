"""PyInstaller's hooks, which tell it of the modules that we import by name."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

_LATE_IMPORT = re.compile(r'late_import\(\s*"([\w.]+)"')


def hook_dirs() -> list[str]:
    """PyInstaller calls this through our entry point, and reads the hooks in that folder."""
    return [os.path.join(os.path.dirname(__file__), "hooks")]


def late_imports(sources: Iterable[Path]) -> list[str]:
    """The modules that these files name in calls of `_forks.late_import`."""
    names: set[str] = set()
    for source in sources:
        names.update(_LATE_IMPORT.findall(source.read_text("utf-8")))
    return sorted(names)
