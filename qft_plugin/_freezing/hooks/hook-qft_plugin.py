"""What PyInstaller cannot see from our import statements."""

from pathlib import Path

from PyInstaller.utils.hooks import collect_entry_point, collect_submodules, copy_metadata

import qft_plugin.integrations
from qft_plugin._freezing import late_imports

hiddenimports = collect_submodules("qft_plugin._cli.commands")  # their names are computed
for package in (qft_plugin, qft_plugin.integrations):  # apart, in an editable install
    hiddenimports += late_imports(Path(package.__path__[0]).rglob("*.py"))

datas = copy_metadata("gmpy2")  # it reads its own version from there

# The installed plugins, ours too, with the metadata by which they are found.
plugin_metadata, plugin_modules = collect_entry_point("qft")
datas += plugin_metadata
hiddenimports += plugin_modules
