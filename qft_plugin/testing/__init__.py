"""Checks that anyone can run on a primality function, a host's hook or a provider.

They ask about numbers that are made to fool weak tests. A failure shows a fault, and passing
proves nothing. They need no test framework.
"""

from ._cases import Case, cases
from ._function import check_is_prime
from ._provider import check_provider

__all__ = ["Case", "cases", "check_is_prime", "check_provider"]
