"""The peers that are libraries: those in C, through ctypes, and the generic adapter's hosts.

Run as a script, it times each of those hosts' own function beside ours in its place.
"""

import argparse
import ctypes
import ctypes.util
import functools
import glob
import os
import pkgutil
import random
import statistics

import gmpy2
from harness import AVERAGE_CASE, RQFT, UNPROVEN, heading, row, seconds

from qft_plugin.integrations import generic

_POINTER = ctypes.c_void_p
_crypto = ctypes.CDLL(ctypes.util.find_library("crypto"))
for _name in ("BN_bin2bn", "BN_new", "BN_CTX_new", "BN_GENCB_new"):
    getattr(_crypto, _name).restype = _POINTER
_context = _POINTER(_crypto.BN_CTX_new())


def openssl_numbers(numbers):
    """Converted beforehand, so that only the test is timed."""
    data = [n.to_bytes((n.bit_length() + 7) // 8, "big") for n in numbers]
    return [_POINTER(_crypto.BN_bin2bn(each, len(each), None)) for each in data]


def openssl_is_prime(number):
    return _crypto.BN_check_prime(number, _context, None) == 1


def openssl_safe_prime(bits, most):
    """Searches until `most` candidates have passed its sieve. Returns how many did."""
    tried = 0

    @ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_int, ctypes.c_int, _POINTER)
    def count(stage, *_):
        nonlocal tried
        tried += stage == 0
        return tried <= most

    callback, result = _POINTER(_crypto.BN_GENCB_new()), _POINTER(_crypto.BN_new())
    _crypto.BN_GENCB_set(callback, count, None)
    _crypto.BN_generate_prime_ex(result, bits, 1, None, None, callback)
    _crypto.BN_GENCB_free(callback)
    _crypto.BN_free(result)
    return min(tried, most)


def boringssl_keys():
    """A function that makes a key, or None without Debian's android-libboringssl."""
    paths = glob.glob("/usr/lib/*/android/libcrypto.so.0")
    if not paths:
        return None
    library = ctypes.CDLL(paths[0], os.RTLD_LOCAL | os.RTLD_DEEPBIND)
    library.BN_new.restype = library.RSA_new.restype = _POINTER
    e = _POINTER(library.BN_new())
    library.BN_set_word(e, ctypes.c_ulong(65537))

    def generate(bits):
        key = _POINTER(library.RSA_new())
        if library.RSA_generate_key_ex(key, bits, e, None) != 1:
            raise RuntimeError("BoringSSL made no key")
        library.RSA_free(key)

    return generate


def nettle_keys():
    """A function that makes a key, or None without nettle's libhogweed."""
    if not (path := ctypes.util.find_library("hogweed")):
        return None
    library = ctypes.CDLL(path)

    @ctypes.CFUNCTYPE(None, _POINTER, ctypes.c_size_t, _POINTER)
    def random(_, size, buffer):
        ctypes.memmove(buffer, os.urandom(size), size)

    def generate(bits):
        public, private = ctypes.create_string_buffer(64), ctypes.create_string_buffer(256)
        library.nettle_rsa_public_key_init(public)
        library.nettle_rsa_private_key_init(private)
        # struct rsa_public_key is a size_t, then n and e, of 16 bytes each.
        library["__gmpz_set_ui"](ctypes.byref(public, 24), ctypes.c_ulong(65537))
        if not library.nettle_rsa_generate_keypair(
            public, private, None, random, None, None, bits, 0
        ):
            raise RuntimeError("nettle made no key")
        library.nettle_rsa_public_key_clear(public)
        library.nettle_rsa_private_key_clear(private)

    return generate


# Each host's module, its function there, and what that promises.
_GENERIC_HOSTS = {
    "ecdsa": ("ecdsa.numbertheory", "is_prime", AVERAGE_CASE),
    "tlslite-ng": ("tlslite.utils.cryptomath", "isPrime", AVERAGE_CASE),
    "mpyc": ("mpyc.gmpy", "is_prime", UNPROVEN),
}


def _searches(bits, count):
    """The odd numbers that so many searches try: each goes from a random start up to a prime."""
    draw, numbers = random.Random(bits), []
    for _ in range(count):
        start = draw.getrandbits(bits - 2) | 1 << (bits - 1) | 1
        numbers += range(start, int(gmpy2.next_prime(start - 1)) + 1, 2)
    return numbers


def _find_the_primes(test, numbers, count):
    if sum(map(test, numbers)) != count:
        raise RuntimeError("a wrong verdict")


def _beside_its_own(library, bits, count, runs):
    module_name, name, guarantee = _GENERIC_HOSTS[library]
    module = pkgutil.resolve_name(module_name)
    search = functools.partial(_find_the_primes, numbers=_searches(bits, count), count=count)
    ours, its_own = [], []
    for _ in range(runs):  # in turns, and with the install left out of the time
        with generic.installed(getattr(module, name), error_bits=128, confirm=False):
            ours.append(seconds(lambda: search(getattr(module, name))))
        its_own.append(seconds(lambda: search(getattr(module, name))))
    heading(f"{library}: the tests that find {count} primes of {bits} bits (median of {runs})")
    row("with the generic adapter", statistics.median(ours), None, RQFT)
    row(f"{module_name}.{name}", statistics.median(its_own), statistics.median(ours), guarantee)


def generic_hosts(scale):
    for library in _GENERIC_HOSTS:
        for bits, count in ((64, 200), (1024, 4)):
            _beside_its_own(library, bits, count, max(3, int(9 * scale)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1, help="multiplies the numbers of runs")
    generic_hosts(parser.parse_args().scale)
