"""PyInstaller does not follow the import hook of an editable install, so we say where to look."""

import os
from typing import Any

import qft_plugin


def pre_find_module_path(api: Any) -> None:
    api.search_dirs = [os.path.dirname(qft_plugin.__path__[0])]
