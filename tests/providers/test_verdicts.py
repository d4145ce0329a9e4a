import collections
import copy
import dataclasses
import functools
import math
import pickle
import random

import gmpy2
import pytest
from support import paper, vectors

import qft_plugin as qft
from qft_plugin._judge import plugins
from qft_plugin._providers import rqft
from qft_plugin._random import Source

SIZES = [range(1100), pytest.param(range(1100, 10000), marks=pytest.mark.slow)]


@functools.cache  # the screen's witness is the same on every engine
def papers_step(n, b, c):
    return paper.rejecting_step(gmpy2.mpz(n), b, c)


@functools.cache
def struck_by_a_sieve(start, stop):
    return {m for p in range(2, 50030) for m in range(max(p * p, -(-start // p) * p), stop, p)}


def assert_witness(n, verdict):
    w = verdict.witness
    assert (verdict.is_prime, verdict.exact, verdict.error_bits) == (False, True, math.inf)
    if w.factor is not None:
        assert 1 < w.factor < n
        assert n % w.factor == 0
    elif verdict.provider == "rqft":
        assert 0 < min(w.b, w.c) <= max(w.b, w.c) < n
        assert papers_step(n, w.b, w.c) == qft.hazmat.rejecting_step(n, w.b, w.c) == w.step
    else:
        assert 1 < w.base < n
        assert not paper.is_strong_probable_prime(gmpy2.mpz(n), w.base)


@pytest.mark.parametrize("sizes", SIZES)
def test_known_primes(engine, provider, sizes):
    for p in {*vectors.PRIMES, *(n for n, *_, prime in vectors.ROUNDS if prime)}:
        if p.bit_length() in sizes:
            verdict = qft.check(p, provider=provider, rounds=1)
            assert (verdict.is_prime, verdict.rounds, verdict.witness) == (True, 1, None)


@pytest.mark.parametrize("sizes", SIZES)
def test_known_composites_come_with_a_witness(engine, provider, sizes):
    composites = {n for n, _ in vectors.COMPOSITES} | {2007193456621}
    for n in composites | {n for n, *_, prime in vectors.ROUNDS if not prime}:
        if n.bit_length() in sizes:
            assert_witness(n, qft.check(n, provider=provider))
            assert_witness(n, qft.compare(n, provider).results[0].verdict)  # with no screen
            assert not qft.is_prime(n, provider=provider)


@pytest.mark.parametrize("start", [-3, 50000**2 - 1500, 50021**2 - 300])
def test_agreement_with_a_sieve(engine, provider, start):
    numbers = range(start, start + 3000)
    struck = struck_by_a_sieve(start, numbers.stop)
    for n in numbers:
        verdict = qft.check(n, provider=provider)
        assert verdict.is_prime == (n > 1 and n not in struck), n
        assert verdict.exact == (n < 50000**2 or not verdict), n
        if n > 1 and not verdict:
            assert_witness(n, verdict)


def test_trial_division_reaches_the_square_root_and_the_bound(engine, provider):
    for p in (2, 3, 5, 7, 11, 31, 181, 251, 32749, 46337, 49999):
        for n in (p * p, p * vectors.PRIME):
            verdict = qft.check(n, provider=provider)
            assert (verdict.witness.factor, verdict.rounds) == (p, 0)


def test_a_square_is_rejected_with_its_root(engine):
    assert qft.check(vectors.PRIME**2, rounds=1).witness.factor == vectors.PRIME
    unscreened = qft.compare(vectors.PRIME**2, "rqft", rounds=1).results[0].verdict
    assert unscreened.witness.factor == vectors.PRIME


def test_a_composite_costs_one_exponentiation_and_no_round(engine, provider, events, spy_on):
    n, work = vectors.PRIME * vectors.SAFE_PRIME, []
    for name in ("screen", "fermat", "symbols", "rejecting_steps", "miller_rabin"):
        real = getattr(engine, name)
        spy_on(engine, name, lambda *x, f=real: work.append(f.__name__) or f(*x))
    assert not qft.is_prime(n, provider=provider)
    verdict = plugins.find_provider(provider).test(n, 10)
    once = ["screen", "fermat"] if engine.name == "gmpy2" else ["screen"]  # its screen calls that
    assert (bool(verdict), verdict.rounds, work) == (False, 0, once * 2)
    assert [(e.provider, e.is_prime, e.exact) for e in events.verdicts] == [(provider, False, True)]
    assert_witness(n, verdict)


@pytest.mark.parametrize(
    "copy",
    [lambda v: pickle.loads(pickle.dumps(v)), copy.deepcopy, copy.copy, dataclasses.replace],
)
def test_a_witness_that_is_found_late_is_an_ordinary_one(copy):
    n = 2**67 - 3 * 2**40 + 1
    n = next(n for n in range(n, 2 * n, 2) if qft.check(n).witness and qft.check(n).witness.b)
    found = copy(qft.check(n))
    assert (type(vars(found)["witness"]), found) == (qft.Witness, qft.check(n))
    assert dataclasses.asdict(qft.check(n))["witness"] == vars(found.witness)
    assert hash(found) == hash(qft.check(n))


def test_numbers_that_share_the_lanes_get_their_own_verdicts(engine, provider):
    numbers = [n for n, _ in vectors.COMPOSITES] + vectors.PRIMES + [-5, 0, 2, 91, 65537]
    numbers = [n for n in numbers if n.bit_length() < 600]
    random.Random(1).shuffle(numbers)
    rounds = [8 + i % 5 if provider == "rqft" else 60 + i % 5 for i in range(len(numbers))]
    for screen in (False, True):
        verdicts = plugins.find_provider(provider).test_many(numbers, rounds, screen)
        for n, k, verdict in zip(numbers, rounds, verdicts, strict=True):
            assert verdict.is_prime == (n in {*vectors.PRIMES, 2, 65537})
            if verdict:
                assert verdict.exact or verdict.rounds == k
            elif n > 1:
                assert_witness(n, verdict)


def test_a_prime_never_reaches_variable_time_code(engine, monkeypatch):
    monkeypatch.setattr(rqft, "math", None)
    assert qft.is_prime(vectors.PRIME, rounds=100)


@pytest.mark.parametrize("rounds", [1, 10, 12, 13, 25])
def test_each_round_runs_on_a_fresh_admissible_pair(engine, rounds, spy_on):
    seen, real = [], engine.rejecting_steps
    spy_on(engine, "rejecting_steps", lambda x: seen.extend(x) or real(x))
    verdict = qft.check(vectors.PRIME, rounds=rounds)
    assert len(set(seen)) == verdict.rounds == rounds
    assert all(paper.admissible(vectors.PRIME, b, -Q) for _, b, Q in seen)
    assert max(max(pair) for pair in seen).bit_length() > vectors.PRIME.bit_length() + 100
    assert verdict.error_bits == pytest.approx(rounds * math.log2(7710))


@pytest.mark.parametrize("rounds", [1, 12, 13, 64])
def test_each_miller_rabin_round_runs_on_a_fresh_base(engine, rounds, spy_on):
    seen, real = [], engine.miller_rabin
    spy_on(engine, "miller_rabin", lambda x: seen.extend(x) or real(x))
    verdict = qft.check(vectors.PRIME, rounds=rounds, provider="miller-rabin")
    assert len(set(seen)) == verdict.rounds == verdict.error_bits / 2 == rounds
    assert max(a for _, a in seen).bit_length() > vectors.PRIME.bit_length() * 1.5 + 100


@pytest.mark.parametrize("failing", [0, 11, 12, 24])
def test_one_failed_round_among_many_rejects(engine, failing, spy_on):
    steps = iter([None] * failing + [5] + [None] * 30)
    spy_on(engine, "rejecting_steps", lambda x: [next(steps) for _ in x])
    verdict = qft.check(vectors.PRIME, rounds=25)
    assert (verdict.is_prime, verdict.rounds, verdict.witness.step) == (False, failing + 1, 5)


def test_pairs_are_uniform_among_the_admissible(engine, seeded_system):
    n, draws = 11, rqft._draws(engine, 11, Source())
    counts = collections.Counter(
        (b % n, -Q % n) for (b, Q), _ in zip(draws, range(5000), strict=False)
    )
    assert set(counts) == {(b, c) for b in range(n) for c in range(n) if paper.admissible(n, b, c)}
    mean = 5000 / len(counts)
    assert sum((count - mean) ** 2 / mean for count in counts.values()) < 3 * len(counts)


@pytest.mark.parametrize(("b", "c"), [(50021, 1), (1, 50021), (3, -9 * pow(4, -1, 50021) % 50021)])
def test_a_factor_shared_with_a_parameter_is_a_witness(b, c):
    assert rqft._shared_factor_vartime(50021 * 50023, b, -c).factor == 50021
    assert rqft._shared_factor_vartime(50021, b, -c) is None


def test_a_shared_factor_ends_the_round(engine, seeded_system):
    draws = rqft._draws(engine, 7 * 11, Source())
    factors = {
        x.factor for x, _ in zip(draws, range(100), strict=False) if isinstance(x, qft.Witness)
    }
    assert factors == {7, 11}


def test_a_provider_guards_its_own_arguments(provider):
    found = plugins.find_provider(provider)
    assert isinstance(found, qft.Provider)
    assert {found.test(n, 1) for n in (-7, 0, 1)} == {qft.Verdict(False, provider, 0, exact=True)}
    for rounds in (0, 2**30 + 1):
        with pytest.raises(qft.ArgumentError):
            found.test(7, rounds)


def test_rounds_fill_the_lanes(engine, spy_on):
    sizes, real = [], engine.rejecting_steps
    spy_on(engine, "rejecting_steps", lambda x: sizes.append(len(x)) or real(x))
    assert qft.is_prime(vectors.PRIME, rounds=2 * engine.lanes)
    assert sizes == [engine.lanes] * 2
