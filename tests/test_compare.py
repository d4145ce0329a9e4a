import itertools
import math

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
