"""Generating and loading RSA keys."""

import functools
import itertools
import random
from concurrent.futures import ThreadPoolExecutor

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
from qft_plugin import _engines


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


def _independent_work(threads):
    """Eight batches that share nothing: the most that this machine gives a second thread."""
    batches = [[(1 << 2048) - 1] * 12] * (8 // threads)
    with ThreadPoolExecutor(threads) as pool:
        for _ in range(threads):
            pool.submit(lambda: [_engines.select(2048).fermat(batch) for batch in batches])


def two_workers(scale):
    count = max(3, int(100 * scale))
    heading(f"RSA-4096, both on the same {count} candidate streams (mean)")
    keys, control = {1: 0, 2: 0}, {1: 0, 2: 0}
    for seed, workers in itertools.product(range(count), keys):
        keys[workers] += seconds(functools.partial(_seeded, seed, workers)) / count
        control[workers] += seconds(functools.partial(_independent_work, workers))
    row("two workers", keys[2])
    row("one worker", keys[1], keys[2], f"independent threads gain {control[1] / control[2]:.2f}x")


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
