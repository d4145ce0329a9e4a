"""Finds, by content, every item that a file holds.

`_read` takes any bytes. Where it meets a container (JSON, base64), it hands what is inside back to
itself. Text that may have been an item, and is none now, becomes a StrayError among the items.
"""

import itertools
import json
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from .._deadline import poll
from .._errors import InputError
from . import (
    conversions,
    der,
    embedded,
    items,
    kdf,
    keys,
    moduli,
    named_values,
    openssh,
    pem,
    pkcs12,
    text,
)
from .items import Item, ModuliFile, Other

MAX_FILE = 16 << 20  # bytes
MAX_ITEMS = 100_000  # in a file, or lines of a moduli file
MAX_DEPTH = 6  # of containers within each other. None is larger than the one around it.

Placed = tuple[int | None, Item]  # with its line

_LONG_LINE = re.compile(rf"^[^\n]{{{text.MAX_LINE + 1}}}", re.MULTILINE)
_FILLED_LINE = re.compile(r"^[^\S\n]*[^\s#].*", re.MULTILINE)
_COMMENT = re.compile(r"^[ \t]*#.*", re.MULTILINE)
_BER_ARCHIVE = re.compile(rb"\x30(\x80\x02\x01\x03|\x82..\x02\x01\x03\x30\x80)", re.DOTALL)
_JSON_START = re.compile(r'\s*(\[\s*){0,8}(\{\s*["}]|")')
_CUT_SHORT = re.compile(f"--B|^{embedded.SIGNATURE}")
_SPACE = re.compile(r"\s*")


class StrayError(InputError):
    """Text between the items that may have been one."""


def read(data: bytes) -> list[Placed]:
    """Each item with its line. A bad one is an item too, so that the others are still read."""
    if len(data) > MAX_FILE:
        raise InputError(f"the file is larger than the limit of {MAX_FILE >> 20} MiB")
    found = list(itertools.islice(_read(data, 0), MAX_ITEMS + 1))
    _check_count(len(found), "items")
    if not found:
        raise _nothing_in(text.decode(data))
    kdf.check_total(sum(item.cost for item in _with_keys(found)))
    return sorted(found, key=lambda placed: placed[0] or MAX_FILE)


def read_unsealed(data: bytes, passwords: Sequence[bytes]) -> list[Placed]:
    """The same, with the keys and the costs that lie in encrypted parts of PKCS#12 files."""
    found = read(data)
    for place, (line, item) in enumerate(found):
        if isinstance(item, pkcs12.Archive):
            poll()
            try:
                found[place] = line, item.unsealed(passwords)
            except InputError as error:
                found[place] = line, error
    kdf.check_total(sum(item.cost for item in _with_keys(found)))
    return found


def is_encrypted(data: bytes) -> bool:
    return any(item.encrypted for item in _with_keys(read(data)))


def _with_keys(found: list[Placed]) -> Iterator[keys.StoredKey | pkcs12.Archive]:
    return (item for _, item in found if isinstance(item, keys.StoredKey | pkcs12.Archive))


def _nothing_in(content: str) -> InputError:
    if not content.strip():
        return InputError("the file is empty")
    if content.isprintable() and re.fullmatch(r"[\w./~-]+\.\w+", content[:256]):
        return InputError("the data is not recognised: give a file's content, not its name")
    return InputError(
        "the file is not recognised: it holds no key or group as PEM, DER, PKCS#12, JWK, XML or"
        " base64, and no moduli line"
    )


def _check_count(count: int, what: str) -> None:
    if count > MAX_ITEMS:
        raise InputError(f"the file has more {what} than the limit of {MAX_ITEMS}")


def _item(recognise: Callable[[Any], Item | None], source: object) -> Item:
    try:
        return recognise(source) or Other("a public key")
    except InputError as error:
        return type(error)(str(error))  # without the traceback, whose frames hold the data


def _is_der(data: bytes) -> bool:
    # Text that starts with the digit 0 can look like a short SEQUENCE.
    known = der.declared_size(data) is not None
    return known and (data[1] > 0x80 or data[2:3] in (der.INTEGER, der.SEQUENCE))


def _read(data: bytes, depth: int) -> Iterator[Placed]:
    poll()
    if depth > MAX_DEPTH:
        yield None, InputError(f"containers are nested deeper than the limit of {MAX_DEPTH}")
    elif _BER_ARCHIVE.match(data):
        yield None, InputError(conversions.unsupported(*conversions.BER))
    elif _is_der(data):
        size = der.declared_size(data)
        yield None, _item(items.from_der, data if data[size:].strip() else data[:size])
    elif data.startswith(openssh.MAGIC):
        yield None, _item(keys.from_openssh, data)
    elif (values := _json_values(content := text.decode(data))) is not None:
        yield from ((None, item) for item in _from_json(values, depth))
    else:
        yield from _from_text(data, content, depth)


class _Members(list[tuple[str, object]]):
    """A JSON object. A name may come twice, and neither value may hide the other."""


