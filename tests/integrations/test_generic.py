"""The adapter for any library: on ecdsa, tlslite-ng and mpyc, and on each shape of function."""

import copy
import hashlib
import pickle

import ecdsa
import gmpy2
import pytest
import rsa.prime
from ecdsa import numbertheory
from support import tools, vectors
from tlslite.utils import cryptomath, python_rsakey

import qft_plugin as qft
from qft_plugin.integrations import generic, python_rsa

pytestmark = pytest.mark.filterwarnings("error::qft_plugin.PluginWarning")


def test_ecdsa_signs_on_a_curve_whose_primes_we_have_tested(events):
    """Its own signing tests no prime, so the curve is checked as a user of its own curve would."""
    curve = ecdsa.NIST384p
    after = numbertheory.next_prime(2**300)
    with generic.installed(numbertheory.is_prime, confirm=False):
        assert numbertheory.is_prime(curve.curve.p())
        assert numbertheory.factorization(6 * curve.order) == [(2, 1), (3, 1), (curve.order, 1)]
        assert numbertheory.next_prime(2**300) == after
        key = ecdsa.SigningKey.generate(curve, hashfunc=hashlib.sha384)
        assert key.verifying_key.verify(key.sign(b"data"), b"data")
    assert events.accepted() == [384, 384, 301]


def test_tlslite_makes_a_key_that_works(events):
    with generic.installed(cryptomath.isPrime, error_bits=128):
        key = python_rsakey.Python_RSAKey.generate(1024)
    assert set(events.accepted()) == {512}
    assert key.hashAndVerify(key.hashAndSign(bytearray(b"data")), bytearray(b"data"))
    assert key.decrypt(key.encrypt(bytearray(b"data"))) == b"data"


_MPYC = """
import qft_plugin as qft
from mpyc import finfields, gmpy
from mpyc.runtime import mpc
from qft_plugin.integrations import generic

class Listener:
    @qft.hookspecs.hookimpl
    def qft_verdict(self, event):
        if event.is_prime and event.rounds:
            accepted.append(event.bits)

accepted, stock = [], gmpy.is_prime
qft.plugin_manager().register(Listener())
found = finfields.find_prime_root(200, n=7)
with generic.installed(gmpy.is_prime):
    assert finfields.find_prime_root(200, n=7) == found
    assert accepted == [found[0].bit_length()]
    secret = mpc.SecInt(100)
    mpc.run(mpc.start())
    assert mpc.run(mpc.output(mpc.max(secret(6) * secret(7), secret(41)))) == 42
    mpc.run(mpc.shutdown())
    assert accepted[1:] == [secret.field.modulus.bit_length()]
assert gmpy.is_prime is stock
"""


def test_mpyc_computes_in_a_field_whose_prime_we_have_tested():
    """One party, so no socket. In a process of its own, since importing mpyc reads sys.argv."""
    tools.python(_MPYC)


@pytest.fixture
def gullible(library):
    """A library whose function `test` has these parameters, and accepts anything."""
    return lambda parameters: library(f"def test({parameters}): return 'its own answer'")


CALLS = [
    ("n", None, lambda test, n: test(n)),
    ("n", None, lambda test, n: test(n=n)),
    ("n, /, **options", None, lambda test, n: test(n, n=5)),
    ("n, verbose=False", None, lambda test, n: test(verbose=5, n=n)),
    ("x, n=25", None, lambda test, n: test(n, 5)),
    ("*arguments, **options", None, lambda test, n: test(n, 5)),
    ("*, candidate", None, lambda test, n: test(candidate=n)),
    ("iterations, w", "w", lambda test, n: test(5, n)),
    ("iterations, w", "w", lambda test, n: test(5, w=n)),
    ("iterations, w", "w", lambda test, n: test(w=n, iterations=5)),
    ("*sizes, w", "w", lambda test, n: test(5, 5, w=n)),
]


@pytest.mark.parametrize(("parameters", "argument", "call"), CALLS)
def test_the_number_is_found_however_it_is_passed(gullible, parameters, argument, call):
    host = gullible(parameters)
    with generic.installed(host.test, argument=argument):
        assert [call(host.test, n) for n in (91, 97, gmpy2.mpz(91), 1)] == [
            False,
            True,
            False,
            False,
        ]
        assert [call(host.test, value) for value in (91.0, "91", None)] == ["its own answer"] * 3


