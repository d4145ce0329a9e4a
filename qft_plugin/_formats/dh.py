"""DH parameters (PKCS#3, X9.42) and DSA parameters."""

from dataclasses import dataclass

from . import der

LABELS = {"pkcs3": "DH PARAMETERS", "x942": "X9.42 DH PARAMETERS"}
_KINDS = {label: kind for kind, label in LABELS.items()} | {"DSA PARAMETERS": "dsa"}
TITLES = {
    "pkcs3": "DH parameters (PKCS#3)",
    "x942": "DH parameters (X9.42)",
    "dsa": "DSA parameters",
}
_FIELDS = {
    "pkcs3": ("p", "g", "private_bits"),
    "x942": ("p", "g", "q", "j"),
    "dsa": ("p", "q", "g"),
}


@dataclass(frozen=True, repr=False)
class Group:
    """As found in a file: nothing about it is known to be true."""

    title: str
    p: int
    g: int
    q: int | None = None
    j: int | None = None
    private_bits: int | None = None
    bare_pair: bool = False  # two integers with no label, as a signature or a public key is too


def encode(p: int, g: int, q: int | None) -> bytes:
    return der.encode(p, g) if q is None else der.encode(p, g, q)


def is_label(label: str) -> bool:
    return label in _KINDS


def decode(items: list[der.Field], label: str | None) -> Group:
    values = der.leading_integers(items)
    rest = der.tags(items[len(values) :])
    kind = _KINDS[label] if label else _guess_kind(values, rest)
    names = _FIELDS[kind]
    least = 2 if kind == "pkcs3" else 3
    validation = kind == "x942" and rest == [der.SEQUENCE]  # a seed, which is not checked
    if not least <= len(values) <= len(names) or (rest and not validation):
        raise der.StructureError(f"the data does not have the fields of {TITLES[kind]}")
    named = dict(zip(names, values, strict=False))
    return Group(TITLES[kind], **named, bare_pair=label is None and len(values) == 2)


def _guess_kind(values: list[int], rest: list[bytes]) -> str:
    """DER has no label, and all three kinds can be three integers."""
    if len(values) < 3:
        return "pkcs3"
    if len(values) > 3 or rest:
        return "x942"
    p, second, third = values
    third_is_a_length_in_bits = third < 2**16 <= p
    if third_is_a_length_in_bits:
        return "pkcs3"
    third_is_an_order = third > 1 and (p - 1) % third == 0
    if third_is_an_order:
        return "x942"
    second_is_an_order = second > 5 and (p - 1) % second == 0
    second_is_sized_like_one = 2**64 < second < third
    return "dsa" if second_is_an_order or second_is_sized_like_one else "x942"
