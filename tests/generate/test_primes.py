import math
import random
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import gmpy2
import pytest
from support import tools, vectors

import qft_plugin as qft
from qft_plugin._engines.interface import pack
from qft_plugin._search import draws, windows
from qft_plugin._search.progression import progression
from qft_plugin._work import monitor


def test_a_prime_has_exactly_the_bits_asked_for(engine):
    for bits in [*range(2, 19)] * 10 + [31, 32, 33, 64, 65, 257]:
        p = qft.generate_prime(bits)
        assert (type(p), p.bit_length(), gmpy2.is_prime(p)) == (int, bits, True)


def test_every_small_prime_can_come_out(seeded_system):
    assert {qft.generate_prime(2) for _ in range(30)} == {2, 3}
    assert {qft.generate_prime(5) for _ in range(80)} == {17, 19, 23, 29, 31}
    assert {qft.generate_prime(3, safe=True) for _ in range(30)} == {5, 7}


@pytest.mark.parametrize("secret", [True, False])
def test_safe_primes(engine, secret):
    for bits in [*range(3, 21), 63, 64, 65, 128]:
        p = qft.generate_prime(bits, safe=True, secret=secret)
        assert (type(p), p.bit_length()) == (int, bits)
        assert gmpy2.is_prime(p)
        assert gmpy2.is_prime(p // 2)


def test_a_safe_prime_is_secret_unless_told(monkeypatch):
    monkeypatch.setattr(windows, "window", lambda *_: 1 / 0)
    assert qft.generate_prime(128, safe=True)
    with pytest.raises(ZeroDivisionError):
        qft.generate_prime(128, safe=True, secret=False)


@pytest.mark.parametrize("safe", [False, True])
def test_a_secret_prime_comes_from_one_block_alone(engine, safe):
    """The block that gave the prime gives it again, whatever came before."""
    rng, blocks = random.Random(1), []
    p = qft.generate_prime(
        128, safe=safe, randfunc=lambda k: blocks.append(rng.randbytes(k)) or blocks[-1]
    )
    form = progression(128, safe).form(tight=False)
    [block] = [x for x in blocks if engine.sift([x], form, 0, safe).survivors == [(0, pack(p))]]
    again = iter([*(rng.randbytes(form.size) for _ in range(3)), block])
    assert (
        qft.generate_prime(128, safe=safe, randfunc=lambda k: next(again, None) or rng.randbytes(k))
        == p
    )


@pytest.mark.parametrize("safe", [False, True])
def test_on_the_kernel_no_rejected_draw_becomes_an_integer(kernel, safe):
    qft.generate_prime(256, safe=safe)  # so that every self-check has run
    converted = []

    def watch(frame, event, function):
        if event == "c_call" and function.__name__ == "from_bytes":
            converted.append(frame.f_code.co_filename)

    sys.setprofile(watch)
    try:
        qft.generate_prime(256, safe=safe, rounds=1, randfunc=random.Random(2).randbytes)
    finally:
        sys.setprofile(None)
    # The test's parameters are the only other random bytes that become integers.
    assert [Path(x).name for x in converted if Path(x).name != "_random.py"] == ["interface.py"]


@pytest.mark.parametrize(
    ("bits", "options", "error", "message"),
    [
        (10_000_000, {}, ValueError, "2 to 16384"),
        (1, {}, ValueError, "2 to 16384"),
        (2, {"safe": True}, ValueError, "3 to 16384"),
        (64.0, {}, TypeError, "integer"),
        (64, {"safe": "no"}, TypeError, "True or False"),
        (64, {"workers": 0}, ValueError, "workers"),
        (64, {"timeout": -1}, ValueError, "timeout"),
        (64, {"timeout": math.nan}, ValueError, "timeout"),
        (64, {"timeout": "1"}, TypeError, "timeout"),
        (64, {"progress": True}, TypeError, "progress"),
        (64, {"randfunc": b""}, TypeError, "randfunc"),
        (64, {"executor": 4, "secret": False}, TypeError, "executor"),
        (64, {"executor": ThreadPoolExecutor()}, ValueError, "secret"),
        (64, {"executor": ThreadPoolExecutor(), "safe": True}, ValueError, "secret"),
    ],
)
def test_bad_arguments(bits, options, error, message):
    with pytest.raises(error, match=message) as caught:
        qft.generate_prime(bits, **options)
    assert isinstance(caught.value, qft.QFTError)


def test_a_prime_takes_the_rounds_of_its_share(events):
    for options in ({}, {"error_bits": 129}, {"provider": "miller-rabin"}, {"rounds": 2}):
        qft.generate_prime(256, **options)
    assert [event.rounds for event in events.verdicts] == [10, 10, 65, 2]


def test_a_pseudoprime_that_slips_through_the_screen_is_rejected(events):
    liar = 3825123056546413051
    rng, prime = random.Random(1), int(gmpy2.next_prime(liar))
    planted = [0, 1, 2, liar, prime]

    def randfunc(size):
        return planted.pop(0).to_bytes(size, "big") if planted else rng.randbytes(size)

    assert qft.generate_prime(62, randfunc=randfunc) == prime
    assert [event.is_prime for event in events.verdicts] == [False, True]


def test_a_seed_gives_one_prime_whatever_the_workers(engine):
    found = {
        qft.generate_prime(256, workers=w, randfunc=random.Random(1).randbytes) for w in (1, 2, 5)
    }
    assert len(found) == 1


@pytest.mark.parametrize("workers", [1, 2])
def test_a_timeout_ends_the_search_and_its_threads(engine, workers):
    before, seen = threading.enumerate(), []
    with pytest.raises(TimeoutError, match=r"0\.3 s") as caught:
        qft.generate_prime(16384, safe=True, timeout=0.3, workers=workers, progress=seen.append)
    assert isinstance(caught.value, qft.QFTError)
    assert set(threading.enumerate()) <= set(before)  # an earlier test's may have ended
    assert (seen[0].task, seen[0].bits, seen[0].rate) == ("safe prime", 16384, 0)


def test_an_error_from_progress_ends_the_search():
    with pytest.raises(ZeroDivisionError):
        qft.generate_prime(
            16384, safe=True, workers=2, progress=lambda e: e.seconds > 0.1 and 1 / 0
        )


@pytest.mark.needs("fork")
def test_workers_need_no_main_guard_and_forked_children_differ():
    Path("script.py").write_text(
        "import os, qft_plugin as qft\n"
        "qft.generate_prime(256, workers=2)\n"
        "children = [os.fork() for _ in range(2)]\n"
        "os.write(1, b'%d\\n' % qft.generate_prime(256, workers=2))\n"
    )
    assert len(set(tools.run(sys.executable, "script.py").stdout.split())) == 4


def test_a_timeout_ends_the_rounds_too(engine):
    with pytest.raises(qft.TimeLimitError):
        qft.generate_prime(512, rounds=1_000_000, timeout=0.2)


def test_a_callback_may_use_the_library(monkeypatch):
    monkeypatch.setattr(monitor, "_INTERVAL", 0)
    assert qft.generate_prime(64, progress=lambda event: qft.is_prime(vectors.PRIME, rounds=1))


def test_work_in_hand_is_finished_when_the_cap_is_reached(monkeypatch):
    monkeypatch.setattr(draws, "CAP_FACTOR", 10)  # less than one batch of an executor's
    with ThreadPoolExecutor(1) as executor:
        options = {"executor": executor, "randfunc": random.Random(1).randbytes}
        assert qft.generate_prime(64, secret=False, **options)
