"""Every adapter leaves the process as it found it, or as the user has since made it."""

import copy
import importlib
import multiprocessing
import pickle
import sys
from concurrent.futures import ProcessPoolExecutor
from types import ModuleType

import pytest
from support import samples, tools, vectors

import qft_plugin as qft
from qft_plugin.integrations import cryptography, generic, pycryptodome

KEY = samples.pkcs1(samples.key_fields(samples.prime(256, 1), samples.prime(256, 2)))
# A call of the function in each host's first place. It comes to test a number of 256 bits.
CALLS = {
    "cryptography": lambda load: load(KEY, None),
    "generic": lambda is_prime: is_prime(vectors.PRIME),
    "phe": lambda getprimeover: getprimeover(256),
    "pycryptodome": lambda test: test(vectors.PRIME),
    "python_rsa": lambda is_prime: is_prime(vectors.PRIME),
    "sympy": lambda test: test(vectors.PRIME),
}


@pytest.fixture
def user(monkeypatch):
    """A module of the user's."""
    monkeypatch.setitem(sys.modules, "user", ModuleType("user"))
    return sys.modules["user"]


@pytest.fixture(autouse=True)
def _nothing_is_left_rebound(request, monkeypatch):
    if "host" in request.fixturenames:
        for owner, name in request.getfixturevalue("host").places:
            monkeypatch.setattr(owner, name, getattr(owner, name))


def test_a_name_of_the_hosts_that_the_user_rebinds_stays_so(host):
    mine = [(print,) if name == "__defaults__" else print for _, name in host.places]
    with host.installed():
        for (owner, name), value in zip(host.places, mine, strict=True):
            setattr(owner, name, value)
        with host.installed(error_bits=256):
            assert host.functions() == mine
    assert host.functions() == mine


def test_a_global_that_the_user_rebinds_or_deletes_stays_so(host, user):
    stock = host.functions()[0]
    user.rebound = user.deleted = user.untouched = stock
    with host.installed():
        user.rebound = print
        del user.deleted
    assert (user.rebound, hasattr(user, "deleted"), user.untouched) == (print, False, stock)


def test_a_global_that_is_rebound_to_another_loader_gets_that_loader(user):
    from cryptography.hazmat.primitives import serialization

    user.load = serialization.load_pem_private_key
    with cryptography.installed():
        user.load = serialization.load_der_private_key
    assert user.load is serialization.load_der_private_key


def test_a_global_that_took_our_function_gets_the_hosts(host, user):
    stock = host.functions()[0]
    with host.installed():
        user.imported = host.functions()[0]
        assert user.imported is not stock
    assert user.imported is stock


def test_a_module_that_left_sys_modules_meanwhile_is_restored(library, user):
    host = library("def test(n): return True")
    user.test = stock = host.test
    with generic.installed(host.test):
        sys.modules["user"] = None
    assert user.test is stock


def test_a_kept_function_acts_as_the_hosts_own_between_installs(host, offer):
    asked = []
    offer("counter", lambda n, rounds: asked.append(n) or qft.is_prime(n))
    call = CALLS[host.name]
    with host.installed(provider="counter", max_bits=64):
        kept = host.functions()[0]
    assert call(kept)
    assert asked == []
    with host.installed(provider="counter"):
        assert call(kept)
    assert {n.bit_length() for n in asked} == {256}


def test_our_function_that_someone_puts_back_too_late_is_not_taken_for_the_hosts(host):
    """As `mock.patch` does, if it begins during an install and ends after it."""
    before = host.functions()
    with host.installed():
        during = host.functions()
    setattr(*host.places[0], during[0])
    with host.installed():
        assert host.functions() == during
    assert host.functions() == before


_LAZY = """
import sys
from pathlib import Path
import apipkg
from ecdsa import numbertheory
from qft_plugin.integrations import cryptography, generic, python_rsa

Path("unwanted.py").write_text("raise SystemExit('it was imported')")
apipkg.initpkg("lazy", {"name": "unwanted:name", "inner": {"alias": "unwanted"}})
lazy = sys.modules["lazy"]
lazy.held = numbertheory.is_prime
before = [lazy.held]
with cryptography.installed(), python_rsa.installed(), generic.installed(lazy.held, confirm=False):
    assert [lazy.held] == [numbertheory.is_prime] != before
assert [lazy.held] == before
"""


def test_a_lazy_package_imports_nothing():
    """In a process of its own, since pytest too looks into every module."""
    tools.python(_LAZY)


def refuse(*_):
    raise AssertionError("the module's code was run")


@pytest.mark.parametrize(
    "method", [{"__dict__": property(refuse)}, {"__getattribute__": refuse}], ids=lambda x: str(*x)
)
def test_no_code_of_another_module_runs(host, method):
    sys.modules["lazy"] = type("Lazy", (ModuleType,), method)("lazy")
    try:
        with host.installed():
            assert host.ask()
    finally:
        del sys.modules["lazy"]


_CACHED = "import functools\n@functools.lru_cache(maxsize=8)\ndef test(n): return True"


def test_a_cached_function_keeps_its_methods(library):
    host = library(_CACHED)
    host.test(91)
    with generic.installed(host.test):
        assert host.test(91) is False
        assert host.test.cache_info().currsize == 1
        host.test.cache_clear()
        assert host.test.cache_parameters()["maxsize"] == 8
        assert pickle.loads(pickle.dumps(host.test)) is copy.deepcopy(host.test) is host.test
    assert host.test.cache_info().currsize == 0


def test_a_callable_object_keeps_its_attributes(library):
    host = library("class Test:\n    def __call__(self, n): return True\ntest = Test()")
    stock = host.test
    with generic.installed(host.test):
        stock.rounds = 5
        assert (host.test.rounds, host.test(91), copy.deepcopy(host.test)(91)) == (5, False, False)
        assert not hasattr(host.test, "nonesuch")


_WORKER = """
from qft_plugin.integrations import pycryptodome

def start():
    pycryptodome.install(max_bits=64)
"""


@pytest.mark.needs("process pools")
def test_a_pool_takes_a_function_through_its_module_and_not_by_an_earlier_name(library):
    """As docs/adapters.md says."""
    number = importlib.import_module("Crypto.Util.number")
    imported_earlier = number.getPrime
    spawn = multiprocessing.get_context("spawn")
    with pycryptodome.installed(), ProcessPoolExecutor(1, spawn, library(_WORKER).start) as pool:
        with pytest.raises(pickle.PicklingError, match="not the same object"):
            pickle.dumps(imported_earlier)
        assert [p.bit_length() for p in pool.map(number.getPrime, [40, 50])] == [40, 50]
        with pytest.raises(qft.ArgumentError, match="limit is 64"):
            pool.submit(number.isPrime, vectors.PRIME).result()
