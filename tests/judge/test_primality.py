import dataclasses
import importlib.metadata
import math
import time
from fractions import Fraction

import gmpy2
import pytest
from support import vectors

import qft_plugin as qft
from qft_plugin import _bounds, _engines

P = vectors.PRIME


@pytest.mark.parametrize(
    ("bits", "rounds"),
    [
        (1, 1),
        (12, 1),
        (13, 2),
        (64, 5),
        (100, 8),
        (112, 9),
        (128, 10),
        (129, 10),
        (130, 11),
        (192, 15),
        (256, 20),
    ],
)
def test_rounds_for(bits, rounds):
    assert qft.rounds_for(bits) == qft.check(P, error_bits=bits).rounds == rounds
    assert qft.rounds_for(bits, "miller-rabin") == (bits + 1) // 2


@pytest.mark.parametrize("error", [Fraction(1, 7710), Fraction(1, 4), Fraction(4, 15)])
@pytest.mark.parametrize("candidates", [1, 3, 2**26])
def test_rounds_are_the_fewest_that_meet_the_bound(error, candidates):
    for bits in range(1, 300):
        k = _bounds.rounds_needed(error, bits, candidates)
        assert candidates * error**k <= Fraction(1, 2**bits) < candidates * error ** (k - 1)
    assert _bounds.bits_reached(error, 3) == pytest.approx(-3 * math.log2(error))


def test_the_default_verdict():
    verdict = qft.check(P)
    assert verdict
    assert (verdict.provider, verdict.rounds, verdict.exact) == ("rqft", 10, False)
    assert 128 <= verdict.error_bits < 130
    assert qft.check(97) == qft.Verdict(True, "rqft", 0, exact=True, error_bits=math.inf)
    with pytest.raises(dataclasses.FrozenInstanceError):
        verdict.is_prime = False


@pytest.mark.parametrize("value", [7.9, 7.0, "7", b"7", True, None, Fraction(7), gmpy2.mpfr(7)])
def test_only_integers_are_numbers(value):
    with pytest.raises(TypeError) as caught:
        qft.is_prime(value)
    assert isinstance(caught.value, qft.QFTError)


def test_anything_with_an_index_is_a_number():
    class Seven:
        def __index__(self):
            return 7

    assert qft.is_prime(Seven()) is qft.is_prime(gmpy2.mpz(P)) is True
    assert type(qft.check(gmpy2.mpz(91)).witness.factor) is int


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"error_bits": 128, "rounds": 10}, ValueError),
        ({"error_bits": 0}, ValueError),
        ({"error_bits": 10**9}, ValueError),
        ({"error_bits": 1e-30}, TypeError),
        ({"rounds": 0}, ValueError),
        ({"rounds": True}, TypeError),
        ({"provider": "nonesuch"}, ValueError),
        ({"provider": None}, TypeError),
        ({"provider": []}, TypeError),
        ({"cross_check": "nonesuch"}, ValueError),
        ({"max_bits": 0}, ValueError),
    ],
)
def test_bad_options_are_refused_even_where_no_round_would_run(options, error):
    with pytest.raises(error) as caught:
        qft.is_prime(1, **options)
    assert isinstance(caught.value, qft.QFTError)


def test_the_size_limit(monkeypatch):
    monkeypatch.delenv("QFT_ENGINE", raising=False)
    assert not qft.is_prime(1 << 32767)
    with pytest.raises(ValueError, match=r"32769 bits.*32768.*max_bits"):
        qft.is_prime(1 << 32768)
    assert not qft.is_prime(1 << 32768, max_bits=32769)


def test_a_repr_shows_no_witness():
    assert "49999" not in repr(qft.check(49999 * P))


@pytest.mark.parametrize(
    "triple",
    [(1, 1, 1), (8, 1, 1), (-7, 1, 1), (7, 1, 2), (7, 1, 1), (7, 0, 3), (21, 3, 5), (9, 1, 1)],
)
def test_hazmat_refuses_what_is_not_admissible(engine, triple):
    with pytest.raises(qft.ArgumentError):
        qft.hazmat.rejecting_step(*triple)


def test_hazmat_names_the_step(engine):
    for n, b, c, step, _ in vectors.ROUNDS:
        if n.bit_length() < 300:
            assert qft.hazmat.rejecting_step(n, b + n, c - n) == step


def test_a_cross_check_reports_both_verdicts(events):
    assert qft.check(P, cross_check="miller-rabin").provider == "rqft"
    assert not qft.is_prime(vectors.QUARTER_LIAR, cross_check="miller-rabin")
    prime, composite = events.compared
    assert (prime.first.rounds, prime.second.rounds) == (10, 64)
    assert prime.agree
    assert composite.agree
    assert min(prime.first.seconds, prime.second.seconds) > 0
    assert events.verdicts == [prime.first, prime.second, composite.first, composite.second]


def test_with_rounds_a_cross_check_matches_the_bound_reached(events):
    qft.check(P, rounds=3, cross_check="miller-rabin")
    assert events.compared[0].second.rounds == 20


@pytest.mark.parametrize(("n", "lie"), [(P, False), (91, True)])
@pytest.mark.parametrize("order", [("rqft", "liar"), ("liar", "rqft")])
def test_a_disagreement_is_reported_and_raised(offer, events, n, lie, order):
    offer("liar", lambda n, rounds: lie)
    with pytest.raises(qft.DisagreementError, match=f"'{'liar' if lie else 'rqft'}' accepts"):
        qft.is_prime(n, provider=order[0], cross_check=order[1])
    assert not events.compared[0].agree


