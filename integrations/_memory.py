"""Digests of the RSA keys that have passed. docs/security.md says what they reveal."""

import hmac
import os
import threading
from collections import OrderedDict
from collections.abc import Iterable


class Memory:
    """Each digest is kept with its strictness: the error bits to which the key was tested."""

    def __init__(self) -> None:
        self._hmac_key = os.urandom(32)
        self._strictness: OrderedDict[bytes, float] = OrderedDict()  # the latest used is last
        self._make_lock()
        if hasattr(os, "register_at_fork"):  # another thread may hold the lock during a fork
            os.register_at_fork(after_in_child=self._make_lock)

    def _make_lock(self) -> None:
        self._lock = threading.Lock()

    def digest(self, provider_names: list[str], values: Iterable[int]) -> bytes:
        """Each part has its length before it, so that no two keys give one message."""
        parts = [repr(provider_names).encode()]
        for value in values:
            parts.append(value.to_bytes(value.bit_length() // 8 + 1, "big", signed=True))
        message = b"".join(len(part).to_bytes(8, "big") + part for part in parts)
        return hmac.digest(self._hmac_key, message, "sha256")

    def has_passed(self, digest: bytes, strictness: float) -> bool:
        """Whether that key has passed a test at least this strict."""
        with self._lock:
            if digest not in self._strictness or self._strictness[digest] < strictness:
                return False
            self._strictness.move_to_end(digest)
            return True

    def add(self, digest: bytes, strictness: float, capacity: int) -> None:
        """Past `capacity` keys, those that were used longest ago are forgotten."""
        with self._lock:
            earlier = self._strictness.pop(digest, strictness)
            self._strictness[digest] = max(strictness, earlier)
            while len(self._strictness) > capacity:
                self._strictness.popitem(last=False)

    def clear(self) -> None:
        with self._lock:
            self._strictness.clear()
