"""python-paillier: the primes of `generate_paillier_keypair`."""

from typing import Any

from ._adapter import Adapter, Patch, Patcher, host_module, seam, standing_for
from ._tester import Tester

__all__ = ["install", "installed", "uninstall"]

_PROMISED = 50  # bits: the host's 25 Miller-Rabin rounds


def _inspect_host() -> Patcher:
    # phe.paillier has its own reference to the function, so patching phe.util is not enough.
    paillier, util = (host_module(f"phe.{name}", "phe") for name in ("paillier", "util"))
    seam(paillier, "getprimeover", used_by=["generate_paillier_keypair"])
    stock = seam(util, "getprimeover")

    def patches(tester: Tester) -> list[Patch]:
        def getprimeover(N: Any) -> Any:
            if tester.searches(N):
                return tester.prime(N, _PROMISED)
            while not tester.is_prime(p := stock(N), _PROMISED, lambda: True):
                pass
            return p

        ours = standing_for(stock, getprimeover)
        return [Patch(module, "getprimeover", ours) for module in (paillier, util)]

    return patches


_adapter = Adapter(_inspect_host)
install, uninstall, installed = _adapter.install, _adapter.uninstall, _adapter.installed
