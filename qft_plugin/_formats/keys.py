"""RSA private keys: recognised here, decoded and encoded by cryptography."""

import re
from dataclasses import dataclass

from cryptography.exceptions import InternalError, InvalidTag, UnsupportedAlgorithm
from cryptography.hazmat import asn1
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from .._errors import InputError, PassphraseError
from . import der, pem

SSH_LABEL = "OPENSSH PRIVATE KEY"
_SSH_MAGIC = b"openssh-key-v1\0"
_RSA_OIDS = (bytes.fromhex("2a864886f70d010101"), bytes.fromhex("2a864886f70d01010a"))  # and PSS
_MULTI_PRIME = "it is a multi-prime RSA key, which is unsupported"
# How cryptography words what it finds wrong with an OpenSSH key's values. It names no value.
_VALUE_COMPLAINT = re.compile(r"must (be|equal) |can't be <=|rsa field mismatch")

FORMATS = {
    "pkcs8": serialization.PrivateFormat.PKCS8,
    "pkcs1": serialization.PrivateFormat.TraditionalOpenSSL,
    "openssh": serialization.PrivateFormat.OpenSSH,
}


class OtherKeyError(InputError):
    """A private key, but not an RSA one."""


class MalformedKeyError(InputError):
    """An RSA key whose values are so wrong that cryptography will not hold them."""


@dataclass(frozen=True, repr=False)
class StoredKey:
    title: str
    encoded: bytes  # clean PEM
    encrypted: bool

    def open(self, password: bytes | None) -> rsa.RSAPrivateKey:
        """The key, unvalidated. A password that is not needed is ignored."""
        if self.encrypted and not password:
            raise PassphraseError("the key is encrypted, and no passphrase was given")
        ssh = SSH_LABEL.encode() in self.encoded[:64]
        load = serialization.load_ssh_private_key if ssh else serialization.load_pem_private_key
        try:
            needed = password if self.encrypted else None
            key = load(self.encoded, needed, unsafe_skip_rsa_key_validation=True)
        except UnsupportedAlgorithm:
            raise InputError("the key or its encryption is of an unsupported kind") from None
        except (ValueError, TypeError, OverflowError, InternalError, InvalidTag) as error:
            raise self._explained(error) from None
        if not isinstance(key, rsa.RSAPrivateKey):
            raise OtherKeyError("a private key that is not RSA")
        return key

    def _explained(self, error: Exception) -> InputError:
        message = str(error)
        if _VALUE_COMPLAINT.search(message) and not re.search("salt|round|iv|nonce", message, re.I):
            return MalformedKeyError(f"the key's values are inconsistent: {message.rstrip('.')}")
        if not self.encrypted:
            return InputError("the key is damaged or truncated")
        if message == "Invalid key":  # decrypted and parsed, but its version is not 0
            return InputError(_MULTI_PRIME)
        # A wrong passphrase now and then yields valid padding, and so a general parse error.
        if re.match("Unknown key encryption|Key encrypted with unknown", message):
            return InputError("the key's encryption is of an unsupported kind")
        return PassphraseError("the passphrase is wrong, or the encrypted key is damaged")


def from_openssh(content: bytes) -> StoredKey:
    if not content.startswith(_SSH_MAGIC):
        raise InputError("the key is damaged: it does not start as OpenSSH keys do")
    cipher, rest = _ssh_string(content[len(_SSH_MAGIC) :])
    for _ in ("KDF", "its options"):
        _, rest = _ssh_string(rest)
    public, rest = _ssh_string(rest[4:])
    _ssh_string(rest)
    if _ssh_string(public)[0] != b"ssh-rsa":
        raise OtherKeyError("an OpenSSH private key that is not RSA")
    return StoredKey("OpenSSH", pem.encode(SSH_LABEL, content), cipher != b"none")


def _ssh_string(data: bytes) -> tuple[bytes, bytes]:
    end = 4 + int.from_bytes(data[:4], "big")
    if end > len(data):
        raise InputError("the key is truncated")
    return data[4:end], data[end:]


def from_encrypted_pkcs1(content: bytes, headers: list[str]) -> StoredKey:
    return StoredKey("PKCS#1", pem.encode("RSA PRIVATE KEY", content, headers), True)


def from_der(content: bytes, items: list[asn1.TLV]) -> StoredKey | None:
    """None if the structure is not that of a private key."""
    tags = der.tags(items)
    if tags == [der.SEQUENCE, der.OCTETS]:
        return StoredKey("PKCS#8", pem.encode("ENCRYPTED PRIVATE KEY", content), True)
    if tags[:3] == [der.INTEGER, der.SEQUENCE, der.OCTETS]:
        algorithm = der.children(items[1])
        if not algorithm or bytes(algorithm[0].data) not in _RSA_OIDS:
            raise OtherKeyError("a private key that is not RSA")
        _check_pkcs1(der.fields(bytes(items[2].data)))
        return StoredKey("PKCS#8", pem.encode("PRIVATE KEY", content), False)
    if tags[:9] == [der.INTEGER] * 9:
        _check_pkcs1(items)
        return StoredKey("PKCS#1", pem.encode("RSA PRIVATE KEY", content), False)
    return None


def _check_pkcs1(items: list[asn1.TLV]) -> None:
    if der.tags(items[9:]) == [der.SEQUENCE]:
        raise InputError(_MULTI_PRIME)
    if any(value < 0 for value in der.leading_integers(items)):
        raise MalformedKeyError("one of the key's values is negative")


def encode_private(
    key: rsa.RSAPrivateKey, format: str, as_der: bool, password: bytes | None
) -> bytes:
    encryption: serialization.KeySerializationEncryption = serialization.NoEncryption()
    if password:
        encryption = serialization.BestAvailableEncryption(password)
    return key.private_bytes(_encoding(as_der), FORMATS[format], encryption)


def encode_public(key: rsa.RSAPrivateKey, format: str, as_der: bool) -> bytes:
    public, forms = key.public_key(), serialization.PublicFormat
    if format == "openssh":
        return public.public_bytes(serialization.Encoding.OpenSSH, forms.OpenSSH) + b"\n"
    form = forms.PKCS1 if format == "pkcs1" else forms.SubjectPublicKeyInfo
    return public.public_bytes(_encoding(as_der), form)


def _encoding(as_der: bool) -> serialization.Encoding:
    return serialization.Encoding.DER if as_der else serialization.Encoding.PEM
