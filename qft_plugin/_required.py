"""QFT_REQUIRED_PLUGINS: the plugins without which this process may prepare no test."""

import os

VARIABLE = "QFT_REQUIRED_PLUGINS"

# Read once, as the package is imported, as the floor is.
NAMES = [name.strip() for name in os.environ.get(VARIABLE, "").split(",") if name.strip()]
