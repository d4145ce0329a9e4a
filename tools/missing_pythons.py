"""missing_pythons.py VERSION...: says which of these Pythons tox cannot find, and so skips."""

import sys

from python_discovery import get_interpreter

missing = [version for version in sys.argv[1:] if get_interpreter(version) is None]
if missing:
    print(f"NOT TESTED on Python {', '.join(missing)}: tox found no such interpreter.")
else:
    print("No version of Python is missing.")
