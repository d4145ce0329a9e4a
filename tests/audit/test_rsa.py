import base64
import math
import operator
import re
import traceback
from pathlib import Path

import gmpy2
import pytest
from cryptography.hazmat.primitives import serialization
from support import samples, tools, vectors

import qft_plugin as qft
from qft_plugin import _rsa

P, Q = samples.prime(512, 1), samples.prime(512, 2)
KEY = samples.key_fields()
LCM = math.lcm(P - 1, Q - 1)
CARMICHAEL = (6 * 10110 + 1) * (12 * 10110 + 1) * (18 * 10110 + 1)
SOUND = {
    "usual": KEY,
    "e = 3": samples.key_fields(e=3),
    "d modulo phi": samples.key_fields(modulo=operator.mul),
    "d above n": KEY | {"d": KEY["d"] + 2**70 * LCM},
    "p < q": samples.key_fields(min(P, Q), max(P, Q)),
    "p > q": samples.key_fields(max(P, Q), min(P, Q)),
    "unequal primes": samples.key_fields(samples.prime(400), samples.prime(700)),
    "a large e": samples.key_fields(e=2**521 - 1),
    "tiny": samples.key_fields(3, 5, 3),
}
UNSOUND = {
    f"{field} {change}": KEY | {field: value}
    for field, x in KEY.items()
    for change, value in {
        "= 0": 0,
        "= 1": 1,
        "= 2": 2,
        "+ 1": x + 1,
        "+ 2": x + 2,
        "negated": -x,
    }.items()
} | {
    "composite p": samples.key_fields(samples.prime(256, 3) * samples.prime(256, 4), Q),
    "composite q": samples.key_fields(P, CARMICHAEL),
    "p = q": samples.key_fields(P, P),
    "p = 2": samples.key_fields(2, Q),
    "e = d = 1": samples.key_fields(e=1),
    "d right only for p": KEY | {"d": KEY["dp"], "dq": KEY["dp"] % (Q - 1)},
    "d right only for q": KEY | {"d": KEY["dq"], "dp": KEY["dq"] % (P - 1)},
    "dp not reduced": KEY | {"dp": KEY["dp"] + P - 1},
    "dq not reduced": KEY | {"dq": KEY["dq"] + Q - 1},
    "qinv not reduced": KEY | {"qinv": KEY["qinv"] + P},
    "p and q swapped": KEY | {"p": Q, "q": P},
}


def messages(data, kind="defect", password=None):
    return [f.message for f in qft.audit(data, password).findings if f.kind == kind]


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_key_loads_as_in_cryptography(engine, name):
    data = samples.pkcs1(SOUND[name])
    theirs = serialization.load_der_private_key(data, None)
    assert qft.load_rsa_key(data).private_numbers() == theirs.private_numbers()
    assert qft.audit(data).sound


@pytest.mark.parametrize("name", UNSOUND)
def test_what_cryptography_rejects_is_rejected_and_gives_findings(name):
    for data in (samples.pkcs1(UNSOUND[name]), samples.pkcs8(UNSOUND[name])):
        with pytest.raises(ValueError, match="key"):
            serialization.load_der_private_key(data, None)
        with pytest.raises(qft.InputError) as caught:
            qft.load_rsa_key(data)
        report = qft.audit(data)
        assert not report
        assert messages(data)
        shown = repr(report) + "".join(traceback.format_exception(caught.value))
        assert not re.search("[0-9a-f]{12}", shown)


@pytest.mark.parametrize("name", [x for x in UNSOUND if not re.search("dp|dq|negated", x)])
def test_an_unsound_openssh_key_gives_findings(name):
    assert messages(samples.openssh(UNSOUND[name]))


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        (UNSOUND["composite p"], ["p is not prime"]),
        (UNSOUND["composite q"], ["q is not prime"]),
        (UNSOUND["p = 2"], ["p is not an odd prime"]),
        (UNSOUND["q = 1"], ["q is not an odd prime"]),
        (KEY | {"q": Q + 1}, ["q is not an odd prime"]),
        (UNSOUND["n + 2"], ["n is not p times q"]),
        (UNSOUND["e = d = 1"], ["e is not an odd number from 3 to n - 1"]),
        (KEY | {"e": 65537 + 2**70 * LCM}, ["e is not an odd number from 3 to n - 1"]),
        (samples.key_fields(5, 7, 35), ["e is not an odd number from 3 to n - 1"]),
        (UNSOUND["d right only for p"], ["d is not the inverse of e modulo q - 1"]),
        (UNSOUND["dp + 2"], ["the CRT exponent of p is not d modulo p - 1"]),
        (UNSOUND["qinv + 1"], ["the CRT coefficient is not the inverse of q modulo p"]),
        (
            UNSOUND["p = q"] | {"qinv": 0},
            [
                "p and q are equal or too close to each other",
                "the CRT coefficient is not the inverse of q modulo p",
            ],
        ),
        (
            samples.key_fields(P, int(gmpy2.prev_prime(P + 2**412))),
            ["p and q are equal or too close to each other"],
        ),
        (samples.key_fields(P, int(gmpy2.next_prime(P + 2**412))), []),
    ],
)
def test_each_defect_is_named(engine, fields, expected):
    assert messages(samples.pkcs1(fields)) == expected


