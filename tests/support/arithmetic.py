"""Checks of an engine against Python's integers, for the extension and for the native builds."""

import functools
import itertools
import math
import random

import gmpy2

from qft_plugin._engines import KERNEL_MAX_BITS
from qft_plugin._engines.interface import pack
from qft_plugin._search.progression import progression

from . import paper, vectors


def symbols(engine, n, pairs):
    """For pairs (b, c), as the paper has them."""
    return engine.symbols([(n, b, -c % n + c // n * n) for b, c in pairs])


def rejecting_steps(engine, n, pairs):
    return engine.rejecting_steps([(n, b, -c % n + c // n * n) for b, c in pairs])


def boundaries(engine, most, layout="layout"):
    """Each size at which w or L changes, and the size before it."""

    @functools.cache
    def at(bits):
        return engine.layout(bits, layout)

    def between(low, high):
        if at(low) == at(high):
            return []
        middle = (low + high) // 2
        return [low, high] if middle == low else between(low, middle) + between(middle, high)

    return sorted({2, most, *between(2, most)})


def radix_boundaries(engine, layout="layout"):
    """The sizes on both sides of each change of w, and the largest."""
    sizes = boundaries(engine, KERNEL_MAX_BITS, layout)
    changes = [
        two
        for two in itertools.pairwise(sizes)
        if len({engine.layout(n, layout)[0] for n in two}) > 1
    ]
    return [*itertools.chain(*changes), sizes[-1]]


def _extremes(bits, w, rng):
    """Below 2^bits. Digits of 2^(w-1), or one less, are the largest signed ones."""
    ones = sum(1 << i for i in range(0, bits, w))
    most_negative, most_positive = (ones << w - 1) - ones + 1, (ones << w - 1) - ones
    patterns = (-1, 1 << bits - 1, (1 << bits - 1) - 1, ones << w - 1, most_negative, most_positive)
    return [x % (1 << bits) for x in (*patterns, rng.getrandbits(bits))]


def products(engine, bits):
    rng, (w, limbs) = random.Random(bits), engine.layout(bits)
    assert 1 << w * limbs >= max(16 * limbs, 128) << bits
    records = []
    moduli = _extremes(bits, w, rng)
    # With a low digit of 1 or -1, the digits of `fold` are as extreme as those of n.
    for n in moduli + [n >> w << w | low for n in moduli[3:6] for low in (1, 2**w - 1) if bits > w]:
        n |= 1 << bits - 1 | 1
        operands = [0, 1, n - 1, n, 4 * n - 1, *_extremes(bits + 1, w, rng)]
        records += [(n, a, b) for a in operands for b in (a, rng.choice(operands))]
        # a b = -quotient n mod R: with b = 1, this makes the quotient's digits extreme as well.
        for quotient in _extremes(w * limbs, w, rng)[3:6]:
            records.append((n, -quotient * n % (1 << bits + 1), 1))
    inverses = {n: gmpy2.invert(1 << w * limbs, n) for n, _, _ in records}
    expected = [gmpy2.mpz(a) * (a + b) * inverses[n] % n for n, a, b in records]
    assert engine.call("products", records) == expected, bits


def squares_across(engine, bits):
    """All-ones digits make the largest columns, and a low digit of 1 makes the rows of the table as
    large as they can be. x goes up to the bound of the reduction."""
    rng, (w, digits) = random.Random(bits), engine.layout(bits, "across_layout")
    R = 1 << w * digits
    excess = w + digits.bit_length() + 1
    assert 4 << excess << bits <= R
    top, records = 1 << bits - 1, []
    for n in (2 * top - 1, top, 2 * top - (1 << w) % top, rng.getrandbits(bits)):
        n = n % top | top | 1
        bound = n << excess
        operands = (0, 1, n, bound - 1, (top << excess) - 1, rng.randrange(bound), math.isqrt(n))
        operands += (math.isqrt(R - 1),) * (bound**2 > R)  # its square's top digits are all ones
        records += [(n, x, bit) for x in operands for bit in (0, 1)]
    inverses = {n: gmpy2.invert(R << excess, n) for n, _, _ in records}
    expected = [(gmpy2.mpz(x) ** 2 << bit) * inverses[n] % n for n, x, bit in records]
    assert engine.call("across_step", records) == expected, bits


def small_numbers(engine, sizes=range(2, 257)):
    """The test to base 2 in registers, on words that are all ones or nearly zero, and on primes."""
    for bits in sizes:
        rng, top = random.Random(bits), 1 << bits - 1
        numbers = [*_moduli(bits, rng), int(gmpy2.prev_prime(2 * top)), int(gmpy2.next_prime(top))]
        numbers += [(2 * top - (1 << 64 * k) % top) % top | top | 1 for k in (1, 2, 3)]
        expected = [pow(2, n - 1, n) == 1 for n in numbers]
        assert engine.call("small_fermat", [(n,) for n in numbers]) == expected, bits
    assert engine.call("small_fermat", [(2**255 - 19,), (3,), (341,), (9,)], limit=253) == [
        1,
        1,
        1,
        0,
    ]


def shorter_moduli(engine):
    """R mod n is found from a power of two below the shortest modulus that the job allows. For a
    long modulus, the first steps then stay just above -n."""
    rng = random.Random(1)
    for bits in (2, 60, 244, 521):
        for spread in {0, bits // 4, bits - 2}:
            moduli = [*_moduli(bits, rng), *_moduli(bits - spread, rng)]
            moduli += [int(gmpy2.prev_prime(1 << size)) for size in (bits, bits - spread)]
            expected = [pow(2, n - 1, n) == 1 for n in moduli]
            assert engine.call("fermat", [(n,) for n in moduli], limit=spread) == expected
    for n in (  # with a digit of half the radix, the checked build's sizes of x and n round apart
        0x8000000000000000A1F88814F2342257CC4699364E9259B523767C6464265,
        0x800000000000000162FD7DAC9A8B3AF8CD0B3DD0D0EC580367AEDBDD1C47,
    ):
        assert engine.call("fermat", [(n,)], limit=70) == [pow(2, n - 1, n) == 1]


def fullest_column(engine):
    """For 52-bit digits, at the largest size. Each digit of b is picked so that both halves of its
    term of a b, and of q n, in the longest column are nearly 2^52."""
    rng, radix = random.Random(1), 1 << 52
    count, large = KERNEL_MAX_BITS // 52, radix - radix // 8
    a_digits, n_digits = (
        [rng.randrange(radix - radix // 256, radix) | 1 for _ in range(count)] for _ in "an"
    )
    a, n = (sum(x << 52 * i for i, x in enumerate(digits)) for digits in (a_digits, n_digits))
    n |= 1 << KERNEL_MAX_BITS - 1
    factor, b, total = -pow(n, -1, radix), 0, 0
    for place in range(1, count):
        low = total % radix
        for _ in range(100_000):
            b_digit = rng.randrange(large, radix)
            q_digit = (low + a_digits[0] * b_digit) * factor % radix
            terms = a_digits[count - place] * b_digit, n_digits[count - place] * q_digit
            if min(q_digit, terms[0] % radix, terms[1] % radix) >= large:
                break
        b += b_digit << 52 * place
        total = (total + a * b_digit + n * q_digit) >> 52
    w, limbs = engine.layout(KERNEL_MAX_BITS)
    assert engine.call("products", [(n, a, b)]) == [a * (a + b) * pow(2, -w * limbs, n) % n]


def one_number(engine, bits):
    """A prime or a pseudoprime to base 2 of about this size, and composites of exactly that."""
    rng = random.Random(bits)
    passing = (1 << int(gmpy2.prev_prime(bits + 1))) - 1
    if bits < 1100:
        passing = int(gmpy2.prev_prime(rng.getrandbits(bits) | 3 << bits - 2))
    for n in (passing, *_moduli(bits, rng)[2 if bits > 4100 else 0 :]):
        passes = gmpy2.powmod(2, n - 1, n) == 1
        assert engine.screen(n, 2) == passes, bits
        assert engine.screen(n, 100) == (passes and not _least_factor(n, 100)), bits
        if bits < 4100 and getattr(engine, "across_bits", None):
            assert engine.call("across_fermat", [(n,)]) == [passes], bits
        is_clear = not _least_factor(n * (n // 2), 100)
        assert engine.screen(n, 100, True) == (passes and is_clear), bits
    assert not engine.screen(passing + 1, 2)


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
        assert symbols(engine, n, pairs) == expected, bits
        for a in values[::3]:
            assert engine.invert(a, n, bits + 128) == (pow(a, -1, n) if math.gcd(a, n) == 1 else 0)


def rounds(engine, bits):
    """Whole tests, on a prime and on extreme composites."""
    rng = random.Random(bits)
    numbers = [*_moduli(bits, rng), int(gmpy2.prev_prime(1 << bits))]
    assert engine.fermat(list(map(pack, numbers))) == [pow(2, n - 1, n) == 1 for n in numbers]
    pairs = [(n, a) for n in numbers for a in (1, n - 1, rng.randrange(1, n) + 5 * n)]
    assert engine.miller_rabin(pairs) == [paper.is_strong_probable_prime(*pair) for pair in pairs]
    for n, a in pairs[2::3]:
        for exponent in (0, n - 1, a % n):
            found = [engine.is_power(n, a, exponent, pow(a, exponent, n) + k) for k in (0, 1, n)]
            assert found == [True, False, True]
    assert engine.miller_rabin([(numbers[0], 3 * numbers[0])]) == [None]
    for n in numbers[1:]:
        drawn = ((rng.getrandbits(bits + 128), rng.getrandbits(bits + 128)) for _ in range(12))
        pairs = [pair for pair in drawn if paper.admissible(n, *pair)][:2]
        assert rejecting_steps(engine, n, pairs) == [paper.rejecting_step(n, *x) for x in pairs]


def known_rounds(engine, least, most):
    cases = {}
    for n, b, c, step, _ in vectors.ROUNDS:
        if least <= n.bit_length() <= most:
            cases.setdefault(n, {})[b, c] = step
    assert cases
    for n, steps in cases.items():
        assert rejecting_steps(engine, n, list(steps)) == list(steps.values())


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
    halves = [2 * p * 50021**9 + 1 for p in primes[1::40]]
    assert engine.least_factors(halves, 50000, True) == [
        next((r for r in primes if r <= 50000 and n * (n // 2) % r == 0), 0) for n in halves
    ]
    # Each prime counts just from its own limit, for n and for its half, at every width.
    for place, p in enumerate(primes[1:240]):
        n = p * 50021 ** (place % 40)
        assert [engine.least_factors([n], limit) for limit in (p - 1, p)] == [[0], [p]]
    for p in primes[20:5000:97]:
        doubled = (2 * p * q + 1 for q in itertools.count(vectors.PRIME, 2))
        n = next(n for n in doubled if gmpy2.gcd(n * (n // 2 // p), gmpy2.primorial(p)) == 1)
        assert [engine.least_factors([n, n], x, True) for x in (p - 1, p)] == [[0, 0], [p, p]]
    assert engine.least_factors([4, 9], 2) == [2, 0]
    assert engine.least_factors([(1 << 64 * k) - 1 for k in range(1, 9)], 3) == [3] * 8


def long_trial_division(engine, widths):
    """Digits that are all ones make the largest sums. A factor comes late, or not at all."""
    before = gmpy2.primorial(49000)
    for width in widths:
        largest = (1 << 64 * width) - 1
        plain = (m * 49003 for m in itertools.count(largest // 49003, -1))
        n = next(n for n in plain if gmpy2.gcd(n, before) == 1)
        doubled = (2 * m * 49003 + 1 for m in itertools.count(largest // 2 // 49003, -1))
        p = next(p for p in doubled if p % 4 == 3 and _is_prime_to(p * (p // 2), before))
        for limit, found in ((49002, 0), (50000, 49003)):
            assert engine.least_factors([n], limit) == [found], width
            assert engine.least_factors([p], limit, True) == [found], width


def _is_prime_to(n, primorial):
    return gmpy2.gcd(n, gmpy2.primorial(300)) == 1 and gmpy2.gcd(n, primorial) == 1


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


def mixed_sizes(engine):
    """Every count of lanes, with moduli of several sizes in one call."""
    rng = random.Random(1)
    for count in range(1, 2 * engine.lanes + 3):
        sizes = [rng.choice((5, 64, 65, 190, 200, 255, 256)) for _ in range(count)]
        numbers = [rng.getrandbits(bits) | 1 << bits - 1 | 1 for bits in sizes]
        numbers = [int(gmpy2.next_prime(n)) if rng.randrange(2) else n for n in numbers]
        assert engine.fermat(list(map(pack, numbers))) == [pow(2, n - 1, n) == 1 for n in numbers]
        pairs = [(n, rng.randrange(1, n)) for n in numbers]
        assert engine.miller_rabin(pairs) == [paper.is_strong_probable_prime(*x) for x in pairs]
        drawn = [(n, rng.getrandbits(300), rng.getrandbits(300)) for n in numbers * 4]
        expected = [
            (gmpy2.jacobi(b * b - 4 * Q, n), gmpy2.jacobi(Q * b * b, n)) for n, b, Q in drawn
        ]
        assert engine.symbols(drawn) == expected
        usable = [x for x, symbols in zip(drawn, expected, strict=True) if symbols == (-1, 1)]
        steps = [paper.rejecting_step(n, b, -Q % n) for n, b, Q in usable]
        assert engine.rejecting_steps(usable) == steps
    liars = [
        (n, b, -c % n, step) for n, b, c, step, _ in vectors.ROUNDS if 70 < n.bit_length() < 80
    ]
    for count in range(1, 2 * engine.lanes + 1):
        chosen = rng.choices(liars, k=count)
        assert engine.rejecting_steps([x[:3] for x in chosen]) == [x[3] for x in chosen]
    for n in (255, 256, 257, 2**64, 2**64 + 3, 2**200 - 1):
        assert engine.halve(pack(n)) == pack(n // 2)


def _least_factor(n, limit):
    return next((p for p in range(2, limit + 1) if n % p == 0), 0)


def sifting(engine):
    """Against the words of Form's description."""
    rng = random.Random(1)
    for numbers, limit in (
        (progression(3), 0),
        (progression(64), 60),
        (progression(64, minimum=5 << 61, maximum=15 << 60), 60),  # missed on both sides
        (progression(62, minimum=3 << 60, modulus=10**6 + 3, residue=5), 300),
        (progression(127), 200),
        (progression(127, True), 200),
        (progression(300, True, maximum=5 << 297, modulus=7 * 3**70, residue=5), 100),
    ):
        form, in_range = numbers.form(tight=limit > 100, presieved=True), []
        blocks = [bytes(form.size), b"\xff" * form.size]
        blocks += [rng.randbytes(form.size) for _ in range(200)]
        for block in blocks:
            n = form.first + form.factor * (int.from_bytes(block, "big") & form.mask)
            y = int.from_bytes(block[:8], "big")
            for weight, count in form.wheel:
                n, y = n + weight * (y * count >> 64), y * count % 2**64
            if form.low <= n <= form.high and y >= 2**64 % math.prod(c for _, c in form.wheel):
                in_range.append(n)
        assert all((n - numbers.first) % numbers.step == 0 for n in in_range)
        factors = [_least_factor(n * (n // 2 if numbers.safe else 1), limit) for n in in_range]
        assert engine.least_factors(in_range, limit, numbers.safe) == factors
        alive = [(i, pack(n)) for i, n in enumerate(in_range) if not factors[i]]
        assert alive
        assert engine.sift(blocks, form, limit, numbers.safe) == (len(in_range), alive)


def slowest_symbols(engine):
    """These take up to 95% of the division steps that the kernel allows."""
    for n, g, symbol in vectors.DIVISION_STEPS:
        assert engine.call("raw_symbol", [(n, abs(g), int(g < 0))]) == [symbol % 3]
