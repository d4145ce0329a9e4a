"""Seeded property tests: whatever the data, only our own error may escape."""

import contextlib
import random

import pytest
from support import samples

import qft_plugin as qft
from qft_plugin._cli.reading import numbers

KEY = samples.key_fields(samples.prime(64, 1), samples.prime(64, 2))
SAMPLES = {
    "PKCS#1": samples.pkcs1(KEY),
    "PKCS#8": samples.pkcs8(KEY),
    "PEM": samples.pem("PRIVATE KEY", samples.pkcs8(KEY)),
    "OpenSSH": samples.openssh(KEY),
    "PKCS#3": samples.der(samples.SAFE, 2, 60),
    "X9.42": samples.pem("X9.42 DH PARAMETERS", samples.der(samples.SAFE, 4, samples.SAFE // 2, 2)),
    "moduli": b"20260101000000 2 6 100 9 2 3FB\n" * 2,
}


def damaged(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(data) + 1)
        data[at : at + rng.choice((0, 1, 1, 1, 5, 999))] = rng.choice(
            (b"", rng.randbytes(1), b"A", b"0")
        )
    return bytes(data)


@pytest.mark.parametrize("name", SAMPLES)
def test_damaged_files(name):
    rng, outcomes = random.Random(name), set()
    assert qft.audit(SAMPLES[name])
    for _ in range(500):
        data = damaged(SAMPLES[name], rng)
        try:
            outcomes.add(qft.audit(data, b"secret", rounds=2).sound)
        except qft.InputError:
            outcomes.add("error")
        with contextlib.suppress(qft.InputError):
            qft.load_rsa_key(data).private_numbers().private_key()  # cryptography must agree
    assert outcomes >= {False, "error"}


@pytest.mark.parametrize("name", ["PKCS#1", "PKCS#8", "PEM", "OpenSSH", "PKCS#3", "X9.42"])
def test_no_prefix_of_a_file_is_sound(name):
    for end in range(len(SAMPLES[name].removesuffix(b"\n"))):
        with pytest.raises(qft.InputError):
            qft.audit(SAMPLES[name][:end])


def test_random_text_is_a_number_or_an_error():
    rng, parsed = random.Random(1), 0
    for _ in range(20000):
        given = "".join(rng.choices('0019afx_,.:- \n"e\u0660', k=rng.randrange(7)))
        with contextlib.suppress(qft.InputError):
            n = numbers.parse(given)
            digits = "".join(c for c in given.replace("0x", "") if c.isalnum())
            assert abs(n) == int(digits, 16 if {"x", ":"} & set(given) else 10)
            parsed += 1
    assert parsed > 500
