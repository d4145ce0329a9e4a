"""PKCS#12 files (RFC 7292).

cryptography's loader gives only the first key, derives its secret at any cost, and refuses an
unsound one without a reason. So every key is found here first, and the loader then vouches for the
rest of the file.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from .._errors import InputError, PassphraseError
from .._forks import late_import
from . import conversions, der, kdf, keys, pbe

_DATA = "1.2.840.113549.1.7.1"
_ENCRYPTED_DATA = "1.2.840.113549.1.7.6"
_BAGS = [f"1.2.840.113549.1.12.10.1.{arc}" for arc in range(1, 7)]
_KEY_BAGS = _BAGS[:2]  # plain, and encrypted
_NESTED_BAG = _BAGS[5]
_EXPLICIT, _IMPLICIT = b"\xa0", b"\x80"


@dataclass(frozen=True, repr=False)
class Archive:
    content: bytes
    stored: list[keys.StoredKey | InputError]
    cost: float  # what both we and the loader derive counts twice
    sealed: bool  # there are encrypted parts, and `stored` lacks their keys
    password: bytes | None  # that opened them
    encrypted = True

    def unsealed(self, passwords: Sequence[bytes]) -> "Archive":
        """With the keys of its encrypted parts, if a password opens them all."""
        if self.sealed:
            for password in passwords or [b""]:
                with suppress(PassphraseError):
                    return parse(self.content, der.fields(self.content), password)
        return self

    def load(self, passwords: Sequence[bytes]) -> object:
        """The first private key, or None, once the MAC and every encrypted part have passed."""
        pkcs12 = late_import("cryptography.hazmat.primitives.serialization.pkcs12")
        fault = "wrong" if any(passwords) else "missing"
        if self.sealed:
            raise PassphraseError(
                f"the passphrase is {fault}, or an encrypted part of the PKCS#12 file is damaged"
            )
        if self.password is not None:
            passwords = [self.password]
        for password in passwords or [b""]:
            try:
                with keys.loading():
                    key, _, _ = pkcs12.load_key_and_certificates(self.content, password or None)
                return key
            except keys.RefusalError as refusal:
                # It parses the certificates last, and more strictly than Java writes them.
                if "Certificate::" in str(refusal):
                    return None
        raise PassphraseError(
            "cryptography refuses the PKCS#12 file and does not say why: the passphrase may be"
            f" {fault}, the file damaged, a cipher unsupported or a key unsound"
        )


def is_one(items: list[der.Field]) -> bool:
    shaped = der.tags(items) in ([der.INTEGER, der.SEQUENCE], [der.INTEGER] + [der.SEQUENCE] * 2)
    return shaped and items[0].data == b"\3"


def _typed(item: der.Field) -> tuple[str, der.Field]:
    """A ContentInfo or a SafeBag: its type and its value."""
    kind, wrapped = der.expect(item.fields(), der.OID, _EXPLICIT)
    inside = wrapped.fields()
    if len(inside) != 1:
        raise InputError("the PKCS#12 file is damaged")
    return kind.oid(), inside[0]


def _keys(bags: list[der.Field], sealed: bool) -> Iterator[keys.StoredKey | InputError]:
    for kind, value in map(_typed, bags):
        if kind not in _BAGS:
            raise InputError("a bag of the PKCS#12 file is damaged, or of an unknown kind")
        if kind == _NESTED_BAG:
            raise InputError("a PKCS#12 file with nested bags is unsupported")
        if kind in _KEY_BAGS:
            try:
                key = keys.from_der(value.encoded(), value.fields())
            except (keys.OtherKeyError, keys.MalformedKeyError) as error:
                yield type(error)(str(error))
                continue
            if key is None:
                raise InputError("the PKCS#12 file is damaged: a key bag holds no key")
            only_sealed = sealed and not key.encrypted
            yield replace(key, title="PKCS#12, encrypted" if only_sealed else "PKCS#12")


def _bags_within(info: list[der.Field], password: bytes) -> list[der.Field]:
    if der.tags(info[2:]) == [_EXPLICIT]:  # the data comes in pieces
        raise InputError(conversions.BER)
    _, scheme, data = der.expect(info, der.OID, der.SEQUENCE, _IMPLICIT)
    readings = []
    for plain in pbe.plaintexts(scheme, data.data, password):
        with suppress(InputError):
            readings.append(der.fields(plain))
    if len(readings) != 1:
        raise PassphraseError
    return readings[0]


def _mac_cost(mac: der.Field) -> float:
    fields = mac.fields()
    digest, _salt = der.expect(fields, der.SEQUENCE, der.OCTETS)
    [algorithm] = der.expect(digest.fields(), der.SEQUENCE)
    oid, _ = der.algorithm(algorithm)
    if oid == kdf.PBMAC1:
        return kdf.of_scheme(algorithm)
    return sum(map(kdf.iterations, der.leading_integers(fields[2:])))


def parse(content: bytes, items: list[der.Field], password: bytes | None = None) -> Archive:
    """Give a password only once the cost found without it has been accepted."""
    _version, authenticated, *macs = items
    kind, body = _typed(authenticated)
    if kind != _DATA:
        raise InputError("a PKCS#12 file under a public-key signature is unsupported")
    stored: list[keys.StoredKey | InputError] = []
    cost = sum(map(_mac_cost, macs), 0.0)
    sealed = False
    for kind, part in map(_typed, der.fields(body.data)):
        if kind == _DATA:
            stored += _keys(der.fields(part.data), sealed=False)
        elif kind == _ENCRYPTED_DATA:
            _version, info = der.expect(part.fields(), der.INTEGER, der.SEQUENCE)
            _, scheme = der.expect(info.fields(), der.OID, der.SEQUENCE)
            cost += 2 * kdf.of_scheme(scheme)
            if password is None:
                sealed = True
            else:
                stored += _keys(_bags_within(info.fields(), password), sealed=True)
        else:
            raise InputError("a part of the PKCS#12 file is damaged, or of an unsupported kind")
    cost += 2 * sum(key.cost for key in stored if isinstance(key, keys.StoredKey))
    return Archive(content, stored, cost, sealed, password)
