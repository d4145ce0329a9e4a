"""What people type from openssl and ssh-keygen."""

import os
import re
import shlex
from pathlib import Path

import pytest
from support import samples, tools, vectors
from support.tools import qft

import qft_plugin
from qft_plugin._cli import spellings


@pytest.fixture(autouse=True)
def _files():
    Path("key.pem").write_bytes(samples.pem("PRIVATE KEY", samples.pkcs8(samples.key_fields())))
    Path("key.pem").chmod(0o600)
    Path("phrase").write_text("sesame\n")
    Path("list").write_text("97\n")
    Path("candidates").write_text(f"20260101000000 4 2 1 510 0 {vectors.SMALL_GROUP // 2:X}\n")


@pytest.mark.parametrize(
    ("typed", "shown"),
    [
        ("genrsa -traditional -f4 -quiet 1024", "BEGIN RSA PRIVATE KEY"),
        ("genrsa -passout file:phrase 1024", "BEGIN ENCRYPTED"),
        ("rsa -t rsa -b 1024 -C -me --public-out -", " -me\n"),
        ("prime -generate -safe -hex -bits 16", "0x"),
        ("genrsa -3 -b1024", "BEGIN PRIVATE"),
        ("check -hex 61", "0x61: prime"),
        ("check -in list", "97: prime"),
        ("moduli generate -bits 512", " 511 2 "),
        ("moduli screen -f candidates", " 511 2 "),
        ("audit -in key.pem -inform PEM -check -noout -passin file:phrase", "sound"),
        ("help", "dhparam"),
        ("help moduli screen", "CANDIDATES"),
        ("-help", "dhparam"),
        ("rsa -help", "--seed-file"),
        ("version", qft_plugin.__version__),
    ],
)
def test_what_is_certain_is_done(typed, shown):
    assert shown in qft(*typed.split()).stdout


# What is typed, and the command to which a hint's options are added.
HINTED = {
    "rsa --bits 1024": "rsa 1024",
    "rsa -m PEM": "rsa 1024",
    "rsa -f id -y": "",
    "rsa -noout -modulus -in key.pem": "",
    "moduli -M generate": "",
    "rsa -f id": "rsa 1024",
    "rsa -N secret": "rsa 1024",
    "rsa -aes256": "rsa 1024",
    "rsa -pubout": "rsa 1024",
    "rsa -passout pass:secret": "rsa 1024",
    "rsa -C me": "rsa 1024 -C me",
    "rsa -in key.pem": "",
    "dhparam -dsaparam": "dhparam",
    "dhparam -noout": "",
    "check -generate": "",
    "prime 100003": "",
    "prime 0x61": "",
    "prime -in list": "",
    "prime -hex -in list": "",
    "audit key.pem -text": "audit key.pem",
    "genpkey": "",
    "keygen": "",
    "pkey": "",
}


@pytest.mark.parametrize("typed", HINTED)
def test_a_hint_works_when_followed(typed):
    hint = qft(*typed.split(), code=2).stderr.splitlines()[-1].partition(";")[2]
    assert hint
    for index, advice in enumerate(re.findall("`(.*?)`", hint) or [""]):
        if advice == "--encrypt":  # it needs a terminal, and is tested on one
            continue
        name = (
            "phrase"
            if "passphrase" in advice
            else f"new{index}"
            if advice[:1] == "-"
            else "list"
            if "--file" in advice
            else "key.pem"
        )
        words = shlex.split(
            advice.replace("bits 2048", "bits 512")
            .replace("FILE", name)
            .replace("NUMBER", "100003")
        )
        if words[:1] in (["openssl"], ["ssh-keygen"]):
            assert tools.run(tools.tool(words[0]), *words[1:]).stdout
        else:
            qft(*words[1:] if words[:1] == ["qft"] else [*HINTED[typed].split(), *words])


def test_every_hint_is_followed():
    lines = [typed.split() for typed in HINTED]
    for hint in spellings._HINTS:
        assert any(hint.fits(command, word, words) for command, *words in lines for word in words)
    assert spellings.COMMAND_HINTS.keys() <= HINTED.keys()


@pytest.mark.parametrize(
    ("words", "offered"),
    [("qft dh", "plain,dhparam"), ("qft rsa --se", "plain,--seed-file"), ("qft audit k", "file,k")],
)
def test_shell_completion(words, offered):
    asked = {"COMP_WORDS": words, "COMP_CWORD": str(words.count(" "))}
    assert qft(env=os.environ | asked | {"_QFT_COMPLETE": "bash_complete"}).stdout.split() == [
        offered
    ]


@pytest.mark.parametrize("passphrase", ["", "sesame"])
def test_ssh_keygen_finds_the_comment_in_both_files(passphrase):
    options = ("--passphrase-file", "phrase") if passphrase else ()
    comment = "me@example é"
    qft(
        "rsa",
        1024,
        "--format=openssh",
        "--comment",
        comment,
        "-o",
        "id",
        "--public-out",
        "pub",
        *options,
    )
    public = tools.run(tools.tool("ssh-keygen"), "-y", "-f", "id", "-P", passphrase).stdout
    assert (public, public.endswith(f" {comment}\n")) == (Path("pub").read_text(), True)
    assert qft_plugin.load_rsa_key(Path("id").read_bytes(), passphrase or None)
    assert "one line" in qft("rsa", "--format=openssh", "--comment", "a\nb", code=2).stderr


@pytest.mark.parametrize(
    ("typed", "listed", "shown"),
    [("-hex -in list", "61", "0x61"), ("-in list -hex", "FB", "0xfb"), ("-in list", "61", "61")],
)
def test_the_hint_for_a_file_of_numbers_keeps_their_base(typed, listed, shown):
    Path("list").write_text(f"{listed}\n")
    (advice,) = re.findall("`qft (.*?)`", qft("prime", *typed.split(), code=2).stderr)
    assert qft(*advice.replace("FILE", "list").split()).stdout.startswith(f"{shown}: prime")


def test_an_option_is_not_taken_for_the_outputs_name():
    assert "is an option" in qft("rsa", "-t", "rsa", "-o", "-q", code=2).stderr


@pytest.mark.parametrize("option", ["--seed-file", "--passphrase-file"])
def test_a_secret_given_in_place_of_a_file_is_not_shown(option):
    for secret in ("c0ffee" * 6, "c0ffee" * 60, "list/c0ffee"):
        assert "c0ffee" not in qft("rsa", option, secret, code=2).stderr
