"""Running our command, and other people's."""

import os
import shutil
import subprocess
import sys

import pytest

from . import in_process

QFT = [sys.executable, "-I", "-m", "qft_plugin"]
PATIENCE = 600  # seconds, after which a command is taken to hang


def _our_variables():
    return {name: value for name, value in os.environ.items() if name.startswith("QFT_")}


_VARIABLES_AT_IMPORT = _our_variables()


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
        list(map(str, command)), capture_output=True, text=text, timeout=PATIENCE, **options
    )
    assert code is None or done.returncode == code, (done.stdout, done.stderr)
    return done


def qft(*arguments, code=0, **options):
    """Runs our command in this process, unless the test has set what only a new process takes:
    an option such as `env` or `umask`, or one of our variables, since some are read at import."""
    if options.keys() - {"input", "encoding"} or _our_variables() != _VARIABLES_AT_IMPORT:
        return qft_process(*arguments, code=code, **options)
    done = in_process.run(list(map(str, arguments)), timeout=PATIENCE, **options)
    assert code is None or done.returncode == code, (done.stdout, done.stderr)
    assert "Traceback" not in str(done.stderr)
    return done


def qft_process(*arguments, **options):
    """Runs our command as a user does. For exit codes, streams, signals and what is imported."""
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


def qft_on_a_full_disk(size, *arguments, **options):
    """No file may grow past `size`. Without -B, Python would cache modules that are cut short."""
    done = run(QFT[0], "-B", *QFT[1:], *arguments, preexec_fn=limit_on_file_size(size), **options)
    assert "Traceback" not in done.stderr
    return done
