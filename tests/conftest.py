import contextlib
import itertools
import os
import platform
import random
import shutil
import sys
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import pytest
from support import needs, skips, tools

import qft_plugin as qft
from qft_plugin import _deadline, _engines
from qft_plugin.hookspecs import hookimpl


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def _forced(name, monkeypatch):
    found = _engines._find(name)
    if isinstance(found, str):
        pytest.skip(found)
    monkeypatch.setenv("QFT_ENGINE", name)
    return found


VECTORS = ["neon"] if platform.machine() in ("aarch64", "arm64") else ["ifma", "avx512", "avx2"]
KERNELS = [*VECTORS, "portable"]


@pytest.fixture(params=[*KERNELS, "gmpy2"])
def engine(request, monkeypatch):
    """Each engine that this machine can run, forced."""
    return _forced(request.param, monkeypatch)


@pytest.fixture(params=KERNELS)
def kernel(request, monkeypatch):
    return _forced(request.param, monkeypatch)


@pytest.fixture
def spy_on(monkeypatch):
    """Replaces a method of one engine. monkeypatch.setattr would leave the bound method on it
    afterwards, and so hide that engine from a later test that patches its class."""
    return lambda engine, name, spy: monkeypatch.setitem(vars(engine), name, spy)


@pytest.fixture(params=["rqft", "miller-rabin"])
def provider(request):
    return request.param


@pytest.fixture
def register():
    """Registers a plugin until the test ends."""
    manager = qft.plugin_manager()
    with contextlib.ExitStack() as stack:

        def add(plugin, name=None):
            stack.callback(manager.unregister, name=manager.register(plugin, name))
            return plugin

        yield add


@pytest.fixture
def offer(register):
    """Registers a provider that answers `answer(n, rounds)`: a bool, or a whole verdict."""

    def add(name, answer, round_error=Fraction(1, 2)):
        def test(n, rounds):
            result = answer(n, rounds)
            return qft.Verdict(result, name, rounds) if isinstance(result, bool) else result

        class Plugin:
            @hookimpl
            def qft_providers(self):
                return SimpleNamespace(name=name, round_error=round_error, test=test)

        register(Plugin())

    return add


class _Recorder:
    def __init__(self):
        self.verdicts, self.progress, self.compared = [], [], []

    @hookimpl
    def qft_verdict(self, event):
        self.verdicts.append(event)

    @hookimpl
    def qft_progress(self, event):
        self.progress.append(event)

    @hookimpl
    def qft_compared(self, event):
        self.compared.append(event)

    def accepted(self, provider="rqft"):
        """The sizes of the numbers that passed this provider's rounds."""
        return [e.bits for e in self.verdicts if e.provider == provider and e.is_prime and e.rounds]


@pytest.fixture
def events(register):
    return register(_Recorder())


@pytest.fixture
def records(register):
    heard = []

    class Listener:
        @qft.hookspecs.hookimpl
        def qft_generated(self, event):
            heard.append(event)

    register(Listener())
    return heard


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parent.parent


@pytest.fixture(scope="session")
def bpsw_path(root, tmp_path_factory):
    """A folder into which pip has installed the example provider."""
    folder = tmp_path_factory.mktemp("bpsw")
    source = shutil.copytree(root / "examples/bpsw", folder / "source")
    options = ("--no-deps", "--no-index", "--no-build-isolation", "--target", folder / "site")
    tools.run(sys.executable, "-m", "pip", "install", *options, source)
    return folder / "site"


@pytest.fixture
def seeded_system(monkeypatch):
    """Makes a test of how often something happens repeatable."""
    monkeypatch.setattr(os, "urandom", random.Random(1).randbytes)


@pytest.fixture
def racing_clock(monkeypatch):
    """A day passes between readings, so the library's time limit runs out when it is first
    checked. Give a long limit, and the command's timer cannot ring before that."""
    clock = SimpleNamespace(monotonic=itertools.count(step=86400).__next__)
    monkeypatch.setattr(_deadline, "time", clock)


def pytest_runtest_setup(item):
    needs.skip_if_unmet(item)


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    return skips.fail_if_unlisted((yield))


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report():
    return skips.fail_if_unlisted((yield))


def pytest_terminal_summary(terminalreporter):
    for passed in terminalreporter.stats.get("passed", []):
        for _, line in passed.user_properties:
            terminalreporter.write_line(line)
    for line in skips.not_permitted(terminalreporter.stats.get("skipped", [])):
        terminalreporter.write_line(line)
