"""Decrypts a part of a PKCS#12 file, which cryptography does only out of our sight.

The schemes are PBES2 (RFC 8018) and PKCS#12's own (RFC 7292). kdf.py has limited their cost.
"""

import hashlib
from collections.abc import Iterator
from typing import NamedTuple

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from .._deadline import poll
from .._errors import InputError
from .._forks import late_import
from . import conversions, der, kdf, rc2


class _Cipher(NamedTuple):
    name: str
    key_size: int
    block_size: int = 8


_Secrets = Iterator[tuple[_Cipher, bytes, bytes]]  # each key and IV that a password may mean

_HASHES = {
    f"1.2.840.113549.2.{arc}": name
    for arc, name in enumerate(("sha1", "sha224", "sha256", "sha384", "sha512"), 7)
}
_IN_PBES2 = {
    "2.16.840.1.101.3.4.1.2": _Cipher("AES", 16, 16),
    "2.16.840.1.101.3.4.1.22": _Cipher("AES", 24, 16),
    "2.16.840.1.101.3.4.1.42": _Cipher("AES", 32, 16),
    "1.2.840.113549.3.7": _Cipher("3DES", 24),
}
_IN_PKCS12 = {
    "1.2.840.113549.1.12.1.3": _Cipher("3DES", 24),
    "1.2.840.113549.1.12.1.4": _Cipher("3DES", 16),
    "1.2.840.113549.1.12.1.5": _Cipher("RC2", 16),
    "1.2.840.113549.1.12.1.6": _Cipher("RC2", 5),
}
_KEY, _IV = 1, 2  # what PKCS#12's derivation is asked for
_SHA1_BLOCK = 64


def _unsupported(oid: str) -> InputError:
    return InputError(conversions.archive_cipher(oid))


def _derived(purpose: int, secret: bytes, salt: bytes, count: int, size: int) -> bytes:
    """RFC 7292, appendix B.2, with its symbols."""
    v = _SHA1_BLOCK
    blocks = []  # I: the salt and the secret, each repeated to fill whole blocks
    for part in (salt, secret):
        blocks += [(part * v)[at : at + v] for at in range(0, len(part), v)]
    derived = b""
    while len(derived) < size:
        a = bytes([purpose]) * v + b"".join(blocks)
        for done in range(count):
            a = hashlib.sha1(a).digest()
            if done % 4096 == 0:
                poll()
        derived += a
        b = int.from_bytes((a * v)[:v], "big")
        sums = [(int.from_bytes(block, "big") + b + 1) % 256**v for block in blocks]
        blocks = [each.to_bytes(v, "big") for each in sums]
    return derived[:size]


def _pkcs12_secrets(cipher: _Cipher, settings: list[der.Field], password: bytes) -> _Secrets:
    salt, count = der.expect(settings, der.OCTETS, der.INTEGER)
    text = (password.decode(errors="replace") + "\0").encode("utf-16-be")
    for secret in [text] if password else [text, b""]:  # writers differ on the empty one
        key = _derived(_KEY, secret, salt.data, count.integer(), cipher.key_size)
        iv = _derived(_IV, secret, salt.data, count.integer(), cipher.block_size)
        yield cipher, key, iv


def _pbes2_secrets(settings: list[der.Field], password: bytes) -> _Secrets:
    derivation, encryption = der.expect(settings, der.SEQUENCE, der.SEQUENCE)
    method, method_parameters = der.algorithm(derivation)
    cipher_oid, cipher_parameters = der.algorithm(encryption)
    if method != kdf.PBKDF2:
        raise _unsupported(method)
    if cipher_oid not in _IN_PBES2:
        raise _unsupported(cipher_oid)
    settings = kdf.settings(method_parameters)
    salt, count = der.expect(settings, der.OCTETS, der.INTEGER)
    digest = "sha1"
    if settings[-1].tag == der.SEQUENCE:
        hash_oid, _ = der.algorithm(settings[-1])
        if hash_oid not in _HASHES:
            raise _unsupported(hash_oid)
        digest = _HASHES[hash_oid]
    cipher = _IN_PBES2[cipher_oid]
    key = hashlib.pbkdf2_hmac(digest, password, salt.data, count.integer(), cipher.key_size)
    [iv] = der.expect(cipher_parameters, der.OCTETS)
    yield cipher, key, iv.data


def _decrypted(cipher: _Cipher, key: bytes, iv: bytes, data: bytes) -> bytes:
    if len(iv) != cipher.block_size or not data or len(data) % cipher.block_size:
        raise InputError("an encrypted part of the PKCS#12 file is damaged")
    if cipher.name == "RC2":
        return rc2.decrypt_cbc(key, iv, data)
    try:
        if cipher.name == "AES":
            algorithm = algorithms.AES(key)
        else:
            decrepit = late_import("cryptography.hazmat.decrepit.ciphers.algorithms")
            algorithm = decrepit.TripleDES((key * 2)[:24])
        return Cipher(algorithm, modes.CBC(iv)).decryptor().update(data)
    except (ImportError, UnsupportedAlgorithm):
        raise _unsupported(cipher.name) from None


def plaintexts(scheme: der.Field, data: bytes, password: bytes) -> Iterator[bytes]:
    """Those whose padding is valid, which now and then a wrong password gives too."""
    oid, parameters = der.algorithm(scheme)
    if oid in _IN_PKCS12:
        secrets = _pkcs12_secrets(_IN_PKCS12[oid], kdf.settings(parameters), password)
    elif oid == kdf.PBES2:
        secrets = _pbes2_secrets(kdf.settings(parameters), password)
    else:
        raise _unsupported(oid)
    for cipher, key, iv in secrets:
        plain = _decrypted(cipher, key, iv, data)
        padding = plain[-1]
        if 0 < padding <= cipher.block_size and plain.endswith(bytes([padding]) * padding):
            yield plain[:-padding]
