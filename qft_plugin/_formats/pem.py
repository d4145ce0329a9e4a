"""PEM blocks, read leniently and written strictly."""

import base64
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from .._errors import InputError
from . import comments

DAMAGED_MARKER = "the block is truncated: its BEGIN or END line is missing, damaged or cut short"

_MARKER = re.compile(r"-----(BEGIN|END) ([A-Z0-9 .#]{1,64})-----", re.IGNORECASE | re.ASCII)
_HEADER = re.compile(r"(Proc-Type|DEK-Info):[ \t]*([!-~]+)", re.IGNORECASE | re.ASCII)
_OTHER_HEADER = re.compile(r"^[ \t]*[A-Za-z][\w-]*:.*$", re.MULTILINE)
# Mail's quoting, and XML's line ends.
_NO_CONTENT = re.compile(r"^[> ]+|&#(1[03]|x0?[aAdD]);", re.MULTILINE)
# A key that went through JSON, a shell or an environment variable, perhaps more than once.
_ESCAPE = re.compile(r"\\{1,8}(?:u00(?P<code>[0-7][0-9a-fA-F])|(?P<slash>/)|[nrt\n])")

_DASH = "[-\u2010-\u2015\u2212]"
_GAP = r"(\s|%20|\+|&nbsp;)"
_BROKEN_MARKER = re.compile(
    rf"""# The words of a marker, with the wrong dashes or spaces.
        (^|{_DASH}|%2[dD])[ >]{{0,8}}(BEGIN|END){_GAP}([A-Z0-9.]{{1,12}}{_GAP}){{0,3}}
        (PRIVATE{_GAP}KEY|PARAMETERS)
      | # A BEGIN line that stops early.
        {_DASH}{{2}}[ ]?B(E(G(IN?([ ](?!SSH2[ ]PUB)[A-Z0-9 .]{{0,64}}{_DASH}{{0,4}})?)?)?)?[ ]*$
      | # One that stops within its first dashes.
        ^[ ]*{_DASH}{{1,5}}\Z
    """,
    re.MULTILINE | re.VERBOSE,
)


@dataclass(frozen=True, repr=False)
class Block:
    label: str
    start: int
    end: int
    body: str | None = None  # None if the block lacks its BEGIN or its END line
    commented_out: bool = False

    def headers(self) -> list[str]:
        """Those of an encrypted PKCS#1 key."""
        names = {"proc-type": "Proc-Type", "dek-info": "DEK-Info"}
        found = _HEADER.findall(self.body or "")
        return [f"{names[name.lower()]}: {value.upper()}" for name, value in found]

    def content(self) -> bytes:
        if self.body is None:
            raise InputError(DAMAGED_MARKER)
        encoded = _OTHER_HEADER.sub("", _HEADER.sub("", _NO_CONTENT.sub("", self.body)))
        try:
            return base64.b64decode("".join(encoded.split()), validate=True)
        except ValueError:
            raise InputError("the block is damaged or truncated: it is not valid base64") from None


def _unescaped(escape: re.Match[str]) -> str:
    if escape["code"]:
        return chr(int(escape["code"], 16))
    return escape["slash"] or "\n"


def blocks(text: str) -> Iterator[Block]:
    """In order. A marker with no partner gives a block with no body, unless it is in a comment."""
    opened: Block | None = None  # a BEGIN line that waits for its END
    in_comment = comments.SIGN.match(text) is not None  # of the line that has the marker
    previous_end = 0
    for marker in _MARKER.finditer(text):
        word, label = marker.groups()
        label = " ".join(label.upper().split())
        line_end = text.rfind("\n", previous_end, marker.start())
        if line_end >= 0:
            in_comment = comments.SIGN.match(text, line_end + 1) is not None
        if word.upper() == "BEGIN":
            if opened and not opened.commented_out:
                yield Block(opened.label, opened.start, marker.start(), body=None)
            opened = Block(label, marker.start(), marker.end(), commented_out=in_comment)
        elif opened and opened.label == label:
            between = text[opened.end : marker.start()]
            body = _ESCAPE.sub(_unescaped, between)
            commented_out = opened.commented_out and in_comment and comments.covers(between)
            yield Block(label, opened.start, marker.end(), body, commented_out)
            opened = None
        elif opened or not in_comment:
            start = opened.start if opened else marker.start()
            yield Block(label, start, marker.end(), body=None)
            opened = None
        previous_end = marker.end()
    if opened and not opened.commented_out:
        yield Block(opened.label, opened.start, len(text), body=None)


def broken_marker(between_blocks: str) -> re.Match[str] | None:
    """What is left of a BEGIN or END line."""
    return _BROKEN_MARKER.search(between_blocks)


def is_start_of_a_marker(data: bytes) -> bool:
    """Whether it starts as a BEGIN line does, and is too short to show the label."""
    return data.startswith(b"----") and len(data) < len("-----BEGIN ENCRYPTED PRIVATE KEY-----")


def encode(label: str, content: bytes, headers: Sequence[str] = ()) -> bytes:
    body = base64.b64encode(content).decode()
    lines = [f"-----BEGIN {label}-----"]
    if headers:
        lines += [*headers, ""]
    lines += [body[at : at + 64] for at in range(0, len(body), 64)]
    lines.append(f"-----END {label}-----\n")
    return "\n".join(lines).encode()
