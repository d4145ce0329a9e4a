"""Numbers as people type and paste them. Errors never quote more than a short, public token."""

import re

from ..._errors import InputError
from ..._formats import text

_PLAIN_DIGITS = 600  # Python converts this many whatever its limit is set to
_QUOTED_LENGTH = 12
_DECIMAL = re.compile(r"[0-9]+(_[0-9]+)*|[1-9][0-9]{0,2}(,[0-9]{3})+")
_HEX = re.compile(r"[0-9a-f]+(_[0-9a-f]+)*")
_DUMP = re.compile(r"[0-9a-f]{2}(:\s*[0-9a-f]{2})+")
UNFINISHED_DUMP = re.compile(r"([0-9a-fA-F]{2}:)+")
_FACTORED = re.compile(r"[1-9][0-9]*:\s+[0-9]+( [0-9]+)*")
_NAMED = re.compile(r"[^\W\d][^:=(,;\t]*[:=(,;\t]|[^\W\d]\S* .*[0-9]")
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
    if len(given) <= _PLAIN_DIGITS and given.isascii() and given.isdigit() and not hexadecimal:
        return int(given)
    token = given.strip().rstrip("; \t") or given
    if "," not in (bare := token.rstrip(", ")):  # what is left of a list, or of empty cells
        token = bare or token
    if hexadecimal:
        token = token.removeprefix("Modulus=")  # as `openssl rsa -modulus` prints it
    if len(token) > 1 and token[0] == token[-1] and token[0] in "\"'":
        token = token[1:-1].strip()
    sign = -1 if token.startswith(("-", "\u2212")) else 1
    body = (token[1:] if sign < 0 else token.removeprefix("+")).lower()
    if _DUMP.fullmatch(body) and not _FACTORED.fullmatch(body):
        return sign * int(re.sub(r"[\s:]", "", body), 16)
    if (hexadecimal or body.startswith("0x")) and _HEX.fullmatch(body.removeprefix("0x")):
        return sign * int(body, 16)
    if not hexadecimal and _DECIMAL.fullmatch(body):
        return sign * _from_decimal(body.replace(",", "").replace("_", ""))
    raise InputError(_complaint(token, body, hexadecimal))


def _complaint(token: str, body: str, hexadecimal: bool) -> str:
    short = len(token) <= _QUOTED_LENGTH
    shown = ascii(token) if short else f"this entry ({len(token)} characters)"
    if UNFINISHED_DUMP.fullmatch(re.sub(r"\s", "", body)):
        return "the hex dump ends with a colon, so it is cut short"
    if body.endswith("\\"):
        return "the last line ends with a backslash, so the number is cut short"
    if _FACTORED.fullmatch(body):
        return f"{shown} is ambiguous: a hex dump, or a number and its factors? Give it alone"
    if "#" in body:
        return f"{shown} is ambiguous: a spreadsheet's error, or a comment? Put a space after #"
    if token.startswith("Modulus=") and not hexadecimal:
        return "a modulus as OpenSSL prints it is hexadecimal; give --hex"
    if _NAMED.match(token) and not re.fullmatch(r"[0-9a-f\s:]+", body):
        return f"{shown} is not a number; give the number alone, without a name before it"
    if re.fullmatch(r"[0-9a-f]{4,}(\s+[0-9a-f]{2,})+", body) and re.search("[a-f]", body):
        return f"{shown} is ambiguous: one hexadecimal number or several? Take the spaces out"
    if hexadecimal or body.startswith("0x"):
        return f"{shown} is not a hexadecimal number"
    for pattern, reason in _AMBIGUOUS:
        if re.fullmatch(pattern, body):
            return f"{shown} {reason}"
    if _HEX.fullmatch(body):
        prefixed = f"write 0x{body}" if short else "put 0x before it"
        return f"{shown} is not a decimal number; if it is hexadecimal, {prefixed} or give --hex"
    return f"{shown} is not a number"


def seed(data: bytes) -> bytes:
    """Hex, in either case and with any white space. No message shows a part of it."""
    digits = "".join(text.decode(data).split())
    if not digits:
        raise InputError("it is empty")
    if digits[:2].lower() == "0x":
        raise InputError("it starts with 0x; give the hex digits alone")
    if not re.fullmatch("[0-9a-fA-F]+", digits):
        raise InputError("it holds more than hex digits and white space; a seed is no passphrase")
    if len(digits) % 2:
        raise InputError("it has an odd number of hex digits, so one is missing or left over")
    return bytes.fromhex(digits)
