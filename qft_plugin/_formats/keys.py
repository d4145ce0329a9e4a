"""Stored RSA private keys, and their numbers.

Our own parse tells a defect from damage. cryptography only decrypts PKCS#1 and PKCS#8, and whatever
it refuses is unreadable, unless it has found an elliptic curve there. Its message chooses our
words, and never makes a key sound or defective.
"""

import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from .._errors import InputError, PassphraseError
from . import conversions, der, kdf, openssh, pem

_RSA, _PSS = "1.2.840.113549.1.1.1", "1.2.840.113549.1.1.10"
FIELDS = ("n", "e", "d", "p", "q", "dp", "dq", "qinv")  # PKCS#1's, in its order
MULTI_PRIME = "it is a multi-prime RSA key, which is unsupported"
NO_FACTORS = "the key stores no factors, only n, e and d, so it cannot be checked"
NOT_RSA = "a private key that is not RSA"
_DAMAGED = "the key is damaged or truncated"
_NULL = der.Field(b"\x05", b"")
_ATTRIBUTES, _PUBLIC_KEY = b"\xa0", b"\x81"  # the tags of PKCS#8's optional fields
_PKCS8_ENDINGS = [[], [_ATTRIBUTES], [_PUBLIC_KEY], [_ATTRIBUTES, _PUBLIC_KEY]]

Values = dict[str, int]  # by the names in FIELDS


class OtherKeyError(InputError):
    """A private key, but not an RSA one."""


class MalformedKeyError(InputError):
    """An RSA key whose values are so wrong that they cannot be examined one by one."""


class OutOfMemoryError(InputError):
    """Neither the file nor the passphrase is at fault."""


class RefusalError(Exception):
    """What one of cryptography's loaders raised. That may quote the data, so it is never shown."""


@contextmanager
def loading() -> Iterator[None]:
    """Around one of cryptography's loaders, whose exceptions are not documented."""
    # It may turn out to be a DSA key, which is deprecated there and skipped here. The filter stays,
    # since catch_warnings() is not safe with threads; it covers our own modules alone.
    warnings.filterwarnings("ignore", "DSA|.*FFDH", module=r"qft_plugin\._formats\.")
    try:
        yield
    except TimeoutError:
        raise
    except BaseException as error:
        if isinstance(error, MemoryError) or "malloc failure" in str(error):
            raise OutOfMemoryError("there is not enough memory for the key's derivation") from None
        # A panic in its Rust code is no Exception, and that class cannot be imported.
        if isinstance(error, Exception) or type(error).__name__ == "PanicException":
            raise RefusalError(str(error)) from error
        raise


@dataclass(frozen=True, repr=False)
class PlainKey:
    title: str
    values: Values  # all of them, or at least n, e and d, or else p, q and e
    encrypted = False
    cost = 0

    def open(self, passwords: Sequence[bytes]) -> Values:
        """A password that is not needed is ignored."""
        return self.values


@dataclass(frozen=True, repr=False)
class EncryptedKey:
    title: str
    decrypt: Callable[[bytes], Values]  # raises PassphraseError if the password does not fit
    cost: float = 0  # see kdf.py
    hmac_keyed: bool = False  # the passphrase is used only as a key of HMAC
    encrypted = True

    def open(self, passwords: Sequence[bytes]) -> Values:
        """Under the first password that fits."""
        # cryptography refuses the empty password. HMAC pads its key with zeros, so this equals it.
        empty = [b"\0"] if self.hmac_keyed else []
        given = [each for each in passwords if each]
        for password in given or empty:
            try:
                return self.decrypt(password)
            except PassphraseError:
                continue
        if given:
            raise PassphraseError(
                "the passphrase is wrong, or the encrypted key is damaged or of a kind that we"
                " cannot read"
            )
        if passwords and not empty:
            raise PassphraseError(conversions.empty_passphrase(self.title))
        raise PassphraseError("the key is encrypted, and no passphrase was given")


StoredKey = PlainKey | EncryptedKey


def values_of(key: object) -> Values:
    """Those of a key that cryptography loaded."""
    if not isinstance(key, rsa.RSAPrivateKey):
        raise OtherKeyError(NOT_RSA)
    private = key.private_numbers()
    public = private.public_numbers
    crt = (private.dmp1, private.dmq1, private.iqmp)
    numbers = (public.n, public.e, private.d, private.p, private.q, *crt)
    return dict(zip(FIELDS, numbers, strict=True))


def _decrypt_pem(encoded: bytes, password: bytes) -> Values:
    try:
        with loading():
            key = serialization.load_pem_private_key(
                encoded, password, unsafe_skip_rsa_key_validation=True
            )
    except RefusalError as error:
        raise _explained(error, encoded) from None
    return values_of(key)


