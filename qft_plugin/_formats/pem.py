"""PEM blocks, read leniently and written strictly."""

import base64
import re
from collections.abc import Iterator
from dataclasses import dataclass

from .._errors import InputError

_MARKER = re.compile(r"-----(BEGIN|END) ([A-Z0-9 .]{1,64})-----", re.IGNORECASE | re.ASCII)
_HEADER = re.compile(r"(Proc-Type|DEK-Info):[ \t]*([!-~]+)", re.IGNORECASE | re.ASCII)


@dataclass(frozen=True, repr=False)
class Block:
    label: str
    line: int
    body: str | None  # None if the block lacks its BEGIN or its END line

    def headers(self) -> list[str]:
        """Those of an encrypted PKCS#1 key."""
        names = {"proc-type": "Proc-Type", "dek-info": "DEK-Info"}
        return [f"{names[k.lower()]}: {v.upper()}" for k, v in _HEADER.findall(self.body or "")]

    def content(self) -> bytes:
        if self.body is None:
            raise InputError("the block is truncated: it lacks its BEGIN or its END line")
        try:
            return base64.b64decode("".join(_HEADER.sub("", self.body).split()), validate=True)
        except ValueError:
            raise InputError("the block is damaged or truncated: it is not valid base64") from None


def blocks(text: str) -> Iterator[Block]:
    label, opened_at, body_start = "", 0, 0
    line, counted = 1, 0
    for marker in _MARKER.finditer(text):
        line, counted = line + text.count("\n", counted, marker.start()), marker.start()
        begins, name = marker[1].upper() == "BEGIN", marker[2].upper()
        if not begins and name == label:
            # A key that went through JSON or an environment variable has \n for its line ends.
            body = text[body_start : marker.start()].replace("\\r", "").replace("\\n", "\n")
            yield Block(label, opened_at, body)
        elif label or not begins:
            yield Block(label or name, opened_at if label else line, None)
        label, opened_at, body_start = name if begins else "", line, marker.end()
    if label:
        yield Block(label, opened_at, None)


def encode(label: str, content: bytes, headers: list[str] | None = None) -> bytes:
    body = base64.b64encode(content).decode()
    rows = [body[i : i + 64] for i in range(0, len(body), 64)]
    head = [*headers, ""] if headers else []
    return "\n".join(
        [f"-----BEGIN {label}-----", *head, *rows, f"-----END {label}-----\n"]
    ).encode()
