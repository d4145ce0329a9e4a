"""The engine on gmpy2 alone. Its ladders are regular, but GMP's time depends on the operands."""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import Any

import gmpy2

from .._deadline import poll
from .interface import Form, Packed, Pairs, Sifted, Triples, pack, unpack

_Mpz = Any
_WHOLE_POWER_BITS = 8192  # past this, one call into GMP would hold up an interrupt too long
_POLL_BITS = 64


class GmpEngine:
    name = "gmpy2"
    lanes = 1
    constant_time = False

    def least_factors(self, numbers: Sequence[int], limit: int, safe: bool = False) -> list[int]:
        values = map(gmpy2.mpz, numbers)
        return [_least_factor(n * (n >> 1) if safe else n, limit) for n in values]

    def sift(self, blocks: Sequence[bytes], form: Form, limit: int, safe: bool) -> Sifted:
        drawn = (_candidate(block, form) for block in blocks)
        numbers = [n for n in drawn if form.low <= n <= form.high]
        factors = self.least_factors(numbers, limit, safe)
        return Sifted(len(numbers), [(i, pack(n)) for i, n in enumerate(numbers) if not factors[i]])

    def fermat(self, numbers: Sequence[Packed]) -> list[bool]:
        return [power(2, n - 1, n) == 1 for n in map(unpack, numbers)]

    def screen(self, n: int, limit: int) -> bool:
        return not _least_factor(gmpy2.mpz(n), limit) and self.fermat([pack(n)]) == [True]

    def halve(self, n: Packed) -> Packed:
        return pack(unpack(n) >> 1)

    def miller_rabin(self, pairs: Pairs) -> list[bool | None]:
        return [_is_strong(gmpy2.mpz(n), a % n) if a % n else None for n, a in pairs]

    def symbols(self, triples: Triples) -> list[tuple[int, int]]:
        return [(gmpy2.jacobi(b * b - 4 * Q, n), gmpy2.jacobi(Q * b * b, n)) for n, b, Q in triples]

    def rejecting_steps(self, triples: Triples) -> list[int | None]:
        wrapped = ((gmpy2.mpz(n), b, Q) for n, b, Q in triples)
        return [_rejecting_step(n, b % n, Q % n) for n, b, Q in wrapped]

    def is_power(self, n: int, a: int, exponent: int, b: int) -> bool:
        return bool(power(a % n, exponent, n) == b % n)

    def invert(self, a: int, n: int, bits: int) -> int:
        return int(gmpy2.invert(a, n)) if gmpy2.gcd(a, n) == 1 else 0

    def multiply(self, a: int, b: int, bits: int) -> int:
        return a * b

    def divide(self, a: int, b: int, bits: int, divisor_bits: int) -> tuple[int, int]:
        return divmod(a, b)

    def gcd(self, a: int, b: int, bits: int) -> int:
        return int(gmpy2.gcd(a, b))

    def sieve_vartime(self, start: int, step: int, count: int, primes: range) -> int:
        struck, minus_start, span = bytearray(b"0") * count, -gmpy2.mpz(start), step * count
        for i, p in enumerate(_odd_primes(primes.start, primes.stop)):
            if i % 1024 == 0:
                poll()
            zero = int(minus_start % p)
            for distance in (zero, (zero + p // 2) % p):
                if distance < span and step % p:
                    first = distance * pow(step, -1, p) % p
                    struck[first::p] = b"1" * len(range(first, count, p))
        return int(b"0" + struck[::-1], 2)


def _candidate(block: bytes, form: Form) -> int:
    """-1 for a block that the wheel drops. The mask never reaches the wheel's bytes."""
    n = form.first + form.factor * (int.from_bytes(block, "big") & form.mask)
    y, product = int.from_bytes(block[:8], "big"), 1
    for weight, count in form.wheel:
        digit, y = divmod(y * count, 1 << 64)
        n, product = n + weight * digit, product * count
    return n if y >= (1 << 64) % product else -1


def _odd_primes(low: int, high: int) -> list[int]:
    low = max(low, 3)
    if high <= low:
        return []
    alive = bytearray([1]) * (high - low)
    for p in [2, *_odd_primes(3, math.isqrt(high) + 1)]:
        first = max(p * p - low, -low % p)
        alive[first::p] = bytes(len(range(first, high - low, p)))
    return list(itertools.compress(range(low, high), alive))


@functools.cache
def _prime_groups() -> list[tuple[_Mpz, list[int]]]:
    """The primes up to 50000 in groups of growing size, each with its product."""
    primes = [2, *_odd_primes(3, 50000)]
    edges = [0, 15, 100, *range(400, len(primes), 800), len(primes)]
    groups = [primes[low:high] for low, high in itertools.pairwise(edges)]
    return [(math.prod(group, start=gmpy2.mpz(1)), group) for group in groups]


def _least_factor(n: _Mpz, limit: int) -> int:
    for product, primes in _prime_groups():
        if primes[0] > limit:
            break
        if (common := gmpy2.gcd(n, product)) > 1:
            least = next(p for p in primes if common % p == 0)
            return least if least <= limit else 0
    return 0


def power(base: int, exponent: int, n: int) -> _Mpz:
    """base^exponent mod an odd n > 1. It lets other threads run, and can be interrupted."""
    poll()
    with gmpy2.context(allow_release_gil=True):
        if exponent and n.bit_length() <= _WHOLE_POWER_BITS:  # powmod_sec refuses an exponent of 0
            return gmpy2.powmod_sec(base, exponent, n)
    x, modulus = gmpy2.mpz(1), gmpy2.mpz(n)
    table = [gmpy2.powmod(base, j, modulus) for j in range(16)]
    for digit in format(exponent, "x"):
        poll()
        for _ in range(4):
            x = x * x % modulus
        x = x * table[int(digit, 16)] % modulus
    return x


def _is_strong(n: _Mpz, base: int) -> bool:
    e = gmpy2.bit_scan1(n - 1)
    x = power(base, (n - 1) >> e, n)
    passed = bool(x == 1)
    for _ in range(e):
        poll()
        passed |= x == n - 1
        x = x * x % n
    return passed


def _rejecting_step(n: _Mpz, b: _Mpz, Q: _Mpz) -> int | None:
    """Steps 3 to 5 in the form, and with the symbols, of docs/algorithm.md."""
    three = n % 4 == 3
    M = n + 1 if three else n - 1
    e = gmpy2.bit_scan1(M)
    t = M >> (e + 1)
    T = (b * b * gmpy2.invert(Q, n) - 2) % n

    W, two = (gmpy2.xmpz(2), gmpy2.xmpz(T)), gmpy2.mpz(2)  # changed in place, which is quicker
    digits = gmpy2.digits(t, 2).encode()
    for start in range(0, len(digits), _POLL_BITS):
        poll()
        for digit in digits[start : start + _POLL_BITS]:
            squared, other = W[digit & 1], W[~digit & 1]
            other *= squared
            other -= T
            other %= n
            squared *= squared
            squared -= two
            squared %= n
    W0t, W1t = map(gmpy2.mpz, W)
    Pt = power(Q, t, n)

    # k = 2t + 1, doubled up to M/4. On the way: step 5 for j >= 1.
    W0, W1, P = (W0t * W1t - T) % n, (W1t * W1t - 2) % n, Pt * Pt * Q % n
    step5 = False
    for j in range(1, e):
        poll()
        step5 |= ((W0 + 2) % n, (W1 + T) % n) == (0, 0) if three else n - 1 == P
        if j < e - 1:
            W0, W1, P = (W0 * W0 - 2) % n, (W0 * W1 - T) % n, P * P % n

    if (T * W0 - 2 * W1 if three else W0 - W1) % n:
        return 3
    G = P * (b * W0 if three else Q * (W0 + W1)) % n
    if (G * G - 4 * b * b * Q) % n:
        return 4
    x, y = (Q * (W0t + W1t), G) if three else (G * Pt, 2 * b)
    step5 |= x % n in (y % n, -y % n) and (W0t == W1t or not three)
    return None if step5 else 5
