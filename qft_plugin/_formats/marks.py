"""Notices a private key in text that no reader took, however it is quoted, escaped or wrapped.

It knows no language. It drops whatever is no digit of base64, or of hex, decodes the rest from each
place where a byte could start, and looks for the start of a key. It never reads that key.

No search can notice every wrapping, so this one learns no more. `--strict` is the guarantee.
"""

import base64
import itertools
import re
import string
from collections.abc import Iterator
from typing import NamedTuple

from .._deadline import poll
from . import conversions, escapes, openssh, pem

ENCODED = (
    "a private key in base64 or hex is here, and cannot be read: it is cut short or damaged, or is"
    " quoted in a way that is not undone; save it as a file of its own"
)
_LABELLED = "a PEM block is here, and cannot be read: its BEGIN or END line is escaped or damaged"
_NAMED = (
    "a private key's fields are here, and cannot be read: a JWK or a .NET key is read only from"
    " valid JSON or unescaped XML that is not cut short"
)
_LAYERS = 3  # of base64 or hex within each other
_FEWEST_DIGITS = 10  # that show a mark

# The length of a DER field: of 128 bytes or more, of 32 or more, and of any number.
_LONG = rb"(?:\x81.|\x82..|\x83...)"
_LENGTH = rb"(?:[\x20-\x80]|%b)" % _LONG
_ANY_LENGTH = rb"(?:[\x00-\x80]|%b)" % _LONG
_RSADSI = rb"\x2a\x86\x48\x86\xf7\x0d"  # how the OIDs of PKCS start
_CURVES = rb"(?:\x2b\x65|\x2a\x86\x48\xce)"  # and those of keys on elliptic curves
# Other structures start as PKCS#8 does. A request, and an old certificate with serial number 0,
# hold one. In CMS, a recipient's name or a content type stands where a key has its algorithm.
_OUTERMOST = rb"(?<!\x30\x82..\x30)(?<!\x30\x81.\x30)"
_NOT_CMS = rb"(?!%b(?:\x30|\x06.%b\x01[\x07\x09]))" % (_ANY_LENGTH, _RSADSI)
_KEY_STARTS = [
    re.compile(start, re.DOTALL)
    for start in (
        rb"\x30%b\x02\x01[\x00\x01]\x02[\x20-\x83]" % _LONG,  # PKCS#1: version, n
        rb"\x30%b%b\x02\x01\x00\x30%b"
        % (_OUTERMOST, _LONG, _NOT_CMS),  # PKCS#8: version, algorithm
        rb"\x30[\x20-\x7f]\x02\x01\x00\x30.\x06.%b" % _CURVES,  # the same, if it is short
        rb"\x30%b\x30(?:\x81?.)\x06.%b\x01[\x05\x0c]" % (_LENGTH, _RSADSI),  # the same, encrypted
        rb"\x30%b\x02\x01\x03\x30%b\x06\x09\x2a\x86" % (_LENGTH, _LENGTH),  # PKCS#12
        rb"\x30%b\x02\x01\x01\x04[\x20\x30\x42]" % _LENGTH,  # SEC 1: version, key
        rb"\xfe\xed\xfe\xed\0\0\0[\1\2]",  # JKS
        rb"\xce\xce\xce\xce\0\0\0[\1\2]",  # JCEKS
        openssh.MAGIC[:9],
    )
]
_PRINTABLE = re.compile(rb"[\t\n\r -~]{16,}")

_LABEL = re.compile(r"(BEGIN|END) ([A-Z0-9.]{1,12} ){0,3}(PRIVATE KEY|PARAMETERS|PKCS12)-")
_XML_TAG = re.compile(r"<(?P<closing>/)?(\w{1,16}:)?RSAKey(Value|Pair)\b")
# A field's name, however it is quoted, or the end of an object. A value is large if it has the
# size of a key's number, or if the text ends within it. After + / or -, as in a diff, a path or a
# flag, a letter is a name only if it is assigned to: a string of base64 may end so by chance.
_FIELD = re.compile(
    r"""(?<!\w)(?P<name>kty|n|d|modulus)
        ((?P<assigned>[^\w\n:=]{0,9}[:=]) | (?<![+/-].)(> | ["'],))
        (?=(?P<large>[^\w<]{0,40}([\w+/-]{40}|[\w+/-]{1,39}\s*\Z))?)
      | \}
    """,
    re.IGNORECASE | re.VERBOSE,
)

# Between two strings, + - _ and / are operators or bullets, and no digits.
_OPERATOR = re.compile(r"[+/_-](?<![\w+/-].)[+/_-]*(?![\w+/-])")
_ONE_HEX_DIGIT = re.compile(r"0[xX](?=[0-9a-fA-F]\b)")
_HEX_PREFIX = re.compile(r"[0\\][xX]")
_WORD = re.compile(r"\b[a-fA-F]*[g-zG-Z][A-Za-z]*\b")  # that is no hex
_URL_SAFE = bytes.maketrans(b"-_", b"+/")