def test_an_even_e_is_named():
    assert "e is not an odd" in messages(samples.pkcs1(UNSOUND["e + 1"]))[0]


def test_advice_leaves_a_key_sound():
    large = samples.prime(1024, 1), samples.prime(1024, 2)
    assert qft.audit(samples.pkcs1(samples.key_fields(*large))).findings == ()
    assert messages(samples.pkcs1(KEY), "advice") == ["1024 bits is weak; use 2048 or more"]
    for e in (3, 65521, 2**256 + 297):
        assert (
            "65537 is usual" in messages(samples.pkcs1(samples.key_fields(*large, e)), "advice")[0]
        )
    small_d = samples.key_fields(e=pow(samples.prime(400), -1, LCM))
    assert "d is below" in messages(samples.pkcs1(small_d), "advice")[-1]


ENCRYPTED = {
    "PKCS#8": ("pkcs8", "-topk8"),
    "PKCS#8 DER": ("pkcs8", "-topk8", "-outform", "DER"),
    "PKCS#8 with scrypt": ("pkcs8", "-topk8", "-scrypt"),
    "PKCS#1": ("rsa", "-traditional", "-aes256"),
    "OpenSSH": (),
}


@pytest.mark.parametrize("form", ENCRYPTED)
def test_encrypted_keys(form):
    path = Path("key")
    path.touch(0o600)
    path.write_bytes(samples.pem("PRIVATE KEY", samples.pkcs8(KEY)))
    if ENCRYPTED[form]:
        data = tools.openssl(
            *ENCRYPTED[form], "-passout", "pass:right", input=path.read_bytes()
        ).stdout
    else:
        tools.run(tools.tool("ssh-keygen"), "-p", "-a", 1, "-N", "right", "-f", path)
        data = path.read_bytes()
    assert "encrypted" in qft.audit(data, "right").checked[0]
    assert qft.load_rsa_key(data, b"right").private_numbers().p == P
    for read in (qft.audit, qft.load_rsa_key):
        with pytest.raises(TypeError, match="no passphrase"):
            read(data)
        with pytest.raises(qft.PassphraseError, match="wrong"):
            read(data, b"wrong")


def test_a_needless_passphrase_is_refused_only_by_the_loader():
    assert qft.audit(samples.pkcs1(KEY), b"needless")
    with pytest.raises(TypeError, match="not encrypted"):
        qft.load_rsa_key(samples.pkcs1(KEY), b"needless")


@pytest.mark.parametrize("options", [(), ("-aes128", "-pass", "pass:right")])
def test_a_multi_prime_key_is_named(options):
    made = tools.openssl(
        "genpkey", "-algorithm", "RSA", "-pkeyopt", "rsa_keygen_primes:3", *options
    )
    with pytest.raises(qft.InputError, match="multi-prime"):
        qft.audit(made.stdout, "right")


def test_a_pss_key_is_an_rsa_key():
    assert qft.audit(tools.openssl("genpkey", "-algorithm", "RSA-PSS").stdout)


def test_every_load_is_validated(events):
    data = memoryview(samples.pem("RSA PRIVATE KEY", samples.pkcs1(KEY)))
    for _ in range(3):
        qft.load_rsa_key(data, None, None, workers=2)
    assert events.accepted() == [512] * 6


def test_the_loader_says_what_it_found_instead():
    with pytest.raises(qft.InputError, match="holds a private key that is not RSA"):
        qft.load_rsa_key(tools.openssl("genpkey", "-algorithm", "ed25519").stdout)
    with pytest.raises(qft.InputError, match="no RSA private key"):
        qft.load_rsa_key(samples.der(23, 5))
    with pytest.raises(qft.ArgumentTypeError):
        qft.load_rsa_key(Path("key.pem"))


def test_the_size_limit():
    assert messages(samples.pkcs1(KEY | {"n": 2**32768 - 1}))
    with pytest.raises(qft.InputError, match="32768"):
        qft.audit(samples.pkcs1(KEY | {"d": 2**32768}))


def test_the_loader_names_damage():
    with pytest.raises(qft.InputError, match="truncated"):
        qft.load_rsa_key(samples.pkcs1(KEY)[:-1])


def test_a_prime_of_3_is_tested_too(events):
    assert qft.load_rsa_key(samples.pkcs1(SOUND["tiny"]))
    assert [event.bits for event in events.verdicts] == [2, 3]


