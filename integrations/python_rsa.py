"""python-rsa: `newkeys`, `find_p_q`, `getprime` and `is_prime`."""

from typing import Any

from ._adapter import Adapter, Patch, Patcher, host_module, moved, seam, standing_for
from ._tester import Tester, is_integer

__all__ = ["install", "installed", "uninstall"]

_PROMISED = 100  # bits, as the host's choice of rounds states


def _inspect_host() -> Patcher:
    prime, key, parallel = (
        host_module(f"rsa.{name}", "python-rsa") for name in ("prime", "key", "parallel")
    )
    stock_test = seam(prime, "is_prime", used_by=["getprime"])
    stock_parallel = seam(parallel, "getprime", 2)
    stock, find_p_q = seam(prime, "getprime"), seam(key, "find_p_q")
    if "getprime" not in seam(key, "newkeys").__code__.co_names:
        raise moved("rsa.key.newkeys does not call getprime")
    defaults = find_p_q.__defaults__ or ()

    def patches(tester: Tester) -> list[Patch]:
        def is_prime(number: Any) -> Any:
            if not is_integer(number):
                return stock_test(number)
            return tester.is_prime(int(number), _PROMISED, lambda: stock_test(number))

        def getprime(nbits: Any) -> Any:
            return tester.prime(nbits, _PROMISED) if tester.searches(nbits) else stock(nbits)

        def parallel_getprime(nbits: Any, poolsize: int) -> Any:
            """Threads, since the host's processes would start without the patch."""
            if not tester.searches(nbits):
                return stock(nbits)
            return tester.prime(nbits, _PROMISED, workers=min(len(range(poolsize)), 4096) or 1)

        ours = standing_for(stock, getprime)
        return [
            Patch(prime, "is_prime", standing_for(stock_test, is_prime)),
            Patch(prime, "getprime", ours),
            Patch(parallel, "getprime", standing_for(stock_parallel, parallel_getprime)),
            Patch(find_p_q, "__defaults__", tuple(ours if d is stock else d for d in defaults)),
        ]

    return patches


_adapter = Adapter(_inspect_host)
install, uninstall, installed = _adapter.install, _adapter.uninstall, _adapter.installed
