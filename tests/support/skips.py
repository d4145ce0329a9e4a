"""The reasons for which CI may skip a test. Any other skip fails there."""

import os
import platform
import re
import sys
from collections import Counter

from . import needs

IN_CI = bool(os.environ.get("CI"))  # read once, since a test may change the environment

# Each matches the start of a reason. These depend on what the machine permits, so a run names them.
NOT_PERMITTED = [
    "needs root|mounts are not allowed here|this file system has no access lists",
    "this system's (OpenSSL has no DHE cipher suites|ssh is configured without group exchange)",
]
ALLOWED = [
    *NOT_PERMITTED,
    # The CPU. .ci/run ends by naming these engines.
    "this CPU (or system )?(lacks|is no x86-64)|it needs an ARM64 CPU",
    # The case does not exist for this engine, checker or version of a host.
    "this engine (takes|has no assembly)|valgrind (runs its plain form|cannot run AVX-512)",
    "the plain form is never shipped|this host refuses an mpz",
]
if os.environ.get("CC") == "false":
    ALLOWED.append("the C kernel is not installed")
if os.environ.get("QFT_TESTED_WHEEL"):
    ALLOWED.append("could not import 'numpy'")
else:
    ALLOWED.append("it is for a wheel under Wine or qemu")
if platform.machine() != "x86_64":
    ALLOWED.append("these are x86's rounding modes|others have no stacks so small|it reads x86")
if sys.platform == "darwin":
    ALLOWED += [f"this system lacks {need}$" for need in needs.MISSING_ON_MACOS]
if sys.platform == "win32":
    ALLOWED += [f"this system lacks {need}$" for need in needs.PROBES]
    ALLOWED.append(r"\S+ is not installed$")
else:
    ALLOWED.append("it is about Windows")


def _reason(report):
    return report.longrepr[2].removeprefix("Skipped: ")


def _is_among(patterns, reason):
    return any(re.match(pattern, reason) for pattern in patterns)


def fail_if_unlisted(report):
    if IN_CI and report.skipped and not hasattr(report, "wasxfail"):
        reason = _reason(report)
        if not _is_among(ALLOWED, reason):
            report.outcome = "failed"
            report.longrepr = f"skipped for a reason that tests/support/skips.py lacks: {reason}"
    return report


def not_permitted(skipped):
    """The lines for the end of a run."""
    for reason, count in Counter(map(_reason, skipped)).items():
        if _is_among(NOT_PERMITTED, reason):
            yield f"NOT TESTED, {count} case(s): {reason}"
