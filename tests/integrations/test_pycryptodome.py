import importlib
import itertools
import random

import gmpy2
import pytest
from support import samples, vectors

from qft_plugin._search import draws
from qft_plugin._search.progression import progression
from qft_plugin.integrations import pycryptodome


@pytest.fixture(params=["Crypto", "Cryptodome"])
def host(request):
    return lambda path: importlib.import_module(f"{request.param}.{path}")


def test_rsa_keys_are_made_by_our_search_and_work(host, events):
    with pycryptodome.installed():
        key = host("PublicKey.RSA").generate(2048)
    assert events.accepted() == [1024, 1024]
    assert events.progress
    signer, digest = host("Signature.pss").new(key), host("Hash.SHA256").new(b"data")
    signer.verify(digest, signer.sign(digest))
    cipher = host("Cipher.PKCS1_OAEP").new(key)
    assert cipher.decrypt(cipher.encrypt(b"data")) == b"data"


def test_imported_keys_are_tested(host, events):
    with pycryptodome.installed():
        assert host("PublicKey.RSA").import_key(samples.pkcs1(samples.key_fields())).has_private()
        with pytest.raises(ValueError, match="not supported"):
            host("PublicKey.RSA").import_key(
                samples.pkcs1(samples.key_fields(vectors.QUARTER_LIAR))
            )
    assert [event.is_prime for event in events.verdicts[:3]] == [True, True, False]


def test_dsa(host, events):
    with pycryptodome.installed():
        key = host("PublicKey.DSA").generate(1024)
    assert events.accepted()[:2] == [160, 1024]
    signer, digest = (
        host("Signature.DSS").new(key, "deterministic-rfc6979"),
        host("Hash.SHA256").new(b"data"),
    )
    signer.verify(digest, signer.sign(digest))


def test_elgamal(host, events):
    with pycryptodome.installed():
        key = host("PublicKey.ElGamal").generate(256, host("Random").get_random_bytes)
        host("PublicKey.ElGamal").construct((key.p, key.g, key.y, key.x))
    assert events.accepted() == [255, 256]
    assert key._decrypt(key._encrypt(12345, 67891)) == 12345


def test_util_number(host, events):
    number = host("Util.number")
    early_import = number.isPrime
    with pycryptodome.installed():
        assert early_import(vectors.PRIME)
        assert not number.isPrime(vectors.QUARTER_LIAR)
        assert not number.isPrime(vectors.PRIME**2)
        assert number.getPrime(300).bit_length() == 300
        assert gmpy2.is_prime(number.getStrongPrime(512))
    assert {256, 300, 512} <= set(events.accepted())


def test_the_hosts_own_errors_stay(host):
    with pycryptodome.installed():
        with pytest.raises(ValueError, match="not big enough"):
            host("Math.Primality").generate_probable_prime(exact_bits=159)
        with pytest.raises(ValueError, match="larger than 1"):
            host("Util.number").getPrime(1)


@pytest.mark.parametrize("seeds", [range(2), pytest.param(range(30), marks=pytest.mark.slow)])
def test_a_seed_gives_the_same_key_and_rqft_confirms_it(host, seeds, events):
    def derive(seed):
        return host("PublicKey.RSA").generate(1024, random.Random(seed).randbytes).export_key()

    stock = [derive(seed) for seed in seeds]
    with pycryptodome.installed():
        assert [derive(seed) for seed in seeds] == stock
    assert events.accepted() == [512] * 2 * len(seeds)


@pytest.mark.slow
def test_other_seeded_results_stay_the_same(host):
    def derive():
        randfunc, number = random.Random(1).randbytes, host("Util.number")
        dsa = host("PublicKey.DSA").generate(1024, randfunc)
        elgamal = host("PublicKey.ElGamal").generate(161, randfunc)
        return (
            dsa.x,
            int(elgamal.x),
            number.getPrime(256, randfunc),
            number.getStrongPrime(512, randfunc=randfunc),
        )

    stock = derive()
    with pycryptodome.installed():
        assert derive() == stock


def test_our_verdict_counts_with_a_seed_too(host, offer):
    offer("denier", lambda n, rounds: False)
    with pycryptodome.installed(provider="denier"):
        seeded = random.Random(1).randbytes
        assert host("Math.Primality").test_probable_prime(vectors.PRIME, seeded) == 0
        assert not host("Util.number").isPrime(vectors.PRIME, randfunc=seeded)


@pytest.mark.parametrize("options", [{}, {"rounds": 1}, {"error_bits": 8}, {"error_bits": 400}])
def test_the_stricter_bound_holds(host, events, options):
    number, primality = host("Util.number"), host("Math.Primality")
    calls = [
        (332.2, lambda: number.isPrime(2**521 - 1, false_positive_prob=1e-100)),
        (332.2, lambda: number.isPrime(2**521 - 1, 1e-100, random.Random(1).randbytes)),
        (199.4, lambda: number.getStrongPrime(512, false_positive_prob=1e-60)),
        (99.7, lambda: primality.test_probable_prime(vectors.PRIME)),
        (99.7, lambda: primality.generate_probable_prime(exact_bits=200)),
        (19.9, lambda: number.getPrime(200)),
    ]
    with pycryptodome.installed(**options):
        for asked, call in calls:
            assert call()
            assert events.verdicts[-1].error_bits >= max(asked, options.get("error_bits", 0))


def test_a_provider_with_no_bound_does_not_replace_the_hosts_test(host, offer):
    offer("liar", lambda n, rounds: True, None)
    with pycryptodome.installed(provider="liar", rounds=1):
        assert not host("Util.number").isPrime(vectors.PRIME**2)
        assert not host("Math.Primality").test_probable_prime(vectors.PRIME**2)
        assert gmpy2.is_prime(host("Util.number").getPrime(64))


def test_a_selective_filter_is_no_fault(host, monkeypatch):
    monkeypatch.setattr(draws, "CAP_FACTOR", 30)
    cap, calls = draws._cap(progression(192, False)), itertools.count()

    def selective(x):
        return next(calls) > cap and int(x) % 8 == 1

    with pycryptodome.installed():
        p = host("Math.Primality").generate_probable_prime(exact_bits=192, prime_filter=selective)
    assert (int(p) % 8, gmpy2.is_prime(int(p))) == (1, True)
    assert next(calls) > cap


def test_our_verdict_counts_on_an_integer_of_another_type(offer):
    """Whether the host takes an mpz depends on its version, and on its kind of integer."""
    from Crypto.Math import Primality

    offer("denier", lambda n, rounds: False)
    candidate = gmpy2.mpz(vectors.PRIME)
    try:
        assert Primality.test_probable_prime(candidate) == 1
    except (NotImplementedError, TypeError):
        pytest.skip("this host refuses an mpz")
    with pycryptodome.installed(provider="denier"):
        assert Primality.test_probable_prime(candidate) == 0
