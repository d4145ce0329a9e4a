"""python-rsa: `newkeys`, `find_p_q`, `getprime` and `is_prime`."""

from ._adapter import Adapter, Patch, Patcher, host_module, moved, seam
from ._tester import Tester

__all__ = ["install", "installed", "uninstall"]


def _inspect_host() -> Patcher:
    prime, key, parallel = (
        host_module(f"rsa.{name}", "python-rsa") for name in ("prime", "key", "parallel")
    )
    seam(prime, "is_prime", used_by=["getprime"])
    seam(parallel, "getprime", 2)
    stock, find_p_q = seam(prime, "getprime"), seam(key, "find_p_q")
    if "getprime" not in seam(key, "newkeys").__code__.co_names:
        raise moved("rsa.key.newkeys does not call getprime")
    defaults = find_p_q.__defaults__ or ()

    def patches(tester: Tester) -> list[Patch]:
        def getprime(nbits: int) -> int:
            return tester.prime(nbits)

        def parallel_getprime(nbits: int, poolsize: int) -> int:
            """Threads, since the host's processes would start without the patch."""
            return tester.prime(nbits, workers=poolsize)

        return [
            Patch(prime, "is_prime", lambda number: tester.is_prime(number)),
            Patch(prime, "getprime", getprime),
            Patch(parallel, "getprime", parallel_getprime),
            Patch(find_p_q, "__defaults__", tuple(getprime if d is stock else d for d in defaults)),
        ]

    return patches


_adapter = Adapter(_inspect_host)
install, uninstall, installed = _adapter.install, _adapter.uninstall, _adapter.installed
