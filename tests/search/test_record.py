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
from qft_plugin._generate import moduli
from qft_plugin._judge.options import judge_for
from qft_plugin._search.search import searching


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


def test_each_line_of_a_moduli_file_has_one_record(records):
    with searching(judge_for(), 3) as search:
        lines = list(moduli.generate(search, {512: 2}))
        given = [moduli.Candidate(vectors.SAFE_PRIME // 2, 5), moduli.Candidate(vectors.PRIME, 5)]
        lines += [x for _, found in moduli.screen_candidates(search, given) for x in found]
    groups = [qft.DHParameters(x.modulus, x.generator, x.modulus // 2) for x in lines]
    assert [e.fingerprint for e in records] == [
        hashlib.sha256(g.to_der()).hexdigest() for g in groups
    ]
    assert [event.task for event in records] == ["moduli", "moduli", "moduli screening"]


def test_what_is_not_our_searchs_output_has_none(records):
    assert list(qft.primes_among([vectors.PRIME])) == [vectors.PRIME]
    qft.standard_group("ffdhe2048")
    with pytest.raises(qft.ArgumentError):
        qft.generate_prime(minimum=24, maximum=28)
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
