"""Numbers as people type and paste them. Errors never quote more than a short, public token."""

import re
from collections.abc import Iterable, Iterator

from .._errors import InputError
from . import text

_PLAIN_DIGITS = 600  # Python converts this many whatever its limit is set to
_QUOTED_LENGTH = 12
_DECIMAL = re.compile(r"[0-9]+(_[0-9]+)*|[1-9][0-9]{0,2}(,[0-9]{3})+")
_HEX = re.compile(r"[0-9a-f]+(_[0-9a-f]+)*")
_DUMP = re.compile(r"[0-9a-f]{2}(:\s*[0-9a-f]{2})+")
_UNFINISHED_DUMP = re.compile(r"([0-9a-fA-F]{2}:)+")
_LABEL = re.compile(r"[A-Za-z][\w -]*:")
_NAMED = re.compile(r"[^:=,;\t]*[:=,;\t][ \"']*[-+]?[0-9]|[^ ]+ +[-+]?[0-9]\w*$")
_AMBIGUOUS = (
    (r"[0-9.]+e[+-]?[0-9]+", "is ambiguous: an exponent, or hexadecimal? Write all its digits, or"
     " put 0x before it"),
    (r"[0-9,]*\.[0-9.,]*", "is ambiguous: a point may start a fraction or group digits. Write a"
     " whole number without it"),
    (r"[0-9]*,[0-9,]*", "is ambiguous: commas that do not group digits in threes may mark a"
     " fraction or a list. Give one whole number at a time"),
    (r"[0-9][^\s;]*[\s;].*", "is ambiguous: one number or several? Give one on each line, with no"
     " spaces inside"),
)  # fmt: skip


def to_decimal(n: int) -> str:
    if n.bit_length() <= 3 * _PLAIN_DIGITS:
        return str(n)
    import gmpy2

    return str(gmpy2.mpz(n))


def _from_decimal(digits: str) -> int:
    if len(digits) <= _PLAIN_DIGITS:
        return int(digits)
    import gmpy2

    return int(gmpy2.mpz(digits))


def parse(given: str, hexadecimal: bool = False) -> int:
    """One number: decimal, 0x hex, or OpenSSL's dump of hex bytes."""
    token = given.strip()
    if len(token) > 1 and token[0] == token[-1] and token[0] in "\"'":
        token = token[1:-1].strip()
    sign = -1 if token.startswith(("-", "\u2212")) else 1
    body = (token[1:] if sign < 0 else token.removeprefix("+")).lower()
    if _DUMP.fullmatch(body):
        return sign * int(re.sub(r"[\s:]", "", body), 16)
    if (hexadecimal or body.startswith("0x")) and _HEX.fullmatch(body.removeprefix("0x")):
        return sign * int(body, 16)
    if not hexadecimal and _DECIMAL.fullmatch(body):
        return sign * _from_decimal(body.replace(",", "").replace("_", ""))
    raise InputError(_complaint(token, body, hexadecimal))


def _complaint(token: str, body: str, hexadecimal: bool) -> str:
    short = len(token) <= _QUOTED_LENGTH
    shown = ascii(token) if short else f"this entry ({len(token)} characters)"
    if _UNFINISHED_DUMP.fullmatch(re.sub(r"\s", "", body)):
        return "the hex dump ends with a colon, so it is cut short"
    if hexadecimal or body.startswith("0x"):
        return f"{shown} is not a hexadecimal number"
    for pattern, reason in _AMBIGUOUS:
        if re.fullmatch(pattern, body):
            return f"{shown} {reason}"
    if _HEX.fullmatch(body):
        prefixed = f"write 0x{body}" if short else "put 0x before it"
        return f"{shown} is not a decimal number; if it is hexadecimal, {prefixed} or give --hex"
    if _NAMED.match(token):
        return f"{shown} is not a number; give the number alone, without a name before it"
    return f"{shown} is not a number"


def is_title(line: str) -> bool:
    """Not if it may give a number, as `p = 91` does: passing over that would hide a composite."""
    return text.is_title(line) and not _NAMED.match(line)


def entries(lines: Iterable[tuple[int, str]], limit: int) -> Iterator[tuple[int, str]]:
    """Each number's text and first line. Joins a dump's lines; drops comments and labels."""
    first, dump, length = 0, list[str](), 0
    for number, line in lines:
        content = line.partition("#")[0].strip()
        if not content:
            continue
        if content.endswith(":") and _UNFINISHED_DUMP.fullmatch(content):
            first, length = first if dump else number, length + len(content)
            dump.append(content)
            if length > limit:
                raise text.too_long(first, limit)
        elif dump:
            yield first, "".join(dump) + content
            dump, length = [], 0
        elif not (content.endswith(":") and _LABEL.fullmatch(content)):
            yield number, content
    if dump:
        yield first, "".join(dump)
