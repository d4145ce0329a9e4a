"""Every adapter with its host, behind one interface."""

import enum
import functools
import importlib
import random
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

# Each keeps os.urandom from its import, so that must not come while a test has replaced it.
import Crypto.Random  # noqa: F401
import Cryptodome.Random  # noqa: F401
import gmpy2
import pytest
from support import samples, vectors


class Host(NamedTuple):
    name: str
    install: Callable
    installed: Callable
    uninstall: Callable
    places: list[tuple[object, str]]  # each (owner, name) that the adapter patches
    # The ways in which the host comes to accept a large prime. "our ..." is by our search.
    routes: dict[str, Callable]

    def functions(self):
        """What now stands in each place."""
        return [getattr(*place) for place in self.places]

    def ask(self):
        """The first route, which is the quickest."""
        return next(iter(self.routes.values()))()


class Size(enum.IntEnum):
    """No plain int, so a call with one is left to the host's own search."""

    PRIME = 128
    GROUP = 512


class Indexed:
    """An integer of a type that is not registered as one."""

    def __index__(self):
        return vectors.PRIME

    __int__ = __index__


def _cryptography():
    from cryptography.hazmat.primitives import serialization
    from cryptography.hazmat.primitives.asymmetric import dh, rsa

    key = samples.key_fields(samples.prime(256, 1), samples.prime(256, 2))
    pem = samples.pem("PRIVATE KEY", samples.pkcs8(key))
    places = [
        (serialization, "load_der_private_key"),
        (serialization, "load_pem_private_key"),
        (rsa, "generate_private_key"),
        (rsa.RSAPrivateNumbers, "private_key"),
    ]
    return places, {
        "DER": lambda: serialization.load_der_private_key(samples.pkcs1(key), None),
        "PEM": lambda: serialization.load_pem_private_key(pem, None),
        "SSH": lambda: serialization.load_ssh_private_key(samples.openssh(key), None),
        "our key": lambda: rsa.generate_private_key(65537, 1024),
        "its key": lambda: rsa.generate_private_key(65537, 1025),
        "our group": lambda: dh.generate_parameters(2, 512),
        "its group": lambda: dh.generate_parameters(2, Size.GROUP),
    }


def _pycryptodome():
    from Crypto.Math import Primality
    from Crypto.PublicKey import RSA
    from Crypto.Util import number
    from Cryptodome.Math import Primality as OtherPrimality

    seeded = random.Random(1).randbytes
    places = [(Primality, "test_probable_prime"), (RSA, "generate_probable_prime")]
    return places, {
        "test": lambda: Primality.test_probable_prime(vectors.PRIME),
        "seeded test": lambda: Primality.test_probable_prime(vectors.PRIME, seeded),
        "other package": lambda: OtherPrimality.test_probable_prime(vectors.PRIME),
        "isPrime": lambda: number.isPrime(vectors.PRIME),
        "isPrime of an mpz": lambda: number.isPrime(gmpy2.mpz(vectors.PRIME)),
        "rounds as an mpz": lambda: number._rabinMillerTest(vectors.PRIME, gmpy2.mpz(1)),
        "our prime": lambda: number.getPrime(128),
        "its prime": lambda: number.getPrime(Size.PRIME),
        "seeded prime": lambda: number.getPrime(128, seeded),
        "strong prime": lambda: number.getStrongPrime(512),
        "our filtered prime": lambda: Primality.generate_probable_prime(
            exact_bits=192, prime_filter=lambda n: int(n) % 4 == 3
        ),
        "our safe prime": lambda: Primality.generate_probable_safe_prime(exact_bits=192),
    }


def _python_rsa():
    from rsa import key, parallel, prime

    places = [(prime, "is_prime"), (prime, "getprime"), (parallel, "getprime")]
    return [*places, (key.find_p_q, "__defaults__")], {
        "test": lambda: prime.is_prime(vectors.PRIME),
        "our prime": lambda: prime.getprime(128),
        "its prime": lambda: prime.getprime(Size.PRIME),
        "our parallel prime": lambda: parallel.getprime(128, 2),
        "its parallel prime": lambda: parallel.getprime(Size.PRIME, 2),
    }


def _sympy():
    import sympy
    from sympy.ntheory import primetest

    return [(primetest, "is_strong_bpsw_prp")], {
        "test": lambda: sympy.isprime(vectors.PRIME),
        "next": lambda: sympy.nextprime(2**200),
    }


def _phe():
    from phe import paillier, util

    return [(paillier, "getprimeover"), (util, "getprimeover")], {
        "our prime": lambda: paillier.getprimeover(128),
        "its prime": lambda: util.getprimeover(Size.PRIME),
    }


def _generic():
    from ecdsa import numbertheory

    return [(numbertheory, "is_prime")], {
        "test": lambda: numbertheory.is_prime(vectors.PRIME),
        "by keyword": lambda: numbertheory.is_prime(n=vectors.PRIME),
        "next": lambda: numbertheory.next_prime(2**200),
        "an unusual integer": lambda: numbertheory.is_prime(Indexed()),
    }


HOSTS = {
    "cryptography": _cryptography,
    "generic": _generic,
    "phe": _phe,
    "pycryptodome": _pycryptodome,
    "python_rsa": _python_rsa,
    "sympy": _sympy,
}


def host_named(name):
    adapter = importlib.import_module(f"qft_plugin.integrations.{name}")
    places, routes = HOSTS[name]()
    install, installed, uninstall = adapter.install, adapter.installed, adapter.uninstall
    if name == "generic":
        function = getattr(*places[0])
        install = functools.partial(install, function, confirm=False)
        installed = functools.partial(installed, function, confirm=False)
        uninstall = functools.partial(uninstall, function)
    return Host(name, install, installed, uninstall, places, routes)


@pytest.fixture(params=HOSTS)
def host(request):
    return host_named(request.param)


@pytest.fixture
def library(monkeypatch, tmp_path):
    """Imports a module with this source."""
    monkeypatch.syspath_prepend(tmp_path)
    names = []

    def imported(source):
        names.append(f"library_{len(names)}")
        Path(f"{names[-1]}.py").write_text(source)
        importlib.invalidate_caches()
        return importlib.import_module(names[-1])

    yield imported
    for name in names:
        del sys.modules[name]
