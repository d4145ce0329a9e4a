"""Makes the numbers of qft_plugin.testing. It needs gmpy2 and SymPy, and no part of this project.

    python tools/make_cases.py > qft_plugin/testing/cases.txt

Each search starts at a point that its label fixes, so every run gives the same file.
"""

import hashlib
import itertools
import math

import gmpy2
import sympy

SIZES = (64, 128, 256, 512, 1024, 2048)
SMALL_MEMBERS = 16  # of each form in the kind "many-liars", at 128 bits
# By size, how many of the first primes lie as bases. Their product must fit in one factor.
LYING_BASES = {256: 13, 512: 25, 1024: 40, 2048: 64}
MERSENNE_EXPONENTS = (67, 241, 457, 1063, 1637)  # 2^p - 1 has two prime factors, both above 2^20
MERSENNE_PRIME_EXPONENTS = (61, 127, 521, 1279)
WORD_SIZES = (16, 31, 32, 53, 63, 64)

HEADER = """\
# Made by tools/make_cases.py. Each line has a kind, and then the prime factors of one number.
# 0 and 1 stand for themselves."""


def search(label, bits, forms, accept=lambda factors: True):
    """Primes a*t + b, one for each (a, b) in `forms`, whose product has this many bits."""
    leading = math.prod(a for a, _ in forms)
    least = int(gmpy2.iroot(2 ** (bits - 1) // leading, len(forms))[0]) + 1
    offset = int.from_bytes(hashlib.shake_256(f"{label} {bits}".encode()).digest(bits), "big")
    for t in sieved(forms, least + offset % (least // 8), bits):
        factors = [a * t + b for a, b in forms]
        if math.prod(factors).bit_length() != bits:
            break
        if all(gmpy2.is_strong_prp(p, 2) for p in factors) and accept(factors):
            return factors
    raise LookupError(f"no {label} of {bits} bits was found")


def sieved(forms, first, bits):
    """Each t from `first` for which no form has a small factor."""
    width = 512 * bits
    divisors = list(sympy.sieve.primerange(32 * bits))
    for start in itertools.count(first, width):
        alive = bytearray([1]) * width
        for (a, b), q in itertools.product(forms, divisors):
            if a % q:
                place = (-b * pow(a, -1, q) - start) % q
                alive[place::q] = bytes(len(range(place, width, q)))
        yield from (start + place for place in itertools.compress(range(width), alive))


def fools(base, factors):
    return gmpy2.is_strong_prp(math.prod(factors), base)


def arnault(label, bits, count):
    """A Carmichael number p1*p2*p3 to which the first `count` primes lie, after Arnault.

    Each factor is k*(p1 - 1) + 1 and is 3 mod 4. A base then lies if its Legendre symbol is the
    same for all three, as that of a quarter of all bases is. By reciprocity it is so for each
    prime base here, since the factors are alike mod 8, and are 1 mod each odd one.
    """
    bases = list(sympy.sieve[1 : count + 1])
    above = sympy.sieve.primerange(bases[-1] + 1, 1000)
    k2, k3 = itertools.islice((k for k in above if k % 4 == 1), 2)
    residues = {4: 3} | dict.fromkeys(bases[1:], 1)
    residues |= {k2: -pow(k3, -1, k2), k3: -pow(k2, -1, k3)}  # Korselt's criterion
    p1, step = map(int, sympy.ntheory.modular.crt(list(residues), list(residues.values())))
    return search(label, bits, [(k * step, k * (p1 - 1) + 1) for k in (1, k2, k3)])


def carmichael():
    """Chernick's (6k + 1)(12k + 1)(18k + 1). With k odd, a^((n-1)/2) is 1 too."""
    for bits in SIZES:
        yield search("carmichael", bits, [(12, 7), (24, 13), (36, 19)], lambda f: not fools(2, f))


def base_2():
    """Composite Mersenne numbers, and products (2t + 1)(6t + 1), which have no telling shape."""
    for p in MERSENNE_EXPONENTS:
        factor = next(q for q in itertools.count(2 * p + 1, 2 * p) if pow(2, p, q) == 1)
        yield [factor, (2**p - 1) // factor]
    for bits in SIZES:
        yield search("base-2", bits, [(2, 1), (6, 1)], lambda f: fools(2, f) and not fools(3, f))


def prime_bases():
    for bits, count in LYING_BASES.items():
        yield arnault("prime-bases", bits, count)


def many_liars():
    """(2x + 1)(4x + 1) with x odd. Base 2 never lies to that form, so a test that begins with base
    2 needs the other, Arnault's."""
    for bits in SIZES[1:]:
        for member in range(SMALL_MEMBERS if bits == 128 else 1):
            yield search(f"two factors {member}", bits, [(4, 3), (8, 5)])
            yield arnault(f"three factors {member}", bits, 1)


def lucas():
    """Products of twin primes that pass the strong Lucas test, and products p(2p + 3) that pass the
    extra strong one too."""

    def fools_strong(factors):
        return gmpy2.is_strong_selfridge_prp(math.prod(factors))

    def fools_both(factors):
        n = math.prod(factors)
        P = next(P for P in itertools.count(3) if gmpy2.jacobi(P * P - 4, n) == -1)
        return fools_strong(factors) and gmpy2.is_extra_strong_lucas_prp(n, P)

    for bits in SIZES:
        yield search("twins", bits, [(6, -1), (6, 1)], fools_strong)
        yield search("lucas", bits, [(2, 1), (4, 5)], fools_both)


def powers():
    """Base 2 lies to the squares of the Wieferich primes, so those get past a first round."""
    yield from ([p, p] for p in sympy.sieve.primerange(4000) if pow(2, p - 1, p * p) == 1)
    for bits, exponent in itertools.product(SIZES, (2, 3)):
        yield search("power", bits // exponent, [(2, 1)]) * exponent


def primes():
    yield from ([2**p - 1] for p in MERSENNE_PRIME_EXPONENTS)
    for bits in SIZES:
        yield search("prime", bits, [(4, 3)])
        yield search("twos in n - 1", bits, [(2 ** (bits // 2), 1)])
        yield search("twos in n + 1", bits, [(2 ** (bits // 2), -1)])


def edges():
    """The first numbers, those around the limits of machine words, and some with a tiny factor."""
    numbers = set(range(128))
    for limit in (2**bits for bits in WORD_SIZES):
        numbers |= {sympy.prevprime(limit), limit - 1, limit, limit + 1, sympy.nextprime(limit)}
    for n in numbers:
        yield [n] if n < 2 else sympy.factorint(n, multiple=True)
    for factor in (2, 3):
        yield [factor, *search("edge", 254, [(2, 1)])]


KINDS = {
    "edge": edges,
    "prime": primes,
    "carmichael": carmichael,
    "base-2": base_2,
    "prime-bases": prime_bases,
    "many-liars": many_liars,
    "lucas": lucas,
    "power": powers,
}


def main():
    print(HEADER)
    for kind, members in KINDS.items():
        for factors in sorted(members(), key=math.prod):
            print(kind, *factors)


if __name__ == "__main__":
    main()
