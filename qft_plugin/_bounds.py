"""From an error bound to rounds, and back."""

import functools
import math
from fractions import Fraction


def bits_reached(round_error: Fraction, rounds: int) -> float:
    """For reports. A bound that a caller asks for never rests on this float."""
    return rounds * (math.log2(round_error.denominator) - math.log2(round_error.numerator))


@functools.lru_cache(maxsize=256)
def rounds_needed(round_error: Fraction, error_bits: int, candidates: int = 1) -> int:
    """The least k with candidates * round_error^k <= 2^-error_bits, in exact integers."""
    rounds, wrong, total = 0, candidates << error_bits, 1
    while wrong > total:
        rounds += 1
        wrong *= round_error.numerator
        total *= round_error.denominator
    return rounds
