"""An interrupt, or a fork from another thread, at each line of an install and of its end."""

import dis
import itertools
import linecache
import os
import signal
import sys
import threading
from pathlib import Path
from types import SimpleNamespace

import pytest

from qft_plugin.integrations import _patches

ADAPTERS = str(Path(_patches.__file__).parent)
# The code that changes the state of an adapter, or of its host.
CHANGES_STATE = {"_installs.py", "_patches.py", "_memory.py"}
STEPS = {"install", "installed", "uninstall", "known_or_new", "checked_settings"}
STEPS |= {"_inspect", "_combine", "_restore"}
ONLY_READ = {"replacing_globals", "_applies", "has_in_force", "is_a_replacement", "__get__"}
ONLY_READ |= {"<genexpr>", "<listcomp>", "pair"}  # after the first install, `pair` only looks up

# One of each kind: the other adapters install as python-rsa's does.
pytestmark = pytest.mark.parametrize(
    "host", ["python_rsa", "cryptography", "generic"], indirect=True
)


def use(host, **options):
    with host.installed(**options):
        pass


def install_and_uninstall(host):
    host.install()
    host.uninstall()


def can_take_a_signal(frame):
    """A trace function also runs where Python delivers no signal: as a `with` block is left,
    before its __exit__, and on a line that does nothing."""
    code = frame.f_code
    is_with = linecache.getline(code.co_filename, frame.f_lineno).lstrip().startswith("with ")
    return not is_with and dis.opname[code.co_code[frame.f_lasti]] != "NOP"


def run_until(point, action, work):
    """Runs `work`, with `action` before its line of that number. Returns whether it got there."""
    lines = itertools.count()
    reached = []

    def on_line(frame, event, _):
        if event == "line" and can_take_a_signal(frame) and next(lines) == point:
            reached.append(True)
            action()
        return on_line

    def on_call(frame, *_):
        folder, name = os.path.split(frame.f_code.co_filename)
        function = frame.f_code.co_name
        is_traced = (name in CHANGES_STATE or function in STEPS) and function not in ONLY_READ
        return on_line if folder == ADAPTERS and is_traced else None

    earlier = sys.gettrace()
    sys.settrace(on_call)
    try:
        work()
    except KeyboardInterrupt:
        assert reached
    finally:
        sys.settrace(earlier)
    return bool(reached)


def interrupt():
    raise KeyboardInterrupt


def each_interrupt(work):
    """Yields after each run of `work` that was interrupted, one line later each time."""
    point = 0
    while run_until(point, interrupt, work):
        yield point
        point += 1
    assert point > 50


@pytest.fixture(autouse=True)
def _only_the_hosts_modules_are_searched(host, monkeypatch):
    """A search of every module's globals, at each of some hundred points, would take long."""
    use(host)  # so that the host is fully imported
    packages = ("cryptography", "ecdsa")
    modules = {name: each for name, each in sys.modules.items() if name.startswith(packages)}
    monkeypatch.setattr(_patches, "sys", SimpleNamespace(modules=modules))


def test_an_interrupted_block_restores_the_host(host):
    before = host.functions()
    for point in each_interrupt(lambda: use(host)):
        assert host.functions() == before, point
        other = threading.Thread(target=host.uninstall, daemon=True)  # it needs the lock
        other.start()
        other.join(60)
        assert not other.is_alive(), point


def test_uninstall_restores_the_host_after_any_interrupt(host):
    before = host.functions()
    for point in each_interrupt(lambda: install_and_uninstall(host)):
        host.uninstall()
        assert host.functions() == before, point


def test_an_interrupted_block_leaves_an_outer_install_as_it_was(host, events):
    with host.installed(error_bits=200):
        for point in each_interrupt(lambda: use(host, error_bits=300)):
            host.ask()
            assert events.verdicts[-1].rounds == 16, point


def status_of_a_child(work):
    pid = os.fork()
    if pid:
        return os.waitpid(pid, 0)[1]
    try:
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(60)  # ends a child that hangs
        work()
        os._exit(0)
    finally:
        os._exit(1)


@pytest.mark.needs("fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_child_can_install_and_uninstall_whatever_another_thread_was_doing(host, events):
    before, statuses = host.functions(), []

    def in_the_child():
        with host.installed(error_bits=256):
            host.ask()
        assert events.verdicts[-1].rounds == 20
        host.uninstall()  # the install of the thread that is gone, if it had begun
        assert host.functions() == before

    def fork_from_another_thread():
        other = threading.Thread(target=lambda: statuses.append(status_of_a_child(in_the_child)))
        other.start()
        other.join()

    point = 0
    while run_until(point, fork_from_another_thread, lambda: use(host)):
        assert statuses[point] == 0, point
        point += 1
    assert point > 50
