"""Whether a count of passes is too high to be chance.

One check makes at most 64 of these comparisons. A sound provider fails each with a chance of at
most 2^-47, and so any of them with at most 2^-41.
"""

import math
from fractions import Fraction

TRIALS = 1024  # single rounds in one count
_UNLIKELY_BITS = 47


def exceeds_chance(passes: int, chance: Fraction) -> bool:
    """By Chernoff's bound. If each round passes with at most `chance`, then a share s or more of
    them pass with a probability of at most 2^(-TRIALS * D), where D is the relative entropy."""
    share = Fraction(passes, TRIALS)
    if share <= chance:
        return False
    if chance == 0:
        return True
    entropy = share * _log2(share / chance)
    if share < 1:
        entropy += (1 - share) * _log2((1 - share) / (1 - chance))
    return TRIALS * entropy >= _UNLIKELY_BITS


def exceeds_count(passes: int, other_passes: int) -> bool:
    """By Hoeffding's bound. If the first count's rounds pass no more often than the other's, then
    it leads by t or more with a probability of at most e^(-t² / TRIALS)."""
    return passes - other_passes >= math.sqrt(TRIALS * _UNLIKELY_BITS * math.log(2))


def _log2(value: Fraction) -> float:
    """The value itself may be too large for a float."""
    return math.log2(value.numerator) - math.log2(value.denominator)
