"""Every public route to a verdict. Each is offered one number, and says whether it took it.

A route that finds its own candidates gets the number as the first that has passed the screen. The
rounds are counted where an engine runs them. Neither of these changes the branch that is taken.
"""

import contextlib
import functools
import importlib
import io
import itertools
import sys
import types
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import pluggy
import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import dh, rsa

import qft_plugin as qft
from qft_plugin import _cli
from qft_plugin._engines.gmp import GmpEngine
from qft_plugin._engines.kernel import KernelEngine
from qft_plugin._search import draws, windows

from . import samples


class Numbers(NamedTuple):
    """The pseudoprime passes the screen: it has no small factor, and passes to base 2."""

    prime: int
    pseudoprime: int


def _pseudoprime(r, k):
    return r * (k * (r - 1) + 1)


PLAIN = Numbers(7 * 2**509 + 15, _pseudoprime(43347 * 2**240 + 177337, 2))
LARGE = Numbers(7 * 2**1021 + 309, _pseudoprime(43347 * 2**496 + 242017, 2))
HALVES = Numbers(samples.SAFE // 2, _pseudoprime(50053 * 2**239 + 1072137, 3))  # 2q + 1 is prime


class Route(NamedTuple):
    """`take(n, options)` gives whether it took n for a prime, or else the numbers that it took."""

    take: Callable
    numbers: Numbers | None  # None where the host's own loop finds them

    def accepted(self, n, options):
        """The numbers that it took for primes, and so owes rounds."""
        answer = self.take(n, options)
        if isinstance(answer, list):
            return answer
        return [n] if answer else []


@contextlib.contextmanager
def counting_rounds():
    """Gives the different parameters that the engines have tried, by provider and number."""
    tried = defaultdict(set)

    def counting(method, provider):
        def counted(engine, rows):
            for n, *parameters in rows:
                tried[provider, n].add(tuple(x % n for x in parameters))
            return method(engine, rows)

        return counted

    with pytest.MonkeyPatch.context() as patch:
        for kind in (KernelEngine, GmpEngine):
            patch.setattr(kind, "rejecting_steps", counting(kind.rejecting_steps, "rqft"))
            patch.setattr(kind, "miller_rabin", counting(kind.miller_rabin, "miller-rabin"))
        yield tried


@contextlib.contextmanager
def _first_candidate(n):
    waiting = [n]

    def planted(real, entry):
        def candidates(*arguments, **options):
            first = [entry(waiting.pop())] if waiting else []
            return itertools.chain(first, real(*arguments, **options))

        return candidates

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(draws, "likely_primes", planted(draws.likely_primes, lambda n: (0, n)))
        patch.setattr(windows, "likely_safe_primes", planted(windows.likely_safe_primes, int))
        yield


def asks(take, numbers=PLAIN):
    return Route(take, numbers)


def asks_safe(take):
    """About p = 2q + 1, of which q needs the rounds."""
    return Route(lambda q, options: take(2 * q + 1, options), HALVES)


def finds(make, numbers=PLAIN):
    """`make(options)` gives the primes of its output."""

    def take(n, options):
        with _first_candidate(n):
            return [int(p) for p in make(options)]

    return Route(take, numbers)


def finds_safe(make):
    def take(q, options):
        with _first_candidate(2 * q + 1):
            return [int(make(options)) // 2]

    return Route(take, HALVES)


def under(name, route, *arguments, **more):
    """The same route, with its options given to an adapter."""

    def take(n, options):
        adapter = importlib.import_module(f"qft_plugin.integrations.{name}")
        with adapter.installed(*arguments, **options, **more):
            return route.take(n, {})

    return route._replace(take=take)


def host(path):
    """A host's function, as it stands when it is called."""
    module, _, name = path.rpartition(".")
    return lambda *x, **more: getattr(importlib.import_module(module), name)(*x, **more)


def command(options, *arguments):
    """Whether it exits with 0, and not 1. It raises an error of ours as a call would."""
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    errors = io.TextIOWrapper(io.BytesIO())
    with contextlib.redirect_stderr(errors):
        code = _cli._run([*map(str, arguments), *flags])
    if code not in (0, 1):
        errors.seek(0)
        raise qft.QFTError(errors.read())
    return code == 0


def output(options, *arguments):
    Path("out").unlink(missing_ok=True)
    command(options, *arguments, "-o", "out")
    return Path("out").read_bytes() if Path("out").exists() else b""


def stored(data):
    Path("in").write_bytes(data)
    return "in"


def key_with(p):
    return samples.pem("PRIVATE KEY", samples.pkcs8(samples.key_fields(p)))


def primes_of(key):
    if isinstance(key, bytes):
        key = serialization.load_pem_private_key(key, None, unsafe_skip_rsa_key_validation=True)
    return key.private_numbers().p, key.private_numbers().q


def modulus_of(line):
    return int(line.split()[-1], 16)


def moduli_line(p):
    return f"20260101000000 2 6 100 511 5 {p:X}\n".encode()


def loads(load):
    def take(p, options):
        try:
            load(key_with(p), None, **options)
        except ValueError as error:
            if "not prime" in str(error) or "Invalid private key" in str(error):
                return False
            raise
        return True

    return Route(take, PLAIN)


def load_twice(data, password):
    for _ in range(2):
        serialization.load_pem_private_key(data, password)


def subgroup_is_sound(q, options):
    """With q as the order of a subgroup. Both p and q are owed rounds."""
    p = next(p for p in itertools.count(4 * q + 1, 2 * q) if pow(2, p - 1, p) == 1)
    report = qft.audit_group(p, pow(2, (p - 1) // q, p), q, **options)
    return [p, q] if report.sound else []


def hooks(options):
    class Hooks:
        @pluggy.HookspecMarker("host")(firstresult=True)
        def is_prime(self, n): ...

        @pluggy.HookspecMarker("host")(firstresult=True)
        def provider(self): ...

    manager = pluggy.PluginManager("host")
    manager.add_hookspecs(Hooks)
    qft.register_with(manager, "is_prime", **options)
    qft.register_with(manager, "provider")
    return manager.hook


def rounds_in(options):
    return options.get("rounds") or qft.rounds_for(options["error_bits"])


def many(n, options):
    [provider] = qft.plugin_manager().get_plugin("rqft").qft_providers()
    return provider.test_many([n, 91], [rounds_in(options)] * 2, False)[0].is_prime


def compared(n, options):
    [result] = qft.compare(n, "rqft", **options).results
    return result.verdict.is_prime


def safe_by_command(p, options):
    return [p, p // 2] if command(options, "check", "--safe", p) else []


def checked_beside_one(n, options):
    """A batch that holds a number below 2 takes a way of its own."""
    shown = io.TextIOWrapper(io.BytesIO())
    with contextlib.redirect_stdout(shown):
        command(options, "check", 1, n)
    shown.seek(0)
    return f"{n}: prime" in shown.read()


def sympy_past_the_kernel(n, options):
    """Its own test goes first on a number that the kernel cannot take. A real one takes minutes."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("qft_plugin.integrations._tester.KERNEL_MAX_BITS", 64)
        return host("sympy.isprime")(n)


def openssls_group(options):
    class Size(int):
        """No plain int, so the host's own search runs."""

    p = dh.generate_parameters(2, Size(512)).parameter_numbers().p
    return [p, p // 2]


library = sys.modules["library"] = types.ModuleType("library")
library.is_prime = lambda n: True
_generic = functools.partial(under, "generic")
_get_prime = host("Crypto.Util.number.getPrime")
_is_prime = host("Crypto.Util.number.isPrime")

# A name is that of a function, an adapter or a command. What follows a colon tells routes apart.
ROUTES = {
    "audit": asks(lambda p, o: qft.audit(key_with(p), **o).sound),
    "audit: workers": asks(lambda p, o: qft.audit(key_with(p), workers=2, **o).sound),
    "audit: moduli": asks_safe(lambda p, o: qft.audit(moduli_line(p), **o).sound),
    "audit_group": asks_safe(lambda p, o: qft.audit_group(p, 4, **o).sound),
    "audit_group: subgroup": asks(subgroup_is_sound),
    "audit_key": asks(lambda p, o: qft.audit_key(p, samples.prime(512), **o).sound),
    "check": asks(lambda n, o: qft.check(n, **o).is_prime),
    "check: timeout": asks(lambda n, o: qft.check(n, timeout=600, **o).is_prime),
    "compare": asks(compared),
    "derive_rsa_key": finds(lambda o: primes_of(qft.derive_rsa_key(bytes(16), 2048, **o)), LARGE),
    "generate_dh_parameters": finds_safe(lambda o: qft.generate_dh_parameters(512, **o).p),
    "generate_prime": finds(lambda o: [qft.generate_prime(512, **o)]),
    "generate_prime: safe": finds_safe(lambda o: qft.generate_prime(512, safe=True, **o)),
    "generate_rsa_key": finds(lambda o: primes_of(qft.generate_rsa_key(1024, **o))),
    "generate_rsa_key: workers": finds(
        lambda o: primes_of(qft.generate_rsa_key(1024, workers=2, **o))
    ),
    "is_prime": asks(lambda n, o: qft.is_prime(n, **o)),
    "is_prime: timeout": asks(lambda n, o: qft.is_prime(n, timeout=600, **o)),
    "is_safe_prime": asks_safe(lambda p, o: qft.is_safe_prime(p, **o)),
    "is_safe_prime: timeout": asks_safe(lambda p, o: qft.is_safe_prime(p, timeout=600, **o)),
    "load_rsa_key": loads(qft.load_rsa_key),
    "plugin_manager": asks(many),
    "primes_among": asks(lambda n, o: list(qft.primes_among([n], **o))),
    "primes_among: safe": asks_safe(lambda p, o: p in qft.primes_among([p], safe=True, **o)),
    "primes_among: workers": asks(lambda n, o: list(qft.primes_among([n], workers=2, **o))),
    "register_with": asks(lambda n, o: hooks(o).is_prime(n=n)),
    "register_with: provider": asks(lambda n, o: hooks(o).provider().test(n, rounds_in(o))),
    "rounds_for": asks(lambda n, o: qft.is_prime(n, rounds=rounds_in(o))),
    "integrations.cryptography": under("cryptography", loads(load_twice), remember=4),
    "integrations.cryptography: our key": under(
        "cryptography", finds(lambda o: primes_of(rsa.generate_private_key(65537, 1024)))
    ),
    "integrations.cryptography: its key": under(
        "cryptography", finds(lambda o: primes_of(rsa.generate_private_key(65537, 1025)), None)
    ),
    "integrations.cryptography: our group": under(
        "cryptography", finds_safe(lambda o: dh.generate_parameters(2, 512).parameter_numbers().p)
    ),
    "integrations.cryptography: its group": under("cryptography", finds(openssls_group, None)),
    "integrations.generic": _generic(asks(lambda n, o: library.is_prime(n)), library.is_prime),
    "integrations.generic: confirm": _generic(
        asks(lambda n, o: library.is_prime(n)), library.is_prime, confirm=True
    ),
    "integrations.phe": under("phe", finds(lambda o: [host("phe.util.getprimeover")(512)])),
    "integrations.pycryptodome": under("pycryptodome", asks(lambda n, o: _is_prime(n))),
    "integrations.pycryptodome: Primality": under(
        "pycryptodome", asks(lambda n, o: host("Crypto.Math.Primality.test_probable_prime")(n))
    ),
    "integrations.pycryptodome: our prime": under(
        "pycryptodome", finds(lambda o: [_get_prime(512)])
    ),
    "integrations.pycryptodome: its prime": under(
        "pycryptodome", finds(lambda o: [_get_prime(128, host("os.urandom"))], None)
    ),
    "integrations.python_rsa": under(
        "python_rsa", asks(lambda n, o: host("rsa.prime.is_prime")(n))
    ),
    "integrations.python_rsa: our prime": under(
        "python_rsa", finds(lambda o: [host("rsa.prime.getprime")(512)])
    ),
    "integrations.sympy": under("sympy", asks(lambda n, o: host("sympy.isprime")(n))),
    "integrations.sympy: its test first": under("sympy", asks(sympy_past_the_kernel)),
    "qft audit": asks(lambda p, o: command(o, "audit", stored(key_with(p)))),
    "qft check": asks(lambda n, o: command(o, "check", n)),
    "qft check: beside 1": asks(checked_beside_one),
    "qft check: safe": asks_safe(safe_by_command),
    "qft compare": asks(lambda n, o: command(o, "compare", n)),
    "qft dhparam": finds_safe(
        lambda o: serialization.load_pem_parameters(output(o, "dhparam", 512)).parameter_numbers().p
    ),
    "qft moduli generate": finds_safe(
        lambda o: modulus_of(output(o, "moduli", "generate", "--bits=512", "--count=1"))
    ),
    "qft moduli screen": asks_safe(
        lambda p, o: b"%X" % p in output(o, "moduli", "screen", stored(moduli_line(p)))
    ),
    "qft prime": finds(lambda o: [output(o, "prime", 512)]),
    "qft rsa": finds(lambda o: primes_of(output(o, "rsa", 1024))),
}


def fewest_rounds(route, options, provider="rqft"):
    """That ran on a number which the route accepted. It must accept its prime."""
    prime = route.numbers.prime if route.numbers else 0
    with counting_rounds() as tried:
        accepted = route.accepted(prime, options)
    assert accepted
    assert prime in accepted or not route.numbers
    return min(len(tried[provider, n]) for n in accepted)
