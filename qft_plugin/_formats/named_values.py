"""RSA keys whose numbers are named and in base64: JWK (RFC 7518), and .NET's XML and JSON."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence

from .._deadline import poll
from .._errors import InputError
from .._forks import late_import
from . import der, embedded, keys
from .items import Item, Other

_JWK = ("n", "e", "d", "p", "q", "dp", "dq", "qi")  # both in the order of keys.FIELDS
_DOTNET = ("Modulus", "Exponent", "D", "P", "Q", "DP", "DQ", "InverseQ")
_OTHER_TYPES = ("EC", "OKP", "oct", "AKP")
_OTHER_MEMBERS = ("x", "y", "k", "pub", "priv", "kid", "key_ops", "x5c")
_KEY_MEMBERS = {name.lower() for name in (*_JWK, *_DOTNET, *_OTHER_MEMBERS)}

_LARGE = 40  # digits of a value that can be a key's modulus

_XML_NAME = "RSA(KeyValue|KeyPair|Parameters)"
XML_START = rf"<{_XML_NAME}\b"
_XML_END = re.compile(rf"</{_XML_NAME}>|(?={XML_START})")
_JSON_START = re.compile(r'\s*(\[\s*){0,8}(\{\s*["}]|")')
_NOT_SPACE = re.compile(r"\S")


class Members(list[tuple[str, object]]):
    """A JSON object. A name may come twice, and neither value may hide the other."""


def json_values(content: str) -> list[object] | None:
    """None unless the whole text is JSON: one value, or several in a row."""
    if not _JSON_START.match(content):
        return None
    # No key is read from JSON numbers, and int() refuses a long one, so only its length is kept.
    decoder = json.JSONDecoder(object_pairs_hook=Members, parse_int=len, strict=False)
    values = []
    end = 0
    try:
        while start := _NOT_SPACE.search(content, end):
            value, end = decoder.raw_decode(content, start.start())
            values.append(value)
    except (ValueError, RecursionError):
        return None
    return values


def leaves(values: list[object]) -> Iterator[object]:
    """In order, the Members of each key, and every other value that is no object or array."""
    waiting = values[::-1]
    while waiting:
        poll()
        value = waiting.pop()
        if isinstance(value, Members):
            is_key = _is_key(value)
            if is_key:
                yield value
            for name, member in reversed(value):
                if not is_key or _may_hold_another(name, member):
                    waiting.append(member)
                if len(name) >= embedded.SHORTEST:
                    waiting.append(name)
        elif isinstance(value, list):
            lines = [each for each in value if isinstance(each, str)]
            if len(lines) == len(value) > 2 and lines[0].rstrip().endswith("-----"):
                yield "\n".join(lines)  # a PEM block, line by line
            else:
                waiting += reversed(value)
        else:
            yield value


def _is_key(pairs: Members) -> bool:
    if any(name.lower() in ("kty", "inverseq") for name, _ in pairs):
        return True
    large = {name.lower() for name, value in pairs if _length(value) >= _LARGE}
    return "d" in large and not large.isdisjoint(("n", "modulus"))


def _length(value: object) -> int:
    if isinstance(value, int):
        return value  # see json_values()
    return len(value) if isinstance(value, str) else 0


def unread_strings(key: Members) -> Iterator[str]:
    """Those of a key's members that are neither its numbers nor given by leaves()."""
    for name, member in key:
        if name.lower() in _OTHER_MEMBERS and not _may_hold_another(name, member):
            strings = member if isinstance(member, list) else [member]
            yield from (each for each in strings if isinstance(each, str))


def _may_hold_another(name: str, member: object) -> bool:
    if name.lower() in _KEY_MEMBERS:
        return isinstance(member, str) and "-----" in member
    if isinstance(member, str):
        return len(member) >= embedded.SHORTEST
    return isinstance(member, list)


def from_json(pairs: Members) -> Item:
    given = [(name.lower(), value) for name, value in pairs if value is not None]
    members = dict(given)
    if len(members) != len(given):
        raise InputError("the JWK is damaged: it gives a value twice")
    if "modulus" in members:
        return _key("JSON", members, [name.lower() for name in _DOTNET])
    kind = str(members.get("kty")).removesuffix("-HSM")
    if kind in _OTHER_TYPES and "n" not in members:
        raise keys.OtherKeyError("a JWK that is not RSA")
    if "d" in members and kind != "RSA":
        raise InputError("the JWK is damaged: its kty is missing or unknown")
    if "d" in members and members.get("oth", []) != []:
        raise InputError(keys.MULTI_PRIME)
    return _key("JWK", members, _JWK)


def xml_element(start: re.Match[str]) -> str:
    """Up to its end tag. One that lacks it runs to the next key, or to the end."""
    end = _XML_END.search(start.string, start.end())
    return start.string[start.start() : end.end() if end else None]


def from_xml(element: str) -> Item:
    """From an RSAKeyValue element. It has no prologue, and so no entities."""
    etree = late_import("xml.etree.ElementTree")
    if len(element) > der.MAX_BYTES:
        raise InputError(
            f"the XML key is larger than the limit of {der.MAX_BYTES >> 10} KiB, or has no end tag"
        )
    try:
        children = list(etree.fromstring(element))
    except (etree.ParseError, ValueError):
        raise InputError("the XML key is damaged or truncated") from None
    members = {re.sub("^{.*}", "", child.tag): child.text for child in children}  # no namespace
    if len(members) != len(children):
        raise InputError("the XML key is damaged: it gives a value twice")
    return _key("XML", members, _DOTNET)


def _key(title: str, members: Mapping[str, object], names: Sequence[str]) -> Item:
    n, e, d, p, q, *crt = names
    if not any(name in members for name in (d, p, q, *crt)):
        return Other("a public key" if n in members else f"a {title} key with no numbers")
    # n, e and d are enough, but any further value needs both p and q.
    required = [n, e, d]
    if any(name in members for name in (p, q, *crt)):
        required += [p, q]
    values = {}
    for field, name in zip(keys.FIELDS, names, strict=True):
        if name in members or name in required:
            values[field] = _number(title, name, members.get(name))
    return keys.PlainKey(title, values)


def _number(title: str, name: str, value: object) -> int:
    digits = "".join(value.split()).rstrip("=") if isinstance(value, str) else ""
    if not re.fullmatch(r"[\w+/-]+", digits, re.ASCII) or len(digits) % 4 == 1:
        raise InputError(f"the {title} key is damaged: its {name} is missing, or is not base64")
    return int.from_bytes(embedded.from_base64(digits), "big")
