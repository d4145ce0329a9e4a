"""The numbers that a host's loop brings."""

import math

import gmpy2


def odd_numbers(bits, primes, rng):
    """Random ones, with exactly their share of primes."""
    wanted = {True: primes, False: round(primes * (bits * math.log(2) / 2 - 1))}
    found = []
    while any(wanted.values()):
        n = rng.getrandbits(bits) | 1 << bits - 1 | 1
        is_prime = bool(gmpy2.is_prime(n))
        if wanted[is_prime]:
            wanted[is_prime] -= 1
            found.append(n)
    rng.shuffle(found)
    return found
