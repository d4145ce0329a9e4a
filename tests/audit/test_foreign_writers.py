"""Where cryptography's loaders fail for a reason that is not the key's or the passphrase's."""

import hmac
import sys
from pathlib import Path

import cryptography
import pytest
from cryptography.hazmat.primitives.serialization import pkcs12
from support import samples, tools
from support.samples import der, tagged

import qft_plugin as qft
from qft_plugin._formats import der as parser
from qft_plugin._formats import pem

KEY = samples.key_fields()


def typed(kind, value):
    return der(tagged(6, bytes.fromhex("2a864886f70d01" + kind)), tagged(0xA0, value))


def as_keytool_writes():
    """A DSA and an RSA key, and a certificate whose DSA signature algorithm has a NULL."""
    tools.openssl("dsaparam", "-genkey", "-noout", "-out", "dsa", 1024)
    Path("rsa").write_bytes(samples.pem("PRIVATE KEY", samples.pkcs8(KEY)))
    bags = []
    for name in ("dsa", "rsa"):
        made = tools.openssl("pkcs8", "-topk8", "-in", name, "-passout", "pass:right").stdout
        bags.append(typed("0c0a0102", next(pem.blocks(made)).content()))
    made = tools.openssl("req", "-x509", "-key", "dsa", "-subj", "/CN=a").stdout
    body, algorithm, signature = parser.fields(next(pem.blocks(made)).content())
    with_null = der(algorithm.data, tagged(5, b""))
    body = der(body.data.replace(algorithm.encoded(), with_null))
    certificate = der(body, with_null, signature.encoded())
    bags.append(typed("0c0a0103", typed("091601", tagged(4, certificate))))
    safe = der(typed("0701", tagged(4, der(*bags))))

    settings = {"digest": "SHA256", "iter": 1, "id": 3, "salt": "saltsalt"}
    settings["hexpass"] = "right\0".encode("utf-16-be").hex()
    options = [f"-kdfopt={name}:{value}" for name, value in settings.items()]
    secret = tools.openssl("kdf", "-keylen", 32, *options, "PKCS12KDF").stdout.replace(":", "")
    mac = hmac.digest(bytes.fromhex(secret), safe, "sha256")
    sha256 = der(tagged(6, bytes.fromhex("608648016503040201")), tagged(5, b""))
    mac_data = der(der(sha256, tagged(4, mac)), tagged(4, b"saltsalt"))
    return der(3, typed("0701", tagged(4, safe)), mac_data)


@pytest.mark.filterwarnings("ignore:DSA")
def test_a_keystore_with_a_dsa_and_an_rsa_key(monkeypatch):
    monkeypatch.setenv("QFT_ENGINE", "gmpy2")  # an install with no kernel then has no warning
    data = as_keytool_writes()
    refuses = int(cryptography.__version__.partition(".")[0]) >= 50  # 45 parses it, and warns
    if refuses:
        with pytest.raises(ValueError, match="Certificate"):
            pkcs12.load_key_and_certificates(data, b"right")
    Path("store").write_bytes(data)
    Path("phrase").write_text("right")
    done = tools.qft("audit", "store", "--passphrase-file", "phrase")
    assert "checked: RSA private key (PKCS#12" in done.stdout
    assert "skipped: a private key that is not RSA" in done.stdout
    if refuses:
        assert done.stderr == ""
    else:
        (warning,) = done.stderr.splitlines()
        assert warning.startswith("qft: warning: The parsed certificate contains a NULL parameter")
    assert qft.load_rsa_key(data, "right").private_numbers().d == KEY["d"]
    assert not qft.audit(data.replace(b"saltsalt", b"saltsalz"), "right")  # the MAC still counts


@pytest.mark.needs("Linux")
def test_scrypt_that_runs_out_of_memory():
    key = samples.pem("PRIVATE KEY", samples.pkcs8(KEY))
    options = ("-topk8", "-scrypt", "-outform", "DER", "-passout", "pass:right")
    data = tools.openssl("pkcs8", *options, input=key).stdout
    cheap, costly = bytes.fromhex("02024000020108"), bytes.fromhex("02024000020203ff")
    scheme, secret = parser.fields(data)
    pbes2, parts = scheme.fields()
    derivation, cipher = parts.fields()
    scrypt, settings = derivation.fields()
    derivation = der(scrypt.encoded(), der(settings.data.replace(cheap, costly)))  # 2 GiB
    scheme = der(pbes2.encoded(), der(derivation, cipher.encoded()))
    Path("key").write_bytes(der(scheme, secret.encoded()))
    Path("phrase").write_text("right")
    program = (
        "import resource; resource.setrlimit(resource.RLIMIT_AS, (1900 << 20, 1900 << 20));"
        " from qft_plugin._cli import main; main()"
    )
    arguments = ("audit", "key", "--passphrase-file", "phrase")
    assert (
        "not enough memory" in tools.run(sys.executable, "-c", program, *arguments, code=2).stdout
    )