def _json_values(content: str) -> list[object] | None:
    """None unless the whole text is JSON: one value, or one on each line."""
    if not _JSON_START.match(content):
        return None
    decoder = json.JSONDecoder(object_pairs_hook=_Members, parse_int=len, strict=False)
    values, at, content = [], 0, content.strip()
    try:
        while at < len(content):
            value, at = decoder.raw_decode(content, at)
            values.append(value)
            at = _SPACE.match(content, at).end()  # type: ignore[union-attr]
    except (ValueError, RecursionError):
        return None
    return values


def _from_json(values: list[object], depth: int) -> Iterator[Item]:
    waiting = values[::-1]
    while waiting:
        value = waiting.pop()
        if isinstance(value, _Members) and named_values.is_key(value):
            yield _item(named_values.from_json, value)
            waiting += named_values.other_members(value)[::-1]
        elif isinstance(value, list | tuple):
            lines = [x for x in value if isinstance(x, str)] if type(value) is list else []
            split_block = len(lines) == len(value) > 2 and lines[0].rstrip().endswith("-----")
            waiting += ["\n".join(lines)] if split_block else value[::-1]
        elif isinstance(value, str) and (
            len(value) >= embedded.SHORTEST or _CUT_SHORT.search(value)
        ):
            is_token = len(value) <= embedded.LONGEST_TOKEN and not value.startswith(("{", "-"))
            inside = f"value: {value}" if is_token else value
            yield from (item for _, item in _read(inside.encode(errors="replace"), depth + 1))


class _LineCounter:
    def __init__(self, content: str) -> None:
        self._content, self._line, self._at = content, 1, 0

    def at(self, position: int) -> int:
        """Quick if the positions rise."""
        if position < self._at:
            self._line, self._at = 1, 0
        self._line += self._content.count("\n", self._at, position)
        self._at = position
        return self._line


def _from_text(data: bytes, content: str, depth: int) -> Iterator[Placed]:
    if not depth and (long := _LONG_LINE.search(content)):
        raise text.too_long(content.count("\n", 0, long.start()) + 1)
    blocks = list(itertools.islice(pem.blocks(content), MAX_ITEMS + 1))
    _check_count(len(blocks), "PEM blocks")
    yield from ((block.line, _item(items.from_block, block)) for block in blocks)

    rest, encoding = pem.without(content, [b.span for b in blocks]), text.encoding_of(data)
    rest = rest.removesuffix("\0")  # the end of a C string
    found: list[Placed] = []
    if moduli.LOOKS_LIKE_ONE.search(spaced := rest.replace(pem.HOLE, " ")):
        lines = _LineCounter(spaced)
        filled = ((lines.at(line.start()), line[0]) for line in _FILLED_LINE.finditer(spaced))
        records = list(itertools.islice(moduli.data_lines(filled), MAX_ITEMS + 1))
        _check_count(len(records), "lines")
        found.append((None, ModuliFile(records, encoding, text.has_odd_line_ends(data))))
    bare = embedded.joined(_COMMENT.sub("", rest))
    lines = _LineCounter(bare)
    for pattern, form in conversions.FORMS.items():
        if marker := re.search(pattern, bare):
            yield lines.at(marker.start()), StrayError(conversions.unsupported(*form))
            return
    if not found:
        found += itertools.islice(_from_pieces(bare, depth), MAX_ITEMS + 1)
    yield from found

    if (at := pem.broken_marker(bare)) is not None:
        yield lines.at(at), StrayError("a PEM block's BEGIN or END line is damaged or cut short")
    if (blocks or found) and (at := text.foreign_part(rest, encoding)) is not None:
        yield _LineCounter(rest).at(at), StrayError(f"the file {text.FOREIGN}")
    if _JSON_START.match(content) and "{" in content[:64] and bare.rstrip()[-1:] not in "}]":
        yield None, StrayError("the JSON is cut short, or has something after its end")
    elif member := embedded.NAMED_VALUES.search(bare):
        yield (
            lines.at(member.start()),
            StrayError("a JWK, or its like, is read only from valid JSON"),
        )


def _from_pieces(rest: str, depth: int) -> Iterator[Placed]:
    lines = _LineCounter(rest)
    for piece in embedded.pieces(rest):
        poll()
        line = lines.at(piece.position)
        if piece.kind == "xml":
            yield line, _item(named_values.from_xml, piece.text)
        elif piece.kind == "public":
            yield line, Other("an OpenSSH public key")
        elif (decoded := piece.decoded()) is not None:
            readable = _is_readable(decoded)
            inside = [item for _, item in _read(decoded, depth + 1)] if readable else []
            if not inside and (piece.starts_as_an_item() or (piece.is_long() and not readable)):
                yield line, StrayError("this base64 is not recognised, and may be a damaged key")
            yield from ((line, item) for item in inside)


def _is_readable(data: bytes) -> bool:
    """Random bytes seldom start as any of these do."""
    sized = der.declared_size(data) == len(data) or data.startswith(b"\x30\x82")
    binary = data.startswith(openssh.MAGIC) or _BER_ARCHIVE.match(data) is not None
    return binary or (sized and _is_der(data)) or text.is_text(data)
