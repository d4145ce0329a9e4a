"""QFT_REQUIRED_PLUGINS. It is read at import, so each test has a process of its own."""

import os
import sys
from pathlib import Path

import pytest
from support import tools

LISTENER = """
import qft_plugin as qft
@qft.hookspecs.hookimpl
def qft_generated(event):
    with open("log", "a") as log:
        print(event.task, file=log)
"""
TRY = """
import qft_plugin as qft
def attempt(function, *arguments):
    try:
        function(*arguments)
        print("done")
    except qft.PluginError as error:
        print(error)
"""


def install(source, name="log"):
    Path(f"{name}_plugin.py").write_text(source)
    Path(f"{name}-1.dist-info").mkdir()
    Path(f"{name}-1.dist-info/entry_points.txt").write_text(f"[qft]\n{name} = {name}_plugin\n")


def requiring(names):
    return os.environ | {"PYTHONPATH": ".", "QFT_REQUIRED_PLUGINS": names}


def new_key(names, code):
    command = (sys.executable, "-m", "qft_plugin", "rsa", 1024, "-o", "key")
    return tools.run(*command, env=requiring(names), code=code)


def said(source, names="log"):
    return tools.python(TRY + source, env=requiring(names)).stdout.splitlines()


@pytest.mark.parametrize("names", ["log", " log , rqft,", ""])
def test_a_plugin_that_is_in_use_stops_nothing(names):
    install(LISTENER)
    new_key(names, code=0)
    assert Path("log").read_text() == "RSA key\n"


@pytest.mark.parametrize(
    ("source", "names", "reason"),
    [
        ("import nonesuch", "log", "failed to load: ModuleNotFoundError"),
        (LISTENER + "qft.is_prime(7)\nraise OSError", "log", "failed to load: OSError"),
        (LISTENER.replace("qft_generated", "qft_generate"), "log", "through qft_generate:"),
        ("", "log", "it has no hook"),
        (LISTENER, "log,policy", "'policy', but no plugin of that name"),
    ],
)
def test_no_key_is_made_without_it_and_the_reason_is_given(source, names, reason):
    install(source)
    last_line = new_key(names, code=2).stderr.splitlines()[-1]
    assert "QFT_REQUIRED_PLUGINS names" in last_line
    assert reason in last_line
    assert not Path("key").exists()


@pytest.mark.parametrize("first", ["", "import log_plugin\n"])
def test_a_plugin_may_call_us_as_it_is_imported(first):
    calls_us = "import qft_plugin as qft\nassert qft.is_prime(97)\n"
    install(calls_us + LISTENER)
    install(calls_us + LISTENER, "other")
    assert said(first + "attempt(qft.generate_prime, 64)", "log,other") == ["done"]
    assert Path("log").read_text() == "prime\n" * 2


def test_another_thread_gets_no_test_from_a_plugin_that_is_half_imported():
    in_a_thread = """
import threading
thread = threading.Thread(target=attempt, args=(qft.generate_prime, 64))
thread.start()
thread.join()
"""
    install(TRY + in_a_thread + LISTENER)
    refusal, later = said("import log_plugin\nattempt(qft.generate_prime, 64)")
    assert "another thread is still importing it" in refusal
    assert later == "done"
    assert Path("log").read_text() == "prime\n"


def test_one_that_is_registered_by_hand_counts_while_it_is_registered():
    Path("by_hand.py").write_text(LISTENER)
    source = """
import os, by_hand
from Crypto.Util import number
from qft_plugin.integrations import pycryptodome
os.environ["QFT_REQUIRED_PLUGINS"] = ""  # too late
manager = qft.plugin_manager()
attempt(qft.is_prime, 97)
manager.register(by_hand, "log")
attempt(qft.is_prime, 97)
pycryptodome.install()
attempt(number.getPrime, 64)
manager.set_blocked("log")
attempt(qft.is_prime, 97)
attempt(number.getPrime, 64)
"""
    missing = (
        "QFT_REQUIRED_PLUGINS names 'log', but no plugin of that name is in use in this process"
    )
    blocked = "QFT_REQUIRED_PLUGINS names 'log', but plugin 'log' is blocked"
    assert said(source) == [missing, "done", "done", blocked, blocked]


SPAWN = """
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
import log_plugin
if not qft.plugin_manager().has_plugin("log"):
    qft.plugin_manager().register(log_plugin, "log")
with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
    attempt(pool.submit(qft.generate_prime, 64).result)
"""


@pytest.mark.needs("process pools")
def test_a_spawned_child_has_an_installed_listener():
    install(LISTENER)
    assert said(SPAWN) == ["done"]
    assert Path("log").read_text() == "prime\n"


@pytest.mark.needs("process pools")
def test_a_spawned_child_that_lacks_the_listener_makes_nothing():
    Path("log_plugin.py").write_text(LISTENER)
    [refusal] = said(SPAWN)
    assert "no plugin of that name is in use in this process" in refusal
    assert not Path("log").exists()
