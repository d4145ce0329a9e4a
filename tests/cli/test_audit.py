import json
import os
import re
import signal
import subprocess
from pathlib import Path

import pytest
from support import samples
from support.tools import QFT, qft

from qft_plugin import audit_key, standard_group


@pytest.fixture(autouse=True)
def _files():
    Path("sound").write_bytes(samples.pkcs1(samples.key_fields()))
    Path("unsound").write_bytes(
        samples.pkcs1(samples.key_fields(49999 * samples.prime(500), samples.prime(512)))
    )
    Path("other").write_bytes(samples.pem("CERTIFICATE", b"x"))
    Path("empty").touch()


@pytest.mark.parametrize(
    ("name", "code", "shown"),
    [
        ("sound", 0, "advice: 1024 bits"),
        ("unsound", 1, "defect: p is not prime"),
        ("other", 2, "NOT CHECKED"),
    ],
)
def test_exit_codes(name, code, shown):
    assert shown in qft("audit", name, code=code).stdout


def test_one_bad_file_does_not_stop_the_rest():
    done = qft("audit", "missing", ".", "empty", "unsound", "sound", "--json", code=2)
    reports = [json.loads(line) for line in done.stdout.splitlines()]
    assert [report["sound"] for report in reports] == [False] * 4 + [True]
    for report, part in zip(
        reports, ("No such file", "folder", "empty", "not prime"), strict=False
    ):
        assert part in report["findings"][0]["message"]
    for report in reports:
        del report["fingerprints"]
    assert not re.search("[0-9]{5}", json.dumps(reports) + done.stderr)


def test_quiet_shows_only_what_is_wrong():
    assert qft("audit", "-q", "-", input=Path("sound").read_bytes()).stdout == b""
    assert "UNSOUND" in qft("audit", "-q", "unsound", code=1).stdout


def test_a_missing_and_a_wrong_passphrase_differ(monkeypatch):
    Path("phrase").write_text("right\n")
    monkeypatch.setenv("PHRASE", "wrong")
    qft("rsa", 1024, "-o", "key", "--passphrase-file", "phrase")
    assert "--passphrase-file" in qft("audit", "key", code=2).stdout
    assert "is wrong" in qft("audit", "key", "--passphrase-env", "PHRASE", code=2).stdout
    assert qft("audit", "key", "sound", "--passphrase-file", "phrase").stdout.count(": sound") == 2


@pytest.mark.parametrize("options", [(), ("--json",)])
@pytest.mark.needs("names with control characters", "names that are not UTF-8")
def test_a_name_cannot_act_on_the_terminal(options):
    name = "[bold]\x1b[2J\u202e\nkey: sound\udcff"
    Path("unsound").rename(name)
    output = qft("audit", name, *options, code=1).stdout
    assert "[bold]" in output
    assert output.replace("\n", "").isprintable()
    assert "\nkey: sound" not in output


def test_strict_passes_only_a_clean_result():
    clean = "# a comment\n\n" + standard_group("ffdhe2048").to_pem().decode()
    weak = samples.pem("DH PARAMETERS", samples.der(samples.SAFE, 2)).decode()
    assert qft("audit", "--strict", "-q", "-", input=clean).stdout == ""
    for data, code, result in (
        (weak, 1, "WEAK"),
        (clean + "other text\n", 2, "NOT FULLY CHECKED"),
        (weak + Path("other").read_text(), 2, "NOT FULLY CHECKED"),
    ):
        assert qft("audit", "-q", "-", input=data).stdout == ""
        assert result in qft("audit", "--strict", "-q", "-", input=data, code=code).stdout
    assert "UNSOUND" in qft("audit", "--strict", "unsound", code=1).stdout


def test_json_states_the_tests_the_bound_and_the_fingerprints():
    options = ("--json", "--error-bits", 200, "--cross-check", "miller-rabin")
    sound, empty = map(
        json.loads, qft("audit", "sound", "empty", *options, code=2).stdout.splitlines()
    )
    for report in (sound, empty):
        stated = report["provider"], report["cross_check"], report["error_bits"]
        assert stated == ("rqft", "miller-rabin", 200)
    key = samples.key_fields()
    assert sound["fingerprints"] == list(audit_key(key["p"], key["q"]).fingerprints)
    assert empty["fingerprints"] == []


def test_two_files_that_share_a_prime_are_both_unsound():
    Path("kin").write_bytes(samples.pkcs8(samples.key_fields(q=samples.prime(512, 3))))
    Path("apart").write_bytes(
        samples.pkcs8(samples.key_fields(*(samples.prime(512, i) for i in (4, 5))))
    )
    done = qft("audit", "sound", "apart", "kin", "apart", "--json", code=1)
    reports = [json.loads(line) for line in done.stdout.splitlines()]
    assert [report["sound"] for report in reports] == [False, True, False, True]
    assert "shares a prime with another key (kin)" in reports[0]["findings"][-1]["message"]
    assert "shares a prime with another key (sound)" in reports[2]["findings"][-1]["message"]


@pytest.mark.needs("named pipes", "signals")
def test_an_interrupt_loses_no_report():
    os.mkfifo("pipe")
    with subprocess.Popen([*QFT, "audit", "unsound", "pipe"], stdout=subprocess.PIPE) as process:
        with open("pipe", "wb"):  # which returns once the command has come to that file
            process.send_signal(signal.SIGINT)
        assert b"unsound: UNSOUND" in process.stdout.read()
    assert process.returncode not in (0, 1, 2)
