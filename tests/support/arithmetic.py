"""Checks of an engine against Python's integers, for the extension and for the native builds."""

import functools
import math
import random

import gmpy2

from . import paper, vectors


def layout(engine, bits):
    """The radix w and the limb count L."""
    return divmod(engine.call("layout", [(1 << bits - 1 | 1,)])[0], 1 << 16)


def boundaries(engine, most):
    """Each size at which w or L changes, and the size before it."""

    @functools.cache
    def at(bits):
        return layout(engine, bits)

    def between(low, high):
        if at(low) == at(high):
            return []
        middle = (low + high) // 2
        return [low, high] if middle == low else between(low, middle) + between(middle, high)

    return sorted({2, most, *between(2, most)})


def _extremes(bits, w, rng):
    """Below 2^bits. Digits of 2^(w-1), or one less, are the largest signed ones."""
    ones = sum(1 << i for i in range(0, bits, w))
    most_negative, most_positive = (ones << w - 1) - ones + 1, (ones << w - 1) - ones
    patterns = (-1, 1 << bits - 1, (1 << bits - 1) - 1, ones << w - 1, most_negative, most_positive)
    return [x % (1 << bits) for x in (*patterns, rng.getrandbits(bits))]


def products(engine, bits):
    rng, (w, limbs) = random.Random(bits), layout(engine, bits)
    assert 1 << w * limbs >= 16 * limbs << bits
    records = []
    for n in _extremes(bits, w, rng):
        n |= 1 << bits - 1 | 1
        operands = [0, 1, n - 1, n, 4 * n - 1, *_extremes(bits + 1, w, rng)]
        records += [(n, a, b) for a in operands for b in (a, rng.choice(operands))]
        # a b = -quotient n mod R: with b = 1, this makes the quotient's digits extreme as well.
        for quotient in _extremes(w * limbs, w, rng)[3:6]:
            records.append((n, -quotient * n % (1 << bits + 1), 1))
    inverses = {n: gmpy2.invert(1 << w * limbs, n) for n, _, _ in records}
    expected = [gmpy2.mpz(a) * (a + b) * inverses[n] % n for n, a, b in records]
    assert engine.call("products", records) == expected, bits


def _moduli(bits, rng):
    top = 1 << bits - 1
    return [top | 1, 2 * top - 1, rng.getrandbits(bits) | top | 1]


def symbols_and_inverses(engine, bits):
    rng = random.Random(bits)
    for n in _moduli(bits, rng):
        values = [0, 1, 2, n - 1, n, n // 2, n // 3, 1 << bits, (1 << bits + 128) - 1]
        values += [rng.getrandbits(bits + 128) for _ in range(4)]
        pairs = [(b, rng.choice(values)) for b in values]
        expected = [(gmpy2.jacobi(b * b + 4 * c, n), gmpy2.jacobi(-c * b * b, n)) for b, c in pairs]
        assert engine.symbols(n, pairs) == expected, bits
        for a in values[::3]:
            assert engine.invert(a, n, bits + 128) == (pow(a, -1, n) if math.gcd(a, n) == 1 else 0)


def rounds(engine, bits):
    """Whole tests, on a prime and on extreme composites."""
    rng = random.Random(bits)
    numbers = [*_moduli(bits, rng), int(gmpy2.prev_prime(1 << bits))]
    assert engine.fermat(numbers) == [pow(2, n - 1, n) == 1 for n in numbers]
    pairs = [(n, a) for n in numbers for a in (1, n - 1, rng.randrange(1, n) + 5 * n)]
    assert engine.miller_rabin(pairs) == [paper.is_strong_probable_prime(*pair) for pair in pairs]
    assert engine.miller_rabin([(numbers[0], 3 * numbers[0])]) == [None]
    for n in numbers[1:]:
        drawn = ((rng.getrandbits(bits + 128), rng.getrandbits(bits + 128)) for _ in range(12))
        pairs = [pair for pair in drawn if paper.admissible(n, *pair)][:2]
        assert engine.rejecting_steps(n, pairs) == [paper.rejecting_step(n, *x) for x in pairs]


def known_rounds(engine, least, most):
    cases = {}
    for n, b, c, step, _ in vectors.ROUNDS:
        if least <= n.bit_length() <= most:
            cases.setdefault(n, {})[b, c] = step
    assert cases
    for n, steps in cases.items():
        assert engine.rejecting_steps(n, list(steps)) == list(steps.values())


def integers(engine, bits):
    rng = random.Random(bits)
    values = [0, 1, 2, 1 << bits - 1, (1 << bits) - 1, 6 << bits - 3]
    values += [rng.getrandbits(bits - 2) << 2, rng.getrandbits(bits // 2) * 6 % (1 << bits)]
    for a in values:
        for b in values:
            assert engine.gcd(a, b, bits) == math.gcd(a, b)
            assert engine.multiply(a, b, 2 * bits) == a * b
            if b:
                assert engine.divide(a, b, bits, b.bit_length()) == divmod(a, b)


def trial_division(engine):
    primes = [p for p in range(50100) if gmpy2.is_prime(p)]
    for cofactor in (1, vectors.PRIME):
        found = engine.least_factors([p * cofactor for p in primes], 50000)
        assert found == [p if p <= 50000 else 0 for p in primes]
    assert engine.least_factors([0, 1, 49999 * 7, 101 * 103, 97 * 89], 100) == [2, 0, 7, 0, 89]
    assert engine.least_factors([4, 9], 2) == [2, 0]
    assert engine.least_factors([(1 << 64 * k) - 1 for k in range(1, 9)], 3) == [3] * 8


def sieve(engine):
    rng = random.Random(1)
    for bits, step, primes in (
        (70, 12, range(600)),
        (600, 30, range(4, 2000)),
        (1100, 6, range(1000, 140000)),
        (512, 12, range(2**30 - 3000, 2**30)),
    ):
        divisors = [p for p in primes if gmpy2.is_prime(p) and step % p]
        product = math.prod(divisors, start=gmpy2.mpz(1))
        start = rng.getrandbits(bits - 31) * divisors[-1] - 5 * step  # the last prime strikes too
        halves = [start + i * step for i in range(301)]
        expected = sum((gmpy2.gcd(q * (2 * q + 1), product) > 1) << i for i, q in enumerate(halves))
        assert engine.sieve_vartime(start, step, len(halves), primes) == expected
