"""The methods that any provider may have, and that the built-in ones do."""

import runpy
from fractions import Fraction

import gmpy2
import pytest
from support import vectors

import qft_plugin as qft
from qft_plugin._judge import plugins

P = vectors.PRIME
NUMBERS = [4, 91, 3 * P, P * P, P]


class Plain:
    name = "other"
    round_error = Fraction(1, 2)

    def __init__(self):
        self.seen = []

    @qft.hookspecs.hookimpl
    def qft_providers(self):
        return self

    def verdict(self, n, rounds):
        return qft.Verdict(gmpy2.is_prime(n), self.name, rounds)

    def test(self, n, rounds):
        self.seen.append(n)
        return self.verdict(n, rounds)


class Batched(Plain):
    def test_many(self, numbers, rounds, screen):
        self.seen.append((numbers, rounds, screen))
        return [self.verdict(n, k) for n, k in zip(numbers, rounds, strict=True)]


def test_a_provider_gets_a_keys_primes_together(register):
    provider = register(Batched())
    numbers = qft.generate_rsa_key(1024, provider="other", rounds=3).private_numbers()
    assert provider.seen == [([numbers.p, numbers.q], [3, 3], False)]


def test_batches_hold_every_number_but_those_below_two(register):
    provider = register(Batched())
    assert list(qft.primes_among([-1, 0, *NUMBERS, 1], provider="other")) == [P]
    assert [n for numbers, _, _ in provider.seen for n in numbers] == NUMBERS
    assert qft.check(P, provider="other", rounds=5).error_bits == 5


def test_a_provider_that_decides_exactly_is_spared_the_composites(register):
    class Deciding(Plain):
        def decide_exactly(self, n):
            return False if n % 2 == 0 else None

    provider = register(Deciding())
    assert [qft.is_prime(n, provider="other") for n in NUMBERS] == [False] * 4 + [True]
    assert provider.seen == NUMBERS[1:]
    provider.seen.clear()
    assert list(qft.primes_among(NUMBERS[2:], provider="other")) == [P]
    assert provider.seen == [P]


def test_a_provider_counts_its_own_passes(register):
    class Counting(Plain):
        def count_passes(self, n, trials, bare):
            return trials - 1 if bare else 0

    register(Counting())
    [result] = qft.compare(91, "other", trials=5, bare=True).results
    assert (result.passes, result.bare) == (4, True)


@pytest.mark.parametrize(
    "answer",
    [
        None,
        [],
        [True],
        [qft.Verdict(True, "other", 9)] * 2,
        [qft.Verdict(True, "other", 8)],
        [qft.Verdict(True, "rqft", 9)],
        [qft.Verdict(True, "other", 0, exact="no")],
    ],
)
def test_a_batch_is_held_to_the_contract(register, answer):
    register(Plain()).test_many = lambda numbers, rounds, screen: answer
    with pytest.raises(qft.PluginError):
        qft.is_prime(91, provider="other", rounds=9)


@pytest.mark.parametrize("answer", [1, "no", qft.Verdict(True, "other", 0)])
def test_an_exact_decision_is_held_to_the_contract(register, answer):
    register(Plain()).decide_exactly = lambda n: answer
    with pytest.raises(qft.PluginError, match="decide_exactly"):
        qft.is_prime(91, provider="other")


@pytest.mark.parametrize("answer", [None, -1, 6, 0.5])
def test_a_count_is_held_to_the_contract(register, answer):
    register(Plain()).count_passes = lambda n, trials, bare: answer
    with pytest.raises(qft.PluginError, match="count_passes"):
        qft.compare(91, "other", trials=5)


class Wrapper(Plain):
    def __getattr__(self, name):
        return getattr(plugins.built_in_providers()[0], name)


class WithHelpers(Plain):
    decide_exactly = True

    def test_many(self, numbers):
        raise AssertionError

    def count_passes(self, n, trials):
        raise AssertionError


class Overriding(Batched):
    test = Plain.test


@pytest.mark.parametrize("kind", [Plain, Wrapper, WithHelpers, Overriding])
def test_a_provider_that_knows_only_test_sees_every_number(register, kind):
    provider = register(kind())
    assert [qft.is_prime(n, provider="other") for n in NUMBERS] == [False] * 4 + [True]
    assert list(qft.primes_among(NUMBERS, provider="other")) == [P]
    assert qft.compare(91, "other", trials=2).results[0].passes == 0
    assert provider.seen == NUMBERS * 2 + [91] * 3


def test_a_seeds_key_does_not_rest_on_a_third_party_that_allows_the_screen(register):
    provider = register(Plain())
    provider.decide_exactly = lambda n: None
    provider.test = lambda n, rounds: qft.Verdict(False, "other", 0, exact=True)
    with pytest.raises(qft.DisagreementError, match="rejects a prime"):
        qft.derive_rsa_key(bytes(16), 2048, provider="other", timeout=20)


def test_the_example_of_a_provider_that_takes_batches(root, register):
    example = runpy.run_path(str(root / "examples/batch_provider.py"))
    register(example["Plugin"]())
    options = {"provider": "solovay-strassen"}
    numbers = [*range(300), 561, 1729, vectors.QUARTER_LIAR, P]
    assert list(qft.primes_among(numbers, **options)) == list(filter(gmpy2.is_prime, numbers))
    assert qft.check(P, error_bits=20, **options).rounds == 20
    assert qft.generate_rsa_key(1024, **options).key_size == 1024


def test_a_provider_gives_its_own_share_of_liars_for_a_composite(register):
    class Sharing(Plain):
        def liar_share(self, factors):
            return Fraction(1, factors.pop())

    register(Sharing())
    results = qft.compare(45, ["other", "other"], factors=(3, 3, 5)).results
    assert [result.liar_share for result in results] == [Fraction(1, 5)] * 2
    assert qft.compare(5, "other", factors=[5]).results[0].liar_share == 0


@pytest.mark.parametrize("answer", [None, 0.25, "1/4", True, Fraction(-1, 4), Fraction(5, 4), 2])
def test_a_share_is_held_to_the_contract(register, answer):
    register(Plain()).liar_share = lambda factors: answer
    with pytest.raises(qft.PluginError, match="liar_share"):
        qft.compare(91, "other", factors=[7, 13])


def test_a_wrapper_does_not_get_the_share_of_the_provider_within(register):
    register(Wrapper())
    assert qft.compare(35, "other", factors=[5, 7]).results[0].liar_share is None
