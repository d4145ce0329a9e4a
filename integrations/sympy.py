"""SymPy: `isprime`, and through it `nextprime`, `randprime` and `Integer.is_prime`."""

import functools
from typing import Any

from ._adapter import Adapter, Patch, Patcher, host_module, seam, standing_for
from ._tester import Tester, is_integer

__all__ = ["install", "installed", "uninstall"]


def _inspect_host() -> Patcher:
    # isprime itself is imported by name all over SymPy, so the patch goes one level down.
    module, name = host_module("sympy.ntheory.primetest", "sympy"), "is_strong_bpsw_prp"
    stock = seam(module, name, used_by=["isprime"])

    def patches(tester: Tester) -> list[Patch]:
        def test(n: Any) -> Any:
            """The host's test is exact below 2^64, and no composite is known to pass it. No count
            of rounds is stricter than that, so a number must pass both."""
            if not is_integer(n) or n < 2:
                return stock(n)
            hosts = functools.cache(lambda: stock(n))
            return tester.is_prime(int(n), 1, hosts) and bool(hosts())

        return [Patch(module, name, standing_for(stock, test))]

    return patches


_adapter = Adapter(_inspect_host, secret=False)
install, uninstall, installed = _adapter.install, _adapter.uninstall, _adapter.installed
