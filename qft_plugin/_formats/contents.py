"""Finds the items that a file holds, by one rule.

What is marked as a key or a group is an item, and is an InputError if it cannot be read. Unmarked
data is an item only if it decodes to one. All other text, but blanks and comments, is Unrecognised.
"""

import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from .._deadline import poll
from .._errors import InputError
from . import conversions, der, embedded, items, kdf, moduli, named_values, pem, pkcs12, text
from .items import Item, Key, ModuliFile, Other, Unrecognised

MAX_FILE = 16 << 20  # bytes
MAX_ITEMS = 100_000  # in a file, or lines of a moduli file
MAX_DEPTH = 6  # of containers within each other. None is larger than the one around it.

_COMMENT = re.compile(r"^[ \t]*#.*", re.MULTILINE)
_PUNCTUATION = " \t\n\"',;=>/\0\x1a\xa0"  # what is left around an item, and is not worth a finding
_NAME = re.compile(r"""[ \t"']{0,80}[\w.-]{1,64}["']? ?[:=][ "']{0,8}""")  # as in KEY="..."
_PIECE = re.compile(
    rf"""(?P<moduli>(?u:{moduli.MARKED_LINE}))
      | (?P<xml>{named_values.XML_START})
      | (?P<public>\b(ssh|ecdsa|sk)-[\w@.-]{{1,64}}[ ]AAAA[\w+/]*=*([ ]\S{{1,80}}$)?
                 | ----[ ]BEGIN[ ]SSH2[ ]PUBLIC[ ]KEY)
      | {embedded.FIRST_LINE}
    """,
    re.MULTILINE | re.VERBOSE | re.ASCII,
)


class Placed(NamedTuple):
    line: int | None
    item: Item


class _Found(NamedTuple):
    """What a container, or a piece of text, holds."""

    items: list[Item]
    is_fully_read: bool  # nothing in it is left over


def read(data: bytes, for_loading: bool = False) -> list[Placed]:
    """Each item with its line. A bad one is an item too, so that the others are still read.

    `for_loading` stops at the first key in PEM, and reads nothing but the PEM blocks before it.
    Only if there is no such key does it search the other text.
    """
    if len(data) > MAX_FILE:
        raise InputError(f"the file is larger than the limit of {MAX_FILE >> 20} MiB")
    found = list(itertools.islice(_Reader(0, for_loading).read(data), MAX_ITEMS + 1))
    _check_count(len(found), "PEM blocks or other items")
    if not for_loading and all(isinstance(item, Unrecognised) for _, item in found):
        raise InputError(_why_nothing_is_in(text.decode(data)))
    _check_cost(found)
    return found


def read_unsealed(
    data: bytes, passwords: Sequence[bytes], for_loading: bool = False
) -> list[Placed]:
    """The same, with the keys and the costs that lie in encrypted parts of PKCS#12 files."""
    found = []
    for line, item in read(data, for_loading):
        if isinstance(item, pkcs12.Archive):
            poll()
            item = _attempt(item.unsealed, passwords)
        found.append(Placed(line, item))
    _check_cost(found)
    return found


def is_encrypted(data: bytes) -> bool:
    return any(item.encrypted for _, item in read(data) if isinstance(item, Key))


def _check_cost(found: list[Placed]) -> None:
    kdf.check_total(sum(item.cost for _, item in found if isinstance(item, Key)))


def _check_count(count: int, what: str) -> None:
    if count > MAX_ITEMS:
        raise InputError(f"the file has more {what} than the limit of {MAX_ITEMS}")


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


def _attempt(recognise: Callable[[Any], Item], source: object) -> Item:
    try:
        return recognise(source)
    except InputError as error:
        return type(error)(str(error))  # without the traceback, whose frames hold the data


def _without_name(before_an_item: str) -> str:
    above, line_end, same_line = before_an_item.rpartition("\n")
    return above + line_end if _NAME.fullmatch(same_line) else before_an_item


def _damage(between_blocks: str) -> tuple[int, str] | None:
    """The place of a mark whose key cannot be read, and the reason."""
    for pattern, reason in conversions.TEXT_FORMS.items():
        other_format = pattern.search(between_blocks)
        if other_format:
            return other_format.start(), reason
    marker = pem.broken_marker(between_blocks)
    if marker:
        return marker.end(), pem.DAMAGED_MARKER
    jwk = named_values.private_jwk(between_blocks)
    if jwk:
        return jwk.start(), "a JWK is read only from a file that is valid JSON, and not cut short"
    return None


def _blocks_up_to_a_key(content: str) -> list[Placed]:
    """The PEM blocks up to the first that is a key; none at all if there is no such block."""
    found = []
    line = 1
    counted = 0  # the line ends before this place are in `line`
    for block in itertools.islice(pem.blocks(content), MAX_ITEMS):
        poll()
        line += content.count("\n", counted, block.start)
        counted = block.start
        item = _attempt(items.from_block, block)
        found.append(Placed(line, item))
        if isinstance(item, Key):
            return found
    return []