def _all_but(digits: str) -> bytes:
    return bytes(set(range(256)) - set(f"{digits}\n".encode()))


_NOT_BASE64 = _all_but(string.ascii_letters + string.digits + "+/-_")
_NOT_HEX = _all_but(string.hexdigits)


class Mark(NamedTuple):
    lines_above: int
    reason: str


def find(text: str) -> Mark | None:
    """A mark of a private key, if the text has any."""
    return _find(text, _LAYERS)


def damaged_start(between_blocks: str) -> Mark | None:
    """The first line of a form that we do not read, or what is left of a BEGIN or END line."""
    for pattern, reason in conversions.TEXT_FORMS.items():
        other_form = pattern.search(between_blocks)
        if other_form:
            return Mark(between_blocks.count("\n", 0, other_form.start()), reason)
    marker = pem.broken_marker(between_blocks)
    if marker:
        return Mark(between_blocks.count("\n", 0, marker.end()), pem.DAMAGED_MARKER)
    return None


def key_start(data: bytes) -> int | None:
    """Where a private key or a PKCS#12 file starts within binary data."""
    for start in _KEY_STARTS:
        found = start.search(data)
        if found:
            return found.start()
    return None


def _find(text: str, layers: int) -> Mark | None:
    # What looks like an escape may be none, as in KEY=3082, so the text counts as it stands too.
    for view in dict.fromkeys((text, escapes.undone(text))):
        poll()
        for at, reason in _visible_marks(view):
            return Mark(view.count("\n", 0, at), reason)
        if layers:
            mark = _in_base64(view, layers) or _in_hex(view, layers)
            if mark:
                return mark
    return None


def _visible_marks(text: str) -> Iterator[tuple[int, str]]:
    for pattern, reason in (*conversions.TEXT_FORMS.items(), (_LABEL, _LABELLED)):
        found = pattern.search(text)
        if found:
            yield found.start(), reason
    for at in (_private_fields(text), _unpaired_tag(text)):
        if at is not None:
            yield at, _NAMED


def _private_fields(text: str) -> int | None:
    """Where one object has "kty" and "d", or a large modulus and a large "d"."""
    assigned: set[str] = set()
    large: set[str] = set()
    for field in _FIELD.finditer(text):
        if not field["name"]:
            assigned.clear()
            large.clear()
            continue
        if field["assigned"]:
            assigned.add(field["name"].lower())
        if field["large"]:
            large.add(field["name"].lower())
        if assigned >= {"kty", "d"} or ("d" in large and large & {"n", "modulus"}):
            return field.start()
    return None


def _unpaired_tag(text: str) -> int | None:
    """A whole element with no private field is a public key. A part of one may be either."""
    opened = None
    for tag in _XML_TAG.finditer(text):
        if bool(tag["closing"]) == (opened is None):
            return tag.start()
        opened = None if tag["closing"] else tag.start()
    return opened


def _in_base64(text: str, layers: int) -> Mark | None:
    lines = _OPERATOR.sub("", text).encode(errors="ignore").translate(_URL_SAFE, _NOT_BASE64)
    digits = lines.replace(b"\n", b"")
    if len(digits) < _FEWEST_DIGITS:
        return None
    for offset in range(4):
        rest = digits[offset:]
        at = _in_decoded(base64.b64decode(rest + b"A" * (-len(rest) % 4)), layers)
        if at is not None:
            return Mark(_lines_above(offset + at * 4 // 3, lines), ENCODED)
    return None


def _in_hex(text: str, layers: int) -> Mark | None:
    bare = _WORD.sub("", _HEX_PREFIX.sub(" ", _ONE_HEX_DIGIT.sub("0", text)))
    lines = bare.encode(errors="ignore").translate(None, _NOT_HEX)
    digits = lines.replace(b"\n", b"").decode()
    if len(digits) < _FEWEST_DIGITS:
        return None
    for offset in range(2):
        rest = digits[offset:]
        at = _in_decoded(bytes.fromhex(rest + "0" * (len(rest) % 2)), layers)
        if at is not None:
            return Mark(_lines_above(offset + at * 2, lines), ENCODED)
    return None


def _in_decoded(data: bytes, layers: int) -> int | None:
    """About where the data holds a key's start, or text with a mark."""
    poll()
    at = key_start(data)
    if at is not None:
        return at
    for run in _PRINTABLE.finditer(data.replace(b"\0", b"")):  # ASCII, also in UTF-16 or -32
        if _find(run.group().decode(), layers - 1):
            return run.start()
    return None


def _lines_above(place: int, lines: bytes) -> int:
    """Of the digit at that place, counted without the line ends."""
    ends = (end.start() - count for count, end in enumerate(re.finditer(b"\n", lines)))
    return sum(1 for _ in itertools.takewhile(lambda digits: digits <= place, ends))
