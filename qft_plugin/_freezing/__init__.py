"""PyInstaller's hooks, which tell it of the modules that we import by name."""

import os


def hook_dirs() -> list[str]:
    """PyInstaller calls this through our entry point, and reads the hooks in this folder."""
    return [os.path.dirname(__file__)]
