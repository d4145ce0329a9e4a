"""A cheap test that helps to notice when text has two readings. It never gives a verdict."""

_SMALL_BITS = 32


def is_likely_prime(n: int) -> bool:
    """True for every prime. For n of up to 32 bits, true for nothing else."""
    if n < 2:
        return False
    if n.bit_length() <= _SMALL_BITS:
        import gmpy2

        return bool(gmpy2.is_prime(n))

    # A larger number may be secret, so it goes to an engine.
    from ..._search import screen

    survivors = [packed for _, packed in screen.without_small_factors([n], False)]
    return bool(screen.to_base_2(False, survivors))
