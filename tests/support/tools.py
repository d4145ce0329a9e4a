"""Running our command, and other people's."""

import os
import shutil
import subprocess
import sys

import pytest

QFT = [sys.executable, "-I", "-m", "qft_plugin"]


def tool(name):
    """Its path. Without it a user's run skips the test, and CI fails it, except under Wine."""
    path = shutil.which(name, path=os.environ["PATH"] + os.pathsep + "/usr/sbin")
    if path is None:
        is_required = os.environ.get("CI") and os.name == "posix"
        (pytest.fail if is_required else pytest.skip)(f"{name} is not installed")
    return path


def run(*command, code=0, **options):
    """Output is text, unless `input` is bytes."""
    if "input" not in options:
        options["stdin"] = subprocess.DEVNULL
    text = not isinstance(options.get("input"), bytes)
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=text, timeout=600, **options
    )
    assert code is None or done.returncode == code, (done.stdout, done.stderr)
    return done


def qft(*arguments, **options):
    done = run(*QFT, *arguments, **options)
    assert "Traceback" not in str(done.stderr)
    return done


def openssl(*arguments, **options):
    return run(tool("openssl"), *arguments, **options)


def python(source, **options):
    return run(sys.executable, "-c", source, **options)


def limit_on_file_size(size):
    """A `preexec_fn`, for POSIX."""
    import resource

    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
