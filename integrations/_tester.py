"""Our test and our search, as replacements for a host's."""

import numbers
import operator
from typing import Any

from .._engines import KERNEL_MAX_BITS
from .._generate.primes import MAX_BITS
from .._search.draws import Filter
from .._search.progression import progression
from .._search.search import new_search
from ._options import Options
from ._patches import Function

_LEAST_SEARCH_BITS = 32  # below this, hosts differ on the range, and their own loops are quick
_INTEGER_TYPES = (int, numbers.Integral)  # int first, since that check is far quicker


def is_integer(value: object) -> bool:
    """Anything else goes to the stock function, to be answered or refused as it would be."""
    return isinstance(value, _INTEGER_TYPES)


def integer_in(value: Any) -> int | None:
    """The integer that a value of any type stands for, if it stands for one."""
    try:
        return operator.index(value)
    except TypeError:
        return None


class Tester:
    """Replaces a test for which the host promises an error of at most 2^-host_error_bits.

    The stricter of that bound and the caller's holds. It is worked out here, once, since a host
    asks about many numbers.
    """

    def __init__(self, options: Options, host_error_bits: int) -> None:
        stricter = options.judge.at_least(host_error_bits)
        self.options = options
        self._has_bound = stricter is not None
        self.judge = options.judge if stricter is None else stricter
        self.public_judge = self.judge.public()  # for a host whose numbers are no secret

    def needs_stock_test(self, n: int) -> bool:
        """Whether the host's test must pass n before ours runs.

        It must if our provider proves no bound. It also goes first on a number too large for the
        kernel, where it rejects a composite at the cost that the host's users expect.
        """
        return not self._has_bound or n.bit_length() > KERNEL_MAX_BITS

    def is_prime(self, n: int, stock_test: Function, *arguments: object) -> bool:
        """Our verdict on n, in place of `stock_test(*arguments)` wherever ours is enough."""
        self.options.check_size(n)
        if self.needs_stock_test(n) and not stock_test(*arguments):
            return False
        return self.judge.is_prime(n)

    def confirms(self, n: int) -> bool:
        """Our verdict on a number that the host's test has passed."""
        self.options.check_size(n)
        return self.judge.is_prime(n)

    def confirmed(self, value: object, stock_answer: Any) -> Any:
        """The host's answer about a value of an unusual type. If it has accepted an integer in
        that guise, our test must accept it too."""
        n = integer_in(value)
        if n is None or not stock_answer or self.confirms(n):
            return stock_answer
        return type(stock_answer)(False)

    def can_search(self, bits: object) -> bool:
        """Whether `random_prime` serves this size. If not, the host's loop runs with our test."""
        return self._has_bound and type(bits) is int and _LEAST_SEARCH_BITS <= bits <= MAX_BITS

    def random_prime(
        self, bits: int, *, safe: bool = False, keep: Filter | None = None, workers: int = 1
    ) -> int:
        """A prime of exactly that size. The bound covers all the candidates of this one search."""
        candidates = progression(bits, safe)
        search = new_search(self.judge, workers=workers)
        [prime] = search.primes(candidates, keep=keep)
        search.record_prime(candidates, prime)
        return prime
