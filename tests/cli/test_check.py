import json
import os
import subprocess
from pathlib import Path

import gmpy2
import pytest
from support import paper, samples, vectors
from support.tools import QFT, openssl, python, qft, run


@pytest.mark.parametrize(
    ("arguments", "code", "output"),
    [
        (["97"], 0, "97: prime (exact)\n"),
        (["9"], 1, "9: composite (factor 3)\n"),
        (
            ["-7", "0", "1"],
            1,
            "-7: not prime (exact)\n0: not prime (exact)\n1: not prime (exact)\n",
        ),
        (["--", "-7"], 1, "-7: not prime (exact)\n"),
        (["-0x1f"], 1, "-31: not prime (exact)\n"),
        (["--hex", "61"], 0, "0x61: prime (exact)\n"),
        (["01:", "01"], 0, "257: prime (exact)\n"),
        (["4300192759"], 0, "4300192759: prime (rqft, 10 round(s), error at most 2^-129.1)\n"),
        (["-q", "9"], 1, ""),
        (["5a", "7", "9"], 2, "7: prime (exact)\n9: composite (factor 3)\n"),
        ([""], 2, ""),
        (["7", " "], 2, "7: prime (exact)\n"),
        (["7", "prime:"], 2, "7: prime (exact)\n"),
        (["7", "--max-bits=2"], 2, ""),
        (["7", "--rounds=0"], 2, ""),
        (["7", "--nonesuch"], 2, ""),
        (["7", "--timeout=0"], 2, ""),
        (["-"], 2, ""),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, list) else "",
)
def test_verdicts_and_exit_codes(arguments, code, output):
    done = qft("check", *arguments, code=code)
    assert done.stdout == output
    assert code < 2 or done.stderr


def test_the_witness_in_json_can_be_rechecked():
    found = json.loads(qft("check", "--json", 2007193456621, code=1).stdout)
    w = found["witness"]
    assert paper.rejecting_step(int(found["n"]), int(w["b"]), int(w["c"])) == w["step"]


def test_a_16384_bit_decimal_goes_in_and_out():
    n = str(gmpy2.mpz(3) << 16382)
    assert qft("check", n, code=1).stdout.startswith(f"{n}: composite")
    assert json.loads(qft("check", "--json", "-", input=n, code=1).stdout)["n"] == n


def test_openssls_dump_of_a_prime():
    shown = openssl(
        "rsa", "-text", "-noout", "-inform", "DER", input=samples.pkcs1(samples.key_fields())
    ).stdout.decode()
    dump = shown[shown.index("prime1:") : shown.index("prime2:")]
    expected = f"{samples.prime(512, 1)}: prime"
    assert qft("check", "-", input=dump).stdout.startswith(expected)
    assert qft("check", dump).stdout.startswith(expected)


def test_a_bad_line_is_named_and_the_rest_are_judged():
    Path("list").write_text("Primes\n7\n\n5a\n11\n", encoding="utf-16")
    done = qft("check", "-f", "missing", "-f", ".", "--file", "list", code=2)
    assert done.stdout == "7: prime (exact)\n11: prime (exact)\n"
    for part in ("missing: No such", "folder", "list, line 1: passed over", "list, line 4: '5a'"):
        assert part in done.stderr
    assert "--file" in qft("check", "list", code=2).stderr


def test_verdicts_stream_and_a_closed_pipe_is_quiet():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*QFT, "check", "-"], bufsize=0, **pipes) as process:
        process.stdin.write(b"7\n")
        assert process.stdout.readline().decode() == "7: prime (exact)" + os.linesep
        process.stdout.close()
        process.stdin.write(b"11\n")
        assert (process.wait(60), process.stderr.read()) == (2, b"")


@pytest.mark.needs("device files")
def test_an_endless_line_is_refused():
    assert "longer than the limit" in qft("check", "--file", "/dev/zero", code=2).stderr


def test_check_imports_neither_cryptography_nor_rich():
    source = (
        "import sys; from qft_plugin._cli import _run; _run(['check', '97']); print(*sys.modules)"
    )
    assert not {"cryptography", "rich"} & set(python(source).stdout.split())


def test_compare_shows_the_liars_beside_the_bound():
    rows = qft("compare", vectors.QUARTER_LIAR, "--trials", 4000, code=1).stdout.splitlines()
    assert "0 of 4000 (0.0%)" in rows[1]
    assert "1/7710" in rows[1]
    assert 800 < int(rows[2].split(" of ")[0].split()[-1]) < 1200
    assert len(json.loads(qft("compare", 97, "--json").stdout)["results"]) == 2


def test_compare_costs():
    assert "selfridges" in qft("compare", "--bits", 64).stdout
    results = json.loads(qft("compare", "--bits", 128, "--error-bits", 64, "--json").stdout)[
        "results"
    ]
    assert [(r["provider"], r["rounds"]) for r in results] == [("rqft", 5), ("miller-rabin", 32)]
    for r in results:
        assert r["bits_per_millisecond"] == pytest.approx(r["error_bits"] / r["milliseconds"])


@pytest.mark.slow
def test_compare_plots():
    qft("compare", "--bits", 128, "--plot", "costs.png")
    assert Path("costs.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "arguments",
    [
        "",
        "7 --bits 64",
        "7 --plot a.png",
        "--bits 8",
        "--bits 64 --plot a.doc",
        "7 11",
        "7 --bare",
        "--bits 64 --bare",
        "--bits 16384 --provider nonesuch",
    ],
)
def test_compare_refuses_bad_arguments(arguments):
    assert "rror" in qft("compare", *arguments.split(), code=2).stderr


