import pickle
from pathlib import Path

import pytest
from support import samples, tools, vectors

import qft_plugin as qft
from qft_plugin._formats import contents

KEY = samples.pem("PRIVATE KEY", samples.pkcs8(samples.key_fields()))
GROUP = samples.pem("DH PARAMETERS", samples.der(samples.SAFE, 2))
FILES = {
    "key": KEY,
    "OpenSSH": samples.openssh(samples.key_fields()),
    "group": GROUP,
    "moduli": vectors.SCREENED.read_bytes(),
}


@pytest.mark.parametrize("name", FILES)
def test_a_file_as_people_save_it_gives_the_same_result(name):
    clean = qft.audit(FILES[name])
    for form, data in samples.saved_forms(FILES[name]).items():
        report = qft.audit(data, rounds=1)
        assert (report.sound, report.checked) == (True, clean.checked), form


def test_other_spellings():
    assert qft.audit(KEY.replace(b"\n", b"\\n"))
    assert qft.audit(KEY.replace(b"\n", b" "))
    assert qft.audit(GROUP.replace(b"BEGIN DH PARAMETERS", b"Begin DH Parameters"))
    assert qft.audit(vectors.MODULI_LINE.lower())
    assert qft.audit(samples.der(samples.SAFE, 2) + b"\r\n")
    assert qft.audit(b"0 is how this title starts\n" + GROUP)


def test_a_bundle_says_what_it_skipped():
    made = tools.openssl(
        "req", "-x509", "-newkey", "ed25519", "-nodes", "-subj", "/CN=a", "-keyout", "-"
    )
    others = (
        made.stdout.encode() + tools.openssl("ecparam", "-name", "P-256", "-genkey").stdout.encode()
    )
    report = qft.audit(GROUP + KEY + others)
    assert (report.sound, len(report.checked)) == (True, 2)
    skipped = [f for f in report.findings if f.kind == "skipped"]
    assert [f.message.partition(";")[0] for f in skipped] == [
        "a private key that is not RSA",
        "a certificate",
        "EC parameters",
        "an EC key",
    ]
    assert skipped[0].line == (GROUP + KEY).count(b"\n") + 1
    assert not qft.audit(others)


@pytest.mark.parametrize(
    ("command", "what"),
    [
        ("req -x509 -key key -subj /CN=a", "a certificate"),
        ("rsa -in key -pubout", "a public key"),
        ("rsa -in key -RSAPublicKey_out", "a public key"),
        ("ecparam -name P-256 -genkey -noout", "an EC key"),
    ],
)
def test_der_that_is_not_ours_is_never_sound(command, what):
    Path("key").write_bytes(KEY)
    report = qft.audit(tools.openssl(*command.split(), "-outform", "DER", input=b"").stdout)
    assert (report.sound, report.checked) == (False, ())
    assert report.findings[0].message.startswith(what)


def test_other_openssh_keys_are_skipped():
    tools.run(tools.tool("ssh-keygen"), "-t", "ed25519", "-N", "secret", "-a", 1, "-f", "id")
    for name in ("id", "id.pub"):
        assert [f.kind for f in qft.audit(Path(name).read_bytes()).findings] == ["skipped"]


@pytest.mark.parametrize(
    "damaged", [KEY[:200], KEY[200:], KEY.replace(b"MI", b"M!", 1)], ids=["head", "tail", "body"]
)
def test_one_bad_block_does_not_stop_the_rest_nor_pass(damaged):
    report = qft.audit(GROUP + damaged + b"\n" + GROUP)
    assert (report.sound, len(report.checked)) == (False, 2)
    assert [f.kind for f in report.findings].count("unreadable") == 1


def test_moduli_lines_beside_a_block_are_not_overlooked():
    assert not qft.audit(GROUP + b"20260101000000 2 6 100 3 2 F\n")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: b"", "empty"),
        (lambda: b"\xef\xbb\xbf \r\n", "empty"),
        (lambda: b"hello\n", "not recognised"),
        (lambda: "keys/key.pem", "not its name"),
        (lambda: KEY[:300], "truncated"),
        (lambda: samples.pkcs1(samples.key_fields())[:300], "truncated"),
        (lambda: samples.der(1019, 2) + b"more", "damaged"),
        (lambda: samples.pem("PRIVATE KEY", samples.der(1019, 2)), "fields of a private key"),
        (lambda: bytes(contents.MAX_FILE + 1), "16 MiB"),
        (lambda: b"\n" + b"A" * 65537, "line 2 is longer"),
        (lambda: b"20260101000000 2 6\n" * 100_001, "more lines"),
        (lambda: b"-----BEGIN A-----\n" * 100_001, "more PEM blocks"),
        (lambda: samples.der(*[0] * 100_000), "larger than the limit"),
    ],
)
def test_each_unreadable_file_gets_its_own_message(make, message):
    with pytest.raises(qft.InputError, match=message):
        qft.audit(make())


def test_a_timeout_is_never_sound():
    with pytest.raises(qft.TimeLimitError):
        qft.audit(GROUP, timeout=0)


def test_a_report_states_its_test_and_its_bound():
    report = qft.audit(GROUP)
    assert (report.provider, report.error_bits) == ("rqft", 128)
    report = qft.audit_group(samples.SAFE, 2, provider="miller-rabin", rounds=5)
    assert (report.provider, report.error_bits) == ("miller-rabin", 10)
    assert pickle.loads(pickle.dumps(report)).error_bits == 10
