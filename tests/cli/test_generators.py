import json
import os
import stat
from pathlib import Path

import gmpy2
import pytest
from cryptography.hazmat.primitives import serialization
from support import needs
from support.tools import openssl, qft, qft_on_a_full_disk, qft_process, run, tool

from qft_plugin import ArgumentError, load_rsa_key
from qft_plugin._formats import openssh, pem
from qft_plugin._storage import outputs, system

ENDLESS = ("prime", 16384, "--safe")


def mode(name):
    return stat.S_IMODE(os.stat(name).st_mode)


@pytest.mark.parametrize("form", ["PEM", "DER"])
@pytest.mark.parametrize("format", ["pkcs8", "pkcs1"])
def test_openssl_accepts_the_key_and_its_public_half(format, form):
    qft(
        "rsa",
        "-out",
        "key",
        "-outform",
        form,
        "--format",
        format,
        "--public-out",
        "pub",
        1024,
        umask=0o022,
    )
    reading = ("rsa", "-in", "key", "-inform", form)
    assert "RSA key ok" in openssl(*reading, "-check", "-noout").stdout
    public = "-pubout" if format == "pkcs8" else "-RSAPublicKey_out"
    assert openssl(*reading, public, "-outform", form, input=b"").stdout == Path("pub").read_bytes()
    assert sorted(os.listdir()) == ["key", "pub"]
    if needs.has("modes"):
        assert (mode("key"), mode("pub")) == (0o600, 0o644)


def test_ssh_keygen_accepts_an_encrypted_openssh_key():
    Path("phrase").write_text("sésame\r\n", encoding="utf-16")
    qft(
        "rsa",
        2048,
        "--format=openssh",
        "-o",
        "id",
        "--public-out",
        "pub",
        "--passphrase-file",
        "phrase",
    )
    keygen = (tool("ssh-keygen"), "-y", "-f", "id", "-P")
    assert run(*keygen, "sésame").stdout.split() == Path("pub").read_text().split()
    run(*keygen, "wrong", code=255)


def bcrypt_rounds(name):
    [block] = pem.blocks(Path(name).read_text())
    return openssh.parse(block.content()).rounds


@pytest.mark.parametrize("comment", [(), ("--comment", "me")])
def test_an_encrypted_openssh_key_has_24_rounds(comment, monkeypatch):
    monkeypatch.setenv("PHRASE", "sesame")
    files = ("-o", "id", "--public-out", "pub")
    qft("rsa", 2048, "--format=openssh", *files, "--passphrase-env=PHRASE", *comment)
    assert bcrypt_rounds("id") == 24
    public = run(tool("ssh-keygen"), "-y", "-f", "id", "-P", "sesame").stdout
    assert public.split() == Path("pub").read_text().split()
    assert serialization.load_ssh_private_key(Path("id").read_bytes(), b"sesame").key_size == 2048
    assert "id: sound" in qft("audit", "id", "--passphrase-env=PHRASE").stdout


def test_an_openssh_key_with_16_rounds_opens():
    run(tool("ssh-keygen"), "-t", "rsa", "-b", 2048, "-a", 16, "-N", "sesame", "-f", "id")
    assert bcrypt_rounds("id") == 16
    assert load_rsa_key(Path("id").read_bytes(), b"sesame").key_size == 2048


@pytest.mark.parametrize("format", ["pkcs8", "pkcs1"])
def test_a_passphrase_from_the_environment(format, monkeypatch):
    monkeypatch.setenv("PHRASE", "right")
    done = qft("rsa", 1024, "--format", format, "--passphrase-env", "PHRASE")
    assert "ENCRYPTED" in done.stdout
    assert "1024-bit RSA key is weak" in done.stderr
    assert "ok" in openssl("rsa", "-check", "-passin", "env:PHRASE", input=done.stdout).stdout


def test_json_holds_a_secret_only_when_no_file_does():
    assert load_rsa_key(json.loads(qft("rsa", 1024, "--json").stdout)["private_key"])
    assert "PRIVATE" not in qft("rsa", 1024, "--json", "-o", "key").stdout
    assert gmpy2.is_prime(int(json.loads(qft("prime", 64, "--json").stdout)["prime"]))
    assert json.loads(qft("prime", 64, "--json", "-o", "p").stdout) == {
        "bits": 64,
        "safe": False,
        "file": "p",
        "provider": "rqft",
        "cross_check": None,
        "error_bits": 128,
    }
    if needs.has("modes"):  # test_platforms.py checks the access list that Windows has instead
        assert mode("p") == 0o600


