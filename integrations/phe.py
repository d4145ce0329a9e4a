"""The adapter for python-paillier. Our search finds the primes of `generate_paillier_keypair`."""

from typing import Any

from ._adapter import Adapter
from ._inspection import host_function, host_module
from ._patches import Function, Patch, Replacements
from ._tester import Tester

__all__ = ["install", "installed", "uninstall"]

_HOST_ERROR_BITS = 50  # its 25 Miller-Rabin rounds


def _getprimeover(tester: Tester, stock: Function, N: Any) -> Any:
    if tester.can_search(N):
        return tester.random_prime(N)
    while True:
        candidate = stock(N)
        if tester.confirms(candidate):
            return candidate


def _patches(replacements: Replacements) -> list[Patch]:
    # phe.paillier imports the function by name, so patching phe.util is not enough.
    paillier = host_module("phe.paillier", "phe")
    util = host_module("phe.util", "phe")
    host_function(paillier, "getprimeover", called_by=["generate_paillier_keypair"])
    host_function(util, "getprimeover")
    return [replacements.patch(each, "getprimeover", _getprimeover) for each in (paillier, util)]


_adapter = Adapter(_patches, _HOST_ERROR_BITS)
install = _adapter.install
installed = _adapter.installed
uninstall = _adapter.uninstall
