"""Our test and our search, in the shape that hosts need."""

import numbers
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .. import _arguments, _engines
from .._generate.primes import MAX_BITS
from .._judge.judge import Judge
from .._judge.primality import decide
from .._search.draws import Filter
from .._search.progression import progression
from .._search.search import searching

_LEAST_BITS = 32  # below this, hosts differ on the range, and their own loops are quick


def is_integer(value: object) -> bool:
    """Anything else goes to the host's own function, to be answered or refused as it would be."""
    return isinstance(value, int | numbers.Integral)


@dataclass(frozen=True)
class Tester:
    """`promised` is always the host's own bound, in bits. The stricter of that and ours holds."""

    judge: Judge
    max_bits: int | None
    secret: bool

    def is_prime(self, n: int, promised: int, stock: Callable[[], Any]) -> bool:
        """`stock` is the host's test, which stays in force where we prove no bound, and goes
        first on a number that is larger than we take by default."""
        bits, judge = n.bit_length(), self.judge.at_least(promised)
        if self.max_bits is not None:
            _arguments.number(n, self.max_bits)
        if (judge is None or bits > _engines.KERNEL_MAX_BITS) and not stock():
            return False
        if self.secret:
            _engines.announce_secret(bits)
        return decide(judge or self.judge, n)

    def searches(self, bits: object) -> bool:
        """If not, the host's own loop must run, with our test in it."""
        sized = type(bits) is int and _LEAST_BITS <= bits <= MAX_BITS
        return sized and self.judge.provider.round_error is not None

    def prime(
        self,
        bits: int,
        promised: int,
        *,
        safe: bool = False,
        keep: Filter | None = None,
        workers: int = 1,
    ) -> int:
        wanted = progression(bits, safe)
        _engines.announce_secret(bits)
        with searching(self.judge.at_least(promised) or self.judge, workers=workers) as search:
            [p] = search.primes(wanted.name, wanted, keep=keep)
        return p
