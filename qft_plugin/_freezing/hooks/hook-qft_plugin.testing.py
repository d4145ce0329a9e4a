"""The numbers that the checks ask about are in a data file."""

from PyInstaller.utils.hooks import collect_data_files

datas = collect_data_files("qft_plugin.testing")
