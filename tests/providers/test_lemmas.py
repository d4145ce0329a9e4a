"""The two lemmas under "Half of all draws serve" in docs/algorithm.md, by brute force.

The paper's B is here as large as n allows: one less than its least prime factor.
"""

import collections
import itertools
import math
from fractions import Fraction

import gmpy2
import pytest
from support import paper

from qft_plugin._providers.trial_division import B


def prime_factors(n):
    """With repeats."""
    least = next((p for p in range(2, n + 1) if n % p == 0), None)
    return [least, *prime_factors(n // least)] if least else []


def composites(end):
    return [n for n in range(9, end, 2) if not gmpy2.is_prime(n)]


def phi(n):
    return sum(math.gcd(a, n) == 1 for a in range(n))


def inert_share(k):
    return Fraction(1, 2 ** (3 * k)) + Fraction(2, 2 ** (4 * k))


def share_of_passing_pairs(k, B):
    """Lemma 1's table, over n². k is the count of prime factors, or None if one is repeated."""
    if k is None:
        return Fraction(1, B)
    if k % 2 == 0:
        return Fraction(1, 2 * B)
    if k == 3:
        return Fraction(1, B**2) + Fraction(3 * (B**2 + 1), 8 * (B**4 - 3 * B**2))
    return Fraction(1, B**2) + inert_share(k)


def test_every_row_of_the_table_is_within_the_bound():
    shares = [share_of_passing_pairs(k, B) for k in (None, *range(2, 60))]
    assert Fraction(1, 4 * 7711) < max(shares) < Fraction(1, 4 * 7710)


@pytest.mark.parametrize(
    "numbers", [composites(100), pytest.param([*composites(200), 385], marks=pytest.mark.slow)]
)
def test_lemma_1_bounds_the_number_of_passing_pairs(numbers):
    found = 0
    for n in numbers:
        factors = prime_factors(n)
        pairs = itertools.product(range(1, n), repeat=2)
        passing = sum(paper.admissible(n, *x) and not paper.rejecting_step(n, *x) for x in pairs)
        k = len(factors) if len(set(factors)) == len(factors) else None
        assert passing < n * n * share_of_passing_pairs(k, factors[0] - 1), n
        found += passing
    assert found


def inert_pairs_by_step_5(n, p):
    """The pairs mod p with (b² + 4c | p) = -1 that pass steps 3 and 4 mod p, by how they pass
    step 5: x^s = 1, or the j with x^(2^j s) = -1."""
    r = gmpy2.bit_scan1(n * n - 1)
    counts = collections.Counter()
    for b, c in itertools.product(range(p), repeat=2):
        if gmpy2.jacobi(b * b + 4 * c, p) != -1:
            continue
        powers = [(1, 0)]  # of x, as (constant, coefficient of x), for a whole period
        for _ in range(p * p - 2):
            low, high = powers[-1]
            powers.append((high * c % p, (low + high * b) % p))
        half, whole = (powers[k % len(powers)] for k in ((n + 1) // 2, n + 1))
        if half[1] == 0 and whole == (-c % p, 0):
            chain = [powers[((n * n - 1) >> r << j) % len(powers)] for j in range(r - 1)]
            if chain[0] == (1, 0):
                counts["one"] += 1
            counts.update(j for j, power in enumerate(chain) if power == (p - 1, 0))
    return counts


def test_lemma_1_bounds_the_inert_pairs_of_an_odd_count_of_primes():
    """Five primes make too large an n to try every pair, so each prime's pairs are multiplied."""
    found = 0
    for k in (3, 5):
        for primes in itertools.combinations((3, 5, 7, 11, 13, 17, 19), k):
            n = math.prod(primes)
            counts = [inert_pairs_by_step_5(n, p) for p in primes]
            passing = sum(math.prod(each[way] for each in counts) for way in counts[0])
            assert passing < n * n * inert_share(k), n
            found += passing
    assert found


@pytest.mark.parametrize("n", [n for n in composites(130) if n > 12 and not gmpy2.is_square(n)])
def test_lemma_2_counts_the_draws(n):
    kinds = collections.Counter()
    for b, Q in itertools.product(range(n), repeat=2):
        symbols = gmpy2.jacobi(b * b - 4 * Q, n), gmpy2.jacobi(Q * b * b, n)
        if 0 not in symbols:
            kinds[symbols] += 1
            assert (symbols[0] == symbols[1]) == (gmpy2.jacobi(b * b * pow(Q, -1, n) - 4, n) == 1)
        elif any(1 < math.gcd(x, n) < n for x in (b, Q, b * b - 4 * Q)):
            kinds["factor"] += 1
        else:
            kinds["zero"] += 1
    assert kinds[-1, 1] == kinds[1, -1]
    assert 2 * (kinds[1, 1] + kinds[-1, -1]) <= phi(n) ** 2
    assert kinds["zero"] <= 3 * n
    assert 2 * (2 * kinds[-1, 1] + kinds["factor"]) > n * n
