"""Most tests run the command in their own process. These show that a real one does the same."""

import os
import signal
import sys
import warnings
from pathlib import Path

import pytest
from support import samples, vectors
from support.tools import qft, qft_process


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("check 97", 0),
        ("check 97 91", 1),
        ("check 5a 91", 2),
        ("check -", 1),
        ("nonesuch", 2),
        ("audit sound", 0),
        ("audit sound unsound", 1),
        ("audit missing unsound", 2),
        ("rsa --seed-file seed --error-bits=99", 0),
        ("prime 8 --min 250", 0),
        ("dhparam --group ffdhe2048", 0),
        ("moduli screen composite", 0),
        ("compare 91 --factor 7 --factor 11", 2),
        ("providers", 0),
    ],
)
def test_a_process_has_the_same_output_and_exit_code(command, code):
    Path("seed").write_text("ab" * 16)
    Path("sound").write_bytes(samples.pkcs1(samples.key_fields()))
    Path("unsound").write_bytes(samples.pkcs1(samples.key_fields(p=49999 * samples.prime(500))))
    Path("composite").write_text(vectors.CANDIDATES.read_text().splitlines(True)[0])
    real = qft_process(*command.split(), input=b"97\r\n91\n", code=code)
    here = qft(*command.split(), input=b"97\r\n91\n", code=code)
    assert real.stdout or real.stderr
    assert (here.stdout, here.stderr) == (real.stdout, real.stderr)


def test_a_run_leaves_the_tests_process_as_it_was():
    def state():
        handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
        files = [os.fstat(descriptor).st_ino for descriptor in range(3)]
        return handlers, files, sys.stdout, sys.argv[:], warnings.showwarning, warnings.filters[:]

    before = state()
    qft("prime", 64, "-o", "out")
    assert state() == before


def test_a_variable_that_is_read_at_import_still_counts(monkeypatch):
    monkeypatch.setenv("QFT_MIN_ERROR_BITS", "256")
    assert "floor: 2^-256" in qft("providers").stdout