def test_providers_help_and_version():
    assert [p["rounds"] for p in json.loads(qft("providers", "--json").stdout)["providers"]] == [
        10,
        64,
    ]
    assert "dhparam" in qft("--help").stdout
    assert "version" in qft("--version").stdout
    assert "No such command" in qft("nonesuch", code=2).stderr


@pytest.mark.parametrize("first", ["p = 91", "prime1: 91", "p=0x5b", "prime 91", "name,91"])
def test_a_named_number_is_not_passed_over_as_a_title(first):
    assert "without a name" in qft("check", "-q", "-", input=f"{first}\n97\n", code=2).stderr


def test_a_key_is_sent_to_audit_in_one_line():
    done = qft("check", "-", input=samples.openssh(samples.key_fields()).decode(), code=2)
    assert ("qft audit" in done.stderr, done.stderr.count("\n")) == (True, 1)


@pytest.mark.parametrize("command", ["check", "compare"])
def test_formulas(command):
    assert json.loads(qft(command, "--json", "2^448 - 2^224 - 1").stdout)["n"] == str(
        2**448 - 2**224 - 1
    )
    assert "limit of 32768 bits" in qft(command, "9**99999999999", code=2).stderr
    assert "limit of 64 bits" in qft(command, "2^65-2^65", "--max-bits=64", code=2).stderr
    assert "limit is 64" in qft(command, "2^64+13", "--max-bits=64", code=2).stderr
    assert not qft(command, "13#+1", code=2).stdout
    assert "a row of 3 primes" in qft(command, "101,103,107", code=2).stderr


def test_max_bits_admits_a_larger_power():
    assert "factor 2" in qft("check", "2^40000", "--max-bits=40001", code=1).stdout


@pytest.mark.parametrize(
    "words", ["2^255 - 19", "2^127 -1", "2^16 +1", "2^255- 19", "2 ^ 7", "2 ** 7", "3 + 2^4"]
)
def test_a_formula_that_the_shell_split_gets_no_verdict(words):
    done = qft("check", *words.split(), input="97\n", code=2)
    assert "put it in quotes" in done.stderr
    assert not done.stdout


def test_formulas_beside_other_arguments():
    done = qft("check", "2^5-1", "2^7-1", "97", "-", "101", "2^3-1", "-", input="11\n", code=2)
    assert [line.partition(":")[0] for line in done.stdout.splitlines()] == [
        "31", "127", "97", "11", "101", "7"
    ]  # fmt: skip
    assert "standard input: it holds no number" in done.stderr  # when it is read again


def test_prime_takes_a_formula():
    assert qft("prime", 8, "--min", "2^8-5").stdout == "251\n"


PSEUDOPRIME = 3215031751  # 151 * 751 * 28351; a quarter of its bases are strong liars


def test_compare_says_that_trial_division_decided():
    shown = qft("compare", PSEUDOPRIME, "--trials", 200, code=1).stdout
    assert "trial division decided" in shown
    assert "--bare" in shown
    assert "0 of 200" not in shown
    found = json.loads(qft("compare", PSEUDOPRIME, "--trials", 200, "--json", code=1).stdout)
    assert [(r["by_trial_division"], r["bare"]) for r in found["results"]] == [(True, False)] * 2
    assert "trial division" not in qft("compare", vectors.QUARTER_LIAR, code=1).stdout


def test_compare_counts_bare_rounds():
    words = ("compare", PSEUDOPRIME, "--trials", 4000, "--bare")
    _, rqft, miller_rabin, *notes = qft(*words, code=1).stdout.splitlines()
    assert 800 < int(miller_rabin.split(" of ")[0].split()[-1]) < 1200
    assert "1/7710" not in rqft
    assert "RQFT's bound does not cover" in notes[-1]
    assert all(r["bare"] for r in json.loads(qft(*words, "--json", code=1).stdout)["results"])
    assert "no effect on rqft" in qft("compare", 10, "--trials=5", "--bare", code=1).stdout
    assert "RQFT's bound does not cover" in " ".join(qft("compare", "--help").stdout.split())


LATE_WITNESS = """
import signal, time
from qft_plugin import _cli, _deadline
from qft_plugin._providers import rqft
def never_in_time(engine, numbers):
    {run_out}
rqft._witnesses_vartime = never_in_time
_cli.main()
"""
RUN_OUT = "time.monotonic = lambda now=time.monotonic: now() + 1e6; _deadline.poll()"
RING = pytest.param("signal.raise_signal(signal.SIGALRM)", marks=pytest.mark.needs("signals"))
NO_SMALL_FACTOR = (2**521 - 1) * (2**607 - 1)


@pytest.mark.parametrize("run_out", [RUN_OUT, RING], ids=["the library's limit", "the alarm"])
def test_a_verdict_stands_when_its_witness_is_late(run_out):
    command = (QFT[0], "-c", LATE_WITNESS.format(run_out=run_out), "check", "--timeout=1000")
    done = run(*command, NO_SMALL_FACTOR, 91, code=1)
    assert done.stdout == f"{NO_SMALL_FACTOR}: composite (exact)\n91: composite (factor 7)\n"
    assert "before a witness" in done.stderr
    found = json.loads(run(*command, "--json", "-", input=f"{NO_SMALL_FACTOR}\n", code=1).stdout)
    assert (found["is_prime"], found["witness"]) == (False, None)


def test_a_number_that_is_unread_when_a_witness_is_late_is_a_failure():
    command = (QFT[0], "-c", LATE_WITNESS.format(run_out=RUN_OUT), "check", "--timeout=1000")
    assert "not finished" in run(*command, NO_SMALL_FACTOR, "-", input="97\n", code=2).stderr
