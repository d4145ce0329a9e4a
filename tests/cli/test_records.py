"""The command gives one record for each output, and none for what it does not hand over."""

import hashlib
import json
import os
from pathlib import Path
from types import SimpleNamespace

import pytest
from cryptography.hazmat.primitives import serialization
from support import samples, tools, vectors

import qft_plugin as qft
from qft_plugin._formats import key_output

LINE = f"20260101000000 2 6 100 511 2 {vectors.SMALL_GROUP:X}\n"
OTHER_LINE = f"20260101000000 2 6 100 511 5 {samples.SAFE:X}\n"
GENERATORS = {
    "rsa": ("rsa", 1024),
    "prime": ("prime", 64, "--count", 2),
    "dhparam": ("dhparam", 512),
    "moduli generate": ("moduli", "generate", "--bits", 512),
    "moduli screen": ("moduli", "screen", "in"),
}


def group_fingerprint(p, g):
    return hashlib.sha256(samples.der(p, g)).hexdigest()


def fingerprints_of_lines(name):
    lines = [line.split() for line in Path(name).read_text().splitlines()]
    return [group_fingerprint(int(line[6], 16), int(line[5], 16)) for line in lines]


def report(*arguments):
    return json.loads(tools.qft(*arguments, "--json").stdout.splitlines()[0])


def on_generated(function):
    return SimpleNamespace(qft_generated=qft.hookspecs.hookimpl(function))


def test_a_candidate_that_comes_twice_has_one_line_and_one_record(records):
    Path("in").write_text((LINE + OTHER_LINE) * 2)
    tools.qft("moduli", "screen", "in", "-o", "out")
    assert [event.fingerprint for event in records] == fingerprints_of_lines("out")
    assert [(event.task, event.bits) for event in records] == [("moduli screening", 512)] * 2


def test_a_group_from_a_checkpoint_has_its_record_too(records):
    Path("out.checkpoint").write_text("# qft moduli generate checkpoint\n" + LINE)
    tools.qft("moduli", "generate", "--bits", 512, "--count", 2, "-o", "out")
    assert Path("out").read_text().startswith(LINE)
    assert [event.fingerprint for event in records] == fingerprints_of_lines("out")
    assert [event.task for event in records] == ["moduli"] * 2


def test_a_screening_that_fails_and_is_resumed_records_its_group_once(records):
    Path("in").write_text(LINE + "no moduli line\n")
    Path("out").write_text("old")
    tools.qft("moduli", "screen", "in", "-o", "out", "--force", code=2)
    assert (records, Path("out").read_text()) == ([], "old")
    Path("in").write_text(LINE)
    tools.qft("moduli", "screen", "in", "-o", "out", "--force")
    assert [event.fingerprint for event in records] == [group_fingerprint(vectors.SMALL_GROUP, 2)]


def test_the_prime_on_which_costs_are_compared_has_no_record(records):
    assert report("compare", "--bits", 64)["bits"] == 64
    assert records == []


def test_too_few_primes_are_neither_printed_nor_recorded(records):
    done = tools.qft("prime", "--min", 11, "--max", 13, "--count", 3, code=2)
    assert "only 2 prime(s)" in done.stderr
    assert (done.stdout, records) == ("", [])


def test_each_prime_of_a_count_has_a_record_with_the_bound_of_all(records):
    stated = report("prime", 64, "--count", 4, "--rounds", 2)
    assert stated["error_bits"] == 23  # 7710^2 / 4 = 2^23.8
    assert [(event.bits, event.error_bits) for event in records] == [(64, 23)] * 4


def test_a_key_that_cannot_be_encoded_has_no_record(records, monkeypatch):
    monkeypatch.setattr(key_output, "encode_private", lambda *_: 1 / 0)
    assert "ZeroDivisionError" in tools.qft("rsa", 1024, "-o", "out", code=2).stderr
    assert (records, os.listdir()) == ([], [])


@pytest.mark.parametrize("destination", [(), ("-o", "out")], ids=["printed", "written"])
@pytest.mark.parametrize("name", GENERATORS)
def test_a_listener_that_raises_stops_the_output(register, name, destination):
    def refuse():
        raise ValueError("against the policy")

    register(on_generated(refuse))
    Path("in").write_text(LINE)
    done = tools.qft(*GENERATORS[name], *destination, code=2)
    assert "against the policy" in done.stderr
    assert done.stdout == ""
    assert not Path("out").exists()


@pytest.mark.parametrize("source", [(1024,), (2048, "--seed-file", "seed")], ids=["new", "seed"])
def test_a_keys_report_has_the_fingerprint_of_its_record(records, source):
    Path("seed").write_text("00" * 16)
    stated = report("rsa", *source, "-o", "key", "--public-out", "public")
    public = serialization.load_pem_public_key(Path("public").read_bytes())
    info = public.public_bytes(
        serialization.Encoding.DER, serialization.PublicFormat.SubjectPublicKeyInfo
    )
    [event] = records
    assert stated["fingerprint"] == event.fingerprint == hashlib.sha256(info).hexdigest()
    assert stated["error_bits"] == event.error_bits


def test_a_groups_report_has_the_fingerprint_of_its_record_in_any_format(records):
    stated = report("dhparam", 512, "-5", "--format", "x942", "-o", "out")
    [event] = records
    assert stated["fingerprint"] == event.fingerprint == group_fingerprint(int(stated["p"]), 5)


def test_a_standard_group_has_a_fingerprint_and_no_record(records):
    stated = report("dhparam", "--group", "ffdhe2048")
    assert stated["fingerprint"] == group_fingerprint(int(stated["p"]), 2)
    assert (stated["cross_check"], records) == (None, [])


@pytest.mark.parametrize("cross_check", [None, "miller-rabin"])
@pytest.mark.parametrize("name", GENERATORS)
def test_a_generators_report_names_the_cross_check_with_no_listener(name, cross_check):
    Path("in").write_text(LINE)
    option = ("--cross-check", cross_check) if cross_check else ()
    stated = report(*GENERATORS[name], *option, "-o", "out")
    assert (stated["provider"], stated["cross_check"]) == ("rqft", cross_check)


def test_every_verdict_names_the_cross_check():
    stated = report("check", 23, "--safe", "--cross-check", "miller-rabin")
    assert stated["cross_check"] == stated["half"]["cross_check"] == "miller-rabin"
    assert report("check", 23)["cross_check"] is None
    for subject in ((23,), ("--bits", 64)):
        assert [row["cross_check"] for row in report("compare", *subject)["results"]] == [None] * 2
