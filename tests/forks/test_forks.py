"""A fork while another thread is in the middle of one of our late imports."""

import sys
from pathlib import Path

import pytest
from cryptography.hazmat.primitives import serialization
from support import tools

import qft_plugin as qft

pytestmark = pytest.mark.needs("fork")

# A thread makes the call, and stops as it begins to run the module. It goes on once the fork is
# waiting for it, or else after the fork. The child then makes the same call.
FORK = """
import faulthandler, os, signal, sys, threading, warnings
warnings.simplefilter("ignore")
imports, module, call = sys.argv[1:]
exec(imports)
qft = sys.modules["qft_plugin"]
assert module not in sys.modules
faulthandler.dump_traceback_later(120, exit=True)
qft._forks._PATIENCE = 600
arrived, go_on = threading.Event(), threading.Event()

def stop_in_the_module(frame, event, _):
    if frame.f_globals.get("__name__") == module:
        sys.settrace(None)
        arrived.set()
        go_on.wait()

def notice_the_wait(frame, event, function):
    if event == "c_call" and function.__name__ == "sleep":
        go_on.set()

def first_call():
    sys.settrace(stop_in_the_module)
    exec(call)
    os.write(1, b"parent ")

thread = threading.Thread(target=first_call)
thread.start()
arrived.wait()
sys.setprofile(notice_the_wait)
child = os.fork()
sys.setprofile(None)
if not child:
    signal.alarm(30)
    exec(call)
    os.write(1, b"child ")
    os._exit(0)
go_on.set()
thread.join()
assert os.waitpid(child, 0)[1] == 0

import logging
other = threading.Thread(target=logging.getLogger, args=["free"])  # it takes logging's lock
other.start()
other.join()
"""


def fork_during(module, call, imports="import qft_plugin"):
    done = tools.run(sys.executable, "-c", FORK, imports, module, call)
    assert sorted(done.stdout.split()) == ["child", "parent"]
    assert done.stderr == ""


def test_a_first_witness():
    fork_during("gmpy2", "qft.check((2**127 - 1) * (2**89 - 1)).witness")


def test_a_first_key_under_bcrypt():
    openssh = serialization.PrivateFormat.OpenSSH
    encryption = openssh.encryption_builder().kdf_rounds(1).build(b"right")
    key = qft.generate_rsa_key(1024).private_bytes(serialization.Encoding.PEM, openssh, encryption)
    Path("key").write_bytes(key)
    fork_during("bcrypt", "qft.load_rsa_key(open('key').read(), 'right')")


def test_logging_is_never_one_of_our_late_imports():
    """If a fork waited for its import, logging would release a lock that it had not taken."""
    tools.python("import sys, qft_plugin; assert 'logging' in sys.modules")


@pytest.mark.parametrize("imports", ["import logging, qft_plugin", "import qft_plugin, logging"])
def test_an_import_may_ask_for_a_logger_while_the_fork_waits(imports):
    """The order of the imports is that of the two packages' hooks."""
    fork_during("concurrent.futures._base", "qft.generate_prime(64)", imports)