def _explained(error: RefusalError, encoded: bytes) -> InputError:
    message = str(error)
    if re.match("Curve [0-9.]+ is not supported|ECDSA keys with explicit parameters", message):
        return OtherKeyError(NOT_RSA)
    if message.startswith("Unknown key type"):  # which may be RSA under another name
        return InputError("the encrypted key is of a kind that we cannot read")
    unknown = re.match("Unknown key encryption|Key encrypted with unknown", message)
    if unknown or isinstance(error.__cause__, UnsupportedAlgorithm):
        return InputError(conversions.cipher(message, encoded))
    if message == "Invalid key":
        return InputError("the key is damaged, or is a multi-prime key, which is unsupported")
    # A wrong passphrase now and then yields valid padding, and so a general parse error. So does
    # the right one, on a form of key that cryptography lacks, such as OpenSSL's of ML-DSA.
    return PassphraseError()


def _openssh_values(parts: openssh.Parts, password: bytes = b"") -> Values:
    values = openssh.private_numbers(parts, password)
    if openssh.public_numbers(parts) != {"e": values["e"], "n": values["n"]}:
        raise MalformedKeyError("the key's values are inconsistent: its public part is another's")
    if values["d"] >= values["n"]:  # which cryptography refuses in this form alone
        raise MalformedKeyError("the key's values are inconsistent: d is not below n")
    return values


def from_openssh(content: bytes) -> StoredKey:
    parts = openssh.parse(content)
    if parts.key_type != b"ssh-rsa":
        if not openssh.OTHER_TYPES.match(parts.key_type):
            raise InputError("the key is damaged, or of a type that OpenSSH does not have")
        raise OtherKeyError("an OpenSSH private key that is not RSA")
    if parts.rounds is None:
        return PlainKey("OpenSSH", _openssh_values(parts))
    return EncryptedKey("OpenSSH", partial(_openssh_values, parts), kdf.bcrypt(parts.rounds))


def from_encrypted_pkcs1(content: bytes, headers: list[str]) -> StoredKey:
    encoded = pem.encode("RSA PRIVATE KEY", content, headers)
    return EncryptedKey("PKCS#1", partial(_decrypt_pem, encoded))


def from_der(content: bytes, items: list[der.Field]) -> StoredKey | None:
    """None if the structure is not that of a private key."""
    tags = der.tags(items)
    if tags == [der.SEQUENCE, der.OCTETS]:
        scheme, _ = items
        oid, _ = der.algorithm(scheme)
        decrypt = partial(_decrypt_pem, pem.encode("ENCRYPTED PRIVATE KEY", content))
        return EncryptedKey("PKCS#8", decrypt, kdf.of_scheme(scheme), oid == kdf.PBES2)
    if tags[:3] == [der.INTEGER, der.SEQUENCE, der.OCTETS]:
        return PlainKey("PKCS#8", _pkcs8_values(items))
    if tags[:9] == [der.INTEGER] * 9:
        return PlainKey("PKCS#1", _pkcs1_values(items))
    if tags == [der.INTEGER] * 4 and items[0].integer() == 0:
        raise InputError(NO_FACTORS)
    return None


def _has_rsas_fields(content: bytes) -> bool:
    try:
        return der.tags(der.fields(content))[:9] == [der.INTEGER] * 9
    except InputError:
        return False


def _pkcs8_values(items: list[der.Field]) -> Values:
    version, algorithm, private_key, *rest = items
    oid, parameters = der.algorithm(algorithm)
    if oid not in (_RSA, _PSS):
        if _has_rsas_fields(private_key.data):
            raise InputError("the key is damaged: it has RSA's fields under another's name")
        raise OtherKeyError(NOT_RSA)
    values = _pkcs1_values(der.fields(private_key.data))
    has_pss_settings = oid == _PSS and der.tags(parameters) == [der.SEQUENCE]
    if parameters not in ([], [_NULL]) and not has_pss_settings:
        raise InputError(_DAMAGED)
    if version.integer() not in (0, 1) or der.tags(rest) not in _PKCS8_ENDINGS:
        raise InputError(_DAMAGED)
    return values


def _pkcs1_values(items: list[der.Field]) -> Values:
    if der.tags(items[9:]) == [der.SEQUENCE]:
        raise InputError(MULTI_PRIME)
    numbers = der.leading_integers(items)
    if any(number < 0 for number in numbers):
        raise MalformedKeyError("one of the key's values is negative")
    if der.tags(items) != [der.INTEGER] * 9 or numbers[0] != 0:  # the version
        raise InputError(_DAMAGED)
    return dict(zip(FIELDS, numbers[1:], strict=True))
