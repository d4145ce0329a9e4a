"""The private values of an RSA key: deriving them and checking them.

Every product, division, gcd and inversion of a secret goes to the engine.
"""

from collections.abc import Container, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ._engines import Engines

if TYPE_CHECKING:
    from cryptography.hazmat.primitives.asymmetric.rsa import RSAPrivateNumbers


@dataclass(frozen=True, repr=False)
class Numbers:
    """PKCS#1's fields, in its order."""

    n: int
    e: int
    d: int
    p: int
    q: int
    dp: int
    dq: int
    qinv: int


def numbers_of(key: "RSAPrivateNumbers") -> Numbers:
    public = key.public_numbers
    return Numbers(public.n, public.e, key.d, key.p, key.q, key.dmp1, key.dmq1, key.iqmp)


def suits_exponent(engines: Engines, p: int, e: int) -> bool:
    """Whether p - 1 is prime to e."""
    bits = p.bit_length()
    return engines.for_size(bits).invert(p - 1, e, max(bits, e.bit_length())) != 0


def are_too_close(p: int, q: int, size: int) -> bool:
    """FIPS 186-5 A.1.3 asks for |p - q| > 2^(size/2 - 100)."""
    half = (size + 1) // 2
    return abs(p - q) <= (1 << half) >> 100


def openssl_takes(e: int, size: int) -> bool:
    """OpenSSL limits the public exponent of a large key."""
    return size <= 3072 or e.bit_length() <= 64


def derive(engines: Engines, p: int, q: int, e: int) -> Numbers:
    """The key with d = 1/e mod lcm(p - 1, q - 1)."""
    # Public bounds on the sizes: of a prime, and of any value below.
    half = max(p.bit_length(), q.bit_length())
    wide = 2 * half + e.bit_length()
    engine = engines.for_size(half)

    gcd = engine.gcd(p - 1, q - 1, half)
    cofactor, _ = engine.divide(p - 1, gcd, half, half)
    lcm = engine.multiply(cofactor, q - 1, wide)
    # The engine inverts only modulo an odd number, and the lcm is even. So invert the other way
    # round: e d = 1 + k lcm, with k = -1/lcm mod e.
    k = e - engine.invert(lcm, e, wide)
    d, _ = engine.divide(engine.multiply(k, lcm, wide) + 1, e, wide, e.bit_length())
    n = engine.multiply(p, q, wide)
    return Numbers(n, e, d, p, q, **crt_values(engines, d, p, q, wide))


def crt_values(engines: Engines, d: int, p: int, q: int, d_bits: int) -> dict[str, int]:
    """By their names in Numbers. `d_bits` is a public bound on the size of d."""
    half = max(p.bit_length(), q.bit_length())
    engine = engines.for_size(half)
    _, dp = engine.divide(d, p - 1, d_bits, half)
    _, dq = engine.divide(d, q - 1, d_bits, half)
    return {"dp": dp, "dq": dq, "qinv": engine.invert(q, p, half)}


def defects(engines: Engines, key: Numbers) -> Iterator[str]:
    """Where a key's values do not fit together. p and q are not tested, and no value is named."""
    if not (3 <= key.e < key.n and key.e % 2):
        yield "e is not an odd number from 3 to n - 1"
    unfit = [name for name, x in (("p", key.p), ("q", key.q)) if x < 3 or x % 2 == 0]
    for name in unfit:
        yield f"{name} is not an odd prime"
    if unfit:
        return

    # Public bounds on the sizes: of a prime, of n and d, and of e times a CRT exponent.
    half = max(key.p.bit_length(), key.q.bit_length())
    wide = max(2 * half, key.d.bit_length())
    times_e = half + key.e.bit_length()
    engine = engines.for_size(half)
    if engine.multiply(key.p, key.q, wide) != key.n:
        yield "n is not p times q"
    for name, prime, stored in (("p", key.p, key.dp), ("q", key.q, key.dq)):
        _, exponent = engine.divide(key.d, prime - 1, wide, half)
        product = engine.multiply(exponent, key.e, times_e)
        _, remainder = engine.divide(product, prime - 1, times_e, half)
        if remainder != 1:
            yield f"d is not the inverse of e modulo {name} - 1"
        if stored != exponent:
            yield f"the CRT exponent of {name} is not d modulo {name} - 1"
    if not key.qinv or key.qinv != engine.invert(key.q, key.p, half):
        yield "the CRT coefficient is not the inverse of q modulo p"


def weaknesses(key: Numbers, composite: Container[str] = ()) -> Iterator[str]:
    """What makes n easy to factor, though the key works."""
    size = key.n.bit_length()
    if min(key.p, key.q) < 3:
        return
    if are_too_close(key.p, key.q, size):
        yield "p and q are equal or too close to each other"
    for name, prime in (("p", key.p), ("q", key.q)):
        if 3 * prime.bit_length() < size and name not in composite:
            yield f"{name} has under a third of n's bits"


def decrypts(engines: Engines, key: Numbers) -> bool:
    """The pairwise test. Python encrypts, with the public values alone, so the engine's arithmetic
    must agree with another's."""
    message = 3  # so that the first squarings are short
    ciphertext = pow(message, key.e, key.n)
    engine = engines.for_size(key.p.bit_length())
    modulo_p = engine.is_power(key.p, ciphertext, key.dp, message)
    modulo_q = engine.is_power(key.q, ciphertext, key.dq, message)
    return modulo_p and modulo_q
