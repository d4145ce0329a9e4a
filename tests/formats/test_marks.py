"""A key is noticed however it is wrapped, and what is no private key raises no alarm."""

import base64
import datetime
import html
import json
import quopri
import random
import re
import textwrap
import urllib.parse
from pathlib import Path
from unittest import mock

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, ed25519
from cryptography.hazmat.primitives.serialization import pkcs12
from support import samples, tools

import qft_plugin as qft
from qft_plugin._formats import comments, pem

FIELDS = samples.key_fields(samples.prime(256, 1), samples.prime(256, 2))
GOOD = samples.pem("PRIVATE KEY", samples.pkcs8(FIELDS)).decode()
BAD = FIELDS | {"d": FIELDS["d"] + 2}
BAD_PEM = samples.pem("RSA PRIVATE KEY", samples.pkcs1(BAD))
KEY = serialization.load_pem_private_key(GOOD.encode(), None)
DER, PEM = serialization.Encoding.DER, serialization.Encoding.PEM
LOCKED = serialization.BestAvailableEncryption(b"secret")


def b64(data):
    return base64.b64encode(data).decode()


def lines(digits, form, between="\n", width=64):
    return between.join(form.format(digits[at : at + width]) for at in range(0, len(digits), width))


def certificate(serial):
    name = x509.Name.from_rfc4514_string("CN=a")
    day = datetime.datetime(2026, 1, 1)
    builder = x509.CertificateBuilder(name, name, KEY.public_key(), serial, day, day)
    return builder.sign(KEY, hashes.SHA256())


