"""Diffie-Hellman groups: the public type, the standard ones, and the proof for a safe prime."""

import functools
from dataclasses import dataclass
from typing import TYPE_CHECKING

import gmpy2

from . import _engines
from ._errors import ArgumentError, QFTError
from ._formats import dh, pem

if TYPE_CHECKING:
    from cryptography.hazmat.primitives.asymmetric.dh import DHParameters as CryptographyParameters

# name: (bits, X) in p = 2^bits - 2^(bits-64) - 1 + 2^64 (floor(2^(bits-130) constant) + X),
# where the constant is e in RFC 7919 and pi in RFC 3526.
STANDARD = {
    "ffdhe2048": (2048, 560316),
    "ffdhe3072": (3072, 2625351),
    "ffdhe4096": (4096, 5736041),
    "ffdhe6144": (6144, 15705020),
    "ffdhe8192": (8192, 10965728),
    "modp_1536": (1536, 741804),
    "modp_2048": (2048, 124476),
    "modp_3072": (3072, 1690314),
    "modp_4096": (4096, 240904),
    "modp_6144": (6144, 929484),
    "modp_8192": (8192, 4743158),
}


@dataclass(frozen=True, repr=False)
class DHParameters:
    """A safe prime p = 2q + 1, and a generator g of the subgroup of order q."""

    p: int
    g: int
    q: int

    def __repr__(self) -> str:
        return f"<DHParameters: {self.p.bit_length()} bits, generator {self.g}>"

    def to_der(self, format: str = "pkcs3") -> bytes:
        """As "pkcs3" (p and g: what servers read) or "x942" (p, g and q)."""
        if format not in dh.LABELS:
            raise ArgumentError(f"format must be 'pkcs3' or 'x942', not {format!r}")
        return dh.encode(self.p, self.g, self.q if format == "x942" else None)

    def to_pem(self, format: str = "pkcs3") -> bytes:
        der = self.to_der(format)
        return pem.encode(dh.LABELS[format], der)

    def to_cryptography(self) -> "CryptographyParameters":
        """As cryptography's DHParameters. That class is deprecated there, and may warn."""
        try:
            from cryptography.hazmat.primitives.asymmetric.dh import DHParameterNumbers
        except ImportError:
            raise QFTError("this cryptography has no finite-field DH; use to_pem()") from None
        return DHParameterNumbers(self.p, self.g, self.q).parameters()


@functools.cache
def standard_group(name: str) -> DHParameters:
    bits, offset = STANDARD[name]
    with gmpy2.context(precision=bits):
        constant = gmpy2.exp(1) if name.startswith("ffdhe") else gmpy2.const_pi()
        digits = int(gmpy2.floor(gmpy2.mul_2exp(constant, bits - 130)))
    p = (1 << bits) - (1 << bits - 64) - 1 + ((digits + offset) << 64)
    return DHParameters(p, 2, p // 2)


def standard_name(p: int) -> str | None:
    sized = (name for name, (bits, _) in STANDARD.items() if bits == p.bit_length())
    return next((name for name in sized if standard_group(name).p == p), None)


def pocklington(q: int) -> bool:
    """For a prime q: whether p = 2q + 1 is prime.

    As q > sqrt(p) - 1, 2^(p-1) = 1 mod p and gcd(2^2 - 1, p) = 1 prove it.
    """
    p = 2 * q + 1
    engine = _engines.select(p.bit_length())
    return engine.least_factors([p], 3) == [0] and engine.fermat([p]) == [True]
