"""RSA keys, after FIPS 186-5 A.1.3, with the provider's rounds on top of the standard's."""

import functools
import math
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from typing import Any

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import padding, rsa

from .. import _arguments, _engines, _rsa
from .._errors import ArgumentError, DisagreementError, EngineError
from .._monitor import Progress
from .._primality import Options, announce_secret
from .._providers import miller_rabin
from .._random import RandFunc
from . import discreet
from .primes import refuse_executor
from .search import Search, Settings

MIN_BITS, MAX_BITS = 1024, 16384


def generate_rsa_key(
    key_size: int = 3072,
    public_exponent: int = 65537,
    *,
    error_bits: int | None = None,
    rounds: int | None = None,
    provider: str = "rqft",
    cross_check: str | None = None,
    workers: int = 1,
    timeout: float | None = None,
    progress: Progress | None = None,
    randfunc: RandFunc | None = None,
    executor: Executor | None = None,
) -> rsa.RSAPrivateKey:
    """A new key of exactly `key_size` bits.

    The chance that p or q is composite is at most 2^-error_bits. The search is secret, so an
    `executor` is refused.
    """
    size = _arguments.in_range("the size of an RSA key in bits", key_size, MIN_BITS, MAX_BITS)
    e = _public_exponent(public_exponent, size)
    options = Options(error_bits, rounds, provider, cross_check)
    settings = Settings(options, workers, timeout, progress, randfunc, executor)
    refuse_executor(settings)
    _arguments.warn_if_small("RSA key", size)
    half = (size + 1) // 2
    announce_secret(half)
    with settings.pool() as pool:
        in_range = 2 - math.sqrt(2)
        search = Search(settings, pool, 2 * discreet.expected_draws(half) / in_range)
        search.begin("RSA key", size, 2, discreet.expected_survivors(half))
        keys = (_confirmed_key(search, p, q, e, size) for p, q in _pairs(search, size, e))
        key = next(filter(None, keys))
        search.monitor.found = 2
        return key


def _public_exponent(value: int, size: int) -> int:
    e = _arguments.integer("public_exponent", value)
    if not (3 <= e < 1 << 256 and e % 2):
        raise ArgumentError("public_exponent must be odd, from 3 and below 2^256; 65537 is usual")
    if size > 3072 and e.bit_length() > 64:
        raise ArgumentError("above 3072 bits, OpenSSL cannot use a public_exponent of over 64 bits")
    return e


def _primes(search: Search, bits: int, e: int) -> Iterator[tuple[int, int]]:
    """Likely primes that suit e, each with the count of candidates since the one before."""
    least = math.isqrt(1 << 2 * bits - 1) + 1  # sqrt(2) 2^(bits-1)
    drawn: list[int] = []
    for n in discreet.candidates(search, bits, least=least, record=drawn):
        if _rsa.suits_exponent(n, e):
            tried = drawn.index(n) + 1
            del drawn[:tried]
            yield n, tried


def _pairs(search: Search, size: int, e: int) -> Iterator[tuple[int, int]]:
    """Likely primes p and q. An odd size gives p the extra bit."""
    while True:
        search.monitor.found = 0
        primes = _primes(search, (size + 1) // 2, e)
        p, tried_for_p = next(primes)
        search.monitor.found = 1
        if size % 2:  # otherwise one stream serves both, so that no lane is wasted
            primes = _primes(search, size // 2, e)
        q, tried_for_q = p, 0
        while _rsa.are_too_close(p, q, size):
            q, tried = next(primes)
            tried_for_q += tried
        search.pool.abandon()
        # The standard gives up after this many candidates. We then start again, within the cap.
        if tried_for_p <= 5 * size and tried_for_q <= 10 * size:
            yield p, q


def _confirmed_key(search: Search, p: int, q: int, e: int, size: int) -> rsa.RSAPrivateKey | None:
    """The provider's rounds on each prime, the standard's Miller-Rabin rounds on both, and the
    key. Workers run them side by side, but each counts only once those before it have passed."""
    tasks: list[Callable[[], Any]] = [
        functools.partial(search.plan.ask, p),
        functools.partial(search.plan.ask, q),
        functools.partial(_pass_standard_rounds, p, q),
        functools.partial(_key, p, q, e, size),
    ]
    results = (result for _, result in search.pool.map(lambda task: task(), tasks))
    if not (search.plan.conclude(next(results)) and search.plan.conclude(next(results))):
        return None
    if not next(results):
        name = search.plan.tests[0].provider.name
        raise DisagreementError(f"Miller-Rabin rejects a number that provider {name!r} accepts")
    key: rsa.RSAPrivateKey | None = next(results)
    return key


def _pass_standard_rounds(p: int, q: int) -> bool:
    rounds = 4 if q.bit_length() >= 1536 else 5
    engine = _engines.select(p.bit_length())
    return not any(miller_rabin.random_rounds(engine, [p] * rounds + [q] * rounds))


def _key(p: int, q: int, e: int, size: int) -> rsa.RSAPrivateKey | None:
    """cryptography is told to check nothing, so all its checks are made here first."""
    key = _rsa.derive(p, q, e)
    if key.d <= 1 << (size + 1) // 2:  # with probability about 2^-(size/2)
        return None
    if key.n.bit_length() != size or any(_rsa.defects(key)):
        raise EngineError("a new key is inconsistent: the arithmetic is faulty")
    public = rsa.RSAPublicNumbers(key.e, key.n)
    numbers = rsa.RSAPrivateNumbers(key.p, key.q, key.d, key.dp, key.dq, key.qinv, public)
    private = numbers.private_key(unsafe_skip_rsa_key_validation=True)
    message, scheme = b"pairwise consistency test", (padding.PKCS1v15(), hashes.SHA256())
    try:
        private.public_key().verify(private.sign(message, *scheme), message, *scheme)
    except InvalidSignature:
        raise EngineError("a new key failed to verify its own signature") from None
    return private
