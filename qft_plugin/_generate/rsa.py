"""RSA keys, after FIPS 186-5 A.1.3, with the provider's rounds on top of the standard's."""

import functools
import math
from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any

from cryptography.hazmat.primitives.asymmetric import rsa

from .. import _arguments, _rsa
from .._engines import Engines
from .._errors import ArgumentError, DisagreementError, EngineError
from .._formats import fingerprints
from .._judge.options import judge_for
from .._providers import miller_rabin
from .._random import RandFunc
from .._search import draws
from .._search.progression import Progression, progression
from .._search.search import Search, new_search, refuse_executor
from .._work.monitor import Progress
from .._work.pool import call

MIN_BITS = 1024
MAX_BITS = 16384
PRIMES = 2  # p and q, which share the error bound
_MOST_PAIRS = 256  # a sound source seldom needs a second one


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
    """A new RSA key, from two random probable primes as in FIPS 186-5 A.1.3.

    Args:
        key_size: The exact size of the modulus in bits, from 1024 to 16384. Below 2048 it warns.
        public_exponent: Odd, from 3 and below 2^256; for a key of over 3072 bits, below 2^64.
        error_bits: The chance that p or q is composite is at most 2^-error_bits.
            The default is 128.
        rounds: The rounds to run on each number, in place of `error_bits`.
        provider: The test, by name: "rqft", "miller-rabin" or a plugin's.
        cross_check: The name of a second test, which must agree with the first.
        workers: How many threads search.
        timeout: Seconds after which to give up.
        progress: Called with a `ProgressEvent` about ten times a second, in the caller's thread.
            An exception from it ends the search.
        randfunc: Takes a count and returns so many random bytes, in place of the system's source.
            It gives the candidates, and never the test's parameters.
        executor: Must be None. The search is secret, and stays in this process.

    Returns:
        cryptography's `RSAPrivateKey`.

    Raises:
        ArgumentError: An argument has a bad value, or an executor is given.
        ArgumentTypeError: An argument has the wrong type.
        TimeLimitError: `timeout` has passed.
        RandomnessError: A random source is broken.
        DisagreementError: The cross-check, or the standard's Miller-Rabin test, disagrees with
            the test.
        EngineError: The new key fails its own checks, so the arithmetic is faulty.
    """
    size, e = checked_sizes(key_size, public_exponent)
    judge = judge_for(error_bits, rounds, provider, cross_check)
    refuse_executor(executor)
    _arguments.warn_if_small("RSA key", size)
    search = new_search(judge, PRIMES, workers, timeout, progress, randfunc)
    key = search.run(lambda: new_key(search, size, e))
    return recorded_key(search, key)


def checked_sizes(key_size: int, public_exponent: int) -> tuple[int, int]:
    size = _arguments.in_range("the size of an RSA key in bits", key_size, MIN_BITS, MAX_BITS)
    e = _arguments.integer("public_exponent", public_exponent)
    if not (3 <= e < (1 << 256) and e % 2 == 1):
        raise ArgumentError("public_exponent must be odd, from 3 and below 2^256; 65537 is usual")
    if not _rsa.openssl_takes(e, size):
        raise ArgumentError("above 3072 bits, OpenSSL cannot use a public_exponent of over 64 bits")
    return size, e


def new_key(search: Search, size: int, e: int, larger_first: bool = False) -> rsa.RSAPrivateKey:
    """FIPS 186-5 A.1.3, in which `size` is nlen.

    The steps before 4 are left to `checked_sizes`, which allows more sizes and exponents than the
    standard does. docs/algorithm.md lists the other departures.
    """
    monitor = search.pool.monitor
    engines = search.engines
    p_bits = (size + 1) // 2  # an odd size gives p the extra bit
    q_bits = size // 2
    search.begin("RSA key", size, 2, draws.expected_survivors(_odd_numbers_in_range(p_bits)))
    for _ in range(_MOST_PAIRS):
        # Step 4: p. Steps 4.2 to 4.4 draw an odd number from sqrt(2) 2^(nlen/2 - 1) up.
        # Step 4.5 asks for gcd(p - 1, e) = 1. We ask that after the screen, which fewer pass.
        monitor.found = 0
        candidates = _Candidates(search, p_bits)
        p = candidates.next_likely_prime()
        while not _rsa.suits_exponent(engines, p, e):
            p = candidates.next_likely_prime()
        tried_for_p = candidates.take_count()

        # Step 5: q. Steps 5.2 to 5.4 draw it in the same way, and if its size is the same, from
        # the same stream, so that no lane is wasted.
        # Step 5.5 asks for |p - q| > 2^(nlen/2 - 100), and step 5.6 for gcd(q - 1, e) = 1.
        monitor.found = 1
        if q_bits != p_bits:
            candidates = _Candidates(search, q_bits)
        q = candidates.next_likely_prime()
        while _rsa.are_too_close(p, q, size) or not _rsa.suits_exponent(engines, q, e):
            q = candidates.next_likely_prime()
        tried_for_q = candidates.take_count()
        search.pool.abandon()

        # Steps 4.7 and 5.8 fail after too many candidates. We start again instead. See
        # docs/algorithm.md for the source of the two limits.
        if tried_for_p > 5 * size or tried_for_q > 10 * size:
            continue

        # Steps 4.5.1 and 5.6.1 test p and q. We put them last, so that the two share lanes. The
        # screen has left hardly any composite, and one that is found here costs both numbers.
        # A.1.1 then asks for d > 2^(nlen/2).
        if larger_first and p < q:
            p, q = q, p
        key = _key_if_prime(search, p, q, e, size)
        if key is not None:
            monitor.found = 2
            return key
    raise draws.exhausted(monitor.candidates)


