"""PyInstaller's hooks, which tell it of the modules that we import by name."""

import os


def hook_dirs() -> list[str]:
    """PyInstaller calls this through our entry point, and reads the hooks in that folder."""
    return [os.path.join(os.path.dirname(__file__), "hooks")]
