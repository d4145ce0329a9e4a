"""Decimal digits to integers and back, also past the length at which Python refuses to."""

from ..._forks import late_import

PLAIN_DIGITS = 600  # Python converts this many whatever its limit is set to
_PLAIN_BITS = 3 * PLAIN_DIGITS  # a digit holds more than three bits


def to_decimal(n: int) -> str:
    if n.bit_length() <= _PLAIN_BITS:
        return str(n)
    return str(late_import("gmpy2").mpz(n))


def from_decimal(digits: str) -> int:
    if len(digits) <= PLAIN_DIGITS:
        return int(digits)
    return int(late_import("gmpy2").mpz(digits))