def test_only_the_documented_names_are_public(root):
    manual = (root / "docs/python.md").read_text("utf-8")
    assert [name for name in qft.__all__ if f"`{name}" not in manual] == []
    assert all(getattr(qft, name) for name in dir(qft))
    assert {name for name in vars(qft) if name[0] != "_"} <= {
        *qft.__all__,
        "integrations",
        "testing",
    }
    assert qft.__version__ == importlib.metadata.version("qft-plugin")
    typed = (root / "qft_plugin/__init__.py").read_text()
    assert (
        sorted(line.split()[-1] for line in typed.splitlines() if line.startswith("    from ."))
        == qft.__all__
    )
    assert not hasattr(qft, "nonesuch")


def test_the_smallest_numbers():
    assert {qft.check(n) for n in (-7, 0, 1)} == {qft.Verdict(False, "rqft", 0, exact=True)}
    assert qft.check(2) == qft.Verdict(True, "rqft", 0, exact=True)


def test_the_largest_options(offer):
    offer("quick", lambda n, rounds: True, Fraction(1, 2**4096))
    assert qft.rounds_for(65536, "quick") == 16
    assert qft.check(7, rounds=1_000_000, provider="quick").rounds == 1_000_000
    for options in ({"error_bits": 65537}, {"rounds": 1_000_001}):
        with pytest.raises(qft.ArgumentError):
            qft.check(7, **options)


def test_an_unproven_cross_check_runs_once_and_is_timed(offer, events):
    offer("unproven", lambda n, rounds: True, None)
    start = time.perf_counter()
    qft.check(P, cross_check="unproven")
    assert events.compared[0].second.rounds == 1
    assert events.compared[0].second.seconds <= time.perf_counter() - start


def test_a_rejection_needs_no_rounds_and_claims_no_bound(offer):
    offer("curt", lambda n, rounds: qft.Verdict(False, "curt", 1))
    assert qft.check(9, provider="curt") == qft.Verdict(False, "curt", 1)


def test_a_number_of_over_32_bits_counts_as_secret(monkeypatch):
    monkeypatch.delenv("QFT_ENGINE", raising=False)
    monkeypatch.setattr(_engines, "_choose", lambda *_: (_engines._find("gmpy2"), "of this test"))
    with pytest.warns(qft.EngineFallbackWarning) as caught:
        assert not any(map(qft.is_prime, (2**32 - 1, 2**32)))
    assert len(caught) == 1


@pytest.mark.parametrize("test", [qft.is_prime, qft.check, qft.is_safe_prime])
def test_a_timeout_ends_a_test(engine, test):
    with pytest.raises(qft.TimeLimitError):
        test(vectors.SAFE_PRIME, rounds=1_000_000, timeout=0.05)
    with pytest.raises(qft.ArgumentError, match="timeout"):
        test(7, timeout=-1)
    assert test(7, timeout=600)


def test_a_third_party_and_a_cross_check_see_every_number(offer, events):
    seen, numbers = [], [4, 91, 3 * P, P * P, P]
    offer("watcher", lambda n, rounds: seen.append(n) or n == P)
    for options in ({"provider": "watcher"}, {"cross_check": "watcher"}):
        assert [qft.is_prime(n, **options) for n in numbers] == [False] * 4 + [True]
        assert list(qft.primes_among(numbers, **options)) == [P]
    assert seen == numbers * 4


def test_a_provider_that_arrives_later_is_noticed(offer):
    assert qft.is_prime(7)
    offer("rqft", lambda n, rounds: True)
    with pytest.raises(qft.PluginError, match="each offer"):
        qft.is_prime(7)


def test_small_numbers(engine):
    numbers = [*range(-3, 3000), *range(65000, 66100)]
    assert [n for n in numbers if qft.is_prime(n)] == [
        n for n in numbers if n > 1 and gmpy2.is_prime(n)
    ]


def test_a_verdict_in_time_does_not_wait_for_its_witness(engine, spy_on):
    n, rounds, real = P * vectors.SAFE_PRIME, [], engine.rejecting_steps
    spy_on(engine, "rejecting_steps", lambda x: rounds.extend(x) or real(x))
    verdict = qft.check(n, timeout=600)
    assert (verdict.is_prime, rounds) == (False, [])
    assert verdict.witness.step in (3, 4)


def test_other_libraries_numbers_and_flags():
    numpy = pytest.importorskip("numpy")
    for timeout in (numpy.float32(600), numpy.int64(600), Fraction(600), gmpy2.mpz(600), 10**400):
        assert qft.is_prime(numpy.int64(7), timeout=timeout)
    with pytest.raises(qft.TimeLimitError, match="0 s"):
        qft.is_prime(7, timeout=Fraction(0))
    assert list(qft.primes_among(range(12), safe=numpy.True_)) == [5, 7, 11]
    for timeout in (numpy.True_, numpy.str_("1"), numpy.zeros(2)):
        with pytest.raises(qft.ArgumentTypeError):
            qft.is_prime(7, timeout=timeout)


@pytest.mark.parametrize("timeout", ["1", b"1", True, 1j, [1], math.nan])
def test_what_is_no_time(timeout):
    with pytest.raises((qft.ArgumentTypeError, qft.ArgumentError), match="timeout"):
        qft.is_prime(7, timeout=timeout)
