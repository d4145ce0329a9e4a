"""Keys that have a prime in common. The gcd of their moduli is that prime, so anyone who has both
public keys can factor both."""

import functools
import hmac
from collections import defaultdict
from collections.abc import Iterable

from .._random import Source
from .report import Finding, Place

_SECRET_BYTES = 32


class SharedPrimes:
    """The keys of one run. It knows a prime only by its digest under a secret of its own, so it
    keeps no prime, and the work for a key does not grow with the number of keys."""

    def __init__(self) -> None:
        # By a prime's digest, and then by the modulus: copies of one key give nothing away.
        self._places: defaultdict[bytes, dict[int, list[Place]]] = defaultdict(dict)

    @functools.cached_property
    def _secret(self) -> bytes:
        [secret] = Source().blocks(_SECRET_BYTES, 1)
        return secret

    def add(self, n: int, factors: Iterable[int], place: Place) -> None:
        for factor in factors:
            digits = factor.to_bytes((factor.bit_length() + 7) // 8, "big")
            digest = hmac.digest(self._secret, digits, "sha256")
            self._places[digest].setdefault(n, []).append(place)

    def add_defects(self) -> None:
        """Once all keys are in: each that shares a prime gets a defect that names one other."""
        for by_modulus in self._places.values():
            if len(by_modulus) < 2:
                continue
            first, *later = by_modulus.values()
            _blame(first, later[0][0])
            for copies in later:
                _blame(copies, first[0])


def _blame(copies: list[Place], other: Place) -> None:
    for place in copies:
        message = (
            f"it shares a prime with another key ({other.seen_from(place)}), so their public keys"
            " give both away"
        )
        place.add(Finding("defect", message))
