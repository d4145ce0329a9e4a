"""A fork during a generator's first call must not find an import under way, unguarded."""

import pytest
from support import tools

UNGUARDED_IMPORTS = """
import sys, threading, warnings, qft_plugin as qft
from qft_plugin import _forks

warnings.simplefilter("ignore")
unguarded = []

class Finder:
    def find_spec(self, name, *_):
        if threading.get_ident() not in _forks._importing:
            unguarded.append(name)

class Listener:
    @qft.hookspecs.hookimpl
    def qft_generated(self, event):
        assert event.bits

qft.plugin_manager().register(Listener())
qft.is_prime(2**127 - 1)  # plugins are loaded unguarded, since they may run any code
sys.meta_path.insert(0, Finder())
{call}
print(unguarded)
"""


@pytest.mark.parametrize(
    "call",
    [
        "qft.generate_prime(128, safe=True, secret=False, workers=2)",
        "qft.generate_rsa_key(1024); qft.derive_rsa_key(bytes(16), 2048)",
    ],
)
def test_every_late_import_keeps_a_fork_waiting(call):
    assert tools.python(UNGUARDED_IMPORTS.format(call=call)).stdout == "[]\n"
