"""The names by which a record, an audit and `--json` refer to one key or group.

A fingerprint is made from public values alone, and so is the same however the item is stored.
"""

import hashlib

from . import der, dh

# The AlgorithmIdentifier of RFC 3279: the OID rsaEncryption, and NULL.
_RSA_ENCRYPTION = bytes.fromhex("300d06092a864886f70d0101010500")
_NO_UNUSED_BITS = b"\0"


def of_key(n: int, e: int) -> str:
    """The SHA-256, in hex, of the SubjectPublicKeyInfo. We encode it, since cryptography refuses
    the values of some defective keys."""
    public_key = der.Field(der.BITS, _NO_UNUSED_BITS + der.encode(n, e))
    info = der.Field(der.SEQUENCE, _RSA_ENCRYPTION + public_key.encoded())
    return hashlib.sha256(info.encoded()).hexdigest()


def of_group(p: int, g: int) -> str:
    """The SHA-256, in hex, of the group as PKCS#3, which leaves q out."""
    return hashlib.sha256(dh.encode(p, g, None)).hexdigest()
