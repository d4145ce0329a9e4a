"""What an engine computes. Engines know no policy, draw no randomness and raise no events."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple, Protocol

Pairs = Sequence[tuple[int, int]]


class Watch(NamedTuple):
    """Engines call `poll` often in long work, and at once when another thread sets alarm[0].
    An exception from it ends the work."""

    poll: Callable[[], None]
    alarm: bytearray


_UNWATCHED = Watch(lambda: None, bytearray(1))
watch = ContextVar("qft_watch", default=_UNWATCHED)


def poll() -> None:
    watch.get().poll()


@contextmanager
def polling(callback: Callable[[], None], alarm: bytearray = _UNWATCHED.alarm) -> Iterator[None]:
    """Sets this thread's watch."""
    token = watch.set(Watch(callback, alarm))
    try:
        yield
    finally:
        watch.reset(token)


class Engine(Protocol):
    """Every operand is at least 0, and every modulus n is odd and at least 3.

    Bases and parameters may be larger than n: the engine reduces them.
    """

    name: str
    lanes: int  # numbers, or rounds, that cost no more together than one alone
    constant_time: bool

    def least_factors(self, numbers: Sequence[int], limit: int) -> list[int]:
        """Each number's least prime factor up to `limit` (2 to 50000), or 0."""

    def fermat(self, numbers: Sequence[int]) -> list[bool]:
        """Whether 2^(n-1) = 1 mod n."""

    def miller_rabin(self, pairs: Pairs) -> list[bool | None]:
        """For each (n, base), whether n passes; None if the base is 0 mod n."""

    def symbols(self, n: int, pairs: Pairs) -> list[tuple[int, int]]:
        """For each (b, c), the Jacobi symbols (b² + 4c | n) and (-c b² | n).

        The second is (-c | n), or 0 if b has a factor in common with n.
        """

    def rejecting_steps(self, n: int, pairs: Pairs) -> list[int | None]:
        """For each admissible (b, c), which of steps 3 to 5 rejects n; None if n passes."""

    def invert(self, a: int, n: int, bits: int) -> int:
        """1/a mod n, or 0 if there is none.

        Here and below, `bits` is a public bound on the size of every operand and result.
        """

    def multiply(self, a: int, b: int, bits: int) -> int: ...

    def divide(self, a: int, b: int, bits: int, divisor_bits: int) -> tuple[int, int]:
        """The quotient and the remainder, for 0 < b < 2^divisor_bits <= 2^bits."""

    def gcd(self, a: int, b: int, bits: int) -> int: ...

    def sieve_vartime(self, start: int, step: int, count: int, primes: range) -> int:
        """A mask: bit i is set if one of the primes divides q or 2q + 1, for q = start + i step.

        It takes the odd primes in the range that do not divide `step`, up to 2^30.
        """
