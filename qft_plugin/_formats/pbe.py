"""Decrypts a part of a PKCS#12 file, which cryptography does only out of our sight.

The schemes are PBES2 (RFC 8018) and PKCS#12's own (RFC 7292). kdf.py has limited their cost.
"""

import hashlib
from collections.abc import Iterator
from typing import NamedTuple

from .._deadline import poll
from .._errors import InputError
from . import conversions, der, kdf, rc2


class _Cipher(NamedTuple):
    name: str
    key_size: int
    block_size: int = 8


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


def _named(algorithm: der.Field) -> tuple[str, list[der.Field]]:
    name, *parameters = algorithm.fields() or [algorithm]
    return name.oid(), parameters


def _unsupported(oid: str) -> InputError:
    return InputError(conversions.archive_cipher(oid))


def _derived(purpose: int, secret: bytes, salt: bytes, count: int, size: int) -> bytes:
    """RFC 7292, appendix B.2."""
    v = _SHA1_BLOCK
    blocks = [
        int.from_bytes((each * v)[at : at + v], "big")
        for each in (salt, secret)
        for at in range(0, len(each), v)
    ]
    out = b""
    while len(out) < size:
        a = bytes([purpose]) * v + b"".join(block.to_bytes(v, "big") for block in blocks)
        for i in range(count):
            a = hashlib.sha1(a).digest()
            if not i % 4096:
                poll()
        out += a
        blocks = [(x + int.from_bytes((a * v)[:v], "big") + 1) % (1 << 8 * v) for x in blocks]
    return out[:size]


def _secrets(scheme: der.Field, password: bytes) -> Iterator[tuple[_Cipher, bytes, bytes]]:
    """The cipher, with each key and IV that the password may mean."""
    oid, rest = _named(scheme)
    parameters = der.expect(rest, der.SEQUENCE)[0].fields()
    if cipher := _IN_PKCS12.get(oid):
        salt, count = der.expect(parameters, der.OCTETS, der.INTEGER)
        text = (password.decode(errors="replace") + "\0").encode("utf-16-be")
        for secret in [text] if password else [text, b""]:  # writers differ on the empty one
            given = secret, salt.data, count.integer()
            yield cipher, _derived(_KEY, *given, cipher.key_size), _derived(_IV, *given, 8)
        return
    if oid != kdf.PBES2:
        raise _unsupported(oid)
    derivation, encryption = der.expect(parameters, der.SEQUENCE, der.SEQUENCE)
    (method, settings), (oid, iv) = _named(derivation), _named(encryption)
    if method != kdf.PBKDF2 or not (cipher := _IN_PBES2.get(oid)):
        raise _unsupported(oid if method == kdf.PBKDF2 else method)
    settings, digest = der.expect(settings, der.SEQUENCE)[0].fields(), "sha1"
    salt, count = der.expect(settings, der.OCTETS, der.INTEGER)
    if settings[-1].tag == der.SEQUENCE:
        if (oid := _named(settings[-1])[0]) not in _HASHES:
            raise _unsupported(oid)
        digest = _HASHES[oid]
    key = hashlib.pbkdf2_hmac(digest, password, salt.data, count.integer(), cipher.key_size)
    yield cipher, key, der.expect(iv, der.OCTETS)[0].data


def _decrypted(cipher: _Cipher, key: bytes, iv: bytes, data: bytes) -> bytes:
    from cryptography.exceptions import UnsupportedAlgorithm
    from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

    if len(iv) != cipher.block_size or not data or len(data) % cipher.block_size:
        raise InputError("an encrypted part of the PKCS#12 file is damaged")
    if cipher.name == "RC2":
        return rc2.decrypt_cbc(key, iv, data)
    try:
        if cipher.name == "AES":
            return Cipher(algorithms.AES(key), modes.CBC(iv)).decryptor().update(data)
        from cryptography.hazmat.decrepit.ciphers.algorithms import TripleDES

        return Cipher(TripleDES((key * 2)[:24]), modes.CBC(iv)).decryptor().update(data)
    except (ImportError, UnsupportedAlgorithm):
        raise _unsupported(cipher.name) from None


def plaintexts(scheme: der.Field, data: bytes, password: bytes) -> Iterator[bytes]:
    """Those whose padding is valid, which now and then a wrong password gives too."""
    for cipher, key, iv in _secrets(scheme, password):
        plain = _decrypted(cipher, key, iv, data)
        if 0 < plain[-1] <= cipher.block_size and plain.endswith(plain[-1:] * plain[-1]):
            yield plain[: -plain[-1]]
