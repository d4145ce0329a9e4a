"""Generating and loading RSA keys."""

import functools
import random

import rsa as python_rsa
from Crypto.PublicKey import RSA
from Cryptodome.PublicKey import RSA as RSAX
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from harness import (
    AVERAGE_CASE,
    MILLER_RABIN,
    RQFT,
    heading,
    in_turns,
    medians,
    row,
    rows_of_means,
    seconds,
)
from qft_plugin.integrations import pycryptodome
from qft_plugin.integrations import python_rsa as python_rsa_adapter

import qft_plugin as qft


def generation(scale):
    for bits, count in ((2048, 400), (3072, 200), (4096, 120)):
        heading(f"A new RSA-{bits} key, one thread")
        makers = {
            "qft.generate_rsa_key": functools.partial(qft.generate_rsa_key, bits),
            "cryptography": functools.partial(rsa.generate_private_key, 65537, bits),
        }
        rows_of_means(in_turns(makers, max(3, int(count * scale))), [RQFT, AVERAGE_CASE])


def _seeded(seed, workers):
    qft.generate_rsa_key(4096, workers=workers, randfunc=random.Random(seed).randbytes)


def two_workers(scale):
    count = max(3, int(80 * scale))
    heading(f"RSA-4096, both on the same {count} candidate streams (mean)")
    pairs = [[seconds(functools.partial(_seeded, s, w)) for w in (2, 1)] for s in range(count)]
    two, one = (sum(times) / count for times in zip(*pairs, strict=True))
    row("two workers", two)
    row("one worker", one, two)


def loading(scale):
    for bits in (2048, 4096):
        runs = max(3, int(20 * scale))
        heading(f"Loading and validating an RSA-{bits} key (median of {runs})")
        pem = qft.generate_rsa_key(bits).private_bytes(
            serialization.Encoding.PEM,
            serialization.PrivateFormat.PKCS8,
            serialization.NoEncryption(),
        )
        loaders = {
            "ours": functools.partial(qft.load_rsa_key, pem),
            "theirs": functools.partial(serialization.load_pem_private_key, pem, None),
        }
        times = medians(loaders, runs)
        row("qft.load_rsa_key", times["ours"], note=RQFT)
        row("cryptography", times["theirs"], times["ours"], MILLER_RABIN)


def _adapted(adapter, generate):
    with adapter.installed():
        generate(2048)


def hosts(scale):
    for name, adapter, generate, count in (
        ("PyCryptodome (Crypto) RSA.generate", pycryptodome, RSA.generate, 150),
        ("PyCryptodome (Cryptodome) RSA.generate", pycryptodome, RSAX.generate, 80),
        ("python-rsa newkeys", python_rsa_adapter, python_rsa.newkeys, 30),
    ):
        heading(f"{name}(2048), one thread")
        makers = {
            "with the adapter": functools.partial(_adapted, adapter, generate),
            "without": functools.partial(generate, 2048),
        }
        makers["with the adapter"]()  # the first install imports the host's modules
        rows_of_means(in_turns(makers, max(3, int(count * scale))), [RQFT, AVERAGE_CASE])
