"""Encrypted keys of kinds that cryptography may lack, under the right passphrase."""

import hashlib

import pytest
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from support import samples, tools
from support.samples import der, tagged

import qft_plugin as qft

GOOD = samples.pem("PRIVATE KEY", samples.pkcs8(samples.key_fields()))


def oid(digits):
    return tagged(6, bytes.fromhex(digits))


def encrypted(plain):
    salt, iv = bytes(8), bytes(16)
    key = hashlib.pbkdf2_hmac("sha1", b"right", salt, 1, 32)
    padding = 16 - len(plain) % 16
    encryptor = Cipher(algorithms.AES(key), modes.CBC(iv)).encryptor()
    pbkdf2 = der(oid("2a864886f70d01050c"), der(tagged(4, salt), 1))
    aes = der(oid("60864801650304012a"), tagged(4, iv))
    pbes2 = der(oid("2a864886f70d01050d"), der(pbkdf2, aes))
    content = der(pbes2, tagged(4, encryptor.update(plain + bytes([padding]) * padding)))
    return samples.pem("ENCRYPTED PRIVATE KEY", content)


def on_the_second_key(data):
    report = qft.audit(GOOD + data, "right", rounds=1)
    [finding] = [each for each in report.findings if each.kind != "advice"]
    return finding


@pytest.mark.parametrize("encoding", ["named_curve", "explicit"])
def test_a_key_on_any_curve_is_skipped_as_if_it_were_not_encrypted(encoding):
    made = ("ecparam", "-name", "secp112r1", "-param_enc", encoding, "-genkey", "-noout")
    key = tools.openssl(*made, input=b"").stdout
    plain = tools.openssl("pkcs8", "-topk8", "-nocrypt", "-outform", "DER", input=key).stdout
    finding = on_the_second_key(encrypted(plain))
    assert finding.kind == "skipped"
    assert finding == on_the_second_key(samples.pem("PRIVATE KEY", plain))
    assert not qft.audit(GOOD + encrypted(plain), "wrong", rounds=1)


@pytest.mark.parametrize(
    ("algorithm", "content"),
    [
        ("608648016503040312", der(tagged(4, bytes(32)), tagged(4, bytes(4032)))),
        ("55080101", samples.pkcs1(samples.key_fields())),
    ],
    ids=["ML-DSA as OpenSSL writes it, with seed and key", "RSA under X.500's name"],
)
def test_the_doubt_about_an_unknown_kind_is_named(algorithm, content):
    finding = on_the_second_key(encrypted(der(0, der(oid(algorithm)), tagged(4, content))))
    assert finding.kind == "unreadable"
    assert "of a kind that we cannot read" in finding.message
