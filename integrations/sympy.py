"""SymPy: `isprime`, and through it `nextprime`, `randprime` and `Integer.is_prime`."""

from ._adapter import Adapter, Patch, Patcher, host_module, seam

__all__ = ["install", "installed", "uninstall"]


def _inspect_host() -> Patcher:
    # isprime itself is imported by name all over SymPy, so the patch goes one level down.
    module, name = host_module("sympy.ntheory.primetest", "sympy"), "is_strong_bpsw_prp"
    seam(module, name, used_by=["isprime"])
    return lambda tester: [Patch(module, name, lambda n: tester.is_prime(n))]


_adapter = Adapter(_inspect_host, secret=False)
install, uninstall, installed = _adapter.install, _adapter.uninstall, _adapter.installed
