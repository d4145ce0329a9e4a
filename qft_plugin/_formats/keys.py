"""Stored RSA private keys: recognised here, and decoded by cryptography."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from .._errors import InputError, PassphraseError
from . import conversions, der, kdf, openssh, pem

_RSA_OIDS = ("1.2.840.113549.1.1.1", "1.2.840.113549.1.1.10")  # the second is PSS
FIELDS = ("n", "e", "d", "p", "q", "dp", "dq", "qinv")  # PKCS#1's, in its order
MULTI_PRIME = "it is a multi-prime RSA key, which is unsupported"
NO_FACTORS = "the key stores no factors, only n, e and d, so it cannot be checked"
# How cryptography words what it finds wrong with an OpenSSH key's values. It names no value.
_VALUE_COMPLAINT = re.compile(r"must (be|equal) |can't be <=|rsa field mismatch")


class OtherKeyError(InputError):
    """A private key, but not an RSA one."""


class MalformedKeyError(InputError):
    """An RSA key whose values are so wrong that cryptography will not hold them."""


class OutOfMemoryError(InputError):
    """Neither the file nor the passphrase is at fault."""


class RefusalError(Exception):
    """What one of cryptography's loaders raised. That may quote the data, so it is never shown."""


@contextmanager
def loading(encrypted: bool) -> Iterator[None]:
    """Around one of cryptography's loaders, whose exceptions are not documented."""
    if encrypted:
        # It may turn out to be a DSA key, which is deprecated there and skipped here. The filter
        # stays, since catch_warnings() is not safe with threads; it covers our own modules alone.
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
class StoredKey:
    title: str
    encoded: bytes  # clean PEM
    encrypted: bool
    cost: float = 0  # see kdf.py
    hmac_keyed: bool = False  # the passphrase is used only as a key of HMAC

    def open(self, passwords: Sequence[bytes]) -> rsa.RSAPrivateKey:
        """The key, unvalidated, under the first password that fits. One not needed is ignored."""
        if not self.encrypted:
            return self._open(None)
        # cryptography refuses the empty password. HMAC pads its key with zeros, so this equals it.
        empty = [b"\0"] if self.hmac_keyed else []
        given = [each for each in passwords if each]
        for password in given or empty:
            try:
                return self._open(password)
            except PassphraseError:
                continue
        if given:
            raise PassphraseError("the passphrase is wrong, or the encrypted key is damaged")
        if passwords and not empty:
            raise PassphraseError(conversions.empty_passphrase(self.title))
        raise PassphraseError("the key is encrypted, and no passphrase was given")

    def _open(self, password: bytes | None) -> rsa.RSAPrivateKey:
        ssh = openssh.LABEL.encode() in self.encoded[:64]
        load = serialization.load_ssh_private_key if ssh else serialization.load_pem_private_key
        try:
            with loading(self.encrypted):
                key = load(self.encoded, password, unsafe_skip_rsa_key_validation=True)
        except RefusalError as error:
            raise self._explained(error, ssh) from None
        if not isinstance(key, rsa.RSAPrivateKey):
            raise OtherKeyError("a private key that is not RSA")
        return key

    def _explained(self, error: RefusalError, ssh: bool) -> InputError:
        message = str(error)
        if _VALUE_COMPLAINT.search(message) and not re.search("salt|round|iv|nonce", message, re.I):
            return MalformedKeyError(f"the key's values are inconsistent: {message.rstrip('.')}")
        if not self.encrypted:
            return InputError("the key is damaged or truncated")
        # A wrong passphrase now and then yields valid padding, and so a general parse error.
        unknown = re.match("Unknown key encryption|Key encrypted with unknown", message)
        if unknown or isinstance(error.__cause__, UnsupportedAlgorithm):
            return InputError(conversions.cipher(message, self.encoded, ssh))
        if message == "Invalid key":
            return InputError("the key is damaged, or is a multi-prime key, which is unsupported")
        return PassphraseError()


@dataclass(frozen=True, repr=False)
class PartialKey:
    """A key that leaves out its CRT values, and perhaps its factors."""

    title: str
    values: dict[str, int]  # by the names in FIELDS
    encrypted = False
    cost = 0


def from_openssh(content: bytes) -> StoredKey:
    parts = openssh.parse(content)
    if parts.key_type != b"ssh-rsa":
        if not openssh.OTHER_TYPES.match(parts.key_type):
            raise InputError("the key is damaged, or of a type that OpenSSH does not have")
        raise OtherKeyError("an OpenSSH private key that is not RSA")
    cost = 0 if parts.rounds is None else kdf.bcrypt(parts.rounds)
    return StoredKey("OpenSSH", pem.encode(openssh.LABEL, content), parts.cipher != b"none", cost)


def from_encrypted_pkcs1(content: bytes, headers: list[str]) -> StoredKey:
    return StoredKey("PKCS#1", pem.encode("RSA PRIVATE KEY", content, headers), True)


def from_values(title: str, values: Sequence[int]) -> StoredKey:
    """From PKCS#1's eight numbers."""
    return StoredKey(title, pem.encode("RSA PRIVATE KEY", der.encode(0, *values)), False)


def from_der(content: bytes, items: list[der.Field]) -> StoredKey | None:
    """None if the structure is not that of a private key."""
    tags = der.tags(items)
    if tags == [der.SEQUENCE, der.OCTETS]:
        scheme, _ = items
        oid, _ = der.algorithm(scheme)
        encoded = pem.encode("ENCRYPTED PRIVATE KEY", content)
        return StoredKey("PKCS#8", encoded, True, kdf.of_scheme(scheme), oid == kdf.PBES2)
    if tags[:3] == [der.INTEGER, der.SEQUENCE, der.OCTETS]:
        _version, algorithm, private_key = items[:3]
        oid, _ = der.algorithm(algorithm)
        if oid not in _RSA_OIDS:
            if _has_rsas_fields(private_key.data):
                raise InputError("the key is damaged: it has RSA's fields under another's name")
            raise OtherKeyError("a private key that is not RSA")
        _check_pkcs1(der.fields(private_key.data))
        return StoredKey("PKCS#8", pem.encode("PRIVATE KEY", content), False)
    if tags[:9] == [der.INTEGER] * 9:
        _check_pkcs1(items)
        return StoredKey("PKCS#1", pem.encode("RSA PRIVATE KEY", content), False)
    if tags == [der.INTEGER] * 4 and items[0].integer() == 0:
        raise InputError(NO_FACTORS)
    return None


def _has_rsas_fields(content: bytes) -> bool:
    try:
        return der.tags(der.fields(content))[:9] == [der.INTEGER] * 9
    except InputError:
        return False


def _check_pkcs1(items: list[der.Field]) -> None:
    if der.tags(items[9:]) == [der.SEQUENCE]:
        raise InputError(MULTI_PRIME)
    if any(value < 0 for value in der.leading_integers(items)):
        raise MalformedKeyError("one of the key's values is negative")