PRIVATE = {
    "PKCS#1": samples.pkcs1(BAD),
    "PKCS#8": samples.pkcs8(BAD),
    "encrypted": KEY.private_bytes(DER, serialization.PrivateFormat.PKCS8, LOCKED),
    "PKCS#12": pkcs12.serialize_key_and_certificates(b"a", KEY, None, None, LOCKED),
    "OpenSSH": base64.b64decode(b"".join(samples.openssh(BAD).splitlines()[1:-1])),
    "PEM": BAD_PEM,
    "PEM below a comment": "# Schlüssel für den Server\n".encode() + BAD_PEM,
    "PEM in UTF-16": BAD_PEM.decode().encode("utf-16"),
    "JWK": json.dumps(samples.jwk(BAD)).encode(),
    "base64": b64(samples.pkcs1(BAD)).encode(),
}
REQUEST = x509.CertificateSigningRequestBuilder(x509.Name([])).sign(KEY, hashes.SHA256())
PUBLIC = {
    "a certificate": certificate(1).public_bytes(DER),
    "a request": REQUEST.public_bytes(DER),
    "a public key": KEY.public_key().public_bytes(
        DER, serialization.PublicFormat.SubjectPublicKeyInfo
    ),
    "a PKCS#1 public key": samples.der(FIELDS["n"], 65537),
    "an image": b"\x89PNG\r\n\x1a\n" + random.Random(1).randbytes(3000),
}
WRAPPINGS = {
    "backticks": lambda x: f"const k = `{lines(b64(x), '{}')}`",
    "joined strings": lambda x: "k = " + lines(b64(x), '"{}"', " +\n "),
    "narrow strings": lambda x: lines(b64(x), '"{}"', "+\n", width=5),
    "CDATA": lambda x: f"<k><![CDATA[{lines(b64(x), '{}')}]]></k>",
    "SQL": lambda x: "INSERT INTO t VALUES (" + lines(b64(x), "'{}'", " ||\n") + ");",
    "continued lines": lambda x: "K=" + lines(b64(x), "{}", "\\\n"),
    "a list": lambda x: lines(b64(x), "  - {}", width=16),
    "a JSON array": lambda x: "[" + lines(b64(x), '"{}"', ",", width=20) + "]",
    "escaped slashes": lambda x: json.dumps({"k": b64(x)}).replace("/", "\\/"),
    "escaped letters": lambda x: re.sub("[A-M]", lambda c: f"\\u{ord(c[0]):04x}", b64(x)),
    "entities": lambda x: re.sub("[A-M+]", lambda c: f"&#{ord(c[0])};", b64(x)),
    "a URL": lambda x: "https://example.org/?k=" + urllib.parse.quote(b64(x), safe=""),
    "quoted-printable": lambda x: quopri.encodestring(b"k=" + base64.b64encode(x)).decode(),
    "base64url after a prefix": lambda x: "key_v1" + base64.urlsafe_b64encode(x).decode(),
    "cut short": lambda x: b64(x)[: len(x) * 4 // 5],
    "0x": lambda x: "0x" + x.hex(),
    "hex in a variable": lambda x: "KEY=" + x.hex()[:-9],
    "colons": lambda x: textwrap.fill(x.hex(":").upper(), 45),
    "a byte array": lambda x: ", ".join(f"(byte) {byte:#x}" for byte in x),
    "escaped bytes": lambda x: "".join(f"\\x{byte:02x}" for byte in x),
}


def faults(text):
    """Beside a sound key."""
    report = qft.audit(GOOD + text, rounds=1)
    return [each for each in report.findings if each.kind in ("defect", "unreadable")]


@pytest.mark.parametrize("wrapping", WRAPPINGS)
def test_a_mark_survives_its_wrapping(wrapping):
    for name, data in PRIVATE.items():
        found = faults(WRAPPINGS[wrapping](data))
        assert found, name
        assert not re.search("[0-9A-Za-z]{20}", repr(found))


@pytest.mark.parametrize("wrapping", WRAPPINGS)
def test_what_is_public_stays_skipped(wrapping):
    for name, data in PUBLIC.items():
        assert not faults(WRAPPINGS[wrapping](data)), name


def test_random_tokens_stay_skipped():
    rng = random.Random(1)
    forms = (b64, bytes.hex, lambda x: base64.urlsafe_b64encode(x).decode().rstrip("="))
    tokens = [rng.choice(forms)(rng.randbytes(rng.randrange(8, 99))) for _ in range(3000)]
    assert not faults(",\n".join(tokens))


def test_a_certificate_with_serial_number_0_stays_skipped():
    algorithm = bytes.fromhex("300d06092a864886f70d01010b0500")
    signed = samples.der(0, algorithm, samples.tagged(0x30, bytes(300)))
    assert not faults(b64(samples.der(signed, algorithm, samples.tagged(3, bytes(65))))[:-20])


def test_a_numbered_digest_as_in_a_certificates_extension_stays_skipped():
    sha1 = bytes.fromhex("300906052b0e03021a0500")
    assert not faults("0x" + samples.der(0, sha1, samples.tagged(4, bytes(29))).hex())


def test_a_key_of_another_kind_is_skipped_only_if_it_is_read():
    on_p256 = ec.derive_private_key(5, ec.SECP256R1())
    for key, form in (
        (on_p256, serialization.PrivateFormat.PKCS8),
        (on_p256, serialization.PrivateFormat.TraditionalOpenSSL),
        (
            ed25519.Ed25519PrivateKey.from_private_bytes(bytes(32)),
            serialization.PrivateFormat.PKCS8,
        ),
    ):
        digits = b64(key.private_bytes(DER, form, serialization.NoEncryption()))
        assert not faults(digits)
        assert faults(digits[:60])


def test_a_mark_has_its_line():
    [found] = faults("one\n\ntwo\n" + WRAPPINGS["joined strings"](PRIVATE["PKCS#8"]))
    assert found.line == GOOD.count("\n") + 4


def test_a_key_past_the_limit_on_der_is_named():
    [found] = faults(b64(samples.pkcs1(FIELDS | {"qinv": 256 ** (2**18)})))
    assert "limit of 262144 bytes" in found.message
    assert not faults(b64(samples.der(samples.tagged(4, bytes(2**18)))))


def test_a_key_within_something_else_is_noticed():
    assert faults(samples.pem("CERTIFICATE", PRIVATE["PKCS#1"][:200]).decode())
    assert faults(b64(samples.der(samples.der(PRIVATE["PKCS#1"]), 1)))
    assert faults(certificate(1).public_bytes(PEM).hex() + "\n" + b64(PRIVATE["PKCS#1"]))
    public = {"kty": "RSA", "n": "AQAB", "x5c": [b64(PRIVATE["PKCS#1"])]}
    assert not qft.audit(json.dumps([GOOD, public]))


@pytest.mark.parametrize("names", [("n", "e", "d"), ("Modulus", "Exponent", "D")])
@pytest.mark.parametrize("count", [2, 3], ids=["public", "private"])
def test_the_names_of_a_private_keys_fields_are_a_mark(names, count):
    named = dict(zip(names[:count], map(samples.in_base64, BAD.values()), strict=False))
    elements = "".join(f"<{name}>{value}</{name}>" for name, value in named.items())
    for text in (
        "// a comment\n" + json.dumps(named),
        "".join(f"{name}: {value}\n" for name, value in named.items()),
        html.escape(json.dumps(named)),
        html.escape(f"<RSAKeyValue>{elements}</RSAKeyValue>"),
        json.dumps(json.dumps(named)),
    ):
        assert bool(faults(text)) == (count == 3), text
    assert qft.audit(json.dumps([GOOD, named])).sound == (count == 2)


def test_a_part_of_an_xml_key_is_a_mark():
    assert faults("&lt;RSAKeyValue&gt;&lt;Modulus&gt;AQAB")
    assert faults("AQAB</InverseQ></RSAKeyValue>")


def test_a_part_of_a_moduli_line_is_a_mark_among_such_lines():
    line = f"20260101000000 2 6 100 511 2 {samples.SAFE:X}\n"
    for part in (line[:1], line[:10], line[:13], "C0DE" * 10):
        assert not qft.audit(line + part, rounds=1)
        assert not qft.audit(f"{part}\n{line}", rounds=1)
        assert not faults(part)
    assert qft.audit(f"2048-bit groups of 2026\n{line}", rounds=1)


@pytest.mark.parametrize(
    "form", ["+{}: {}\n", "-{}: {}\n", "--{}={} ", "/jwk/{} = {}\n", "jwk-{}={}\n"]
)
@pytest.mark.parametrize("names", [("kty", "d"), ("n", "d"), ("kty", "n", "e")])
def test_a_fields_name_may_follow_a_sign(form, names):
    jwk = samples.jwk(BAD)
    text = "".join(form.format(name, jwk[name]) for name in names)
    assert bool(faults(text)) == ("d" in names)


def test_strings_of_base64_that_end_as_a_name_does_stay_skipped():
    digits = b64(PUBLIC["an image"])[:62]
    assert not faults(f'["{digits}+n", "{digits}/d", "{digits}"];')


@pytest.mark.parametrize(
    "command",
    [
        "smime -encrypt -aes256 cert",
        "cms -encrypt -aes256 -outform PEM cert cert",
        "cms -encrypt -aes-256-gcm -stream -outform PEM cert",
        "cms -encrypt -aes256 -outform DER cert",
        f"cms -EncryptedData_encrypt -aes128 -secretkey {'00' * 16} -outform DER",
    ],
)
def test_encrypted_cms_stays_skipped(command):
    Path("cert").write_bytes(certificate(1).public_bytes(PEM))
    made = tools.openssl(*command.split(), input=b"a password\n" * 20).stdout
    text = f"password: ENC[PKCS7,{b64(made)}]" if "DER" in command else made.decode()
    assert not faults(text)
    assert faults(text + "\n" + WRAPPINGS["joined strings"](PRIVATE["PKCS#8"]))


def test_hiera_eyamls_recipient_with_no_name_stays_skipped():
    rsa_encryption = bytes.fromhex("300d06092a864886f70d0101010500")
    issuer_and_serial = samples.der(samples.der(), 1)
    recipient = samples.der(0, issuer_and_serial, rsa_encryption, samples.tagged(4, bytes(256)))
    assert not faults(f"ENC[PKCS7,{b64(samples.der(0, samples.tagged(0x31, recipient)))}]")


def test_a_line_is_asked_once_whether_it_is_a_comment(monkeypatch):
    """That can take as long as the line is, so once for each marker would be quadratic."""
    sign = mock.Mock(wraps=comments.SIGN)
    monkeypatch.setattr(comments, "SIGN", sign)
    assert list(pem.blocks("\n#" + " " * 100 + "-----END A-----" * 100)) == []
    assert sign.match.call_count == 2  # lines
