"""DH and DSA parameters. They are public."""

from typing import NamedTuple

import gmpy2

from .. import _arguments
from .._engines.gmp import power
from .._errors import InputError
from .._formats import fingerprints
from .._formats.dh import Group
from .._formats.items import Other
from .._groups import rfc_5114, standard_name
from .._judge.judge import Judge, Verdicts
from .._judge.safe_primes import pocklington
from .report import Checked, Finding, size_advice

_LEAST_BITS = 512  # OpenSSL refuses a smaller group
_OPENSSL_MAX_BITS = 10000
_LEAST_ORDER_BITS = 112
_ADVISED_ORDER_BITS = 224
_SIGNATURE_HALVES = range(2**64, 2**571)  # r and s, of DSA and of ECDSA on the largest curve
_SIGNATURE = "a signature"
_COMPOSITE_P = "p is not prime"
_STORED_WITHOUT_Q = (
    "p is not a safe prime, and without q a peer's value cannot be checked;"
    " use a group of RFC 7919 (`qft dhparam --group ffdhe2048`)"
)


class SafePrimeTest(NamedTuple):
    """The work on p = 2q + 1, which any thread may do."""

    p: int
    on_q: Verdicts
    prime_if_q_is: bool  # by Pocklington's theorem

    @classmethod
    def run(cls, p: int, judge: Judge) -> "SafePrimeTest":
        on_q = judge.verdicts([p // 2]).compute()
        return cls(p, on_q, prime_if_q_is=p >= 5 and pocklington(judge.engines, p))

    def defects(self, judge: Judge) -> list[str]:
        """For the caller's thread, since it tells the hooks."""
        [on_q] = self.on_q
        if on_q.is_prime and self.prime_if_q_is:
            return []
        if judge.verdict(self.p).is_prime:
            return ["p is not a safe prime: (p - 1)/2 is not prime"]
        return [_COMPOSITE_P]


def generator_defects(p: int, g: int) -> list[str]:
    return [] if 1 < g < p - 1 else ["the generator is not between 1 and p - 1"]


def check_group(group: Group, judge: Judge) -> Checked | Other:
    """With no label, it may be something else: Other if it cannot be a group, and an InputError
    if that is in doubt."""
    p, g, q = group.p, group.g, group.q
    if any(x.bit_length() > _arguments.MAX_BITS for x in (p, g, q or 0, group.j or 0)):
        raise InputError(f"the group holds a number past the limit of {_arguments.MAX_BITS} bits")
    facts = [group.title, f"{p.bit_length()} bits"]
    advice = []

    # OpenSSL knows the q of these groups by their p, and so do we.
    published = rfc_5114(p)
    if published:
        facts.append(f"the prime of RFC 5114's {published.name}")
        if q is None:
            q = published.q
            advice.append(_STORED_WITHOUT_Q)

    prime_facts, defects = _check_primes(p, g, q, judge)
    facts += prime_facts
    other_reading = _other_reading(p, g, defects) if group.bare_pair else None
    if other_reading:
        doubt = f"two integers with no label, which may be {other_reading}"
        if other_reading == _SIGNATURE and p.bit_length() < _LEAST_BITS:
            return Other(f"{doubt}, and are too small for a group")
        raise InputError(f"{doubt} or a bad group; a PEM label would tell which")

    # The generator's order means something only if all else is sound so far.
    defects += generator_defects(p, g)
    if not defects and q is not None and power(g, q, p) != 1:
        defects.append("the generator does not have order q")
    if not defects:
        has_order_q = q is not None or gmpy2.jacobi(g, p) == 1
        facts.append("generator of order q" if has_order_q else "generator of order 2q")

    defects += _optional_field_defects(group, q)
    defects += _size_defects(p, q)
    advice += _exponent_advice(q, group.private_bits)
    advice += _openssl_advice(p, group.private_bits)

    findings = [Finding("defect", message) for message in defects]
    findings += size_advice(p.bit_length())
    findings += [Finding("advice", message) for message in advice]
    return Checked(", ".join(facts), findings, fingerprints.of_group(p, g))


def _check_primes(p: int, g: int, q: int | None, judge: Judge) -> tuple[list[str], list[str]]:
    """What kind of group p and q make, and their defects."""
    if q is not None and p != 2 * q + 1:
        return [f"subgroup of {q.bit_length()} bits"], _subgroup_defects(p, q, judge)
    # A standard prime is recognised by its whole value; the test suite tests each.
    name = standard_name(p)
    if name:
        title = f"standard group {name}" if g == 2 else f"the prime of {name}"
        return [title, "safe prime"], []
    defects = SafePrimeTest.run(p, judge).defects(judge)
    if defects:
        return [], defects
    return ["safe prime"], []


def _optional_field_defects(group: Group, q: int | None) -> list[str]:
    defects = []
    if q is not None and group.j is not None and group.j * q + 1 != group.p:
        defects.append("the cofactor j is not (p - 1)/q")
    if group.private_bits is not None and not 0 <= group.private_bits <= group.p.bit_length():
        defects.append("the private-value length is negative, or longer than p")
    return defects


def _subgroup_defects(p: int, q: int, judge: Judge) -> list[str]:
    defects = []
    if not judge.verdict(p).is_prime:
        defects.append(_COMPOSITE_P)
    if not judge.verdict(q).is_prime:
        defects.append("q is not prime")
    if q < 2 or (p - 1) % q != 0:
        defects.append("q does not divide p - 1")
    return defects


def _other_reading(first: int, second: int, defects_as_p: list[str]) -> str | None:
    """What else DER stores as two integers."""
    is_a_fit_p = not defects_as_p and first.bit_length() >= _LEAST_BITS
    if not is_a_fit_p and first in _SIGNATURE_HALVES and second in _SIGNATURE_HALVES:
        return _SIGNATURE
    if _COMPOSITE_P in defects_as_p and first % 2 == second % 2 == 1 and 3 <= second < first:
        return "an RSA public key"
    return None


def _size_defects(p: int, q: int | None) -> list[str]:
    if p > 0 and p.bit_length() < _LEAST_BITS:
        return [f"p has under {_LEAST_BITS} bits"]
    if q is not None and q > 0 and q.bit_length() < _LEAST_ORDER_BITS:
        return [f"q has under {_LEAST_ORDER_BITS} bits"]
    return []


def _openssl_advice(p: int, private_bits: int | None) -> list[str]:
    advice = []
    if p.bit_length() > _OPENSSL_MAX_BITS:
        advice.append(f"OpenSSL cannot use a group of over {_OPENSSL_MAX_BITS} bits")
    if private_bits and private_bits == p.bit_length():
        advice.append("OpenSSL cannot use a private-value length that is as long as p")
    return advice


def _exponent_advice(q: int | None, private_bits: int | None) -> list[str]:
    sizes = {"q": (q or 0).bit_length(), "the private value": private_bits or 0}
    return [
        f"{name} has only {bits} bits; use {_ADVISED_ORDER_BITS} or more"
        for name, bits in sizes.items()
        if 0 < bits < _ADVISED_ORDER_BITS
    ]
