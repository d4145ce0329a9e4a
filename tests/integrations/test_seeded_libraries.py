"""`generic` on a library whose test draws from the stream that also gives its candidates."""

import math
import random

import libnum
import pytest
from support import vectors

import qft_plugin as qft
from qft_plugin.integrations import generic

pytestmark = pytest.mark.filterwarnings("error::qft_plugin.PluginWarning")


@pytest.fixture(autouse=True)
def _the_stream_is_put_back():
    state = random.getstate()
    yield
    random.setstate(state)


def modulus(seed, bits=256):
    random.seed(seed)
    return libnum.generate_prime(bits) * libnum.generate_prime(bits)


@pytest.mark.parametrize(("seed", "bits"), [(0, 256), (1, 256), (3, 256), (4, 1024)])
def test_a_seed_keeps_its_modulus_only_if_we_confirm(seed, bits):
    old = modulus(seed, bits)
    with generic.installed(libnum.prime_test, confirm=True):
        assert modulus(seed, bits) == old
    with pytest.warns(qft.PluginWarning, match="shares a prime.*confirm=True") as caught:
        block = generic.installed(libnum.prime_test)
    with block:
        new = modulus(seed, bits)
    assert math.gcd(old, new).bit_length() == bits
    assert [each.filename for each in caught] == [__file__]
    with generic.installed(libnum.prime_test, confirm=False):
        assert modulus(seed, bits) == new


def test_confirming_leaves_the_stream_where_the_library_would():
    def state_after_some_calls():
        random.seed(1)
        for n in (-1, 2, 9, 97, vectors.QUARTER_LIAR, vectors.PRIME):
            libnum.prime_test(n, k=7)
        return random.getstate()

    stock = state_after_some_calls()
    with generic.installed(libnum.prime_test, confirm=True):
        assert state_after_some_calls() == stock


def test_a_number_must_pass_both_tests(library):
    host = library("def test(n): return n != 97")
    with generic.installed(host.test, confirm=True):
        numbers = (97, 91, vectors.QUARTER_LIAR, vectors.PRIME)
        assert [host.test(n) for n in numbers] == [False, False, False, True]


@pytest.mark.parametrize("order", [(True, False), (False, True)], ids=str)
def test_no_other_install_stops_the_confirming(order):
    old = modulus(0)
    outer, inner = (generic.installed(libnum.prime_test, confirm=each) for each in order)
    with outer, inner:
        assert modulus(0) == old


UNCALLED = "def test(n): raise AssertionError('it was called')\n"
USES_RANDOM = [
    UNCALLED + "import random",
    UNCALLED + "import random as chance",
    UNCALLED + "from random import randrange",
    UNCALLED + "from random import getrandbits",
    UNCALLED + "from random import Random",
    UNCALLED + "stream = __import__('random').Random(1)",
    UNCALLED + "import functools, random; test = functools.lru_cache(test)",
    UNCALLED + "import functools, random; test = functools.partial(test)",
    "def test(n):\n    import random",
    "import random\nclass Test:\n    def __call__(self, n): pass\ntest = Test()",
]


@pytest.mark.parametrize("source", USES_RANDOM, ids=lambda source: source.splitlines()[-1])
def test_a_library_that_uses_random_is_warned_of_before_it_is_patched(library, source):
    host = library(source)
    stock = host.test
    with pytest.raises(qft.PluginWarning, match="confirm=True"):
        generic.install(host.test)
    assert host.test is stock


@pytest.mark.parametrize(
    "line",
    [
        "from os import urandom",
        "from secrets import SystemRandom, randbits",
        "lazy = type('Lazy', (), {'__getattribute__': test})()",
    ],
)
def test_a_library_that_cannot_be_seeded_is_not(library, line):
    host = library(UNCALLED + line)
    with generic.installed(host.test):
        assert host.test(97) is True