def fingerprint(key: rsa.RSAPrivateKey) -> str:
    public = key.public_key().public_numbers()
    return fingerprints.of_key(public.n, public.e)


def recorded_key(search: Search, key: rsa.RSAPrivateKey) -> rsa.RSAPrivateKey:
    search.record("RSA key", key.key_size, (key.key_size + 1) // 2, lambda: fingerprint(key))
    return key


@functools.lru_cache(maxsize=8)
def _odd_numbers_in_range(bits: int) -> Progression:
    """From sqrt(2) 2^(bits - 1), which is the root of 2^(2 bits - 1) and no integer, to 2^bits."""
    return progression(bits, minimum=math.isqrt(1 << (2 * bits - 1)) + 1)


class _Candidates:
    """Fresh draws for a prime of a key, with a count of how many were tried."""

    def __init__(self, search: Search, bits: int) -> None:
        self._likely_primes = search.likely_primes(_odd_numbers_in_range(bits))
        self._cap = draws.CAP_FACTOR * bits
        self._tried = 0
        self._counted = 0

    def next_likely_prime(self) -> int:
        """The next candidate that passes the screen."""
        if self._tried > self._cap:  # the source gives likely primes, but none that will do
            raise draws.exhausted(self._tried)
        before, n = next(self._likely_primes)
        self._tried = before + 1
        return n

    def take_count(self) -> int:
        """The candidates tried since this was last called, those that the screen rejected too."""
        count = self._tried - self._counted
        self._counted = self._tried
        return count


def _key_if_prime(search: Search, p: int, q: int, e: int, size: int) -> rsa.RSAPrivateKey | None:
    """The provider's rounds on p and q, the standard's Miller-Rabin rounds on both, and the key.
    None if the provider rejects either, or d is too small.

    Workers run these side by side, but each counts only once those before it have passed.
    """
    batches = [[p], [q]] if search.pool.threaded else [[p, q]]
    tasks: list[Callable[[], Any]] = [search.judge.verdicts(batch).compute for batch in batches]
    tasks.append(functools.partial(_pass_standard_rounds, search.engines, p, q))
    tasks.append(functools.partial(key_from, search.engines, p, q, e, size))
    results = search.pool.map(call, tasks)

    for _ in batches:
        verdicts = next(results)
        if not all(verdict.is_prime for verdict in verdicts):
            return None
    passed_standard_rounds = next(results)
    if not passed_standard_rounds:
        name = search.judge.provider.name
        raise DisagreementError(f"Miller-Rabin rejects a number that provider {name!r} accepts")
    key: rsa.RSAPrivateKey | None = next(results)
    return key


def _pass_standard_rounds(engines: Engines, p: int, q: int) -> bool:
    """RQFT is not an approved test, so the standard's Miller-Rabin rounds run as well."""
    rounds = 4 if q.bit_length() >= 1536 else 5
    engine = engines.for_size(p.bit_length())
    return miller_rabin.all_pass(engine, [p, q], rounds)


def key_from(engines: Engines, p: int, q: int, e: int, size: int) -> rsa.RSAPrivateKey | None:
    """The key with these primes, or None if its d is too small.

    cryptography is told to check nothing, so all its checks are made here first.
    """
    key = _rsa.derive(engines, p, q, e)
    half = (size + 1) // 2
    if key.d <= (1 << half):  # with probability about 2^-half
        return None
    is_faulty = any(_rsa.defects(engines, key)) or any(_rsa.weaknesses(key))
    if is_faulty or key.n.bit_length() != size:
        raise EngineError("a new key is inconsistent: the arithmetic is faulty")
    if not _rsa.decrypts(engines, key):
        raise EngineError("a new key failed to decrypt what it had encrypted")
    public = rsa.RSAPublicNumbers(key.e, key.n)
    numbers = rsa.RSAPrivateNumbers(key.p, key.q, key.d, key.dp, key.dq, key.qinv, public)
    private = numbers.private_key(unsafe_skip_rsa_key_validation=True)
    if private.private_numbers() != numbers:
        raise EngineError("cryptography holds other values than those of the new key")
    return private
