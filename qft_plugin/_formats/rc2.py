"""RC2 decryption (RFC 2268), for old PKCS#12 files. cryptography offers none with 40-bit keys."""

import struct

_PI = bytes.fromhex(
    "d978f9c419ddb5ed28e9fd794aa0d89dc67e37832b76538e624c6488448bfba2"
    "179a59f587b34f1361456d8d09817d32bd8f40eb86b77b0bf09521225c6b4e82"
    "54d66593ce60b21c7356c014a78cf1dc1275ca1f3bbee4d1423dd430a33cb626"
    "6fbf0eda4669075727f21d9bbc944303f811c7f690ef3ee706c3d52fc8661ed7"
    "08e8eade8052eef784aa72ac354d6a2a961ad2715a1549744b9fd05e0418a4ec"
    "c2e0416e0f51cbcc2491af50a1f47039997c3a8523b8b47afc02365b25559731"
    "2d5dfa98e38a92ae05df2910676cbac9d300e6cfe19ea82c6316013f58e289a9"
    "0d38341bab33ffb0bb480c5fb9b1cd2ec5f3db47e5a59c770aa62068fe7fc1ad"
)
_TURNS = (1, 2, 3, 5)
_AFTER_MASHING = (5, 11)  # of the 16 mixing rounds
_WORD = 0xFFFF


def _expanded(key: bytes) -> tuple[int, ...]:
    """Every bit of the key is effective."""
    size = len(key)
    table = bytearray(key)
    while len(table) < 128:
        table.append(_PI[(table[-1] + table[-size]) % 256])
    table[-size] = _PI[table[-size]]
    for i in reversed(range(128 - size)):
        table[i] = _PI[table[i + 1] ^ table[i + size]]
    return struct.unpack("<64H", table)


def _decrypted(k: tuple[int, ...], block: bytes) -> bytes:
    r = list(struct.unpack("<4H", block))
    for mixing in reversed(range(16)):
        for i in (3, 2, 1, 0):
            turned = r[i] >> _TURNS[i] | r[i] << (16 - _TURNS[i])
            chosen = (r[i - 1] & r[i - 2]) | (~r[i - 1] & r[i - 3])
            r[i] = (turned - k[4 * mixing + i] - chosen) & _WORD
        if mixing in _AFTER_MASHING:
            for i in (3, 2, 1, 0):
                r[i] = (r[i] - k[r[i - 1] & 63]) & _WORD
    return struct.pack("<4H", *r)


def decrypt_cbc(key: bytes, iv: bytes, data: bytes) -> bytes:
    k = _expanded(key)
    blocks = b"".join(_decrypted(k, data[at : at + 8]) for at in range(0, len(data), 8))
    return bytes(x ^ y for x, y in zip(blocks, iv + data, strict=False))
