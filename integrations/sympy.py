"""The adapter for SymPy. It reaches `isprime`, and so `nextprime`, `randprime` and the like.

SymPy's test is Baillie-PSW, which is exact below 2^64. Smaller numbers are left to it, unless the
caller named a provider or a cross-check, or a plugin listens for verdicts. Above, it has no proven
bound, yet no composite is known to pass it. No count of rounds replaces that, so a number must
pass both its test and ours.

SymPy's numbers are taken to be public.
"""

from typing import Any

from ._adapter import Adapter
from ._inspection import host_function, host_module
from ._patches import Function, Patch, Replacements
from ._tester import Tester, is_integer

__all__ = ["install", "installed", "uninstall"]

_HOST_ERROR_BITS = 1  # the least there is, since it promises no bound
_HOST_IS_EXACT_BELOW = 2**64


def _is_strong_bpsw_prp(tester: Tester, stock: Function, n: Any) -> Any:
    if not is_integer(n) or n < 2:
        return tester.confirmed(n, stock(n))
    options, judge = tester.options, tester.public_judge
    number = int(n)
    options.check_size(number)
    if number < _HOST_IS_EXACT_BELOW and not (options.names_a_test or judge.is_watched()):
        return stock(n)
    if tester.needs_stock_test(number):
        return bool(stock(n)) and judge.is_prime(number)
    return judge.is_prime(number) and bool(stock(n))


def _patches(replacements: Replacements) -> list[Patch]:
    # isprime itself is imported by name all over SymPy, so the patch goes one level down.
    primetest = host_module("sympy.ntheory.primetest", "sympy")
    host_function(primetest, "is_strong_bpsw_prp", called_by=["isprime"])
    return [replacements.patch(primetest, "is_strong_bpsw_prp", _is_strong_bpsw_prp)]


_adapter = Adapter(_patches, _HOST_ERROR_BITS)
install = _adapter.install
installed = _adapter.installed
uninstall = _adapter.uninstall
