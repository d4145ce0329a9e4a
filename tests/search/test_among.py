"""primes_among and is_safe_prime, and the error budget of a call."""

import itertools
import random
import threading
import time
from fractions import Fraction
from types import SimpleNamespace

import gmpy2
import pytest
from support import samples, vectors

import qft_plugin as qft
from qft_plugin._judge import budget

LIAR = 3825123056546413051


def is_safe(n):
    return n > 4 and gmpy2.is_prime(n) and gmpy2.is_prime(n // 2)


def shares(*arguments):
    return iter(budget.Budget(*arguments).rounds_for_next, None)


def mixed():
    rng = random.Random(1)
    numbers = [rng.getrandbits(rng.choice((4, 17, 24, 33, 64, 200, 256))) for _ in range(3000)]
    numbers += [n for n, _ in vectors.COMPOSITES if n.bit_length() < 600]
    numbers += [-7, 0, 1, 2, 2, 5, 7, LIAR, 2 * LIAR + 1, samples.SAFE, samples.SAFE, 2**17 + 29]
    rng.shuffle(numbers)
    return numbers


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("safe", [False, True])
def test_the_primes_come_in_order(engine, safe, workers):
    expected = [n for n in mixed() if (is_safe(n) if safe else n > 1 and gmpy2.is_prime(n))]
    found = list(qft.primes_among(map(gmpy2.mpz, mixed()), safe=safe, workers=workers))
    assert (found, set(map(type, found))) == (expected, {int})


def test_is_safe_prime(engine):
    numbers = [*range(-3, 1500), *range(2**18 - 600, 2**18 + 600), *mixed()[:1500], samples.SAFE]
    assert [n for n in numbers if qft.is_safe_prime(n)] == list(filter(is_safe, numbers))


@pytest.mark.parametrize(("workers", "bound"), [(1, 512), (2, 2 * 5120)])
@pytest.mark.parametrize("filler", [4, vectors.PRIME * 65537])
def test_an_endless_stream_is_read_only_so_far(workers, bound, filler):
    read, before = itertools.count(), threading.enumerate()
    stream = (vectors.PRIME if i == 70 else filler for i in read)
    primes = qft.primes_among(stream, workers=workers)
    assert next(primes) == vectors.PRIME
    assert next(read) <= 71 + bound
    primes.close()
    assert set(threading.enumerate()) <= set(before)  # an earlier test's may have ended


def test_different_numbers_fill_the_lanes(engine, spy_on):
    sizes, real = [], engine.fermat
    spy_on(engine, "fermat", lambda x: sizes.append(len(set(x))) or real(x))
    assert list(qft.primes_among(range(2**255 + 1, 2**255 + 3000, 2)))
    assert set(sizes[:-1]) == {max(12, engine.lanes)}


def test_the_primes_before_an_error_come_first():
    primes = qft.primes_among([7, vectors.PRIME, "11", 13], workers=2)
    assert [next(primes), next(primes)] == [7, vectors.PRIME]
    with pytest.raises(qft.ArgumentTypeError):
        next(primes)


@pytest.mark.parametrize(
    ("candidates", "options"),
    [(7, {}), (b"7", {}), ([], {"safe": 1}), ([], {"workers": 0}), ([], {"provider": "nonesuch"})],
)
def test_bad_arguments_are_refused_at_the_call(candidates, options):
    with pytest.raises(qft.QFTError):
        qft.primes_among(candidates, **options)


def test_a_timeout_ends_the_stream_and_nothing_else():
    with pytest.raises(qft.TimeLimitError):
        next(qft.primes_among(itertools.repeat(4), timeout=0.05))
    now = time.monotonic()
    primes = qft.primes_among(itertools.count(), timeout=1000)
    assert next(primes) == 2
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(time, "monotonic", lambda: now + 2000)
        assert qft.is_prime(vectors.PRIME)
        with pytest.raises(qft.TimeLimitError):
            list(primes)


@pytest.fixture
def clock(monkeypatch):
    """Time passes only when a test says so."""
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(time, "monotonic", lambda: clock.now)
    return clock


def until_the_time_limit(primes):
    found = []
    with pytest.raises(qft.TimeLimitError):
        found.extend(primes)
    return found


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("cross_check", [None, "miller-rabin"])
def test_a_slow_source_ends_on_time_after_its_primes(clock, workers, cross_check):
    def source():
        for n in itertools.cycle([7, 9, vectors.PRIME, samples.SAFE]):
            clock.now += 0.11
            yield n

    primes = qft.primes_among(source(), timeout=0.5, workers=workers, cross_check=cross_check)
    assert until_the_time_limit(primes) == [7, vectors.PRIME, samples.SAFE]
    assert clock.now == pytest.approx(0.55)


@pytest.mark.parametrize("workers", [1, 3])
def test_the_primes_read_before_a_source_blocked_are_not_lost(clock, workers):
    def source():
        yield from [7, vectors.PRIME, *[4] * 100, samples.SAFE]
        clock.now += 60
        yield 11
        pytest.fail("it was read after the time limit")

    primes = qft.primes_among(source(), timeout=0.5, workers=workers)
    assert until_the_time_limit(primes) == [7, vectors.PRIME, samples.SAFE]


def test_a_slow_sources_prime_does_not_wait_for_a_full_batch(clock):
    def source():
        clock.now += 1
        yield vectors.PRIME
        pytest.fail("it was read further")

    assert next(qft.primes_among(source())) == vectors.PRIME


def test_work_in_hand_does_not_outlast_the_time_limit(monkeypatch):
    ticks = itertools.count()
    monkeypatch.setattr(time, "monotonic", lambda: next(ticks) / 100)
    primes = qft.primes_among([vectors.PRIME], rounds=1_000_000, timeout=0.5)
    assert until_the_time_limit(primes) == []
    assert next(ticks) < 100


def test_a_verdict_that_comes_too_late_ends_in_the_error(clock, offer):
    def slow(n, rounds):
        clock.now += 1
        return True

    offer("slow", slow)
    assert until_the_time_limit(qft.primes_among([7, 11], provider="slow", timeout=0.5)) == [7]


def test_progress():
    seen = []
    assert len(list(qft.primes_among(range(100), progress=seen.append))) == seen[-1].found == 25


@pytest.mark.parametrize("error", [Fraction(1, 7710), Fraction(1, 4), Fraction(9, 10)])
@pytest.mark.parametrize("expected", [1, 2, 50])
def test_the_shares_never_add_up_to_more_than_the_bound(error, expected):
    for bits in (1, 13, 64, 128, 129):
        counts = itertools.groupby(itertools.islice(shares(error, bits, expected), 20000))
        assert sum(len(list(run)) * error**k for k, run in counts) <= Fraction(1, 2**bits)


def test_a_keys_primes_take_ten_rounds_and_later_numbers_more():
    rounds = list(itertools.islice(shares(Fraction(1, 7710), 128, 2), 100))
    assert rounds == [10] * 2 + [11] * 36 + [12] * 62


CALLS = {
    "stream": lambda **x: list(qft.primes_among(range(2**64, 2**64 + 3000), **x)),
    "safe stream": lambda **x: list(qft.primes_among(range(3000), safe=True, workers=2, **x)),
    "prime": lambda **x: qft.generate_prime(128, **x),
    "small prime": lambda **x: qft.generate_prime(12, accept=lambda p: p % 64 == 1, **x),
    "safe prime": lambda **x: qft.generate_prime(64, safe=True, **x),
    "key": lambda **x: qft.generate_rsa_key(1024, workers=2, **x),
    "group": lambda **x: qft.generate_dh_parameters(512, **x),
}


@pytest.mark.parametrize("call", CALLS)
def test_one_call_stays_within_its_bound(offer, call):
    """The provider also turns the first primes down, as it would turn pseudoprimes down."""
    shares, error, refusals = [], Fraction(1, 7710), itertools.count()

    def record(n, rounds):
        shares.append(error**rounds)
        return bool(gmpy2.is_prime(n)) and next(refusals) > 4

    offer("recorder", record, error)
    CALLS[call](provider="recorder", error_bits=129)
    assert len(shares) > 5
    assert sum(shares) <= Fraction(1, 2**129)
