"""The hosts' own tests, from their installed packages, with our adapter in place.

python-rsa ships none. Run with -rP to see the counts.
"""

import importlib
import unittest

import pytest
from qft_plugin.integrations import phe, pycryptodome, sympy

pytestmark = pytest.mark.slow

SELF_TESTS = (
    "Math.test_Primality",
    "Util.test_number",
    "PublicKey.test_RSA",
    "PublicKey.test_DSA",
    "PublicKey.test_ElGamal",
    "PublicKey.test_import_RSA",
    "PublicKey.test_import_DSA",
)


def run_suite(name, adapter, load, events):
    result = unittest.TestResult()
    with adapter.installed():  # before loading, since test modules import the seams by name
        load().run(result)
    skipped = len(result.skipped)
    print(f"{name}: {result.testsRun - skipped} ran, {skipped} skipped")
    assert result.errors + result.failures == []
    assert result.testsRun > skipped
    assert events.accepted()


@pytest.mark.filterwarnings("ignore:.*skipping")
@pytest.mark.parametrize("package", ["Crypto", "Cryptodome"])
def test_pycryptodome(package, events):
    def load():
        names = [f"{package}.SelfTest.{name}" for name in SELF_TESTS]
        return unittest.defaultTestLoader.loadTestsFromNames(names)

    run_suite(package, pycryptodome, load, events)


def test_phe(events):
    names = ["phe.tests.util_test", "phe.tests.paillier_test.PaillierGeneric"]
    run_suite("phe", phe, lambda: unittest.defaultTestLoader.loadTestsFromNames(names), events)


def test_sympy(events):
    def load():
        modules = [
            importlib.import_module(f"sympy.ntheory.tests.test_{x}")
            for x in ("primetest", "generate")
        ]
        functions = [f for m in modules for name, f in vars(m).items() if name.startswith("test_")]
        return unittest.TestSuite(map(unittest.FunctionTestCase, functions))

    run_suite("sympy", sympy, load, events)
