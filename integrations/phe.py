"""python-paillier: the primes of `generate_paillier_keypair`."""

from ._adapter import Adapter, Patch, Patcher, host_module, seam

__all__ = ["install", "installed", "uninstall"]


def _inspect_host() -> Patcher:
    # phe.paillier has its own reference to the function, so patching phe.util is not enough.
    paillier, util = (host_module(f"phe.{name}", "phe") for name in ("paillier", "util"))
    seam(paillier, "getprimeover", used_by=["generate_paillier_keypair"])
    seam(util, "getprimeover")
    return lambda tester: [
        Patch(module, "getprimeover", lambda N: tester.prime(N)) for module in (paillier, util)
    ]


_adapter = Adapter(_inspect_host)
install, uninstall, installed = _adapter.install, _adapter.uninstall, _adapter.installed
