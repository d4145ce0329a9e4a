"""`qft_generated`: each output says which bound it got."""

import dataclasses
import hashlib
from fractions import Fraction
from types import SimpleNamespace

import gmpy2
import pytest
from cryptography.hazmat.primitives import serialization
from support import vectors

import qft_plugin as qft


def fingerprint(key):
    form = serialization.Encoding.DER, serialization.PublicFormat.SubjectPublicKeyInfo
    return hashlib.sha256(key.public_key().public_bytes(*form)).hexdigest()


def test_a_prime_has_a_record_and_no_fingerprint(records, engine):
    p = qft.generate_prime(minimum=2**70, maximum=2**90, error_bits=200, cross_check="miller-rabin")
    assert records == [
        qft.GeneratedEvent(
            task="prime",
            bits=p.bit_length(),
            provider="rqft",
            cross_check="miller-rabin",
            engine=engine.name,
            error_bits=200,
            fingerprint=None,
        )
    ]


@pytest.mark.parametrize(
    "make",
    [
        lambda: qft.generate_rsa_key(1025),
        lambda: qft.generate_rsa_key(1024, workers=2),
        lambda: qft.derive_rsa_key(bytes(16), 2048),
    ],
)
def test_a_key_has_one_record_that_holds_no_secret(records, make):
    key = make()
    [event] = records
    public = "RSA key", key.key_size, "rqft", None, event.engine, 128, fingerprint(key)
    assert dataclasses.astuple(event) == public


def test_a_group_has_one_record(records):
    group = qft.generate_dh_parameters(512, 5, error_bits=100)
    [event] = records
    assert (event.task, event.bits, event.error_bits) == ("DH group", 512, 100)
    assert event.fingerprint == hashlib.sha256(group.to_der()).hexdigest()


def test_what_is_not_our_searchs_output_has_none(records):
    assert list(qft.primes_among([vectors.PRIME])) == [vectors.PRIME]
    qft.standard_group("ffdhe2048")
    with pytest.raises(qft.ArgumentError):
        qft.generate_prime(minimum=24, maximum=28)
    assert records == []


@pytest.mark.parametrize(
    "make",
    [
        lambda **options: qft.generate_prime(64, **options),
        lambda **options: qft.generate_rsa_key(1024, **options),
        lambda **options: qft.derive_rsa_key(bytes(16), 2048, **options),
        lambda **options: qft.generate_dh_parameters(512, **options),
    ],
)
def test_a_search_that_its_last_report_ends_has_none(records, make):
    def progress(event):
        if event.found == (2 if event.task == "RSA key" else 1):
            raise InterruptedError

    with pytest.raises(InterruptedError):
        make(progress=progress)
    assert records == []


def test_with_rounds_the_bound_is_for_the_whole_output(records):
    qft.generate_prime(128, rounds=2)  # 7710^2 = 2^25.8
    qft.generate_rsa_key(1024, rounds=2)  # and a key has two chances to be wrong
    qft.generate_rsa_key(1024, rounds=1, provider="miller-rabin")
    assert [event.error_bits for event in records] == [25, 24, 1]


def test_every_number_that_was_judged_counts_against_the_bound(records, offer):
    refusals = iter(range(7))
    offer("slow", lambda n, k: next(refusals, None) is None and gmpy2.is_prime(n), Fraction(1, 2))
    qft.generate_prime(128, rounds=10, provider="slow")
    assert [event.error_bits for event in records] == [10 - 3]


def test_a_provider_that_proves_no_bound_states_none(records, offer):
    offer("unproved", lambda n, k: gmpy2.is_prime(n), None)
    qft.generate_prime(128, rounds=10, provider="unproved", cross_check="rqft")
    assert [(event.provider, event.error_bits) for event in records] == [("unproved", None)]


def test_an_output_whose_record_fails_is_not_handed_over(register):
    register(SimpleNamespace(qft_generated=qft.hookspecs.hookimpl(lambda: 1 / 0)))
    with pytest.raises(ZeroDivisionError):
        qft.generate_prime(64)
