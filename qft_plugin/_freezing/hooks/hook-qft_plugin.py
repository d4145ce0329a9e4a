"""What PyInstaller cannot see from our import statements."""

from PyInstaller.utils.hooks import collect_submodules, copy_metadata

hiddenimports = collect_submodules("qft_plugin._cli.commands")  # imported by name
datas = copy_metadata("gmpy2")  # it reads its own version from there
