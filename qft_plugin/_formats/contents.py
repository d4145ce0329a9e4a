"""All that a file holds, for an audit."""

import itertools
import re
from collections.abc import Sequence

from .._deadline import poll
from .._errors import InputError
from . import kdf, pkcs12, reader, text
from .items import Key, Unrecognised
from .reader import MAX_FILE as MAX_FILE
from .reader import Entry


def read(data: bytes) -> list[Entry]:
    found = list(itertools.islice(reader.entries(reader.read(data)), reader.MAX_ITEMS + 1))
    reader.check_count(len(found), "PEM blocks or other items")
    if all(isinstance(each.item, Unrecognised) for each in found):
        raise InputError(_why_nothing_is_in(text.decode(data)))
    _check_cost(found)
    return found


def opened(data: bytes, passwords: Sequence[bytes]) -> list[Entry]:
    return unsealed(read(data), passwords)


def unsealed(found: list[Entry], passwords: Sequence[bytes]) -> list[Entry]:
    """The same, with the keys and the costs that lie in encrypted parts of PKCS#12 files."""
    _check_cost(found)
    entries = []
    for line, item, source in found:
        if isinstance(item, pkcs12.Archive):
            poll()
            item = reader.attempt(item.unsealed, passwords)
        entries.append(Entry(line, item, source))
    _check_cost(entries)
    return entries


def is_encrypted(data: bytes) -> bool:
    return any(item.encrypted for _, item, _ in read(data) if isinstance(item, Key))


def _check_cost(found: list[Entry]) -> None:
    kdf.check_total(sum(item.cost for _, item, _ in found if isinstance(item, Key)))


def _why_nothing_is_in(content: str) -> str:
    if not content.strip():
        return "the file is empty"
    if content.isprintable() and re.fullmatch(r"[\w./~-]+\.\w+", content[:256]):
        return "the data is not recognised: give a file's content, not its name"
    if content.startswith('{"') and not content.rstrip().endswith("}"):
        return "the file is not recognised: it may be JSON that is cut short"
    long_line = re.search(rf"^.{{{text.MAX_LINE + 1}}}", content, re.MULTILINE)
    hint = ""
    if long_line:
        number = content.count("\n", 0, long_line.start()) + 1
        hint = f"; line {number} is longer than any of those"
    return (
        "the file is not recognised: it holds no key or group as PEM, DER, PKCS#12, JWK, XML or"
        f" base64, and no moduli line{hint}"
    )