@pytest.mark.parametrize(
    ("field", "value", "advised"),
    [
        ("e", 1, 0),
        ("e", 2, 1),
        ("e", 2**16, 1),
        ("e", 2**256 - 1, 0),
        ("e", 2**256, 1),
        ("d", 2**512, 1),
        ("d", 2**512 + 1, 0),
    ],
    ids=lambda value: str(value)[:8],
)
def test_where_advice_begins(field, value, advised):
    found = messages(samples.pkcs1(KEY | {field: value}), "advice")
    assert sum(message.startswith(f"{field} is") for message in found) == advised


def test_where_too_close_begins():
    assert [_rsa.are_too_close(0, 2**412 + more, 1024) for more in (0, 1)] == [True, False]


def test_private_values_are_frozen_and_not_shown():
    key = _rsa.Numbers(**KEY)
    assert str(P) not in repr(key)
    with pytest.raises(AttributeError):
        key.d = 1


def encrypted(*options):
    key = samples.pem("PRIVATE KEY", samples.pkcs8(KEY))
    return tools.openssl(*options, "-passout", "pass:right", input=key).stdout


def test_a_wrong_passphrase_is_named_even_if_its_padding_comes_out_valid():
    data = encrypted("rsa", "-traditional", "-aes128")
    for attempt in range(2000):  # about one in 250 does
        with pytest.raises(qft.PassphraseError, match="wrong"):
            qft.load_rsa_key(data, b"%d" % attempt)


@pytest.mark.parametrize(
    "options", [("rsa", "-traditional", "-camellia128"), ("pkcs8", "-topk8", "-v2", "camellia128")]
)
def test_an_unsupported_cipher_is_named(options):
    with pytest.raises(qft.InputError, match="unsupported"):
        qft.audit(encrypted(*options), b"right")


def test_a_short_prime_is_a_defect():
    for small, defective in ((3, True), (samples.prime(511), True), (samples.prime(512), False)):
        data = samples.pkcs1(samples.key_fields(small, samples.prime(1024)))
        assert messages(data) == ["p has under a third of n's bits"] * defective


def test_an_exponent_that_openssl_cannot_use_gets_advice():
    large = vectors.SAFE_PRIME, vectors.SAFE_PRIME // 2
    report = qft.audit(samples.pkcs1(samples.key_fields(*large, 2**100 + 277)), rounds=1)
    assert [(f.kind, "OpenSSL cannot" in f.message) for f in report.findings] == [("advice", True)]


def test_a_key_without_factors_is_named():
    bare = {name: KEY[name] * (name in "ned") for name in KEY}
    for data in (samples.pkcs1(bare), samples.der(0, KEY["n"], KEY["e"], KEY["d"])):
        with pytest.raises(qft.InputError, match="stores no factors"):
            qft.audit(data)


def test_a_plain_key_is_audited_without_cryptographys_loaders(monkeypatch):
    for form in ("pem", "der", "ssh"):
        monkeypatch.delattr(serialization, f"load_{form}_private_key")
    for encode in (samples.pkcs1, samples.pkcs8, samples.openssh):
        assert qft.audit(encode(KEY), rounds=1)
        assert messages(encode(UNSOUND["p = 1"])) == ["p is not an odd prime"]


def test_an_openssh_key_with_d_above_n_is_refused_as_in_cryptography():
    data = samples.openssh(SOUND["d above n"])
    with pytest.raises(ValueError, match="modulus"):
        serialization.load_ssh_private_key(data, None)
    assert messages(data) == ["the key's values are inconsistent: d is not below n"]


def test_both_versions_of_pkcs8_are_read():
    assert qft.audit(samples.pkcs8(KEY).replace(b"\2\1\0", b"\2\1\1", 1), rounds=1)
    public = samples.tagged(0x81, b"\0" + samples.der(KEY["n"], KEY["e"]))
    fields = samples.pkcs8(KEY)[7:]  # past the header and the version
    assert qft.audit(samples.der(1, fields, public), rounds=1)


def test_an_unknown_complaint_fails_closed(monkeypatch):
    def refuse(*_, **__):
        raise ValueError(f"p must be other than {P}")

    data = encrypted("pkcs8", "-topk8")
    monkeypatch.setattr(serialization, "load_pem_private_key", refuse)
    with pytest.raises(qft.InputError, match="damaged") as caught:
        qft.audit(data, "right")
    assert str(P) not in "".join(traceback.format_exception(caught.value))


@pytest.mark.parametrize("encode", [samples.pkcs1, samples.pkcs8, samples.openssh])
def test_no_changed_byte_of_a_plain_key_is_sound(encode):
    content = encode(samples.key_fields(samples.prime(64, 1), samples.prime(64, 2)))
    if encode is samples.openssh:
        content = base64.b64decode(b"".join(content.splitlines()[1:-1]))
    assert qft.audit(content)
    for at in range(len(content)):
        try:
            assert not qft.audit(content[:at] + bytes([content[at] ^ 64]) + content[at + 1 :]), at
        except qft.InputError:
            continue
