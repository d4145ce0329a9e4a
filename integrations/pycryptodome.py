"""PyCryptodome, as `Crypto` and as `Cryptodome`: RSA, DSA, ElGamal, key import and `Util.number`.

A `randfunc` other than the system's may be seeded, and people rebuild keys from such seeds. The
host's own test draws from it, so then the host's test and search run unchanged, and we confirm
what they accept.
"""

import functools
import importlib.util
import os
from collections.abc import Callable
from typing import Any

from ._adapter import Adapter, Patch, Patcher, host_module, moved, seam, standing_for
from ._tester import Tester, is_integer

__all__ = ["install", "installed", "uninstall"]

_PACKAGES = {"Crypto": "pycryptodome", "Cryptodome": "pycryptodomex"}
_TEST, _PRIME, _SAFE = (
    "test_probable_prime",
    "generate_probable_prime",
    "generate_probable_safe_prime",
)
# The modules that import a seam by name, and which of their functions call it.
_IMPORTERS = {
    "RSA": {_TEST: ["construct"], _PRIME: ["generate"]},
    "DSA": {_TEST: ["_generate_domain", "construct"]},
    "ElGamal": {_TEST: ["construct"], _SAFE: ["generate"]},
}
_LEAST_BITS = 160  # the host refuses to generate a smaller prime
_PROMISED, _PROMISED_BY_GETPRIME = 100, 20  # bits: the host states 1e-30 and 1e-6


class _Package:
    def __init__(self, name: str) -> None:
        def module(path: str) -> Any:
            return host_module(f"{name}.{path}", _PACKAGES[name])

        primality, self._number = module("Math.Primality"), module("Util.number")
        self._integer, self._random = module("Math.Numbers").Integer, module("Random")
        self._stock = {
            _TEST: seam(primality, _TEST, 2, used_by=[_PRIME]),
            _PRIME: seam(primality, _PRIME),
            _SAFE: seam(primality, _SAFE),
            "getPrime": seam(self._number, "getPrime", 2),
            "_rabinMillerTest": seam(
                self._number, "_rabinMillerTest", 3, ["isPrime", "getStrongPrime"]
            ),
        }
        self._places = [(primality, seam_name) for seam_name in (_TEST, _PRIME, _SAFE)]
        self._places += [(self._number, "getPrime"), (self._number, "_rabinMillerTest")]
        for path, seams in _IMPORTERS.items():
            importer = module(f"PublicKey.{path}")
            for seam_name, users in seams.items():
                if seam(importer, seam_name, used_by=users) is not self._stock[seam_name]:
                    raise moved(f"{importer.__name__} has a {seam_name} of its own")
                self._places.append((importer, seam_name))

    def _is_system(self, randfunc: object) -> bool:
        reader = type(self._random.new()).read
        return randfunc in (None, os.urandom) or getattr(randfunc, "__func__", None) is reader

    def patches(self, tester: Tester) -> list[Patch]:
        stock, integer, is_system = self._stock, self._integer, self._is_system

        def confirmed(n: int, promised: int, randfunc: Any, hosts: Callable[[], Any]) -> int:
            if is_system(randfunc):
                return int(tester.is_prime(n, promised, hosts))
            return int(bool(hosts()) and tester.is_prime(n, promised, lambda: True))

        def test(candidate: Any, randfunc: Any = None) -> Any:
            hosts = functools.partial(stock[_TEST], candidate, randfunc)
            if not isinstance(candidate, int | integer) or candidate < 2:
                return hosts()
            return confirmed(int(candidate), _PROMISED, randfunc, hosts)

        def rabin_miller(n: Any, rounds: Any, randfunc: Any = None) -> Any:
            """isPrime and getStrongPrime turn their false_positive_prob into these rounds."""
            hosts = functools.partial(stock["_rabinMillerTest"], n, rounds, randfunc)
            if not (is_integer(n) or isinstance(n, integer)) or not is_integer(rounds):
                return hosts()
            return confirmed(int(n), 2 * int(rounds), randfunc, hosts)

        def get_prime(N: Any, randfunc: Any = None) -> Any:
            if is_system(randfunc) and tester.searches(N):
                return tester.prime(N, _PROMISED_BY_GETPRIME)
            return stock["getPrime"](N, randfunc)

        def search(name: str, known: set[str]) -> Callable[..., Any]:
            def generate(**given: Any) -> Any:
                bits, accepts = given.get("exact_bits"), given.get("prime_filter")
                if (
                    given.keys() - known
                    or not (tester.searches(bits) and given["exact_bits"] > _LEAST_BITS)
                    or not is_system(given.get("randfunc"))
                    or not callable(given.get("prime_filter", bool))
                ):
                    return stock[name](**given)  # it calls our test, or raises the host's own error
                keep = None if accepts is None else lambda n: accepts(integer(n))
                safe = name == _SAFE
                return integer(tester.prime(given["exact_bits"], _PROMISED, safe=safe, keep=keep))

            return generate

        ours: dict[str, Callable[..., Any]] = {
            _TEST: test,
            _PRIME: search(_PRIME, {"exact_bits", "randfunc", "prime_filter"}),
            _SAFE: search(_SAFE, {"exact_bits", "randfunc"}),
            "getPrime": get_prime,
            "_rabinMillerTest": rabin_miller,
        }
        named = {name: standing_for(stock[name], function) for name, function in ours.items()}
        return [Patch(module, name, named[name]) for module, name in self._places]


def _inspect_host() -> Patcher:
    names = [name for name in _PACKAGES if importlib.util.find_spec(name)]
    packages = [_Package(name) for name in names or ["Crypto"]]
    return lambda tester: [patch for package in packages for patch in package.patches(tester)]


_adapter = Adapter(_inspect_host)
install, uninstall, installed = _adapter.install, _adapter.uninstall, _adapter.installed
