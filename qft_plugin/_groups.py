"""Diffie-Hellman groups: the public type, and the standard ones."""

import functools
import hashlib
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import gmpy2

from . import _arguments
from ._errors import ArgumentError, ArgumentTypeError, QFTError, warn
from ._forks import late_import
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


class Published(NamedTuple):
    name: str  # OpenSSL's
    q: int


# RFC 5114's primes are not safe, and are often stored without q. By the SHA-256 of p in
# lower-case hex.
_RFC_5114 = {
    "97ffcd34f14908ca262e5232dcd7c220248d0ba7035c7d58a802d362f895dbf6": Published(
        "dh_1024_160",
        0xF518AA8781A8DF278ABA4E7D64B7CB9D49462353,
    ),
    "ba935cb84358e7a2727995196f81ed24476025d446774e8b2959aa6aef10f57c": Published(
        "dh_2048_224",
        0x801C0D34C58D93FE997177101F80535A4738CEBCBF389A99B36371EB,
    ),
    "d32f2a1f1144c13188170b763eedeb1b32dbb768b8bc3ed6534745e3fc6c64f5": Published(
        "dh_2048_256",
        0x8CF83642A709A097B447997640129DA299B1A47D1EB3750BA308B0FE64F5FBD3,
    ),
}


@dataclass(frozen=True, repr=False)
class DHParameters:
    """A safe prime p = 2q + 1, and a generator g of the subgroup of order q.

    The fields take any integer type, and anything else raises ArgumentTypeError. Their values
    are not checked here; `audit_group` does that.

    Attributes:
        p: The modulus.
        g: The generator.
        q: The order of the generator, or None if it is not known. Our own groups always have it.
    """

    p: int
    g: int
    q: int | None

    def __post_init__(self) -> None:
        for name in ("p", "g") if self.q is None else ("p", "g", "q"):
            object.__setattr__(self, name, _arguments.integer(name, getattr(self, name)))

    def __repr__(self) -> str:
        return f"<DHParameters: {self.p.bit_length()} bits, generator {self.g}>"

    def to_der(self, format: str = "pkcs3") -> bytes:
        """Encode the group as DER.

        Args:
            format: "pkcs3" for p and g, which servers read, or "x942" for p, g and q.
                "pkcs3" warns if q does not follow from p.

        Returns:
            The content of a file.

        Raises:
            ArgumentError: The format is neither of those, or is "x942" and q is None.
        """
        if format not in dh.LABELS:
            raise ArgumentError(f"format must be 'pkcs3' or 'x942', not {format!r}")
        if format == "x942":
            if self.q is None:
                raise ArgumentError('"x942" holds q, and this group has none; use "pkcs3"')
            return dh.encode(self.p, self.g, self.q)
        if self.q is not None and self.p != 2 * self.q + 1:
            warn(
                'p is not 2q + 1, so the group cannot be checked without q, which "pkcs3" leaves'
                ' out; give the format "x942"',
                UserWarning,
            )
        return dh.encode(self.p, self.g, None)

    def to_pem(self, format: str = "pkcs3") -> bytes:
        """Encode the group as PEM.

        Args:
            format: "pkcs3" for p and g, which servers read, or "x942" for p, g and q.
                "pkcs3" warns if q does not follow from p.

        Returns:
            The content of a file, as `openssl dhparam` writes one.

        Raises:
            ArgumentError: The format is neither of those, or is "x942" and q is None.
        """
        der = self.to_der(format)
        return pem.encode(dh.LABELS[format], der)

    def to_cryptography(self) -> "CryptographyParameters":
        """Convert the group for cryptography.

        Returns:
            cryptography's DHParameters. That class is deprecated there, and may warn.

        Raises:
            QFTError: The installed cryptography has no finite-field DH.
            ValueError: cryptography refuses the group, as it does one of under 512 bits.
        """
        try:
            module = late_import("cryptography.hazmat.primitives.asymmetric.dh")
            numbers_class = module.DHParameterNumbers
        except (ImportError, AttributeError):
            raise QFTError("this cryptography has no finite-field DH; use to_pem()") from None
        parameters: CryptographyParameters = numbers_class(self.p, self.g, self.q).parameters()
        return parameters


def standard_group(name: str) -> DHParameters:
    """Give a group of RFC 7919 or RFC 3526, with no search and no test.

    Args:
        name: "ffdhe" or "modp_" and then 2048, 3072, 4096, 6144 or 8192; or "modp_1536". Case
            does not matter.

    Returns:
        The group, whose generator is 2.

    Raises:
        ArgumentError: No group has that name.
        ArgumentTypeError: The name is not text.
    """
    if not isinstance(name, str):
        raise ArgumentTypeError(f"a group is given by its name, not as {type(name).__name__}")
    if name.lower() not in STANDARD:
        raise ArgumentError(f"no standard group is named {name!r}; there are {', '.join(STANDARD)}")
    return _standard_group(name.lower())


@functools.cache
def _standard_group(name: str) -> DHParameters:
    bits, offset = STANDARD[name]
    with gmpy2.context(precision=bits):
        constant = gmpy2.exp(1) if name.startswith("ffdhe") else gmpy2.const_pi()
        digits = int(gmpy2.floor(gmpy2.mul_2exp(constant, bits - 130)))
    p = 2**bits - 2 ** (bits - 64) - 1 + 2**64 * (digits + offset)
    return DHParameters(p, 2, p // 2)


def standard_name(p: int) -> str | None:
    for name, (bits, _) in STANDARD.items():
        if bits == p.bit_length() and standard_group(name).p == p:
            return name
    return None


def rfc_5114(p: int) -> Published | None:
    """The name and the q of the group with this prime."""
    return _RFC_5114.get(hashlib.sha256(b"%x" % p).hexdigest())
