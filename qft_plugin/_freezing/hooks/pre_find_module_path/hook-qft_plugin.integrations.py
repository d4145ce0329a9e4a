"""In an editable install the adapters are outside the package's folder, so we say where to look."""

import os
from typing import Any

import qft_plugin.integrations


def pre_find_module_path(api: Any) -> None:
    api.search_dirs = [os.path.dirname(qft_plugin.integrations.__path__[0])]