@pytest.mark.parametrize(
    ("parameters", "argument", "message"),
    [
        ("iterations, possible_prime", None, "would be answered about 'iterations'"),
        ("rounds, w", None, "a size or a count"),
        ("x, n", None, "and not about 'n'"),
        ("w, n=None", None, "and not about 'n'"),
        ("n", "m", "has no argument 'm'"),
        ("", None, "declares no argument"),
        ("*arguments, **options", "n", "declares no argument"),
    ],
)
def test_a_function_whose_number_is_not_found_is_refused(gullible, parameters, argument, message):
    host = gullible(parameters)
    stock = host.test
    with pytest.raises(qft.PluginError, match=message):
        generic.install(host.test, argument=argument)
    assert host.test is stock


def test_a_call_with_no_number_in_place_is_not_left_to_the_library(gullible):
    host = gullible("*arguments, **options")
    with generic.installed(host.test), pytest.raises(qft.ArgumentTypeError, match="no number"):
        host.test(n=91)


def test_doubt_is_a_warning_at_the_callers_line(gullible):
    for function, message in ((cryptomath.isPrime, "not read"), (gullible("a, b").test, "first")):
        with pytest.warns(qft.PluginWarning, match=message) as caught:
            generic.install(function)
        generic.uninstall(function)
        with pytest.warns(qft.PluginWarning, match=message) as more, generic.installed(function):
            pass
        assert [each.filename for each in (*caught, *more)] == [__file__] * 2


def test_the_librarys_rounds_are_not_read(events):
    with generic.installed(cryptomath.isPrime, argument="n"):
        assert cryptomath.isPrime(vectors.PRIME, 0)
        assert not cryptomath.isPrime(vectors.QUARTER_LIAR, 0)
    assert events.verdicts[0].rounds == 10


def test_two_installs_cannot_differ_on_the_number(gullible):
    host = gullible("n, w")
    with generic.installed(host.test, argument="w"):
        with pytest.raises(qft.PluginError, match="same `argument`"):
            generic.install(host.test)
        assert host.test(5, 91) is False


def test_a_name_imported_before_or_after_is_reached_and_restored(library, gullible):
    host = gullible("n")
    stock, source = host.test, f"from {host.__name__} import test as renamed"
    early = library(source)
    generic.install(host.test)
    late = library(source)
    held = late.renamed
    assert early.renamed(91) is late.renamed(91) is False
    generic.uninstall(host.test)  # which is ours by now
    assert host.test is early.renamed is late.renamed is stock
    assert held(91) == "its own answer"
    generic.uninstall(stock)


def test_a_built_in_is_replaced_by_something_that_behaves_as_one(events):
    with generic.installed(gmpy2.is_prime):

        class Holder:
            test = gmpy2.is_prime

        assert Holder().test(vectors.PRIME, 25)
        assert pickle.loads(pickle.dumps(Holder.test)) is copy.deepcopy(Holder.test) is Holder.test
    assert events.accepted() == [256]


def test_a_table_that_the_function_carries_stays(library):
    host = library("def test(n): return n in test.table\ntest.table = {7}")
    with generic.installed(host.test):
        assert host.test(7.0)


def test_a_method_is_refused(library):
    host = library("class Tester:\n    def test(self, n): return True")
    for method in (host.Tester.test, host.Tester().test):
        with pytest.raises(qft.PluginError, match="no module has"):
            generic.install(method, argument="n")


def test_what_is_no_plain_function_is_refused(library):
    for wrong in ("is_prime", None, int, library("async def test(n): pass").test):
        with pytest.raises(qft.ArgumentTypeError, match="function"):
            generic.install(wrong)
    with pytest.raises(qft.ArgumentTypeError, match="argument"):
        generic.install(numbertheory.is_prime, argument=0)
    with pytest.raises(qft.ArgumentTypeError, match="confirm must be True or False"):
        generic.install(numbertheory.is_prime, confirm="no")


def test_one_adapter_does_not_hide_another():
    with python_rsa.installed(), pytest.raises(qft.PluginError, match="another adapter"):
        generic.install(rsa.prime.is_prime)
    with generic.installed(rsa.prime.is_prime), pytest.raises(qft.PluginError, match="another"):
        python_rsa.install()


def test_a_provider_with_no_bound_does_not_replace_the_librarys_test(offer):
    offer("liar", lambda n, rounds: True, None)
    with generic.installed(numbertheory.is_prime, provider="liar", rounds=1, confirm=False):
        assert [numbertheory.is_prime(n=n) for n in (91, 97)] == [False, True]


def test_a_size_limit_holds():
    limited = generic.installed(numbertheory.is_prime, max_bits=64, confirm=False)
    with limited, pytest.raises(qft.ArgumentError, match="limit is 64"):
        numbertheory.is_prime(vectors.PRIME)
