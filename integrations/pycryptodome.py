"""The adapter for PyCryptodome, under both its names, `Crypto` and `Cryptodome`.

It reaches the generation and import of RSA, DSA and ElGamal keys, and `Util.number`.

A `randfunc` other than the system's may be seeded, and people rebuild keys from such seeds. The
host's own test draws from it, so then the host's test and search run unchanged, and we confirm
what they accept.
"""

import functools
import importlib.util
import inspect
import os
from typing import Any

from ._adapter import Adapter
from ._inspection import host_function, host_module, unsupported
from ._patches import Function, Patch, Replacements
from ._tester import Tester, is_integer

__all__ = ["install", "installed", "uninstall"]

_EXTRA_FOR = {"Crypto": "pycryptodome", "Cryptodome": "pycryptodomex"}

_TEST = "test_probable_prime"
_GENERATE = "generate_probable_prime"
_GENERATE_SAFE = "generate_probable_safe_prime"
_RABIN_MILLER = "_rabinMillerTest"
# These modules import functions of Math.Primality by name. Each is listed with its callers there.
_IMPORTED_BY_NAME = {
    "PublicKey.RSA": {_TEST: ["construct"], _GENERATE: ["generate"]},
    "PublicKey.DSA": {_TEST: ["_generate_domain", "construct"]},
    "PublicKey.ElGamal": {_TEST: ["construct"], _GENERATE_SAFE: ["generate"]},
}

_PRIMALITY_ERROR_BITS = 100  # Math.Primality states 1e-30
_GET_PRIME_ERROR_BITS = 20  # getPrime states 1e-6
_ERROR_BITS_PER_ROUND = 2  # of Miller-Rabin
_LEAST_PRIME_BITS = 160  # Math.Primality refuses to generate a smaller prime

# For the functions whose bound is not Math.Primality's.
_tester_for = functools.lru_cache(maxsize=64)(Tester)


class _Package:
    """`Crypto` or `Cryptodome`: the places of its functions, and ours for each.

    The modules are imported by name, so PyInstaller's hook in `_freezing` lists them too.
    """

    def __init__(self, name: str) -> None:
        self._name = name
        primality = self._module("Math.Primality")
        number = self._module("Util.number")
        self._Integer = self._module("Math.Numbers").Integer
        self._system_read = type(self._module("Random").new()).read

        in_primality = {
            _TEST: host_function(primality, _TEST, parameters=2, called_by=[_GENERATE]),
            _GENERATE: host_function(primality, _GENERATE),
            _GENERATE_SAFE: host_function(primality, _GENERATE_SAFE),
        }
        host_function(number, "getPrime", parameters=2)
        host_function(number, _RABIN_MILLER, parameters=3, called_by=["isPrime", "getStrongPrime"])
        self._places = [(primality, function) for function in in_primality]
        self._places += [(number, "getPrime"), (number, _RABIN_MILLER)]
        for path, callers_of in _IMPORTED_BY_NAME.items():
            module = self._module(path)
            for function, callers in callers_of.items():
                imported = host_function(module, function, called_by=callers)
                if inspect.unwrap(imported) is not inspect.unwrap(in_primality[function]):
                    raise unsupported(f"{module.__name__} has a {function} of its own")
                self._places.append((module, function))

    def _module(self, path: str) -> Any:
        return host_module(f"{self._name}.{path}", _EXTRA_FOR[self._name])

    def _is_system_random(self, randfunc: object) -> bool:
        """Whether it is the default, `os.urandom` or `Random.new().read`."""
        if randfunc is None or randfunc is os.urandom:
            return True
        return getattr(randfunc, "__func__", None) is self._system_read

    def patches(self, replacements: Replacements) -> list[Patch]:
        ours: dict[str, Function] = {
            _TEST: self._test_probable_prime,
            _GENERATE: functools.partial(self._generate_probable_prime, False),
            _GENERATE_SAFE: functools.partial(self._generate_probable_prime, True),
            "getPrime": self._get_prime,
            _RABIN_MILLER: self._rabin_miller_test,
        }
        return [replacements.patch(module, name, ours[name]) for module, name in self._places]

    def _answer(self, tester: Tester, randfunc: Any, stock: Function, n: Any, *rounds: Any) -> int:
        """As the host's tests give it: 1 for a probable prime, and 0 for a composite."""
        if self._is_system_random(randfunc):
            return int(tester.is_prime(int(n), stock, n, *rounds, randfunc))
        if not stock(n, *rounds, randfunc):
            return 0
        return int(tester.confirms(int(n)))

    # The next four replace the host's functions of those names.

    def _test_probable_prime(
        self, tester: Tester, stock: Function, candidate: Any, randfunc: Any = None
    ) -> Any:
        if not isinstance(candidate, (int, self._Integer)):
            return tester.confirmed(candidate, stock(candidate, randfunc))
        if candidate < 2:
            stock(candidate, randfunc)  # for its errors alone, since version 3 calls 1 prime
            return 0
        return self._answer(tester, randfunc, stock, candidate)

    def _rabin_miller_test(
        self, tester: Tester, stock: Function, n: Any, rounds: Any, randfunc: Any = None
    ) -> Any:
        """`isPrime` and `getStrongPrime` call it, with the rounds for `false_positive_prob`."""
        is_number = is_integer(n) or isinstance(n, self._Integer)
        if not (is_number and is_integer(rounds)):
            return tester.confirmed(n, stock(n, rounds, randfunc))
        tester = _tester_for(tester.options, _ERROR_BITS_PER_ROUND * int(rounds))
        return self._answer(tester, randfunc, stock, n, rounds)

    def _get_prime(self, tester: Tester, stock: Function, N: Any, randfunc: Any = None) -> Any:
        tester = _tester_for(tester.options, _GET_PRIME_ERROR_BITS)
        if self._is_system_random(randfunc) and tester.can_search(N):
            return tester.random_prime(N)
        return stock(N, randfunc)

    def _generate_probable_prime(
        self, safe: bool, tester: Tester, stock: Function, /, **given: Any
    ) -> Any:
        if not self._suits_our_search(safe, tester, given):
            return stock(**given)  # it calls our test, or raises the host's own error

        def passes_filter(n: int) -> Any:
            return given["prime_filter"](self._Integer(n))

        keep = passes_filter if "prime_filter" in given else None
        return self._Integer(tester.random_prime(given["exact_bits"], safe=safe, keep=keep))

    def _suits_our_search(self, safe: bool, tester: Tester, given: dict[str, Any]) -> bool:
        if not given.keys() <= {"exact_bits", "randfunc", "prime_filter"}:
            return False
        if "prime_filter" in given and (safe or not callable(given["prime_filter"])):
            return False
        # The least size itself is left to the host, which refuses it for a safe prime.
        bits: Any = given.get("exact_bits")
        if not tester.can_search(bits) or bits <= _LEAST_PRIME_BITS:
            return False
        return self._is_system_random(given.get("randfunc"))


def _patches(replacements: Replacements) -> list[Patch]:
    names = [name for name in _EXTRA_FOR if importlib.util.find_spec(name)]
    if not names:
        names = ["Crypto"]  # importing it fails, with the message that names the extra
    found = []
    for name in names:
        found += _Package(name).patches(replacements)
    return found


_adapter = Adapter(_patches, _PRIMALITY_ERROR_BITS)
install = _adapter.install
installed = _adapter.installed
uninstall = _adapter.uninstall
