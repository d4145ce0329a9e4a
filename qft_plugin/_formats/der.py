"""DER structures, taken apart by cryptography's ASN.1 module."""

from cryptography.hazmat import asn1

from .._errors import InputError

INTEGER, BITS, OCTETS, OID, SEQUENCE = b"\x02", b"\x03", b"\x04", b"\x06", b"\x30"

_MAX_BYTES = 1 << 18  # so that a list of tiny fields cannot fill the memory


@asn1.sequence
class _AroundAny:
    inner: asn1.TLV


@asn1.sequence
class _AroundList:
    inner: list[asn1.TLV]


def declared_size(data: bytes) -> int | None:
    """The size of the SEQUENCE that data starts with; None if it cannot be one."""
    if len(data) < 2 or data[:1] != SEQUENCE or data[1] == 0x80 or data[1] > 0x84:
        return None
    count = max(data[1] - 0x80, 0)
    return 2 + count + (int.from_bytes(data[2 : 2 + count], "big") if count else data[1])


def fields(data: bytes) -> list[asn1.TLV]:
    """The fields of a SEQUENCE."""
    size = declared_size(data)
    if size is not None and size > len(data):
        raise InputError(f"the data is truncated: it has {len(data)} of its {size} bytes")
    if len(data) > _MAX_BYTES:
        raise InputError(f"the structure is larger than the limit of {_MAX_BYTES} bytes")
    try:
        return children(asn1.decode_der(asn1.TLV, data))
    except ValueError:
        raise InputError("the data is damaged: it is not one valid DER structure") from None


def children(sequence: asn1.TLV) -> list[asn1.TLV]:
    # cryptography 50 decodes a list only as the field of another structure.
    try:
        return asn1.decode_der(_AroundList, asn1.encode_der(_AroundAny(inner=sequence))).inner
    except ValueError:
        raise InputError("the data is damaged: it is not one valid DER structure") from None


def tags(items: list[asn1.TLV]) -> list[bytes]:
    return [item.tag_bytes for item in items]


def leading_integers(items: list[asn1.TLV]) -> list[int]:
    values = []
    for item in items:
        if item.tag_bytes != INTEGER:
            break
        try:
            values.append(item.parse(int))
        except ValueError:
            raise InputError("the data is damaged: an integer is not valid DER") from None
    return values
