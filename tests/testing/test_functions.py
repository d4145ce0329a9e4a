"""check_is_prime catches a weak test of each kind, and passes a sound one."""

import importlib
import random
import re
import sys

import gmpy2
import pluggy
import pytest

import qft_plugin as qft
from qft_plugin import testing
from qft_plugin.integrations import generic, pycryptodome, python_rsa, sympy

SMALL_PRIMES = [p for p in range(2000) if gmpy2.is_prime(p)]
TRIAL_DIVISORS = gmpy2.primorial(2**16)


def failures(function, **options):
    """The sorts of failure that the message lists."""
    with pytest.raises(AssertionError) as failure:
        testing.check_is_prime(function, **options)
    return set(re.findall(r"^- ([\w-]+):", str(failure.value), re.MULTILINE))


def after_trial_division(test):
    """As in a real library, which small numbers would never show to be weak."""
    rng = random.Random(1)

    def is_prime(n):
        if n < 2**32:
            return bool(gmpy2.is_prime(n))
        return gmpy2.gcd(n, TRIAL_DIVISORS) == 1 and test(n, lambda: rng.randrange(2, n - 1))

    return is_prime


def strong(n, bases):
    return all(gmpy2.gcd(n, base) == 1 and gmpy2.is_strong_prp(n, base) for base in bases)


def fermat(n, draw):
    return all(gmpy2.powmod(draw(), n - 1, n) == 1 for _ in range(4))


def too_few_squarings(n, draw):
    return gmpy2.bit_scan1(n - 1) <= 64 and gmpy2.is_prime(n)


def no_step_2(n, draw):
    """It looks for a non-residue, of which a square has none."""
    return all(gmpy2.jacobi(a, n) == 1 for a in SMALL_PRIMES) or gmpy2.is_prime(n)


WEAK_TESTS = {
    "Fermat's": (fermat, "carmichael"),
    "base 2": (lambda n, draw: strong(n, [2]), "base-2"),
    "13 fixed bases": (lambda n, draw: strong(n, SMALL_PRIMES[:13]), "prime-bases"),
    "25 fixed bases": (lambda n, draw: strong(n, SMALL_PRIMES[:25]), "prime-bases"),
    "one base again and again": (lambda n, draw: strong(n, [draw()] * 4), "many-liars"),
    "three rounds": (lambda n, draw: strong(n, [draw(), draw(), draw()]), "many-liars"),
    "base 2 and three rounds": (lambda n, d: strong(n, [2, d(), d(), d()]), "many-liars"),
    "Lucas's": (lambda n, d: not gmpy2.is_square(n) and gmpy2.is_strong_selfridge_prp(n), "lucas"),
    "no step 2": (no_step_2, "power"),
    "too few squarings": (too_few_squarings, "prime"),
}


@pytest.mark.parametrize("name", WEAK_TESTS)
def test_a_weak_test_is_caught_by_its_kind_of_number(name):
    test, kind = WEAK_TESTS[name]
    found = failures(after_trial_division(test), max_bits=512)
    assert kind in found
    assert not found & {"answer", "ValueError"}


@pytest.mark.parametrize("n", [0, 1, 2, 4, 2**64 + 1])
def test_a_slip_at_an_edge_is_caught(n):
    assert failures(lambda x: bool(gmpy2.is_prime(x)) != (x == n), max_bits=256) == {"edge"}


def test_a_failure_gives_the_kind_the_cause_and_one_number():
    with pytest.raises(AssertionError) as failure:
        testing.check_is_prime(lambda n: n == 2**67 - 1 or gmpy2.is_prime(n), max_bits=256)
    assert str(failure.value).splitlines() == [
        "the primality test failed the check",
        '- base-2: it answered "prime" for a strong pseudoprime to base 2.',
        "  That suggests that base 2 alone decides: it is fixed, or the next base is not drawn.",
        f"  n = {2**67 - 1} (67 bits)",
    ]


