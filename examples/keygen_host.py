"""A small key-generation tool with a pluggy project and a hook of its own.

It prints an RSA key. It shows the plumbing; for real keys, use qft_plugin.generate_rsa_key.
"""

import math
import secrets
import sys

import pluggy
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa

import qft_plugin as qft

E = 65537


class Hooks:
    @pluggy.HookspecMarker("keygen")(firstresult=True)
    def keygen_is_prime(self, candidate: int) -> bool | None:
        """Whether the candidate is prime."""


def find_prime(manager: pluggy.PluginManager, bits: int) -> int:
    while True:
        candidate = secrets.randbits(bits) | 3 << bits - 2 | 1
        if candidate % E != 1 and manager.hook.keygen_is_prime(candidate=candidate):
            return candidate


def main() -> None:
    manager = pluggy.PluginManager("keygen")
    manager.add_hookspecs(Hooks)
    qft.register_with(manager, "keygen_is_prime", error_bits=150)  # the one call

    p, q = find_prime(manager, 1024), find_prime(manager, 1024)
    report = qft.audit_key(p, q, E)  # the hook's bound is for each number, and this one for the key
    if not report.sound:
        sys.exit(f"the key is unsound: {report.findings}")
    d = pow(E, -1, math.lcm(p - 1, q - 1))
    public = rsa.RSAPublicNumbers(E, p * q)
    numbers = rsa.RSAPrivateNumbers(p, q, d, d % (p - 1), d % (q - 1), pow(q, -1, p), public)
    sys.stdout.buffer.write(
        numbers.private_key().private_bytes(
            serialization.Encoding.PEM,
            serialization.PrivateFormat.PKCS8,
            serialization.NoEncryption(),
        )
    )


if __name__ == "__main__":
    main()
