"""RSA private keys: their defects, and loading one that has none."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from .. import _arguments, _rsa
from .._engines import Engines
from .._errors import InputError, PassphraseError
from .._formats import choice, der, fingerprints, items, keys, pkcs12
from .._judge.judge import Judge
from .._judge.options import judge_for
from .._work.judging import verdicts_on_workers
from .._work.monitor import Monitor
from .._work.pool import Pool
from .factoring_vartime import recover_factors
from .report import Checked, Finding, size_advice

_OPENSSL_MAX_BITS = 16384
_BONEH_DURFEE = 0.292  # their attack finds a d below n to this power from n and e alone


@dataclass(frozen=True, repr=False)
class Examined:
    key: _rsa.Numbers
    form: str
    defects: list[str]  # those for which it is not loaded

    def described(self) -> Checked:
        key = self.key
        bits = key.n.bit_length()
        advice = []
        if key.e > 1 and not 2**16 < key.e < 2**256:
            advice.append("e is outside 2^16 to 2^256; 65537 is usual")
        if not _rsa.openssl_takes(key.e, bits):
            advice.append("OpenSSL cannot use an e of over 64 bits in a key of over 3072 bits")
        if bits > _OPENSSL_MAX_BITS:
            advice.append(f"OpenSSL cannot use a key of over {_OPENSSL_MAX_BITS} bits")
        defects = self.defects
        if not defects and _has_a_small_d(key):
            defects = [f"d is below n^{_BONEH_DURFEE}, so the public key gives it away"]
        elif key.d <= 2 ** (bits // 2):
            advice.append("d is below the square root of n; replace the key")
        findings = [Finding("defect", message) for message in defects]
        findings += size_advice(bits)
        findings += [Finding("advice", message) for message in advice]
        title = f"RSA private key ({self.form}), {bits} bits"
        return Checked(title, findings, fingerprints.of_key(key.n, key.e))

    def factors(self, engines: Engines) -> list[int]:
        """Those of p and q that do divide n, which in a defective key they may not."""
        n = self.key.n
        engine = engines.for_size(max(self.key.p.bit_length(), self.key.q.bit_length()))
        found = []
        for factor in (self.key.p, self.key.q):
            if 1 < factor < n:
                _, remainder = engine.divide(n, factor, n.bit_length(), factor.bit_length())
                if remainder == 0:
                    found.append(factor)
        return found


def _has_a_small_d(key: _rsa.Numbers) -> bool:
    """For a key whose values fit together. It may store d plus any multiple of lcm(p - 1, q - 1),
    but a d that is below both primes shows in the CRT exponents, which then both equal it."""
    return key.dp == key.dq and math.log2(key.dp) < _BONEH_DURFEE * math.log2(key.n)


def composite_factors(key: _rsa.Numbers, judge: Judge, pool: Pool) -> list[str]:
    """A witness would give a factor of the key away, so only the verdict is used."""
    odd = {name: x for name, x in (("p", key.p), ("q", key.q)) if x > 2 and x % 2 == 1}
    verdicts = verdicts_on_workers(pool, judge, list(odd.values()))
    return [name for name, verdict in zip(odd, verdicts, strict=True) if not verdict.is_prime]


def _check_sizes(values: Iterable[int]) -> None:
    if any(value.bit_length() > _arguments.MAX_BITS for value in values):
        raise InputError(f"the key holds a number past the limit of {_arguments.MAX_BITS} bits")


def _from_primes(engines: Engines, p: int, q: int, e: int) -> _rsa.Numbers:
    if e < 3 or e % 2 == 0:
        raise keys.MalformedKeyError("e is not an odd number from 3 to n - 1")
    for name, prime in (("p", p), ("q", q)):
        if prime < 3 or prime % 2 == 0:
            raise keys.MalformedKeyError(f"{name} is not an odd prime")
        if not _rsa.suits_exponent(engines, prime, e):
            raise keys.MalformedKeyError(f"e shares a factor with {name} - 1, so no d exists")
    key = _rsa.derive(engines, p, q, e)
    _check_sizes([key.n])
    return key


def _completed(engines: Engines, stored: keys.Values) -> _rsa.Numbers:
    """What the key leaves out is worked out. What it stores is kept, so that it is checked."""
    values = dict(stored)
    _check_sizes(values.values())
    if "d" not in values:
        return _from_primes(engines, values["p"], values["q"], values["e"])
    if "p" not in values:
        values["p"], values["q"] = recover_factors(values["n"], values["e"], values["d"])
    d, p, q = values["d"], values["p"], values["q"]
    are_fit = min(p, q) > 2 and p % 2 == 1  # or the key has a defect, whatever its CRT values are
    if are_fit and len(values) < len(keys.FIELDS):
        d_bits = max(2 * p.bit_length(), 2 * q.bit_length(), d.bit_length())
        values = _rsa.crt_values(engines, d, p, q, d_bits) | values
    return _rsa.Numbers(*(values.get(name, 0) for name in keys.FIELDS))


@dataclass(frozen=True, repr=False)
class Examiner:
    """Opens keys with a call's passphrases, and tests them with its judge and its workers."""

    passwords: Sequence[bytes]
    judge: Judge
    pool: Pool

    def examine(self, item: items.Key) -> list[Examined | InputError]:
        """Each private key of the item, or what kept it from being examined."""
        if isinstance(item, pkcs12.Archive):
            return self._archive(item)
        return [self._attempt(item)]

    def _attempt(self, stored: keys.StoredKey) -> Examined | InputError:
        form = f"{stored.title}, encrypted" if stored.encrypted else stored.title
        try:
            return self._test(stored.open(self.passwords), form)
        except InputError as error:
            return error

    def _test(self, stored: keys.Values, form: str) -> Examined:
        key = _completed(self.judge.engines, stored)
        if key.p == key.q == 0:
            raise InputError(keys.NO_FACTORS)
        composite = composite_factors(key, self.judge, self.pool)
        if composite and "p" not in stored:  # the key never said that n has only two factors
            raise InputError(keys.MULTI_PRIME)
        defects = [*_rsa.weaknesses(key, composite), *_rsa.defects(self.judge.engines, key)]
        defects += [f"{name} is not prime" for name in composite]
        return Examined(key, form, defects)

    def _archive(self, archive: pkcs12.Archive) -> list[Examined | InputError]:
        """We examine the keys, and cryptography's PKCS#12 loader then checks the file's MAC."""
        found = [
            stored if isinstance(stored, InputError) else self._attempt(stored)
            for stored in archive.stored
        ]
        opened = [each for each in found if isinstance(each, Examined)]
        if any(each.defects for each in opened):
            return found  # the loader would refuse the file for that, and not say why
        if any(isinstance(each, keys.MalformedKeyError | keys.OutOfMemoryError) for each in found):
            return found  # likewise
        try:
            first = archive.load(self.passwords)
        except InputError as error:
            return [*opened, error]
        if first is None:
            return found
        return self._with_loaders_key(found, first)

    def _with_loaders_key(
        self, found: list[Examined | InputError], first: object
    ) -> list[Examined | InputError]:
        """The loader knows more ciphers than we do, so its key may be one we could not open."""
        opened = [each for each in found if isinstance(each, Examined)]
        if not isinstance(first, rsa.RSAPrivateKey):
            if opened or len(found) > 1:
                return found
            return [keys.OtherKeyError(keys.NOT_RSA)]
        values = keys.values_of(first)
        if any(vars(each.key) == values for each in opened):
            return found
        examined = self._test(values, "PKCS#12, encrypted")
        if len(found) == 1 and not isinstance(found[0], Examined | keys.OtherKeyError):
            return [examined]  # it is the one key that we failed to open
        return [examined, *found]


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
    """Load the data's first private key, and validate it in full.

    It stands in for cryptography's three loaders. Text around a PEM key is ignored, with a warning
    if it holds an earlier key. For a key that stores only n, e and d, the factors are recovered
    first, which takes variable time.

    Args:
        data: A file's content, in any form that `audit` reads.
        password: The passphrase of an encrypted key. Text is encoded as UTF-8.
        backend: Ignored, as in cryptography.
        error_bits: A composite passes as a prime with a chance of at most 2^-error_bits. The
            default is 128.
        rounds: The rounds of the test for each number, in place of `error_bits`.
        provider: The test, by name: "rqft", "miller-rabin" or a plugin's.
        cross_check: The name of a second test, which must agree with the first.
        workers: How many threads may test numbers at once.
        timeout: The time limit in seconds, or None for no limit.

    Returns:
        cryptography's RSAPrivateKey.

    Raises:
        InputError: The data holds no RSA private key that can be read, or the key has a defect.
            It is a ValueError.
        PassphraseError: The passphrase is missing or wrong, or the key is not encrypted.
        ArgumentTypeError: An argument has the wrong type.
        ArgumentError: An option has a value that cannot be used.
        DisagreementError: The cross-check and the provider disagree.
        TimeLimitError: The time limit ran out.
    """
    judge = judge_for(error_bits, rounds, provider, cross_check)
    passwords = [] if password is None else [_arguments.octets("password", password)]

    def examine(pool: Pool) -> list[Examined | InputError]:
        item = choice.first_key(_arguments.octets("data", data), passwords)
        if any(passwords) and not item.encrypted:
            raise PassphraseError("a passphrase was given, but the key is not encrypted")
        return Examiner(passwords, judge, pool).examine(item)

    found = Pool(Monitor(timeout), workers).run(examine)
    for each in found:
        if isinstance(each, InputError) and not isinstance(each, keys.OtherKeyError):
            raise each
        if isinstance(each, Examined) and each.defects:
            raise InputError(f"the RSA key is unsound: {'; '.join(each.defects)}")
    for each in found:
        if isinstance(each, Examined):
            return _built(each.key)
    raise InputError(f"the data holds {found[0] if found else 'no RSA private key'}")


def _built(key: _rsa.Numbers) -> rsa.RSAPrivateKey:
    """By way of DER, since RSAPrivateNumbers refuses a d above n, which a sound key may have."""
    encoded = der.encode(0, *(getattr(key, name) for name in keys.FIELDS))
    built = serialization.load_der_private_key(encoded, None, unsafe_skip_rsa_key_validation=True)
    assert isinstance(built, rsa.RSAPrivateKey)
    return built
