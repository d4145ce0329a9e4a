"""check_provider holds a provider to the contract and to its claims."""

import math
import os
import random
import re
import runpy
import sys
from fractions import Fraction

import gmpy2
import pytest
from support import tools

import qft_plugin as qft
from qft_plugin import testing
from qft_plugin.testing import _odds


class MillerRabin:
    """Sound, and repeatable."""

    name = "plain"
    round_error = Fraction(1, 4)

    def __init__(self):
        self.rng = random.Random(1)

    def passes(self, n):
        base = self.rng.randrange(2, n - 1)
        return math.gcd(base, n) == 1 and gmpy2.is_strong_prp(n, base)

    def verdict(self, n, rounds):
        if n < 5 or n % 2 == 0:
            return qft.Verdict(n in (2, 3), self.name, 0, exact=True)
        return qft.Verdict(all(self.passes(n) for _ in range(rounds)), self.name, rounds)

    def test(self, n, rounds):
        return self.verdict(n, rounds)


def variant(**members):
    """An optional method counts only if it stands beside `test`."""
    return type("Variant", (MillerRabin,), {"test": MillerRabin.test, **members})()


def fermat(self, n):
    return pow(self.rng.randrange(2, n - 1), n - 1, n) == 1


def one_base_called_exact(self, n, rounds):
    return qft.Verdict(n == 2 or pow(2, n - 1, n) == 1, self.name, 1, exact=True)


def three_rounds_at_most(self, n, rounds):
    return qft.Verdict(self.verdict(n, min(rounds, 3)).is_prime, self.name, rounds)


def misnamed(self, ns, rounds, screen):
    raise NotImplementedError


def weak_batch(self, numbers, rounds, screen):
    return list(map(three_rounds_at_most, [self] * len(numbers), numbers, rounds))


def counts_only_primes(self, n, trials, bare):
    return trials * gmpy2.is_prime(n)


FAULTS = {
    "Fermat's test": ({"passes": fermat}, "carmichael", "round_error"),
    "one base, called exact": ({"test": one_base_called_exact}, "exact"),
    "too good a claim": ({"round_error": Fraction(1, 16)}, "round_error"),
    "fewer rounds than it says": ({"test": three_rounds_at_most}, "many-liars"),
    "a bool": ({"test": lambda self, n, rounds: True}, "PluginError"),
    "too few rounds": ({"test": lambda self, n, rounds: self.verdict(n, 1)}, "PluginError"),
    "an exception": ({"test": lambda self, n, rounds: 1 / 0}, "ZeroDivisionError"),
    "a method that is never called": ({"test_many": misnamed}, "test_many"),
    "a weak batch": ({"test_many": weak_batch}, "many-liars"),
    "a guess": ({"decide_exactly": lambda self, n: pow(2, n, n) == 2 % n}, "decide_exactly"),
    "a false count": ({"count_passes": counts_only_primes}, "count_passes"),
    "a count of nothing": ({"count_passes": lambda self, n, trials, bare: 0}, "count_passes"),
    "a false share": ({"liar_share": lambda self, factors: Fraction(0)}, "liar_share"),
    "a share past the claim": ({"liar_share": lambda self, factors: Fraction(1)}, "liar_share"),
    "a float": ({"round_error": 0.25}, "round_error"),
    "no name": ({"name": None}, "name"),
}


def message(provider):
    with pytest.raises(AssertionError) as failure:
        testing.check_provider(provider, max_bits=256)
    return str(failure.value)


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_is_named(name):
    members, *sorts = FAULTS[name]
    assert set(re.findall(r"^- ([\w-]+):", message(variant(**members)), re.MULTILINE)) >= set(sorts)


def test_the_message_says_what_to_mend():
    assert "a Fermat test" in message(variant(passes=fermat))
    assert "test_many(self, numbers, rounds, screen)" in message(variant(test_many=misnamed))
    assert "pass an instance, MillerRabin()" in message(MillerRabin)


def test_the_provider_that_those_spoil_passes():
    assert testing.check_provider(MillerRabin(), max_bits=256) is None


def test_ours_pass(provider):
    assert testing.check_provider(provider) is None


def test_the_example_of_a_batch_passes(root):
    example = runpy.run_path(str(root / "examples/batch_provider.py"))
    assert testing.check_provider(example["SolovayStrassen"](), max_bits=256) is None


def test_the_test_file_of_the_example_passes(root, bpsw_path):
    arguments = "-c", os.devnull, "-p", "no:cacheprovider", root / "examples/bpsw/test_bpsw.py"
    variables = os.environ | {"PYTHONPATH": str(bpsw_path), "PYTHONDONTWRITEBYTECODE": "1"}
    assert "1 passed" in tools.run(sys.executable, "-m", "pytest", *arguments, env=variables).stdout


def binomial(chance):
    """The exact chance of each count of passes."""
    trials, chance = _odds.TRIALS, gmpy2.mpq(chance)
    return [
        math.comb(trials, k) * chance**k * (1 - chance) ** (trials - k) for k in range(trials + 1)
    ]


@pytest.mark.parametrize("chance", [Fraction(1, 2), Fraction(1, 4), Fraction(1, 7710)])
def test_a_true_claim_fails_a_count_with_a_chance_below_2_to_the_minus_47(chance):
    failing = [
        p for passes, p in enumerate(binomial(chance)) if _odds.exceeds_chance(passes, chance)
    ]
    assert 2**-60 < sum(failing) <= 2**-47


def test_two_equal_counts_seem_to_differ_with_a_chance_below_2_to_the_minus_47():
    """At a chance of 1/2, where they vary most, their difference is a binomial count too."""
    trials = _odds.TRIALS
    leads = [lead for lead in range(trials + 1) if _odds.exceeds_count(lead, 0)]
    ways = sum(math.comb(2 * trials, trials + lead) for lead in leads)
    assert 2**-60 < Fraction(ways, 4**trials) <= 2**-47
