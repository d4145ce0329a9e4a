"""What all adapters share."""

import importlib
import inspect
import os
import random
import sys

import gmpy2
import pytest
from support import tools, vectors

import qft_plugin as qft

HOSTS = {
    "pycryptodome": ("Crypto.PublicKey.RSA", "generate_probable_prime", "generate"),
    "python_rsa": ("rsa.prime", "is_prime", "getprime"),
    "sympy": ("sympy.ntheory.primetest", "is_strong_bpsw_prp", "isprime"),
    "phe": ("phe.paillier", "getprimeover", "generate_paillier_keypair"),
}
PACKAGES = ("Crypto", "Cryptodome", "rsa", "phe", "sympy")


@pytest.fixture(params=HOSTS)
def host(request):
    """The adapter, a host module, its function that we patch, and that function's caller."""
    adapter = importlib.import_module(f"qft_plugin.integrations.{request.param}")
    with adapter.installed():  # so that the host is fully imported
        pass
    module, patched, user = HOSTS[request.param]
    return adapter, sys.modules[module], patched, user


def snapshot():
    modules = [m for name, m in list(sys.modules.items()) if name.partition(".")[0] in PACKAGES]
    return {
        (module.__name__, name): (id(value), id(getattr(value, "__defaults__", None)))
        for module in modules
        for name, value in vars(module).items()
        if type(value).__name__ in ("function", "builtin_function_or_method")
    }


def test_installs_nest_and_restore_the_host_exactly(host):
    adapter, before = host[0], snapshot()
    adapter.install()
    outer = snapshot()
    with adapter.installed(rounds=1):
        assert snapshot() == outer  # the two installs share their replacements
    with pytest.raises(LookupError), adapter.installed(rounds=1):
        raise LookupError
    assert snapshot() == outer != before
    adapter.uninstall()
    adapter.uninstall()
    assert snapshot() == before


@pytest.mark.parametrize("change", ["gone", "unused", "other arguments"])
def test_a_changed_host_is_an_error_and_nothing_is_patched(host, change, monkeypatch):
    adapter, module, patched, user = host
    if change == "gone":
        monkeypatch.delattr(module, patched)
    else:
        monkeypatch.setattr(module, user if change == "unused" else patched, lambda: None)
    before = snapshot()
    with pytest.raises(qft.PluginError, match="not supported"):
        adapter.install()
    assert snapshot() == before


def test_a_missing_host_is_an_error(host, monkeypatch):
    adapter, module, *_ = host
    monkeypatch.setitem(sys.modules, module.__name__, None)
    with pytest.raises(qft.PluginError, match="extra"):
        adapter.install()


def test_a_bad_option_is_refused_at_once(host):
    with pytest.raises(qft.ArgumentError):
        host[0].install(provider="nonesuch")


def test_importing_an_adapter_does_not_touch_its_host():
    source = (
        f"import sys; from qft_plugin.integrations import {', '.join(HOSTS)}; print(*sys.modules)"
    )
    assert not set(PACKAGES) & set(tools.python(source).stdout.split())


def test_the_inner_options_hold_and_then_the_outer(events):
    from Crypto.Util import number

    from qft_plugin.integrations import pycryptodome

    with pycryptodome.installed(rounds=2):
        with pycryptodome.installed(rounds=3):
            assert number.isPrime(vectors.PRIME, randfunc=random.Random(1).randbytes)
        assert number.isPrime(vectors.PRIME)
    assert [event.rounds for event in events.verdicts] == [3, 2]


def _outcome(function, *arguments):
    try:
        result = function(*arguments)
    except Exception as error:  # noqa: BLE001
        return type(error)
    return type(result), result


ODD_VALUES = [-7, 0, 1, 2, 9, True, 7.0, 7.5, "7", None, gmpy2.mpz(2**61 - 1), 2**61 - 1]
HUGE = 3 * (2**33005 + 1)


@pytest.mark.parametrize(
    ("adapter", "module", "name", "values"),
    [
        ("pycryptodome", "Crypto.Util.number", "isPrime", [*ODD_VALUES, HUGE]),
        ("pycryptodome", "Crypto.Math.Primality", "test_probable_prime", [*ODD_VALUES, HUGE]),
        ("pycryptodome", "Cryptodome.Math.Primality", "test_probable_prime", ODD_VALUES),
        ("pycryptodome", "Crypto.Util.number", "getPrime", [-1, 1, 2, 2.5, "7", None]),
        ("python_rsa", "rsa.prime", "is_prime", [*ODD_VALUES, 2 * HUGE]),
        ("python_rsa", "rsa.prime", "getprime", [-1, 0, 2, 3, "7", None]),
        ("phe", "phe.util", "getprimeover", [-1, 0, 1, "7", None]),
        ("sympy", "sympy", "isprime", ODD_VALUES),
        ("sympy", "sympy.ntheory.primetest", "is_strong_bpsw_prp", ODD_VALUES[:6]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_patched_function_keeps_its_contract(adapter, module, name, values):
    host = importlib.import_module(module)
    stock = [_outcome(getattr(host, name), value) for value in values]
    if name == "test_probable_prime":  # version 3 calls 1 prime, and we correct that
        stock = [(int, 0) if value == 1 else x for value, x in zip(values, stock, strict=True)]
    with importlib.import_module(f"qft_plugin.integrations.{adapter}").installed():
        assert [_outcome(getattr(host, name), value) for value in values] == stock


def test_a_size_limit_that_the_user_sets_holds():
    import rsa.prime

    from qft_plugin.integrations import python_rsa

    with python_rsa.installed(max_bits=64), pytest.raises(qft.ArgumentError, match="limit is 64"):
        rsa.prime.is_prime(vectors.PRIME)


@pytest.mark.parametrize(
    ("adapter", "module", "name"),
    [
        ("pycryptodome", "Crypto.Util.number", "getPrime"),
        ("python_rsa", "rsa.prime", "getprime"),
        ("phe", "phe.util", "getprimeover"),
    ],
)
def test_replacing_os_urandom_replaces_our_randomness(adapter, module, name, monkeypatch):
    def prime_from(seed):
        monkeypatch.setattr(os, "urandom", random.Random(seed).randbytes)
        return getattr(sys.modules[module], name)(256)

    with importlib.import_module(f"qft_plugin.integrations.{adapter}").installed():
        assert prime_from(1) == prime_from(1) != prime_from(2)


def test_a_hosts_loop_does_not_work_out_the_bound_for_each_number(monkeypatch):
    import rsa.prime
    import sympy
    from Crypto.Math import Primality
    from Crypto.Util import number

    from qft_plugin._judge.judge import Judge
    from qft_plugin.integrations import pycryptodome, python_rsa
    from qft_plugin.integrations import sympy as sympy_adapter

    with pycryptodome.installed(rounds=1), python_rsa.installed(), sympy_adapter.installed():
        tests = (number.isPrime, Primality.test_probable_prime, rsa.prime.is_prime, sympy.isprime)
        assert all(test(vectors.PRIME) for test in tests)
        monkeypatch.delattr(Judge, "at_least")
        assert all(test(2**521 - 1) for test in tests)


@pytest.mark.parametrize("name", [*HOSTS, "cryptography"])
def test_each_option_is_explained(name):
    adapter = importlib.import_module(f"qft_plugin.integrations.{name}")
    for function in (adapter.install, adapter.installed):
        for parameter in inspect.signature(function).parameters:
            assert f"    {parameter}: " in function.__doc__
