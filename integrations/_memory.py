"""Digests of the RSA keys that have passed. docs/security.md says what they reveal."""

import hmac
import os
import threading
from collections import OrderedDict
from collections.abc import Iterable


class Memory:
    def __init__(self) -> None:
        self._secret = os.urandom(32)
        self._strictness: OrderedDict[bytes, float] = OrderedDict()  # the latest used last
        self._new_lock()
        if hasattr(os, "register_at_fork"):  # another thread may hold the lock just then
            os.register_at_fork(after_in_child=self._new_lock)

    def _new_lock(self) -> None:
        self._lock = threading.Lock()

    def digest(self, judges: Iterable[str], values: Iterable[int]) -> bytes:
        """Each part has its length before it, so that no two keys give one message."""
        parts = [repr(list(judges)).encode()]
        parts += [n.to_bytes(n.bit_length() // 8 + 1, "big", signed=True) for n in values]
        message = b"".join(len(part).to_bytes(8, "big") + part for part in parts)
        return hmac.digest(self._secret, message, "sha256")

    def vouches_for(self, digest: bytes, strictness: float) -> bool:
        with self._lock:
            if self._strictness.get(digest, -1) < strictness:
                return False
            self._strictness.move_to_end(digest)
            return True

    def add(self, digest: bytes, strictness: float, most: int) -> None:
        with self._lock:
            self._strictness[digest] = max(strictness, self._strictness.pop(digest, -1))
            while len(self._strictness) > most:
                self._strictness.popitem(last=False)

    def clear(self) -> None:
        with self._lock:
            self._strictness.clear()
