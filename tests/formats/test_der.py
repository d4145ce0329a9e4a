"""Our DER reader agrees with OpenSSL's and cryptography's writers, and takes nothing but DER."""

import random
import re
from pathlib import Path

import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import utils
from support import samples, tools

import qft_plugin as qft
from qft_plugin._formats import der

KEY = samples.key_fields()


def outline(fields, depth):
    """The depth and the length of every field, as `openssl asn1parse` lists them."""
    for field in fields:
        yield depth, len(field.data)
        if field.tag[0] & 0x20:
            yield from outline(field.fields(), depth + 1)


@pytest.mark.parametrize(
    "command",
    [
        "rsa -traditional",
        "pkcs8 -topk8 -passout pass:a",
        "req -x509 -key key -subj /CN=a",
    ],
)
def test_openssl_sees_the_same_fields(command):
    key = samples.pem("PRIVATE KEY", samples.pkcs8(KEY))
    Path("key").write_bytes(key)
    data = tools.openssl(*command.split(), "-outform", "DER", input=key).stdout
    listing = tools.openssl("asn1parse", "-inform", "DER", input=data).stdout.decode("latin-1")
    theirs = [(int(d), int(size)) for d, size in re.findall(r"d=(\d+) +hl=\d+ l= *(\d+)", listing)]
    assert list(outline(der.fields(data), 1)) == theirs[1:]


@pytest.mark.parametrize("oid", ["1.2.840.113549.1.1.1", "0.0", "1.39.0.128", "2.999.16384"])
def test_object_identifiers(oid):
    tools.openssl("asn1parse", "-genstr", f"OID:{oid}", "-out", "oid")
    with open("oid", "rb") as file:
        assert der.fields(samples.der(file.read()))[0].oid() == oid


def test_cryptographys_key_has_its_numbers():
    data = qft.load_rsa_key(samples.pkcs1(KEY)).private_bytes(
        serialization.Encoding.DER,
        serialization.PrivateFormat.TraditionalOpenSSL,
        serialization.NoEncryption(),
    )
    assert der.leading_integers(der.fields(data)) == [0, *KEY.values()]
    assert der.encode(0, *KEY.values()) == data


def test_we_accept_just_the_pairs_that_cryptography_accepts():
    def ours(data):
        try:
            r, s = (field.integer() for field in der.fields(data))
        except ValueError:
            return None
        return (r, s) if min(r, s) >= 0 else None

    def theirs(data):
        try:
            return utils.decode_dss_signature(data)
        except ValueError:
            return None

    rng = random.Random(1)
    accepted = 0
    for _ in range(10000):
        pair = [rng.getrandbits(rng.choice((1, 8, 16, 500, 1016, 2040))) for _ in "rs"]
        data = bytearray(utils.encode_dss_signature(*pair))
        assert der.encode(*pair) == data
        at = rng.choice((rng.randrange(8), rng.randrange(len(data) + 1)))
        data[at : at + rng.randrange(2)] = rng.choice((b"", b"\0", b"\x81", rng.randbytes(1)))
        assert ours(bytes(data)) == theirs(bytes(data))
        accepted += ours(bytes(data)) is not None
    assert 1000 < accepted < 9000


@pytest.mark.parametrize(
    "digits",
    [
        "30 81 03 020105",  # a long form for a short length
        "30 04 02 81 01 05",
        "30 80 020105 0000",  # BER's indefinite length
        "30 04 02 80 0000",
        "30 04 02 02 0005",  # a needless leading byte
        "30 04 02 02 ff80",
        "30 02 02 00",  # an empty integer
        "30 01 02",  # half a header
        "30 03 02 02 05",  # a field that runs past its parent
        "30 03 020105 00",  # data after the end
        "30 03 1f 01 00",  # a tag of several bytes
        "31 03 020105",  # a SET
        "",
    ],
)
def test_what_is_not_der_is_refused(digits):
    with pytest.raises(qft.InputError):
        der.leading_integers(der.fields(bytes.fromhex(digits)))
