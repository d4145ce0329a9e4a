"""Hexadecimal as RFCs print it: groups of eight digits, on lines of one width.

    FFFFFFFF 00000001 00000000 00000000 00000000 FFFFFFFF
    FFFFFFFF FFFFFFFF

A table of 32-bit numbers looks the same, and so does a list with one number on each line. Where
the values suggest one of those, the text is refused.
"""

import re
from collections.abc import Iterator

from ..._engines import KERNEL_MAX_BITS
from ..._errors import InputError
from ..._formats import text
from .entries import Lines
from .estimate import is_likely_prime

GROUP_DIGITS = 8
FEWEST_GROUPS = 4  # of one number

_MOST_DIGITS_TESTED = KERNEL_MAX_BITS // 4
_GROUP = re.compile(r"[0-9a-fA-F]{1,8}")
_TWO_GROUPS = re.compile(r"\b[0-9a-fA-F]{8}[^\S\t]+[0-9a-fA-F]{8}\b")
_BARE_WORDS = re.compile(r"(?!0[xX])[0-9a-zA-Z\s]+[,;.]?")

Block = list[list[str]]  # the groups of each line


def _split(layout: str) -> Block:
    return [line.split() for line in layout.splitlines()]


def _value(groups: list[str]) -> int:
    return int("".join(groups), 16)


def is_grouped(layout: str) -> bool:
    """Whether it is all hex groups, with eight digits in each but the first or the last."""
    groups = layout.split()
    if len(groups) < FEWEST_GROUPS or "\t" in layout or not all(map(_GROUP.fullmatch, groups)):
        return False
    short = [place for place, group in enumerate(groups) if len(group) < GROUP_DIGITS]
    return short in ([], [0], [len(groups) - 1])


def read(layout: str) -> int:
    """The number in text that `is_grouped`.

    An InputError's message says what is wrong with the text, without a subject and without
    quoting it.
    """
    block = _split(layout)
    groups = layout.split()
    doubt = "is ambiguous: one hexadecimal number or several?"
    remedy = "Take the spaces and line ends out of one number, or end each of several with a comma"
    if not _is_evenly_wrapped(block):
        raise InputError(f"{doubt} Its lines are of uneven width. {remedy}")
    if all(is_likely_prime(int(group, 16)) for group in groups):
        raise InputError(
            f"{doubt} Each group is prime. Take the spaces out of one number, or give each of"
            " several on a line of its own"
        )
    if _may_be_one_number_a_line(block):
        raise InputError(f"{doubt} A line is prime by itself. {remedy}")
    return _value(groups)


def _is_evenly_wrapped(block: Block) -> bool:
    """All lines have the same number of groups, but the last may have fewer."""
    *full_lines, last_line = block
    if not full_lines:
        return True
    width = len(full_lines[0])
    if width < 2 or any(len(line) != width for line in full_lines):
        return False
    if len(last_line) == 1:  # a few digits on a line of their own may be the next number
        return len(last_line[0]) == GROUP_DIGITS
    return len(last_line) <= width


def _may_be_one_number_a_line(block: Block) -> bool:
    if len(block) < 2 or len(block[-1]) < len(block[0]):
        return False
    if GROUP_DIGITS * len(block[0]) > _MOST_DIGITS_TESTED:
        return False
    values = [_value(line) for line in block]
    return all(value % 2 == 1 for value in values) and any(map(is_likely_prime, values))


def joined(lines: Lines, limit: int) -> Iterator[tuple[int, str]]:
    """The lines of a list, with each block of groups made one, under its first line's number.

    A block runs to a blank line, a label, or a comma at a line's end. It takes in a damaged line
    too, so that it is refused as a whole and no part of it is taken for a number.
    """
    block: list[str] = []
    first = 0
    length = 0
    for number, content in lines:
        has_groups = not content.isalnum() and _TWO_GROUPS.search(content) is not None
        if block:
            is_open = number == first + len(block) and not block[-1].endswith((",", ";"))
            if not (is_open and (has_groups or _BARE_WORDS.fullmatch(content))):
                yield first, "\n".join(block)
                block = []
        if not block:
            if not has_groups:
                yield number, content
                continue
            first = number
            length = 0
        block.append(content)
        length += len(content)
        if length > limit:
            raise text.too_long(first, limit)
    if block:
        yield first, "\n".join(block)


class Gaps:
    """Notices blocks that were read as several numbers, and may be one with blank lines in it.

    That is in question only where a block ends with a full line, and the next is no wider.
    """

    def __init__(self) -> None:
        self._parts: list[str] = []  # the digits of each block so far
        self._width = 0  # in groups, of the line that the next block would have to go on from
        self._all_prime = True

    def add(self, entry: str, is_prime: bool) -> str | None:
        """The doubt about the blocks before, if this entry cannot be a further part of them."""
        if entry.isalnum() or not _TWO_GROUPS.match(entry):
            return self.end() if self._parts else None

        block = _split(entry)
        doubt = None
        if len(block[0]) > self._width:
            doubt = self.end()
            self._width = len(block[0])
        self._parts.append("".join(_GROUP.findall(entry)))
        self._all_prime = self._all_prime and is_prime
        is_last = len(block[-1]) < self._width or entry.endswith((",", ";"))
        if is_last or sum(map(len, self._parts)) >= _MOST_DIGITS_TESTED:
            doubt = self.end() or doubt
        return doubt

    def end(self) -> str | None:
        """The doubt about the blocks so far, if any. The next block starts afresh."""
        parts = self._parts
        all_prime = self._all_prime
        self._parts = []
        self._width = 0
        self._all_prime = True
        if len(parts) < 2 or all_prime:
            return None
        a_part_is_even = any(int(part, 16) % 2 == 0 for part in parts[:-1])
        if not (a_part_is_even or is_likely_prime(_value(parts))):
            return None
        return (
            f"{len(parts)} blocks of hex groups were read as several numbers, but look like one"
            " with gaps in it; join them, or end each with a comma if they are several"
        )
