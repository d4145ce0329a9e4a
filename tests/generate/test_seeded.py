"""Keys from a seed. The digests pin them: a change here loses people's keys."""

import hashlib
import random
from fractions import Fraction
from pathlib import Path

import gmpy2
import pytest
from support import det_keygen, samples, tools

import qft_plugin as qft
from qft_plugin._generate import seeded
from qft_plugin._judge.options import judge_for
from qft_plugin._search.search import new_search
from qft_plugin.hookspecs import hookimpl

FIRST_IS_PRIME, E_DIVIDES = (i.to_bytes(16, "big") for i in (1071, 128133))
KEYS = [
    (FIRST_IS_PRIME, 2048, "812b11dbb8b835d2cc63d8602aabefbd"),
    (E_DIVIDES, 2048, "736212bbd3dab526a1edb376ab5d6a22"),
    (bytes(range(32)), 2064, "c6c6f0cf0ad378cdc469a6229020af28"),
    (bytes(range(17)), 3072, "67a3d20e3d947971c8a961b5b1967c08"),
]


def digest(key):
    return hashlib.sha256(b"%x" % key.private_numbers().d).hexdigest()[:32]


def values(key):
    numbers = key.private_numbers()
    return numbers.p, numbers.q, numbers.d


@pytest.mark.parametrize(("seed", "size", "pinned"), KEYS, ids=range(len(KEYS)))
def test_known_keys(engine, seed, size, pinned):
    assert digest(qft.derive_rsa_key(seed, size)) == pinned


def test_the_seeds_are_what_their_names_say():
    assert gmpy2.is_prime(next(det_keygen.candidates(FIRST_IS_PRIME, 2048)))
    assert next(det_keygen.primes(E_DIVIDES, 2048)) % 65537 == 1


def test_it_follows_the_schemes_steps():
    for seed, size in [(seed, size) for seed, size, _ in KEYS] + [(b"\xff" * 100, 2080)]:
        assert values(qft.derive_rsa_key(bytearray(seed), size)) == det_keygen.key(seed, size)


@pytest.mark.parametrize(
    "options",
    [{"workers": 3}, {"rounds": 1}, {"provider": "miller-rabin"}, {"cross_check": "miller-rabin"}],
)
def test_options_change_nothing(options):
    assert digest(qft.derive_rsa_key(E_DIVIDES, 2048, **options)) == KEYS[1][2]


def test_a_wrong_verdict_gives_an_error_and_never_another_key(offer):
    verdicts = iter([False])
    offer("unsure", lambda n, rounds: next(verdicts, True))
    with pytest.raises(qft.DisagreementError, match="rejects a prime"):
        qft.derive_rsa_key(FIRST_IS_PRIME, 2048, provider="unsure")


def test_a_third_party_is_confirmed_though_it_allows_the_screen(register):
    class Credulous:
        name, round_error = "credulous", Fraction(1, 4)

        def test(self, n, rounds):
            return qft.Verdict(True, self.name, rounds)

        def decide_exactly(self, n):
            return None

        @hookimpl
        def qft_providers(self):
            return self

    register(Credulous())
    judge = judge_for(provider="credulous")
    assert judge.may_screen()
    with pytest.raises(qft.DisagreementError, match="a composite"):
        seeded._next_two_primes(new_search(judge, 2), iter([2**61 - 1, 3825123056546413051]))


def from_stream(*numbers):
    rng, waiting = random.Random(1), [n.to_bytes(128, "big") for n in numbers]

    def blocks(size, count):
        return [waiting.pop(0) if waiting else rng.randbytes(size) for _ in range(count)]

    return values(seeded._derived(new_search(judge_for(), 2), blocks, 2048))[:2]


def prime_above(start, factor):
    """7 mod 8, and 1 mod the odd factor."""
    first = (start // (8 * factor) + 1) * 8 * factor + 1 + 2 * factor * (3 * factor % 4)
    return next(filter(gmpy2.is_prime, range(first, 1 << 1024, 8 * factor)))


@pytest.mark.parametrize(("factor", "kept"), [(2**31 - 1, True), (2**31 + 1, False)])
def test_a_large_gcd_drops_both_primes(factor, kept):
    p, later = prime_above(12 << 1020, factor), [prime_above(k << 1020, 1) for k in (14, 15)]
    q = prime_above(13 << 1020, factor)
    while gmpy2.gcd(p - 1, q - 1) != 2 * factor:
        q = prime_above(q, factor)
    assert from_stream(p, q, *later) == ((p, q) if kept else tuple(later))


def test_close_primes_fail_and_are_not_replaced():
    p = prime_above(13 << 1020, 1)
    with pytest.raises(qft.QFTError, match="another seed"):
        from_stream(p, prime_above(p, 1))


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((bytes(15),), ValueError, "15 bytes"),
        (("sesame" * 9,), TypeError, "no passphrase"),
        ((2**200,), TypeError, "bytes"),
        ((bytes(16), 2032), ValueError, "from 2048"),
        ((bytes(16), 2056), ValueError, "multiple of 16"),
    ],
)
def test_bad_arguments(arguments, error, message):
    with pytest.raises(error, match=message):
        qft.derive_rsa_key(*arguments)


def test_the_command_reads_hex_however_it_was_saved():
    digits = E_DIVIDES.hex(" ", 4).upper().encode() + b"\n"
    for form in ("CRLF", "PowerShell", "no final newline"):
        Path("seed").write_bytes(samples.saved_forms(digits)[form])
        made = tools.qft("rsa", 2048, "--seed-file", "seed").stdout
        assert digest(qft.load_rsa_key(made)) == KEYS[1][2]
    assert tools.qft("rsa", 2048, "--seed-file", "-", input=E_DIVIDES.hex()).stdout == made


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", "", "empty"),
        ("c0ffee" * 5, "", "15 bytes"),
        ("c0ffee" * 6 + "0", "", "odd number"),
        ("0x" + "c0ffee" * 6, "", "0x"),
        ("c0ffee " * 6 + "# mine", "", "no passphrase"),
        ("c0ffee" * 20000, "", "limit"),
        ("c0ffee" * 6, "2050", "multiple of 16"),
        ("c0ffee" * 6, "--public-exponent=3", "65537"),
        ("c0ffee" * 6, "-o seed --force", "which this command reads"),
    ],
    ids=range(9),
)
def test_the_command_refuses_anything_else(content, options, message):
    Path("seed").write_text(content)
    done = tools.qft("rsa", "--seed-file", "seed", *options.split(), code=2)
    assert (message in done.stderr, "c0ffee" in done.stderr) == (True, False)
