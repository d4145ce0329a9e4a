"""A call's error bound, shared among the numbers that reach a provider. See docs/algorithm.md."""

import functools
from fractions import Fraction

from .._bounds import rounds_needed

_RESERVE = Fraction(1, 16)  # the least share that the first numbers leave for all later ones


class Budget:
    """Gives the rounds k1, k2, ... for each number in turn, so that the sum of round_error^k over
    all of them, however many, is at most 2^-error_bits.

    The first `expected` numbers get equal shares, and so the fewest rounds. The j-th later number
    gets 1/(j (j + 1)) of what those leave, and these fractions add up to 1.
    """

    def __init__(self, round_error: Fraction, error_bits: int, expected: int) -> None:
        self._round_error = round_error
        self._expected = expected
        self._served = 0
        # `_rest` is what the first numbers leave, in units of round_error^_rounds.
        self._rounds, self._rest = _first_shares(round_error, error_bits, expected)
        self._whole_rest = int(self._rest)

    def rounds_for_next(self) -> int:
        self._served += 1
        j = self._served - self._expected
        # Its share, _rest / (j (j + 1)), must be at least one unit. A round makes the unit smaller.
        while j > 0 and self._whole_rest < j * (j + 1):
            self._rounds += 1
            self._rest /= self._round_error
            self._whole_rest = int(self._rest)
        return self._rounds


@functools.lru_cache(maxsize=64)
def _first_shares(round_error: Fraction, error_bits: int, expected: int) -> tuple[int, Fraction]:
    """The first numbers' rounds, and what they leave in units of round_error^rounds."""
    rounds = rounds_needed(round_error, error_bits, expected / (1 - _RESERVE))
    whole_bound = Fraction(1, 1 << error_bits) / round_error**rounds
    return rounds, whole_bound - expected
