import pytest
from support import vectors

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
