"""Text as people save it: any line ends, with or without a byte-order mark, UTF-8, -16 or -32."""

import codecs
import io
import re
from collections.abc import Iterator
from typing import BinaryIO

from .._errors import InputError

MAX_LINE = 65536  # characters

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

_TITLE = re.compile(
    r"""(?=[^\W\d_])           # It starts with a letter,
        (?![a-z]{1,2}[0-9])     # but not as x123 or l01 do,
        [a-f]*([^\W\da-f]|\ +[^\W\d])  # and its first word is no hex number, or has a second.
    """,
    re.IGNORECASE | re.VERBOSE,
)


def encoding_of(head: bytes) -> str:
    """From the first four bytes. What we read is ASCII, so a code page touches only comments."""
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    zeros = "".join("x" if byte else "0" for byte in head[:4])
    return {"x0x0": "utf-16-le", "0x0x": "utf-16-be"}.get(zeros, "utf-8")


def decode(data: bytes) -> str:
    """The text, with plain line ends."""
    text = data.decode(encoding_of(data), "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "")


def lines(stream: BinaryIO, limit: int = MAX_LINE) -> Iterator[tuple[int, str]]:
    """The numbered lines of a list, without their ends, each as soon as it has arrived."""
    buffered = stream if hasattr(stream, "peek") else io.BufferedReader(stream)  # type: ignore[type-var]
    reader = io.TextIOWrapper(buffered, encoding_of(buffered.peek(4)), "replace")
    for number, line in enumerate(iter(lambda: reader.readline(limit + 1), ""), 1):
        content = line.removesuffix("\n")
        if len(content) > limit:
            raise too_long(number, limit)
        if "-----BEGIN " in content:
            raise InputError(f"line {number} starts a PEM block; `qft audit` reads keys and groups")
        yield number, content.replace("\ufeff", "")


def too_long(number: int, limit: int = MAX_LINE) -> InputError:
    return InputError(f"line {number} is longer than the limit of {limit} characters")


def is_title(line: str) -> bool:
    """Whether a first line is words about the data, and cannot be a mistyped piece of it."""
    return _TITLE.match(line.strip("\"' \t")) is not None
