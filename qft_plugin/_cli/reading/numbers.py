"""One number, as people type and paste it. No error quotes more than a short token."""

import re

from ..._arguments import MAX_BITS
from ..._errors import InputError
from ..._formats import text
from . import formulas, hex_groups, refusals
from .digits import PLAIN_DIGITS, from_decimal, to_decimal

__all__ = ["parse", "seed", "to_decimal"]

_DECIMAL = re.compile(r"[0-9]+(_[0-9]+)*|[1-9][0-9]{0,2}(,[0-9]{3})+")
_DUMP = re.compile(r"[0-9a-f]{2}(:\s*[0-9a-f]{2})+")  # OpenSSL's: 00:ab:cd


def parse(given: str, hexadecimal: bool = False, max_bits: int = MAX_BITS) -> int:
    """Read a decimal number, 0x hex, OpenSSL's dump of hex bytes, or a formula.

    Args:
        given: the text. It may have quotes around it, and a comma or a semicolon after it.
        hexadecimal: digits without 0x are hex too, and may be in the RFCs' groups of eight.
        max_bits: the limit on each term of a formula. The caller checks the size of the result.

    Raises:
        InputError: the text is no number, or can be read in two ways.
    """
    if len(given) <= PLAIN_DIGITS and given.isascii() and given.isdigit() and not hexadecimal:
        return int(given)

    token = _without_punctuation(given, hexadecimal)
    sign = 1
    body = token.lower()
    if token.startswith(formulas.SIGNS):
        sign = 1 if token.startswith("+") else -1
        body = body[1:]

    if _DUMP.fullmatch(body) and not refusals.FACTORED.fullmatch(body):
        return sign * int(re.sub(r"[\s:]", "", body), 16)
    if (hexadecimal or body.startswith("0x")) and refusals.HEX.fullmatch(body.removeprefix("0x")):
        return sign * int(body, 16)
    if not hexadecimal and _DECIMAL.fullmatch(body):
        return sign * from_decimal(body.replace(",", "").replace("_", ""))

    try:
        if hexadecimal and hex_groups.is_grouped(token):
            return hex_groups.read(token)
        if body[:1].isdigit() and formulas.has_power(body):
            if hexadecimal:
                raise InputError(
                    "is ambiguous: are a formula's digits decimal or hexadecimal? Leave out --hex,"
                    " and put 0x before those that are hexadecimal"
                )
            return formulas.evaluate(token, max_bits)
    except InputError as reason:
        raise InputError(f"{refusals.subject(token)} {reason}") from None
    raise InputError(refusals.explain(token, body, hexadecimal))


def _without_punctuation(given: str, hexadecimal: bool) -> str:
    """Takes off what a list, a row of empty cells or another program leaves around a number."""
    token = given.strip().rstrip("; \t") or given
    before_commas = token.rstrip(", ")
    if before_commas and "," not in before_commas:  # "1,009," may be a list of two
        token = before_commas
    if hexadecimal:
        token = token.removeprefix("Modulus=")  # as `openssl rsa -modulus` prints it
    if len(token) > 1 and token[0] == token[-1] and token[0] in "\"'":
        token = token[1:-1].strip()
    return token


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