async def awaitable(n):
    return qft.is_prime(n)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda n: None, "missing return"),
        (lambda n: [qft.is_prime(n)], "firstresult=True"),
        (awaitable, "missing await"),
        (lambda n: "yes", "of type str"),
        (lambda n: n, "neither True nor False"),
        (lambda n: 1 // 0, "ZeroDivisionError"),
        (lambda n: sys.exit(0), "SystemExit"),
    ],
)
def test_what_is_no_answer_fails_with_its_cause(function, cause):
    with pytest.raises(AssertionError, match=cause):
        testing.check_is_prime(function, max_bits=256)


def test_no_number_is_past_max_bits():
    asked = []
    testing.check_is_prime(lambda n: asked.append(n) or gmpy2.is_prime(n), max_bits=300)
    assert max(asked).bit_length() == 256


def test_our_functions_pass():
    assert testing.check_is_prime(qft.is_prime) is None
    assert testing.check_is_prime(qft.check, max_bits=256) is None


@pytest.fixture
def manager():
    class Hooks:
        @pluggy.HookspecMarker("host")(firstresult=True)
        def is_prime(self, candidate): ...

        @pluggy.HookspecMarker("host")
        def all_answers(self, candidate): ...

        @pluggy.HookspecMarker("host")(firstresult=True)
        def with_rounds(self, candidate, rounds): ...

    manager = pluggy.PluginManager("host")
    manager.add_hookspecs(Hooks)
    return manager


def test_a_hook_passes_only_while_our_plugin_answers_it(manager):
    class Weak:
        @pluggy.HookimplMarker("host")
        def is_prime(self, candidate):
            return candidate == 2 or (candidate > 2 and pow(2, candidate - 1, candidate) == 1)

    assert failures(manager.hook.is_prime, max_bits=256) == {"answer"}
    qft.register_with(manager, "is_prime")
    assert testing.check_is_prime(manager.hook.is_prime) is None
    manager.register(Weak())  # pluggy asks the latest first
    assert "base-2" in failures(manager.hook.is_prime, max_bits=256)


def test_a_hook_that_gives_a_list_fails(manager):
    with pytest.warns(qft.PluginWarning, match="firstresult"):
        qft.register_with(manager, "all_answers")
    assert failures(manager.hook.all_answers, max_bits=256) == {"answer"}


def test_what_cannot_be_asked_is_an_error_of_the_callers(manager):
    with pytest.raises(qft.ArgumentError, match="pass a function that calls it"):
        testing.check_is_prime(manager.hook.with_rounds)
    with pytest.raises(qft.ArgumentTypeError, match="callable"):
        testing.check_is_prime("rqft")


LIBRARIES = {
    "Crypto.Util.number.isPrime": pycryptodome,
    "Crypto.Math.Primality.test_probable_prime": pycryptodome,
    "rsa.prime.is_prime": python_rsa,
    "sympy.isprime": sympy,
    "ecdsa.numbertheory.is_prime": generic,
    "tlslite.utils.cryptomath.isPrime": generic,
    "mpyc.gmpy.is_prime": generic,
}


@pytest.mark.parametrize("path", LIBRARIES)
def test_a_real_library_passes_under_its_adapter(path):
    module_name, _, name = path.rpartition(".")
    module, adapter = importlib.import_module(module_name), LIBRARIES[path]
    if adapter is generic:
        installed = generic.installed(getattr(module, name), error_bits=128, confirm=False)
    else:
        installed = adapter.installed()
    with installed:
        assert testing.check_is_prime(getattr(module, name)) is None


def test_tlslite_fails_alone():
    from tlslite.utils import cryptomath

    if not cryptomath.isPrime(2**1061 - 1):
        pytest.xfail("this version is mended, so docs/checking.md is out of date")
    assert "base-2" in failures(cryptomath.isPrime, max_bits=256)
