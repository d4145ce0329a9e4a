"""Text as people save it: any line ends, with or without a byte-order mark, UTF-8, -16 or -32."""

import codecs
import io
import re
from collections.abc import Iterator

# Python would import each of these at its first use, where nothing keeps a fork out.
from encodings import utf_16, utf_16_be, utf_16_le, utf_32, utf_32_be, utf_32_le  # noqa: F401
from typing import BinaryIO

from .._errors import InputError

MAX_LINE = 65536  # characters

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What editors show as a line end. A byte-order mark within a line is where two files were joined.
_BREAKS = "\v\f\x1c\x1d\x1e\x85\u2028\u2029\ufeff"
_BREAK = re.compile(f"[{_BREAKS}]")
_LINE_END = re.compile(f"\r\n?|[{_BREAKS}]")
_LEADING_MARKS = re.compile("\ufeff(?<![^\r\n]\ufeff)\ufeff*")  # a literal first is found quickly
_BINARY = re.compile(r"[\x00-\x06]")
_WIDE_RUN = re.compile(r"[^\x00-\xff]{12,}")
_ASCII_IN_DISGUISE = re.compile(rb"[\x00\t\n\r -~]{24}|(\xfd\xff){6}")


def encoding_of(head: bytes) -> str:
    """From the first four bytes. What we read is ASCII, so a code page touches only comments."""
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    zeros = "".join("x" if byte else "0" for byte in head[:4])
    known = {"x0x0": "utf-16-le", "0x0x": "utf-16-be", "x000": "utf-32-le", "000x": "utf-32-be"}
    return known.get(zeros, "utf-8")


def decode(data: bytes) -> str:
    """The text, with plain line ends."""
    return _LINE_END.sub("\n", _LEADING_MARKS.sub("", data.decode(encoding_of(data), "replace")))


def foreign_part(text: str, encoding: str) -> int | None:
    """Where binary data starts, or text in another encoding than the file's. Either may hide
    anything, also behind a comment sign."""
    binary = _BINARY.search(text)
    if binary:
        return binary.start()
    if encoding != "utf-8":
        for run in _WIDE_RUN.finditer(text):
            if _ASCII_IN_DISGUISE.search(run.group().encode("utf-16-le", "replace")):
                return run.start()
    return None


FOREIGN = "holds binary data, or text in a second encoding; save the whole file as UTF-8"


def lines(stream: BinaryIO, limit: int = MAX_LINE) -> Iterator[tuple[int, str]]:
    """The numbered lines of a list, without their ends, each as soon as it has arrived."""
    buffered = stream if hasattr(stream, "peek") else io.BufferedReader(stream)  # type: ignore[type-var]
    encoding = encoding_of(buffered.peek(4))
    reader = io.TextIOWrapper(buffered, encoding, "replace", newline="")
    for number, content in enumerate(_without_ends(reader, limit), 1):
        if len(content) > limit:
            raise too_long(number, limit)
        if content.isalnum() and content.isascii():
            yield number, content
            continue
        if "-----BEGIN " in content:
            raise InputError(f"line {number} starts a PEM block; `qft audit` reads keys and groups")
        if foreign_part(content, encoding) is not None:
            raise InputError(f"line {number} {FOREIGN}")
        for part in _BREAK.split(content.lstrip("\ufeff")):
            yield number, part


def _without_ends(reader: io.TextIOBase, limit: int) -> Iterator[str]:
    """A line ends with CR, LF or CR LF; or with CR CR LF, as Python's csv writes on Windows."""
    follows_cr = False
    while line := reader.readline(limit + len("\r\n")):
        if not (follows_cr and line == "\r\n"):
            yield line.rstrip("\r\n")
        follows_cr = line.endswith("\r")


def too_long(number: int, limit: int = MAX_LINE) -> InputError:
    return InputError(f"line {number} is longer than the limit of {limit} characters")


def is_text(data: bytes) -> bool:
    """Whether it starts as text does, in any of our encodings or in a code page."""
    start = decode(data[: min(len(data) // 4 * 4, 128)])[:28]
    has_controls = re.search(r"[\x00-\x08\x0e-\x1f\x7f]", start) is not None
    return not has_controls and 4 * start.count("\ufffd") < len(start)


def has_odd_line_ends(data: bytes) -> bool:
    """Any but LF and CRLF."""
    whole = data.decode(encoding_of(data), "replace").lstrip("\ufeff").rstrip()
    return _LINE_END.search(whole.replace("\r\n", "\n")) is not None
