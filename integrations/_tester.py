"""Our test and our search, in the shape that hosts need."""

from dataclasses import dataclass

from qft_plugin import _arguments
from qft_plugin._generate import screen
from qft_plugin._generate.discreet import Filter
from qft_plugin._generate.primes import find_prime
from qft_plugin._generate.search import Settings
from qft_plugin._primality import Options, announce_secret

_SCREENED_FROM_BITS = 256  # below this, the full test is cheap enough for every number


@dataclass(frozen=True)
class Tester:
    options: Options
    max_bits: int
    secret: bool

    def is_prime(self, value: object) -> bool:
        """A host's loop tests many composites and needs no witness, so they are screened first."""
        n = _arguments.number(value, self.max_bits)
        bits = n.bit_length()
        if self.secret:
            announce_secret(bits)
        if n > 0 and bits >= _SCREENED_FROM_BITS:
            survivors = screen.without_small_factors([n], bits, safe=False)
            if not screen.probable_primes(survivors):
                return False
        return self.options.plan().judge(n).is_prime

    def prime(
        self, bits: int, *, safe: bool = False, keep: Filter | None = None, workers: int = 1
    ) -> int:
        return find_prime(bits, Settings(self.options, workers), safe=safe, keep=keep)
