"""The adapter for python-rsa. It reaches `newkeys`, `find_p_q`, `getprime` and `is_prime`."""

import operator
from typing import Any

from ._adapter import Adapter
from ._inspection import host_function, host_module, require_call
from ._patches import Function, Patch, Replacements
from ._tester import Tester, is_integer

__all__ = ["install", "installed", "uninstall"]

_HOST_ERROR_BITS = 100  # as its choice of rounds states
_MOST_WORKERS = 4096  # that a search takes


def _is_prime(tester: Tester, stock: Function, number: Any) -> Any:
    if not is_integer(number):
        return tester.confirmed(number, stock(number))
    return tester.is_prime(int(number), stock, number)


def _getprime(tester: Tester, stock: Function, nbits: Any) -> Any:
    if not tester.can_search(nbits):
        return stock(nbits)
    return tester.random_prime(nbits)


def _parallel_getprime(tester: Tester, stock: Function, nbits: Any, poolsize: int) -> Any:
    """Uses threads, since the stock function's processes would start without the patch."""
    if not tester.can_search(nbits):
        return host_module("rsa.prime", "python-rsa").getprime(nbits)
    workers = max(1, min(operator.index(poolsize), _MOST_WORKERS))
    return tester.random_prime(nbits, workers=workers)


def _patches(replacements: Replacements) -> list[Patch]:
    prime = host_module("rsa.prime", "python-rsa")
    key = host_module("rsa.key", "python-rsa")
    parallel = host_module("rsa.parallel", "python-rsa")
    host_function(prime, "is_prime", called_by=["getprime"])
    stock_getprime, our_getprime = replacements.pair(host_function(prime, "getprime"), _getprime)
    host_function(parallel, "getprime", parameters=2)
    require_call(key, "newkeys", "getprime")
    # find_p_q holds getprime as a default argument, which no patch of a module reaches.
    find_p_q = host_function(key, "find_p_q")
    stock_defaults = find_p_q.__defaults__ or ()
    defaults = tuple(our_getprime if each is stock_getprime else each for each in stock_defaults)
    return [
        replacements.patch(prime, "is_prime", _is_prime),
        Patch(prime, "getprime", stock_getprime, our_getprime),
        replacements.patch(parallel, "getprime", _parallel_getprime),
        Patch(find_p_q, "__defaults__", stock_defaults, defaults),
    ]


_adapter = Adapter(_patches, _HOST_ERROR_BITS)
install = _adapter.install
installed = _adapter.installed
uninstall = _adapter.uninstall
