"""RSA private keys."""

from typing import Any

from cryptography.hazmat.primitives.asymmetric import rsa

from .. import _arguments, _rsa
from .._errors import InputError, PassphraseError
from .._formats import contents, keys
from .._monitor import Monitor
from .._pool import Pool
from .._primality import Options, Plan, announce_secret
from .report import Finding, size_advice


def _numbers(key: rsa.RSAPrivateKey) -> _rsa.Numbers:
    k = key.private_numbers()
    values = (k.public_numbers.n, k.public_numbers.e, k.d, k.p, k.q, k.dmp1, k.dmq1, k.iqmp)
    if max(map(int.bit_length, values)) > _arguments.MAX_BITS:
        raise InputError(f"the key holds a number past the limit of {_arguments.MAX_BITS} bits")
    return _rsa.Numbers(*values)


def _defects(key: _rsa.Numbers, plan: Plan, pool: Pool) -> list[str]:
    """A witness would give a factor of the key away, so only the verdict is used."""
    announce_secret(max(key.p.bit_length(), key.q.bit_length()))
    found = list(_rsa.defects(key))
    odd = {name: x for name, x in (("p", key.p), ("q", key.q)) if x > 2 and x % 2}
    for name, (_, answers) in zip(odd, pool.map(plan.ask, odd.values()), strict=True):
        if not plan.conclude(answers):
            found.append(f"{name} is not prime")
    return found


def audit_key(
    stored: keys.StoredKey, password: bytes | None, plan: Plan, pool: Pool
) -> tuple[str, list[Finding]]:
    key = _numbers(stored.open(password))
    bits = key.n.bit_length()
    findings = [Finding("defect", message) for message in _defects(key, plan, pool)]
    findings += size_advice(bits)
    if key.e > 1 and not 1 << 16 < key.e < 1 << 256:
        findings.append(Finding("advice", "e is outside 2^16 to 2^256; 65537 is usual"))
    if key.d <= 1 << bits // 2:
        findings.append(Finding("advice", "d is below the square root of n; replace the key"))
    form = f"{stored.title}, encrypted" if stored.encrypted else stored.title
    return f"RSA private key ({form}), {bits} bits", findings


def load_rsa_key(
    data: bytes | bytearray | memoryview | str,
    password: bytes | str | None = None,
    backend: Any = None,
    *,
    error_bits: int | None = None,
    rounds: int | None = None,
    provider: str = "rqft",
    cross_check: str | None = None,
    workers: int = 1,
    timeout: float | None = None,
) -> rsa.RSAPrivateKey:
    """The first private key in PEM, DER or OpenSSH data, fully validated. Nothing is cached.

    It stands in for cryptography's three loaders, and like them ignores `backend`. An unsound key
    raises InputError, which is a ValueError.
    """
    plan = Options(error_bits, rounds, provider, cross_check).plan()
    secret = None if password is None else _arguments.octets("password", password)
    with Pool(Monitor(timeout), workers) as pool:
        stored = _first_key(_arguments.octets("data", data))
        if secret and not stored.encrypted:
            raise PassphraseError("a passphrase was given, but the key is not encrypted")
        key = stored.open(secret)
        if defects := _defects(_numbers(key), plan, pool):
            raise InputError(f"the RSA key is unsound: {'; '.join(defects)}")
    return key


def _first_key(data: bytes) -> keys.StoredKey:
    for _, item in contents.items(data):
        if isinstance(item, keys.StoredKey):
            return item
        if isinstance(item, keys.OtherKeyError):
            raise InputError(f"the data holds {item}")
        if isinstance(item, InputError):
            raise item
    raise InputError("the data holds no RSA private key")
