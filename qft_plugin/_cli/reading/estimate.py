"""A cheap test that helps to notice when text has two readings. It never gives a verdict."""

from ... import _engines
from ..._forks import late_import
from ..._providers import screen

_SMALL_BITS = 32


def is_likely_prime(n: int) -> bool:
    """True for every prime. For n of up to 32 bits, true for nothing else."""
    if n < 2:
        return False
    if n.bit_length() <= _SMALL_BITS:
        return bool(late_import("gmpy2").is_prime(n))

    # A larger number may be secret, so it goes to an engine.
    return screen.passes(_engines.settle(), n)
