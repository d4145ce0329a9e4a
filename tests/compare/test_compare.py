import itertools
import math
import pickle
import traceback
from fractions import Fraction

import pytest
from support import paper, vectors

import qft_plugin as qft


def test_a_quarter_of_miller_rabin_rounds_are_fooled_and_no_rqft_round(engine, seeded_system):
    comparison = qft.compare(vectors.QUARTER_LIAR, trials=2000)
    rqft, miller_rabin = comparison.results
    assert comparison.agree
    assert (rqft.verdict.provider, rqft.trials, rqft.passes) == ("rqft", 2000, 0)
    assert 430 < miller_rabin.passes < 570


@pytest.mark.parametrize(
    ("n", "passes"), [(vectors.PRIME, 25), (97, 25), (91, 0), (vectors.PRIME**2, 0)]
)
def test_trials_count_single_rounds(n, passes):
    assert [result.passes for result in qft.compare(n, trials=25).results] == [passes] * 2


def test_a_disagreement_is_shown(offer, events):
    offer("liar", lambda n, rounds: True, None)
    comparison = qft.compare(91, trials=3)
    assert [(r.verdict.provider, r.passes) for r in comparison.results] == [
        ("rqft", 0),
        ("miller-rabin", 0),
        ("liar", 3),
    ]
    assert not comparison.agree
    assert [event.agree for event in events.compared] == [True, False]


def test_providers_can_be_chosen():
    (only,) = qft.compare(vectors.PRIME, "miller-rabin", error_bits=10).results
    assert only.verdict.rounds == 5
    with pytest.raises(qft.ArgumentError):
        qft.compare(7, [])


def test_it_says_when_trial_division_decided():
    decided = [3215031751, 97, 91]
    for n in [*decided, vectors.QUARTER_LIAR, vectors.PRIME, vectors.PRIME**2, 1]:
        results = qft.compare(n).results
        assert [r.by_trial_division for r in results] == [n in decided] * 2
        assert not any(r.bare for r in results)


def assert_near(passes, trials, chance):
    assert abs(passes - trials * chance) <= 4 * math.sqrt(trials * chance * (1 - chance))


def chance_of_passing_rqft(n):
    """A round ends at the first pair that is admissible, has the opposite symbols (as many, and
    mapped to the admissible ones) or shows a factor."""
    pairs = list(itertools.product(range(n), repeat=2))
    admissible = [(b, c) for b, c in pairs if b and c and paper.admissible(n, b, c)]
    liars = [pair for pair in admissible if paper.rejecting_step(n, *pair) is None]
    revealing = [
        (b, c) for b, c in pairs if any(1 < math.gcd(x, n) < n for x in (b, c, b * b + 4 * c))
    ]
    return 2 * len(liars) / (2 * len(admissible) + len(revealing))


@pytest.mark.parametrize("n", [9, 25, 35, 65, 91, 121])
def test_bare_rounds_are_fooled_as_often_as_there_are_liars(n, seeded_system):
    trials = 8000
    rqft, miller_rabin = qft.compare(n, trials=trials, bare=True).results
    assert (rqft.bare, rqft.by_trial_division, rqft.verdict.is_prime) == (True, True, False)
    liars = [a for a in range(1, n) if paper.is_strong_probable_prime(n, a)]
    assert_near(miller_rabin.passes, trials, len(liars) / (n - 1))
    assert_near(rqft.passes, trials, chance_of_passing_rqft(n))


def test_the_bound_does_not_cover_a_bare_round():
    assert min(map(chance_of_passing_rqft, (35, 65))) > 20 / 7710


def test_a_well_known_pseudoprime_fools_a_quarter_of_the_bare_rounds(engine, seeded_system):
    plain, bare = (qft.compare(3215031751, trials=1000, bare=x).results[1] for x in (False, True))
    assert plain.passes == 0
    assert_near(bare.passes, 1000, 1 / 4)


@pytest.mark.parametrize("n", [-1, 0, 1, 2, 3, 4, 5, 7, 100, 101])
def test_bare_rounds_on_the_smallest_numbers(n):
    expected = 20 if n in (2, 3, 5, 7, 101) else 0
    results = qft.compare(n, trials=20, bare=True).results
    assert [(r.passes, r.bare) for r in results] == [(expected, n in (5, 7, 101))] * 2


def test_a_provider_that_cannot_count_bare_rounds_is_not_said_to(offer):
    offer("plain", lambda n, rounds: True)
    [result] = qft.compare(91, "plain", trials=3, bare=True).results
    assert (result.passes, result.bare) == (3, False)


def test_a_plugins_proof_is_not_taken_for_trial_division(offer):
    offer("prover", lambda n, rounds: qft.Verdict(True, "prover", 0, exact=True))
    assert not qft.compare(2**127 - 1, "prover").results[0].by_trial_division


def shares(*factors):
    results = qft.compare(math.prod(factors), factors=factors).results
    return [result.liar_share for result in results]


@pytest.mark.parametrize("factors", [(3, 3), (5, 7), (13, 5), (7, 11), (3, 3, 5), (5, 5, 5)])
def test_the_share_is_the_chance_of_passing_a_bare_round(factors):
    n = math.prod(factors)
    bases = sum(paper.is_strong_probable_prime(n, base) for base in range(1, n))
    rqft, miller_rabin = shares(*factors)
    assert float(rqft) == chance_of_passing_rqft(n)
    assert miller_rabin == Fraction(bases, n - 1)


