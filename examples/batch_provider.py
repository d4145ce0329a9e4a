"""A provider that takes batches: the Solovay-Strassen test, with a thread for each number.

It shows the optional method `test_many`. Its time depends on the numbers, so it is not for secrets.
"""

import secrets
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import gmpy2

import qft_plugin as qft


class SolovayStrassen:
    name = "solovay-strassen"
    round_error = Fraction(1, 2)  # at most half of all bases are Euler liars

    def test(self, n: int, rounds: int) -> qft.Verdict:
        if n % 2 == 0:
            return qft.Verdict(n == 2, self.name, 0, exact=True)
        with gmpy2.context(allow_release_gil=True):
            for done in range(1, rounds + 1):
                base = 1 + secrets.randbelow(n - 1)
                symbol = gmpy2.jacobi(base, n)
                if symbol == 0 or gmpy2.powmod(base, n // 2, n) != symbol % n:
                    return qft.Verdict(False, self.name, done, exact=True)
        return qft.Verdict(True, self.name, rounds)

    def test_many(
        self, numbers: Sequence[int], rounds: Sequence[int], screen: bool
    ) -> list[qft.Verdict]:
        """`screen` says that most are composite. A first round rejects those soon enough."""
        with ThreadPoolExecutor() as threads:
            return list(threads.map(self.test, numbers, rounds))


class Plugin:
    @qft.hookspecs.hookimpl
    def qft_providers(self) -> list[qft.Provider]:
        return [SolovayStrassen()]


if __name__ == "__main__":
    qft.plugin_manager().register(Plugin())
    print(list(qft.primes_among(range(2**64, 2**64 + 100), provider="solovay-strassen")))
