"""What a test may need of the system: `@pytest.mark.needs("fork", "/proc")`.

A test is skipped where one of its needs is missing. skips.py says where CI allows that.
"""

import ctypes
import functools
import os
import signal
import sys
import tempfile

import pytest

IS_POSIX = os.name == "posix"


def _has_path(path):
    return IS_POSIX and os.path.exists(path)  # Wine would find its host's


def _is_wine():
    return sys.platform == "win32" and hasattr(ctypes.WinDLL("ntdll"), "wine_get_version")


def _can_name_a_file(name):
    with tempfile.TemporaryDirectory() as folder:
        try:
            os.mkdir(os.path.join(folder, os.fsdecode(name)))
        except (OSError, UnicodeError):
            return False
    return True


PROBES = {
    "/dev/full": lambda: _has_path("/dev/full"),
    "/proc": lambda: _has_path("/proc/self/fd"),
    "device files": lambda: _has_path("/dev/zero"),  # also /dev/null, /dev/stdin and /dev/stdout
    "extended attributes": lambda: hasattr(os, "setxattr"),
    "file locks": lambda: IS_POSIX,  # flock
    "fork": lambda: hasattr(os, "fork"),
    "Linux": lambda: sys.platform == "linux",  # such as its mount namespaces, or RLIMIT_AS
    "modes": lambda: IS_POSIX,  # also owners, and the umask
    "named pipes": lambda: hasattr(os, "mkfifo"),
    "names that are not UTF-8": lambda: _can_name_a_file(b"\xff"),
    "names with control characters": lambda: _can_name_a_file(b"\x1b\n"),
    "non-blocking pipes": lambda: IS_POSIX,
    "process pools": lambda: not _is_wine(),  # there, any ProcessPoolExecutor hangs
    "pseudo-terminals": lambda: hasattr(os, "openpty"),
    "resource limits": lambda: IS_POSIX,
    "sh": lambda: _has_path("/bin/sh"),
    "signals": lambda: hasattr(signal, "setitimer"),  # timers, and signals between processes
    "symbolic links": lambda: IS_POSIX,  # on Windows they take a privilege
    "threads that can be refused": lambda: IS_POSIX,  # Windows refuses a stack's size at once
}
MISSING_ON_MACOS = (
    "/dev/full",
    "/proc",
    "extended attributes",
    "Linux",
    "names that are not UTF-8",
)


@functools.cache
def has(need):
    if need not in PROBES:
        raise ValueError(f"{need!r} is no need that we know; choose from {', '.join(PROBES)}")
    return PROBES[need]()


def skip_if_unmet(item):
    needs = [need for marker in item.iter_markers("needs") for need in marker.args]
    missing = [need for need in needs if not has(need)]
    if missing:
        pytest.skip(f"this system lacks {missing[0]}")
