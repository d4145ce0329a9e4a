"""The outside of OpenSSH's private key format (its PROTOCOL.key)."""

import os
import re
from typing import NamedTuple

from .._errors import InputError

LABEL = "OPENSSH PRIVATE KEY"
MAGIC = b"openssh-key-v1\0"
OTHER_TYPES = re.compile(rb"ssh-(dss|ed25519|ed448|xmss|mldsa)|ecdsa-sha2-|sk-")
_ROUNDS = 16  # of bcrypt: the default of ssh-keygen and of cryptography


class Parts(NamedTuple):
    cipher: bytes
    rounds: int | None  # of bcrypt
    key_type: bytes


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
    _split(rest)  # the private part must be whole
    key_type, _ = _split(public)
    if kdf != b"bcrypt":
        return Parts(cipher, None, key_type)
    _salt, rounds = _split(options)
    return Parts(cipher, int.from_bytes(rounds[:4], "big"), key_type)


def with_comment(content: bytes, comment: bytes, password: bytes | None) -> bytes:
    """From an RSA key that has no comment and no encryption."""
    rest = content[len(MAGIC) :]
    for _ in ("cipher", "KDF", "its options"):
        _, rest = _split(rest)
    public, rest = _split(rest[4:])
    private, _ = _split(rest)
    rest = private[8:]  # past the two check words
    for _ in ("type", "n", "e", "d", "qinv", "p", "q"):
        _, rest = _split(rest)
    private = private[: -len(rest)] + _string(comment)
    block_size = 16 if password else 8
    padding = -len(private) % block_size
    private += bytes(range(1, padding + 1))
    head = [b"none", b"none", b""]
    if password:
        import bcrypt
        from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

        salt = os.urandom(16)
        secret = bcrypt.kdf(password, salt, 32 + 16, _ROUNDS, ignore_few_rounds=True)
        cipher = Cipher(algorithms.AES(secret[:32]), modes.CTR(secret[32:])).encryptor()
        private = cipher.update(private) + cipher.finalize()
        head = [b"aes256-ctr", b"bcrypt", _string(salt) + _ROUNDS.to_bytes(4, "big")]
    return MAGIC + b"".join(map(_string, head)) + b"\0\0\0\1" + _string(public) + _string(private)
