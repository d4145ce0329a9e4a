"""OpenSSH's private key format (its PROTOCOL.key)."""

import os
import re
from dataclasses import dataclass

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers import Cipher, aead, algorithms, modes

from .._errors import InputError, PassphraseError
from .._forks import late_import
from . import conversions

LABEL = "OPENSSH PRIVATE KEY"
MAGIC = b"openssh-key-v1\0"
OTHER_TYPES = re.compile(rb"ssh-(dss|ed25519|ed448|xmss|mldsa)|ecdsa-sha2-|sk-")
_ROUNDS = 24  # of bcrypt, in a key that we write: ssh-keygen's default from OpenSSH 9.4
_NUMBERS = ("n", "e", "d", "qinv", "p", "q")  # of an RSA key's private part, in their order
_DAMAGED = "the key is damaged or truncated"
_CTR, _CBC, _GCM = b"aes256-ctr", b"aes256-cbc", b"aes256-gcm@openssh.com"
_AES_KEY = 32  # bytes, as are the next
_AES_BLOCK = 16
_IV_SIZES = {_CTR: 16, _CBC: 16, _GCM: 12}


@dataclass(frozen=True, repr=False)
class Parts:
    cipher: bytes
    salt: bytes
    rounds: int | None  # of bcrypt
    key_type: bytes
    public: bytes  # the public key's numbers
    private: bytes
    tag: bytes  # all that follows the private part

    @property
    def encrypted(self) -> bool:
        return self.cipher != b"none"


def _split(data: bytes) -> tuple[bytes, bytes]:
    """A string, and what follows it."""
    end = 4 + int.from_bytes(data[:4], "big")
    if end > len(data):
        raise InputError("the key is truncated")
    return data[4:end], data[end:]


def _string(data: bytes) -> bytes:
    return len(data).to_bytes(4, "big") + data


def parse(content: bytes) -> Parts:
    if not content.startswith(MAGIC):
        raise InputError("the key is damaged: it does not start as OpenSSH keys do")
    cipher, rest = _split(content[len(MAGIC) :])
    kdf, rest = _split(rest)
    options, rest = _split(rest)
    if rest[:4] != b"\0\0\0\1":
        raise InputError("the file is damaged, or holds several keys, which OpenSSH never writes")
    public, rest = _split(rest[4:])
    private, tag = _split(rest)
    key_type, public = _split(public)
    if kdf == cipher == b"none":
        return Parts(cipher, b"", None, key_type, public, private, tag)
    if kdf != b"bcrypt" or cipher == b"none":
        raise InputError("the key is damaged, or its key derivation is one that OpenSSH lacks")
    salt, rounds = _split(options)
    return Parts(cipher, salt, int.from_bytes(rounds, "big"), key_type, public, private, tag)


def _numbers(data: bytes, names: tuple[str, ...]) -> tuple[dict[str, int], bytes]:
    """The numbers at the start, and what follows them."""
    values = {}
    for name in names:
        digits, data = _split(data)
        values[name] = int.from_bytes(digits, "big", signed=True)
        if values[name] < 0:
            raise InputError(_DAMAGED)
    return values, data


def public_numbers(parts: Parts) -> dict[str, int]:
    """Those of an RSA key's public part."""
    values, rest = _numbers(parts.public, ("e", "n"))
    if rest:
        raise InputError(_DAMAGED)
    return values


def private_numbers(parts: Parts, password: bytes = b"") -> dict[str, int]:
    """Those of an RSA key's private part, which stores no CRT exponents."""
    private = _decrypted(parts, password) if parts.encrypted else parts.private
    if private[:4] != private[4:8]:  # the check words
        raise PassphraseError if parts.encrypted else InputError(_DAMAGED)
    key_type, rest = _split(private[8:])
    values, rest = _numbers(rest, _NUMBERS)
    _comment, padding = _split(rest)
    is_padded = len(private) % 8 == 0 and list(padding) == list(range(1, len(padding) + 1))
    if key_type != parts.key_type or not is_padded or (parts.tag and parts.cipher != _GCM):
        raise InputError(_DAMAGED)
    return values


def _key_and_iv(cipher: bytes, password: bytes, salt: bytes, rounds: int) -> tuple[bytes, bytes]:
    size = _AES_KEY + _IV_SIZES[cipher]
    secret = late_import("bcrypt").kdf(password, salt, size, rounds, ignore_few_rounds=True)
    return secret[:_AES_KEY], secret[_AES_KEY:]


def _decrypted(parts: Parts, password: bytes) -> bytes:
    """kdf.py has limited the rounds."""
    if parts.cipher not in _IV_SIZES:
        raise InputError(conversions.openssh_cipher(parts.cipher))
    if not parts.salt or not parts.rounds or len(parts.private) % _AES_BLOCK:
        raise InputError(_DAMAGED)
    key, iv = _key_and_iv(parts.cipher, password, parts.salt, parts.rounds)
    if parts.cipher == _GCM:
        try:
            return aead.AESGCM(key).decrypt(iv, parts.private + parts.tag, None)
        except InvalidTag:
            raise PassphraseError from None
    mode = modes.CTR(iv) if parts.cipher == _CTR else modes.CBC(iv)
    return Cipher(algorithms.AES(key), mode).decryptor().update(parts.private)


def finished(content: bytes, comment: bytes, password: bytes | None) -> bytes:
    """Adds a comment and any encryption to an RSA key that has neither."""
    parts = parse(content)
    public = _string(parts.key_type) + parts.public
    _type, numbers = _split(parts.private[8:])  # past the two check words
    _, empty_comment_and_padding = _numbers(numbers, _NUMBERS)
    private = parts.private.removesuffix(empty_comment_and_padding) + _string(comment)
    block_size = _AES_BLOCK if password else 8
    padding = -len(private) % block_size
    private += bytes(range(1, padding + 1))
    head = [b"none", b"none", b""]
    if password:
        salt = os.urandom(16)
        key, iv = _key_and_iv(_CTR, password, salt, _ROUNDS)
        private = Cipher(algorithms.AES(key), modes.CTR(iv)).encryptor().update(private)
        head = [_CTR, b"bcrypt", _string(salt) + _ROUNDS.to_bytes(4, "big")]
    return MAGIC + b"".join(map(_string, head)) + b"\0\0\0\1" + _string(public) + _string(private)
