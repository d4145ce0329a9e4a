import multiprocessing
import random
import sys
import time
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import gmpy2
import pytest
from support import tools, vectors

import qft_plugin as qft
from qft_plugin import _engines, _groups
from qft_plugin._engines.interface import pack, unpack
from qft_plugin._judge.safe_primes import pocklington
from qft_plugin._providers import screen
from qft_plugin._search import draws
from qft_plugin._work import monitor


def assert_safe(group, bits):
    assert (group.p.bit_length(), group.p, pow(group.g, group.q, group.p)) == (
        bits,
        2 * group.q + 1,
        1,
    )
    assert gmpy2.is_prime(group.p)
    assert gmpy2.is_prime(group.q)


@pytest.mark.parametrize(("g", "residue", "modulus"), [(2, 23, 24), (3, 11, 12), (5, 59, 60)])
def test_openssl_accepts_each_generator_and_format(engine, g, residue, modulus, events):
    group = qft.generate_dh_parameters(512, g)
    assert_safe(group, 512)
    assert (group.g, group.p % modulus, events.accepted()) == (g, residue, [511])
    for format in ("pkcs3", "x942"):
        for form, data in (("PEM", group.to_pem(format)), ("DER", group.to_der(format))):
            Path("dh").write_bytes(data)  # OpenSSL cannot read X9.42 DER from a pipe
            options = ("-in", "dh", "-inform", form, "-outform", form)
            done = tools.openssl("dhparam", "-check", *options, input=b"")
            assert b"appear to be ok" in done.stderr
            assert done.stdout == data


@pytest.mark.parametrize("arguments", [(511,), (10001,), (2048, 4), (2, 2048)])
def test_bad_arguments(arguments):
    with pytest.raises(qft.ArgumentError):
        qft.generate_dh_parameters(*arguments)


def test_a_small_group_warns_and_progress_gives_an_expected_time():
    seen = []
    with pytest.warns(qft.SmallSizeWarning):
        qft.generate_dh_parameters(512, progress=seen.append)
    assert (seen[0].expected_seconds, seen[-1].found, seen[-1].expected_seconds) == (None, 1, 0)
    assert seen[-1].rate > 0


@pytest.mark.parametrize("name", _groups.STANDARD)
def test_standard_groups_are_openssls(name):
    done = tools.openssl("genpkey", "-genparam", "-algorithm", "DH", "-pkeyopt", f"group:{name}")
    group = qft.standard_group(name)
    assert group.to_pem().decode() == done.stdout
    assert _groups.standard_name(group.p) == name
    assert _groups.standard_name(group.p - 2) is None


@pytest.mark.slow
@pytest.mark.parametrize("name", _groups.STANDARD)
def test_standard_groups_are_safe_primes(name):
    group = qft.standard_group(name)
    assert qft.is_prime(group.q)
    assert pocklington(_engines.settle(), group.p)


def test_pocklington_is_right_for_every_small_prime(engine):
    for q in filter(gmpy2.is_prime, range(3000)):
        assert pocklington(_engines.settle(), 2 * q + 1) == gmpy2.is_prime(2 * q + 1)


@pytest.mark.filterwarnings("ignore:.*Diffie-Hellman")
def test_conversion_to_cryptography(monkeypatch):
    group = qft.standard_group("ffdhe2048")
    numbers = group.to_cryptography().parameter_numbers()
    assert (numbers.p, numbers.g, numbers.q) == (group.p, group.g, group.q)
    monkeypatch.setitem(sys.modules, "cryptography.hazmat.primitives.asymmetric.dh", None)
    with pytest.raises(qft.QFTError, match="to_pem"):
        group.to_cryptography()


def test_an_unknown_format_is_refused():
    with pytest.raises(qft.ArgumentError):
        qft.standard_group("ffdhe2048").to_pem("pkcs8")
    with pytest.raises(qft.ArgumentError, match="ffdhe2048, ffdhe3072"):
        qft.standard_group("ffdhe1024")
    with pytest.raises(qft.ArgumentTypeError):
        qft.standard_group(2048)


def test_the_expected_time_leaves_the_sieve_out(monkeypatch):
    now, seen = [0.0], []
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    watcher = monitor.Monitor(progress=seen.append)
    watcher.begin("DH group", 4096, lambda: 1200)
    now[0] += 60
    for _ in range(6):
        now[0] += 1
        watcher.count(12)
        watcher.tick()
    assert [event.expected_seconds for event in seen] == [None] * 5 + [100] * 2


@pytest.mark.parametrize(
    "make",
    [
        pytest.param(ThreadPoolExecutor, id="threads"),
        pytest.param(
            lambda n: ProcessPoolExecutor(n, multiprocessing.get_context("spawn")),
            id="processes",
            marks=pytest.mark.needs("process pools"),
        ),
    ],
)
def test_any_executor_finds_the_group_that_the_seed_leads_to(make):
    alone = qft.generate_dh_parameters(512, randfunc=random.Random(1).randbytes)
    with make(2) as executor:
        assert (
            qft.generate_dh_parameters(512, randfunc=random.Random(1).randbytes, executor=executor)
            == alone
        )
        assert gmpy2.is_prime(qft.generate_prime(256, secret=False, executor=executor))


class Lying:
    """An executor whose screening answers with `lie(batch)`."""

    def __init__(self, lie):
        self.lie = lie

    def submit(self, function, item):
        future = Future()
        is_screen = getattr(function, "func", None) is screen.to_base_2
        future.set_result((self.lie if is_screen else function)(item))
        return future


def test_a_safe_prime_from_outside_the_window_is_refused():
    with pytest.raises(qft.QFTError, match="outside the window"):
        qft.generate_dh_parameters(512, executor=Lying(lambda batch: [pack(vectors.SAFE_PRIME)]))


@pytest.mark.parametrize(
    "lie", [list, lambda batch: [p for p in batch if gmpy2.is_prime(unpack(p) >> 1)]]
)
def test_a_workers_claim_is_tested_again(lie):
    group = qft.generate_dh_parameters(
        512, rounds=1, executor=Lying(lie), randfunc=random.Random(1).randbytes
    )
    assert_safe(group, 512)


def test_workers_that_never_find_anything_reach_the_cap(monkeypatch):
    monkeypatch.setattr(draws, "CAP_FACTOR", 10)
    with pytest.raises(qft.RandomnessError, match="no prime among"):
        qft.generate_dh_parameters(512, executor=Lying(lambda batch: []))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("encode", [qft.DHParameters.to_der, qft.DHParameters.to_pem])
def test_q_is_not_dropped_in_silence(encode):
    with_a_subgroup = qft.DHParameters(67, 9, 11)
    with pytest.warns(UserWarning, match='"x942"'):
        without_q = encode(with_a_subgroup)
    assert encode(with_a_subgroup, "x942") != without_q
    assert encode(qft.DHParameters(67, 9, None)) == without_q


@pytest.mark.filterwarnings("error")
def test_a_group_may_have_no_q():
    group = qft.DHParameters(23, 2, None)
    assert (group.q, group.to_pem()) == (None, qft.DHParameters(23, 2, 11).to_pem())
    with pytest.raises(qft.ArgumentError, match="has none"):
        group.to_der("x942")
    with pytest.raises(qft.ArgumentTypeError):
        qft.DHParameters(23, None, 11)