class _Reader:
    """Reads a file, or what one of its containers holds, from the top down."""

    def __init__(self, depth: int, for_loading: bool) -> None:
        self._depth = depth
        self._for_loading = for_loading
        self._line = 1
        self._moduli: list[tuple[int, str]] = []

    def read(self, data: bytes) -> Iterator[Placed]:
        poll()
        if self._depth > MAX_DEPTH:
            reason = f"containers are nested deeper than the limit of {MAX_DEPTH}"
            yield Placed(None, InputError(reason))
        elif items.is_binary(data):
            yield Placed(None, _attempt(items.from_binary, data))
        else:
            content = text.decode(data)
            values = named_values.json_values(content)
            if values is None:
                yield from self._text(content.removesuffix("\0"), data)  # as a C string ends
            else:
                yield from self._json(values, content.rstrip().count("\n") + 1)

    def _inside(self, data: bytes) -> _Found:
        """The items of a container."""
        reader = _Reader(self._depth + 1, self._for_loading)
        found = [item for _, item in itertools.islice(reader.read(data), MAX_ITEMS + 1)]
        _check_count(len(found), "items")
        if not found:
            return _Found([], is_fully_read=False)
        if items.is_binary(data) and isinstance(found[0], der.StructureError):
            return _Found([], is_fully_read=False)  # it is unmarked, and only starts as DER does
        recognised: list[Item] = [item for item in found if not isinstance(item, Unrecognised)]
        return _Found(recognised, is_fully_read=len(recognised) == len(found))

    def _json(self, values: list[object], last_line: int) -> Iterator[Placed]:
        all_recognised = True
        for leaf in named_values.leaves(values):
            if isinstance(leaf, named_values.Members):
                yield Placed(None, _attempt(named_values.from_json, leaf))
            elif isinstance(leaf, str) and (len(leaf) >= embedded.SHORTEST or "--B" in leaf):
                inside = self._inside(leaf.encode(errors="replace"))
                yield from (Placed(None, item) for item in inside.items)
                all_recognised = all_recognised and inside.is_fully_read
            else:
                all_recognised = False
        if not all_recognised:
            yield Placed(1, Unrecognised(last_line))

    def _text(self, content: str, data: bytes) -> Iterator[Placed]:
        if self._for_loading:
            blocks = _blocks_up_to_a_key(content)
            if blocks:
                yield from blocks
                return
        holds_items = False
        for placed in self._blocks_and_gaps(content):
            holds_items = holds_items or not isinstance(placed.item, Unrecognised)
            yield placed
        encoding = text.encoding_of(data)
        if self._moduli:
            yield Placed(None, ModuliFile(self._moduli, encoding, text.has_odd_line_ends(data)))
        if (holds_items or self._moduli) and not self._for_loading:
            at = text.foreign_part(content, encoding)
            if at is not None:
                yield Placed(content.count("\n", 0, at) + 1, InputError(f"the file {text.FOREIGN}"))

    def _blocks_and_gaps(self, content: str) -> Iterator[Placed]:
        done = 0
        for block in pem.blocks(content):
            yield from self._gap(_without_name(content[done : block.start]))
            yield Placed(self._line, _attempt(items.from_block, block))
            self._line += content.count("\n", block.start, block.end)
            done = block.end
        rest = content[done:]
        if rest.rstrip().endswith("\n-----"):  # the file is cut short, and then given a line end
            rest = rest.rstrip()
        yield from self._gap(rest)

    def _gap(self, gap: str) -> Iterator[Placed]:
        """The text between two PEM blocks."""
        poll()
        gap = _COMMENT.sub("", gap)
        damage = None if self._for_loading else _damage(gap)
        if damage:
            at, reason = damage
            yield Placed(self._line + gap.count("\n", 0, at), InputError(reason))
        done = 0  # the text before this is accounted for
        end = 0
        while piece := _PIECE.search(gap, end):
            poll()
            found, end = self._piece(piece)
            if found.items or found.is_fully_read:
                yield from self._pass_over(_without_name(gap[done : piece.start()]))
                last_line = self._line + gap.count("\n", piece.start(), end)
                if piece["moduli"]:
                    self._moduli.append((self._line, piece.group()))
                    _check_count(len(self._moduli), "lines")
                yield from (Placed(self._line, item) for item in found.items)
                if not found.is_fully_read:
                    yield Placed(self._line, Unrecognised(last_line))
                self._line = last_line
                done = end
        yield from self._pass_over(gap[done:])

    def _piece(self, piece: re.Match[str]) -> tuple[_Found, int]:
        """What the piece holds, and where it ends."""
        if piece["moduli"]:  # all such lines make one item, which comes at the end of the text
            return _Found([], is_fully_read=True), piece.end()
        if piece["public"]:
            return _Found([Other("an OpenSSH public key")], is_fully_read=True), piece.end()
        if piece["xml"]:
            element = named_values.xml_element(piece)
            key = _attempt(named_values.from_xml, element)
            return _Found([key], is_fully_read=True), piece.start() + len(element)
        decoded, end = embedded.decode_run(piece)
        if not decoded:
            return _Found([], is_fully_read=False), end
        return self._inside(decoded), end

    def _pass_over(self, other: str) -> Iterator[Placed]:
        words = other.strip(_PUNCTUATION)
        if words.strip():
            first_line = self._line + other.count("\n", 0, other.index(words[0]))
            yield Placed(first_line, Unrecognised(first_line + words.count("\n")))
        self._line += other.count("\n")