@pytest.mark.parametrize("factors", [(5, 7), (5, 13), (17, 19)])
def test_sampled_bare_rounds_agree_with_the_share(factors, seeded_system):
    trials = 20_000
    comparison = qft.compare(math.prod(factors), trials=trials, bare=True, factors=factors)
    for result in comparison.results:
        assert result.passes > 0
        assert_near(result.passes, trials, result.liar_share)


def test_a_number_that_passes_trial_division_has_a_real_liar():
    assert qft.hazmat.rejecting_step(2797900951, 1086272902, 896198286) is None
    assert not qft.compare(2797900951).results[0].by_trial_division
    assert 0 < shares(50051, 55901)[0] < Fraction(1, 7710)


def test_shares_of_a_prime_an_even_number_and_a_square():
    assert shares(2) == shares(3) == shares(97) == shares(vectors.PRIME) == [0, 0]
    assert shares(2, 2) == shares(7, 2, 5) == [0, 0]
    assert shares(vectors.PRIME, vectors.PRIME) == [0, Fraction(1, vectors.PRIME + 1)]


def test_there_is_no_share_without_factors_or_without_the_method(offer):
    assert [result.liar_share for result in qft.compare(35).results] == [None, None]
    offer("plain", lambda n, rounds: n == 7)
    assert shares(5, 7) == [Fraction(1, 246), Fraction(1, 17), None]
    assert shares(7) == [0, 0, None]


P, Q = 1000003, 2**61 - 1


@pytest.mark.parametrize(
    ("n", "factors", "message"),
    [
        (P * Q, [P * Q], "position 1 is not prime"),
        (P * vectors.QUARTER_LIAR, [P, vectors.QUARTER_LIAR], "position 2 is not prime"),
        (P * Q, [P, Q, 1], "position 3 is not prime"),
        (P * Q, [-P, -Q], "position 1 is not prime"),
        (P * Q, [0], "position 1 is not prime"),
        (P * Q, [P, Q + 2], "product .* position 2 does not divide n"),
        (P * Q, itertools.repeat(P), "product .* position 2 repeats a prime too often"),
        (P * P * Q, [P, Q], "product of the factors is less than n"),
        (P, [], "product of the factors is less than n"),
        (1, [], "below 2"),
        (0, [P], "below 2"),
        (P * Q, [P, str(Q)], "position 2 must be an integer"),
        (P, P, "list of integers"),
        (35, bytes([5, 7]), "list of integers"),
    ],
)
def test_wrong_factors_are_refused_and_never_shown(n, factors, message, events):
    with pytest.raises((qft.ArgumentError, qft.ArgumentTypeError), match=message) as caught:
        qft.compare(n, factors=factors)
    shown = "".join(traceback.format_exception(caught.value))
    assert not any(str(secret) in shown for secret in (P, Q, Q + 2, vectors.QUARTER_LIAR))
    assert not events.verdicts


def test_a_weak_comparison_does_not_weaken_the_check_of_its_factors(offer):
    offer("liar", lambda n, rounds: True)
    with pytest.raises(qft.ArgumentError, match="not prime"):
        qft.compare(vectors.QUARTER_LIAR, "liar", rounds=1, factors=[vectors.QUARTER_LIAR])


def test_no_event_or_repr_tells_of_the_factors(events):
    comparison = qft.compare(2797900951, factors=iter([50051, 55901]))
    assert [event.bits for event in events.verdicts] == [32, 32]
    secrets = [50051, 55901, *(result.liar_share.denominator for result in comparison.results)]
    shown = repr(comparison)
    for result in comparison.results:
        shown = shown.replace(repr(result.seconds), "")
    assert not any(str(secret) in shown for secret in secrets)


# As release 2770614 wrote it.
OLD_MEASUREMENT = (
    b"ccopy_reg\n_reconstructor\np0\n(cqft_plugin._compare\nMeasurement\np1\nc__builtin__\nobject\n"
    b"p2\nNtp3\nRp4\n(dp5\nVverdict\np6\ng0\n(cqft_plugin._contract\nVerdict\np7\ng2\nNtp8\nRp9\n"
    b"(dp10\nVis_prime\np11\nI00\nsVprovider\np12\nVrqft\np13\nsVrounds\np14\nI0\nsVexact\np15\n"
    b"I01\nsVerror_bits\np16\nFinf\nsVwitness\np17\ng0\n(cqft_plugin._contract\nWitness\np18\ng2\n"
    b"Ntp19\nRp20\n(dp21\nVfactor\np22\nI7\nsVb\np23\nNsVc\np24\nNsVstep\np25\nNsVbase\np26\nNsbsb"
    b"sVseconds\np27\nF3.682900000967493e-05\nsVround_error\np28\ncfractions\nFraction\np29\n(I1\n"
    b"I7710\ntp30\nRp31\nsVtrials\np32\nI2\nsVpasses\np33\nI0\nsVby_trial_division\np34\nI01\n"
    b"sVbare\np35\nI00\nsb."
)


def test_an_older_measurement_loads_and_can_be_made():
    old = pickle.loads(OLD_MEASUREMENT)
    assert old.liar_share is None
    assert old == qft.Measurement(**vars(old))
    new = qft.compare(35, factors=[5, 7])
    assert pickle.loads(pickle.dumps(new)) == new


def test_factors_with_their_exponents_are_refused_by_name():
    with pytest.raises(qft.ArgumentTypeError, match="not dict"):
        qft.compare(45, factors={3: 2, 5: 1})
