"""The factors of an RSA modulus, from its two exponents.

VARIABLE TIME: the time that this takes depends on d, p and q. It runs only for a key that is
stored without its factors.
"""

import gmpy2

from .._deadline import poll
from .._engines.gmp import power
from .._errors import InputError
from .._formats.keys import MalformedKeyError

_BASES = 100  # each splits a sound key's n with a chance of 1/2 or more


def recover_factors(n: int, e: int, d: int) -> tuple[int, int]:
    """p >= q > 1 with p q = n. Neither is known to be prime, nor d to fit them.

    If d fits, e d - 1 = 2^t r is a multiple of the order of every unit g. Squaring g^r then
    reaches 1, and a square root y of 1 other than 1 and -1 gives the factor gcd(y - 1, n).
    """
    if n % 2 == 0:
        raise MalformedKeyError("n is even")
    if not 3 <= e < n or e % 2 == 0:
        raise MalformedKeyError("e is not an odd number from 3 to n - 1")
    unfit = MalformedKeyError("d is not the inverse of e")
    if d == 0:
        raise unfit
    t = gmpy2.bit_scan1(e * d - 1)
    r = (e * d - 1) >> t
    g = 1
    for _ in range(_BASES):
        g = int(gmpy2.next_prime(g))
        factor = gmpy2.gcd(g, n)
        if factor == 1:
            y = _square_root_of_one(power(g, r, n), t, n)
            if y is None:
                raise unfit
            factor = gmpy2.gcd(y - 1, n)
        if 1 < factor < n:
            q, p = sorted((int(factor), int(n // factor)))
            return p, q
    raise InputError("the key stores no factors, and n, e and d do not give them")


def _square_root_of_one(y: int, squarings: int, n: int) -> int | None:
    """The first of y, y^2, y^4, ... whose square is 1 mod n, within that many squarings."""
    for _ in range(squarings):
        poll()
        square = y * y % n
        if square == 1:
            return y
        y = square
    return None
