"""Recognises, by content, what a file holds."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass

from .._errors import InputError
from . import der, dh, keys, moduli, pem, text

MAX_FILE = 16 << 20  # bytes
MAX_ITEMS = 100_000  # PEM blocks, or lines of a moduli file

_LONG_LINE = re.compile(rf"^[^\n]{{{text.MAX_LINE + 1}}}", re.MULTILINE)
_FILLED_LINE = re.compile(r"^[^\S\n]*[^\s#].*", re.MULTILINE)
_SSH_PUBLIC = re.compile(r"(ssh|ecdsa|sk)-[\w@.-]{1,64} AAAA")
_KEY_LABELS = ("RSA PRIVATE KEY", "PRIVATE KEY", "ENCRYPTED PRIVATE KEY", keys.SSH_LABEL)
_OTHER_LABELS = {
    "CERTIFICATE": "a certificate",
    "CERTIFICATE REQUEST": "a certificate request",
    "PUBLIC KEY": "a public key",
    "RSA PUBLIC KEY": "a public key",
    "EC PRIVATE KEY": "an EC key",
    "EC PARAMETERS": "EC parameters",
    "DSA PRIVATE KEY": "a DSA private key",
}


@dataclass(frozen=True)
class Other:
    """Something that is recognised, but not ours to check."""

    what: str


@dataclass(frozen=True, repr=False)
class ModuliFile:
    lines: list[tuple[int, str]]
    encoding: str


Item = keys.StoredKey | dh.Group | ModuliFile | Other | InputError


def items(data: bytes) -> list[tuple[int | None, Item]]:
    """Each item with its line. A bad block is an item too, so that the others are still read."""
    if len(data) > MAX_FILE:
        raise InputError(f"the file is larger than the limit of {MAX_FILE >> 20} MiB")
    size = der.declared_size(data)
    # Text that starts with the digit 0 can look like a short SEQUENCE.
    if size is not None and (data[1] > 0x80 or data[2:3] in (der.INTEGER, der.SEQUENCE)):
        return [(None, _item(data if data[size:].strip() else data[:size]))]
    content = text.decode(data)
    if not content.strip():
        raise InputError("the file is empty")
    if long := _LONG_LINE.search(content):
        raise text.too_long(content.count("\n", 0, long.start()) + 1)
    blocks = list(itertools.islice(pem.blocks(content), MAX_ITEMS + 1))
    _check_count(len(blocks), "PEM blocks")
    found: list[tuple[int | None, Item]] = [(block.line, _item(block)) for block in blocks]
    if moduli.LOOKS_LIKE_ONE.search(content):
        lines = list(itertools.islice(moduli.data_lines(_filled_lines(content)), MAX_ITEMS + 1))
        _check_count(len(lines), "lines")
        found.append((None, ModuliFile(lines, text.encoding_of(data))))
    if not found and _SSH_PUBLIC.search(content):
        found.append((None, Other("an OpenSSH public key")))
    if not found and content.isprintable() and re.fullmatch(r"[\w./~-]+\.\w+", content[:256]):
        raise InputError("the data is not recognised: give a file's content, not its name")
    if not found:
        raise InputError(
            "the file is not recognised: it holds no PEM block, DER structure or moduli line"
        )
    return found


def _check_count(count: int, what: str) -> None:
    if count > MAX_ITEMS:
        raise InputError(f"the file has more {what} than the limit of {MAX_ITEMS}")


def _filled_lines(content: str) -> Iterator[tuple[int, str]]:
    number, counted = 1, 0
    for line in _FILLED_LINE.finditer(content):
        number, counted = number + content.count("\n", counted, line.start()), line.start()
        yield number, line[0]


def _item(source: pem.Block | bytes) -> Item:
    try:
        return _from_block(source) if isinstance(source, pem.Block) else _from_der(source)
    except InputError as error:
        return type(error)(str(error))  # without the traceback, whose frames hold the data


def _from_block(block: pem.Block) -> Item:
    content = block.content()
    if dh.is_label(block.label):
        return dh.decode(der.fields(content), block.label)
    if block.label not in _KEY_LABELS:
        return Other(_OTHER_LABELS.get(block.label, f"a block labelled {block.label}"))
    if block.label == keys.SSH_LABEL:
        return keys.from_openssh(content)
    if headers := block.headers():
        return keys.from_encrypted_pkcs1(content, headers)
    return keys.from_der(content, der.fields(content)) or InputError(
        "the key is damaged: it does not have the fields of a private key"
    )


def _from_der(content: bytes) -> Item:
    fields = der.fields(content)
    if key := keys.from_der(content, fields):
        return key
    tags, values = der.tags(fields), der.leading_integers(fields)
    if tags == [der.SEQUENCE, der.SEQUENCE, der.BITS]:
        return Other("a certificate or a request for one")
    if tags == [der.SEQUENCE, der.BITS] or values[1:] == [65537]:
        return Other("a public key")
    if tags[:2] == [der.INTEGER, der.OCTETS]:
        return Other("an EC key")
    if len(values) == 6:
        return Other("a DSA private key")
    if 2 <= len(values) <= 4:
        return dh.decode(fields, None)
    return Other("a DER structure of another kind")


def is_encrypted(data: bytes) -> bool:
    return any(isinstance(item, keys.StoredKey) and item.encrypted for _, item in items(data))
