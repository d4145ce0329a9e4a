"""Runs the command's own `main` in the test's process, which saves starting a Python.

The command gets files on descriptors 0, 1 and 2, and what it changes of the process is put back.
"""

import _thread
import gc
import os
import signal
import subprocess
import sys
import tempfile
import threading
import warnings
from contextlib import ExitStack, contextmanager

import pytest

from qft_plugin import _cli
from qft_plugin._cli import terminal
from qft_plugin._storage import signals


@contextmanager
def _redirected(descriptor, file):
    saved = os.dup(descriptor)
    os.dup2(file.fileno(), descriptor)
    try:
        yield
    finally:
        os.dup2(saved, descriptor)
        os.close(saved)


def _report_as_a_new_python_would(stack, patch):
    """pytest would collect warnings and stray exceptions, which the user sees on standard error."""
    stack.enter_context(warnings.catch_warnings())
    warnings.resetwarnings()
    for category in (DeprecationWarning, PendingDeprecationWarning, ImportWarning, ResourceWarning):
        warnings.simplefilter("ignore", category)
    for category in (DeprecationWarning, PendingDeprecationWarning):  # as pyproject.toml has it
        warnings.filterwarnings("error", category=category, module=r"qft_plugin(\.|$)")
    patch.setattr(threading, "excepthook", threading.__excepthook__)
    patch.setattr(sys, "unraisablehook", sys.__unraisablehook__)


def _undo_what_main_does(stack, patch):
    stack.callback(gc.unfreeze)
    for number in signals._SIGNALS:
        stack.callback(signal.signal, number, signal.getsignal(number))
    patch.setattr(warnings, "showwarning", warnings.showwarning)
    patch.setattr(signals, "_process_ends_with_command", False)
    patch.setattr(terminal, "_hints", [])


def _interrupt_after(seconds, stack):
    timer = threading.Timer(seconds, _thread.interrupt_main, [signal.SIGTERM])
    timer.start()
    stack.callback(timer.join)
    stack.callback(timer.cancel)


def _exit_code(arguments, files, timeout):
    with ExitStack() as stack:
        patch = stack.enter_context(pytest.MonkeyPatch.context())
        patch.setattr(sys, "argv", ["qft", *arguments])
        for descriptor, (name, mode) in enumerate({"in": "r", "out": "w", "err": "w"}.items()):
            stack.enter_context(_redirected(descriptor, files[descriptor]))
            stream = stack.enter_context(open(descriptor, mode, closefd=False))
            patch.setattr(sys, f"std{name}", stream)
        _report_as_a_new_python_would(stack, patch)
        _undo_what_main_does(stack, patch)
        _interrupt_after(timeout, stack)
        with pytest.raises(SystemExit) as ending:
            _cli.main()
        return ending.value.code


def run(arguments, *, timeout, input="", encoding=None):
    """As `subprocess.run`, with the output captured. That is text, unless `input` is bytes."""
    form = {"mode": "w+b"} if isinstance(input, bytes) else {"mode": "w+", "encoding": encoding}
    with ExitStack() as stack:
        files = [stack.enter_context(tempfile.TemporaryFile(**form)) for _ in range(3)]
        stdin, stdout, stderr = files
        if isinstance(input, str):
            stdin.reconfigure(newline="")  # Windows would add a CR to each line
        stdin.write(input)
        stdin.seek(0)
        code = _exit_code(arguments, files, timeout)
        stdout.seek(0)
        stderr.seek(0)
        return subprocess.CompletedProcess(arguments, code, stdout.read(), stderr.read())
