"""audit_key, and the fingerprints that join a key, its audit and its record."""

import hashlib
import re
import traceback

import gmpy2
import pytest
from cryptography.hazmat.primitives import serialization
from support import samples, vectors

import qft_plugin as qft

P, Q = samples.prime(512, 1), samples.prime(512, 2)
# A strong pseudoprime to base 2 with no small factor, so that only the rounds reject it.
PSEUDOPRIME = 2**523 - 1


def defects(report):
    return [each.message for each in report.findings if each.kind == "defect"]


@pytest.mark.parametrize(
    ("p", "q", "e", "expected"),
    [
        (P, Q, 65537, []),
        (Q, P, 3, []),
        (3, 5, 3, []),
        (PSEUDOPRIME, Q, 65537, ["p is not prime"]),
        (P, PSEUDOPRIME, 65537, ["q is not prime"]),
        (P, int(gmpy2.next_prime(P)), 65537, ["p and q are equal or too close to each other"]),
        (samples.prime(200), Q, 65537, ["p has under a third of n's bits"]),
        (P, Q, 2**1279 - 1, ["e is not an odd number from 3 to n - 1"]),
    ],
    ids=range(8),
)
def test_the_findings_are_those_on_the_keys_file(engine, p, q, e, expected):
    report = qft.audit_key(p, q, e)
    of_file = qft.audit(samples.pkcs1(samples.key_fields(p, q, e)))
    assert defects(report) == expected
    assert (report.findings, report.fingerprints) == (of_file.findings, of_file.fingerprints)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        *(((p, Q), "p is not an odd prime") for p in (-P, 0, 1, 2, P + 1)),
        *(((P, Q, e), "e is not an odd") for e in (-3, 0, 1, 65536)),
        ((P, -Q), "q is not an odd prime"),
        ((P, 2**521 - 1, 3), "e shares a factor with q - 1"),
        ((P, P), "p and q are equal"),
    ],
    ids=range(12),
)
def test_numbers_that_make_no_key_are_a_defect(engine, arguments, expected):
    report = qft.audit_key(*arguments)
    assert not report
    assert defects(report)[0].startswith(expected)


def test_both_primes_get_the_rounds_of_both_tests(events):
    report = qft.audit_key(gmpy2.mpz(P), Q, error_bits=192, cross_check="miller-rabin", workers=2)
    assert (report.provider, report.cross_check, report.error_bits) == ("rqft", "miller-rabin", 192)
    ran = sorted((each.provider, each.rounds) for each in events.verdicts)
    assert ran == [("miller-rabin", 96)] * 2 + [("rqft", 15)] * 2
    assert qft.audit_key(P, Q).cross_check is None


def test_a_secret_goes_to_the_engine_that_loading_uses(monkeypatch, kernel):
    monkeypatch.delattr("qft_plugin._engines.Engines.public")
    assert qft.audit_key(P, Q)


@pytest.mark.parametrize(
    ("arguments", "options", "error"),
    [
        ((str(P), Q), {}, qft.ArgumentTypeError),
        ((P, Q, True), {}, qft.ArgumentTypeError),
        ((P << 32768, Q), {}, qft.InputError),
        ((2**20000 + 3, 2**20000 + 5), {}, qft.InputError),
        ((P, Q), {"timeout": 0}, qft.TimeLimitError),
        ((P, Q), {"cross_check": "never"}, qft.DisagreementError),
    ],
    ids=range(6),
)
def test_an_error_shows_no_prime(offer, arguments, options, error):
    offer("never", lambda n, rounds: False)
    with pytest.raises(error) as caught:
        qft.audit_key(*arguments, **options)
    assert not re.search("[0-9a-f]{20}", "".join(traceback.format_exception(caught.value)))


@pytest.mark.filterwarnings("ignore::qft_plugin.SmallSizeWarning")
@pytest.mark.parametrize("e", [3, 65537])
def test_a_key_has_one_fingerprint(records, e):
    key = qft.generate_rsa_key(1024, e)
    numbers = key.private_numbers()
    der = serialization.Encoding.DER
    public = key.public_key().public_bytes(der, serialization.PublicFormat.SubjectPublicKeyInfo)
    file = key.private_bytes(der, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    expected = (hashlib.sha256(public).hexdigest(),)
    assert qft.audit_key(numbers.p, numbers.q, e).fingerprints == expected
    assert qft.audit(file).fingerprints == expected
    assert tuple(event.fingerprint for event in records) == expected


def test_a_group_has_one_fingerprint():
    group = qft.standard_group("ffdhe2048")
    expected = (hashlib.sha256(group.to_der()).hexdigest(),)
    assert qft.audit(group.to_pem()).fingerprints == expected
    assert qft.audit(group.to_pem("x942")).fingerprints == expected
    assert qft.audit_group(group.p, group.g, group.q).fingerprints == expected


def test_each_checked_item_has_a_place_among_the_fingerprints():
    key = samples.key_fields()
    bundle = (
        samples.pem("CERTIFICATE", b"x")
        + samples.pem("RSA PRIVATE KEY", samples.pkcs1(key | {"d": -1}))
        + samples.openssh(key)
        + vectors.MODULI_LINE.encode()
    )
    report = qft.audit(bundle, rounds=1)
    assert len(report.checked) == 3
    assert report.fingerprints == (None, *qft.audit_key(P, Q).fingerprints, None)