def test_primes():
    assert qft("prime", 2).stdout in ("2\n", "3\n")
    p = int(
        qft("prime", 128, "--safe", "--public", "--hex", "--cross-check", "miller-rabin").stdout, 16
    )
    assert gmpy2.is_prime(p // 2)


@pytest.mark.parametrize(
    ("flags", "g"), [((), 2), (("-2",), 2), (("-3",), 3), (("-5",), 5), (("--generator", 5), 5)]
)
def test_dhparam_takes_openssls_spelling(flags, g):
    qft("dhparam", *flags, "-outform", "DER", "-out", "dh", 512)
    assert f"(0x{g})" in openssl("dhparam", "-inform", "DER", "-in", "dh", "-check", "-text").stdout


def test_a_standard_group():
    done = qft("dhparam", "--group", "FFDHE8192", "--format", "x942")
    assert "X9.42" in done.stdout
    assert "ffdhe8192" in openssl("dhparam", "-text", input=done.stdout).stdout
    assert json.loads(qft("dhparam", "--group", "modp_2048", "--json").stdout)["g"] == "2"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("prime 10000000", "16384"),
        ("prime 2 --safe", "from 3"),
        ("rsa 512", "1024"),
        ("rsa --format openssh --outform der", "no DER"),
        ("rsa --format pkcs1 --outform der --encrypt", "cannot be encrypted"),
        ("rsa -o key --public-out ./key", "same file"),
        ("rsa --json --outform der", "JSON"),
        ("rsa --encrypt", "no terminal"),
        ("rsa --passphrase secret", "No such option"),
        ("rsa --passphrase-env NONESUCH", "not set"),
        (f"rsa --passphrase-file {os.devnull}", "empty"),
        pytest.param(
            "rsa --passphrase-file /dev/zero", "longer", marks=pytest.mark.needs("device files")
        ),
        ("rsa --passphrase-file a --passphrase-env b", "not both"),
        ("rsa 1024 -out-public", "No such option: -out-public"),
        ("rsa --bits 2048", "as BITS"),
        ("rsa -aes256", "--encrypt"),
        ("dhparam -check", "qft audit"),
        ("dhparam -2 -5", "one generator"),
        ("dhparam 3072 --group ffdhe2048", "2048 bits"),
        ("dhparam 4096 -o dh --timeout 1000", "--group ffdhe4096"),
        ("moduli generate --bits 2k", "--bits"),
        ("moduli generate --bits 512 --json", "needs -o"),
        ("moduli generate --bits 8192 -o out --timeout 1000", "time limit"),
    ],
)
@pytest.mark.usefixtures("racing_clock")
def test_a_failure_names_its_cause_and_leaves_nothing(arguments, message):
    done = qft(*arguments.split(), code=2)
    assert message in done.stderr
    assert (done.stdout, os.listdir()) == ("", [])


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("missing/p", "folder does not exist"),
        (".", "folder"),
        ("new/", "folder"),
        pytest.param("/proc/p", "cannot write", marks=pytest.mark.needs("/proc")),
        ("x" * 300, "too long"),
    ],
    ids=lambda value: value[:12],
)
def test_a_bad_place_is_refused_before_the_search(name, message):
    assert message in qft(*ENDLESS, "-o", name, code=2).stderr


def test_an_existing_file_is_kept_unless_forced():
    Path("p").write_text("old")
    assert "--force" in qft(*ENDLESS, "-o", "p", code=2).stderr
    assert Path("p").read_text() == "old"
    qft("prime", 8, "-o", "p", "--force")
    assert int(Path("p").read_text()).bit_length() == 8
    if needs.has("modes"):
        assert mode("p") == 0o600


@pytest.mark.needs("symbolic links")
def test_a_link_to_nowhere_is_kept_unless_forced():
    Path("link").symlink_to("nowhere")
    assert "--force" in qft(*ENDLESS, "-o", "link", code=2).stderr


def test_a_file_that_appears_during_the_search_is_kept():
    output = outputs.Output("p", force=False)
    Path("p").write_text("newcomer")
    with pytest.raises(ArgumentError, match="exists"):
        output.write(b"ours")
    assert (Path("p").read_text(), os.listdir()) == ("newcomer", ["p"])


@pytest.mark.needs("modes")
def test_a_private_file_is_private_from_its_creation(monkeypatch):
    modes = []
    monkeypatch.setattr(system, "sync", lambda fd: modes.append(os.fstat(fd).st_mode))
    outputs.Output("key", force=False, private=True).write(b"secret")
    assert {stat.S_IMODE(m) for m in modes if stat.S_ISREG(m)} == {0o600}


@pytest.mark.needs("device files")
def test_a_device_is_written_to_and_not_replaced():
    assert qft_process("prime", 2, "-o", "/dev/stdout").stdout in ("2\n", "3\n")


@pytest.mark.needs("/dev/full")
def test_a_full_device_is_an_error():
    assert "space" in qft("prime", 8, "-o", "/dev/full", "--force", code=2).stderr


@pytest.mark.needs("resource limits")
def test_a_full_disk_leaves_the_older_file():
    Path("out").write_text("old")
    options = ("-o", "out", "--force")
    assert "cannot write out" in qft_on_a_full_disk(100, "rsa", 1024, *options, code=2).stderr
    assert "BEGIN DH" in qft_on_a_full_disk(100, "dhparam", 512, *options, code=2).stdout
    assert (Path("out").read_text(), os.listdir()) == ("old", ["out"])


def test_providers_gives_the_rounds_for_any_bound():
    listed = json.loads(qft("providers", "--error-bits", 100, "--json").stdout)["providers"]
    assert {each["name"]: each["rounds"] for each in listed} == {"rqft": 8, "miller-rabin": 50}
    assert "rounds for 2^-100" in qft("providers", "--error-bits", 100).stdout
    assert "error_bits" in qft("providers", "--error-bits", 0, code=2).stderr
