"""RSA keys from a seed, by C2SP's det-keygen at commit 5ba5ee8. The steps are numbered as in
docs/algorithm.md. People rebuild their keys with this, so its results must never change."""

from collections.abc import Iterator

from cryptography.hazmat.primitives import hashes, hmac
from cryptography.hazmat.primitives.asymmetric import rsa

from .. import _arguments, _rsa
from .._contract import Verdict
from .._errors import ArgumentError, ArgumentTypeError, DisagreementError, QFTError
from .._judge.judge import Judge
from .._judge.options import judge_for
from .._judge.plugins import is_built_in
from .._search import draws
from .._search.progression import progression
from .._search.search import Search, new_search
from .._work.judging import verdicts_on_workers
from .._work.monitor import Progress
from .rsa import MAX_BITS, PRIMES, key_from, recorded_key

E = 65537
MIN_BITS = 2048
MIN_SEED_BYTES = 16
_SURE_BITS = 128
_SHA256 = hashes.SHA256()
_HASH_BYTES = 32


class _Stream:
    """HMAC_DRBG with SHA-256, whose state is K and V. A candidate takes six HMACs or more, so K is
    held as a keyed HMAC, which is copied for each."""

    def __init__(self, message: bytes) -> None:
        """Step 2."""
        self._k = hmac.HMAC(bytes(_HASH_BYTES), _SHA256)
        self._v = b"\1" * _HASH_BYTES
        self._update(b"\0" + message)
        self._update(b"\1" + message)

    def _h(self, message: bytes) -> bytes:
        """H(K, message)."""
        state = self._k.copy()
        state.update(message)
        return state.finalize()

    def _update(self, data: bytes) -> None:
        """K = H(K, V data), and then V = H(K, V)."""
        self._k = hmac.HMAC(self._h(self._v + data), _SHA256)
        self._v = self._h(self._v)

    def blocks(self, size: int, count: int) -> list[bytes]:
        """Step 3, but for setting the top two and the low three bits, which the form does."""
        blocks = []
        for _ in range(count):
            block = b""
            for _ in range(0, size, _HASH_BYTES):
                self._v = self._h(self._v)
                block += self._v
            blocks.append(block[:size])
            self._update(b"\0")
        return blocks


def checked_size(key_size: int) -> int:
    size = _arguments.in_range(
        "the size of a key from a seed in bits", key_size, MIN_BITS, MAX_BITS
    )
    if size % 16 != 0:
        raise ArgumentError(f"the size of a key from a seed must be a multiple of 16, not {size}")
    return size


def checked_seed(seed: object) -> bytes:
    if not isinstance(seed, bytes | bytearray | memoryview):
        raise ArgumentTypeError(
            f"seed must be bytes, not {type(seed).__name__}; it is no passphrase, and for hex"
            " there is bytes.fromhex"
        )
    secret = bytes(seed)
    if len(secret) < MIN_SEED_BYTES:
        raise ArgumentError(f"the seed has {len(secret)} bytes, and needs {MIN_SEED_BYTES} or more")
    return secret


def derive_rsa_key(
    seed: bytes | bytearray | memoryview,
    key_size: int = 3072,
    *,
    error_bits: int | None = None,
    rounds: int | None = None,
    provider: str = "rqft",
    cross_check: str | None = None,
    workers: int = 1,
    timeout: float | None = None,
    progress: Progress | None = None,
) -> rsa.RSAPrivateKey:
    """The key that C2SP's det-keygen gives for this seed and size, with e = 65537.

    It is the same with any options, on any engine and in every later release.

    Args:
        seed: 16 or more random bytes, as secret as the key. It is no passphrase: nothing
            stretches it.
        key_size: The size of the modulus in bits, a multiple of 16 from 2048 to 16384.
        error_bits: The chance that p or q is composite is at most 2^-error_bits.
            The default is 128.
        rounds: The rounds to run on each number, in place of `error_bits`.
        provider: The test, by name: "rqft", "miller-rabin" or a plugin's.
        cross_check: The name of a second test, which must agree with the first.
        workers: How many threads search.
        timeout: Seconds after which to give up.
        progress: Called with a `ProgressEvent` about ten times a second, in the caller's thread.
            An exception from it ends the search.

    Returns:
        cryptography's `RSAPrivateKey`.

    Raises:
        ArgumentError: The seed is too short, or another argument has a bad value.
        ArgumentTypeError: The seed is not bytes, or another argument has the wrong type.
        TimeLimitError: `timeout` has passed.
        RandomnessError: The system's random source, which the test uses, is broken.
        DisagreementError: The provider gave a wrong verdict, or the cross-check disagrees.
        EngineError: The key fails its own checks, so the arithmetic is faulty.
        QFTError: The seed gives a weak key at this size, as about one in 2^97 does.
    """
    secret = checked_seed(seed)
    size = checked_size(key_size)
    judge = judge_for(error_bits, rounds, provider, cross_check)
    search = new_search(judge, PRIMES, workers, timeout, progress)
    key = search.run(lambda: derived_key(search, secret, size))
    return recorded_key(search, key)


def derived_key(search: Search, seed: bytes, size: int) -> rsa.RSAPrivateKey:
    stream = _Stream(seed + b"det RSA key gen" + size.to_bytes(2, "big"))  # steps 1 and 2
    return _derived(search, stream.blocks, size)


def _derived(search: Search, blocks: draws.Blocks, size: int) -> rsa.RSAPrivateKey:
    half = size // 2
    engines = search.engines

    # Step 3: a candidate is a block with its top two and low three bits set.
    numbers = progression(half, minimum=0b11 << (half - 2), modulus=8, residue=0b111)
    search.begin("RSA key", size, 2, draws.expected_survivors(numbers))
    drawn = draws.likely_primes(search.pool, engines, blocks, numbers, tight=False)
    likely = (n for _, n in drawn)

    while True:
        # Step 4: the next two primes.
        p, q = _next_two_primes(search, likely)
        # Step 5: unless they pass this, both are dropped.
        gcd = engines.for_size(half).gcd(p - 1, q - 1, half)
        if gcd < (1 << 32) and all(_rsa.suits_exponent(engines, x, E) for x in (p, q)):
            break
    search.pool.abandon()

    # Step 6: the key, unless p and q are too close or d is too small. The scheme never tries again.
    key = None if _rsa.are_too_close(p, q, size) else key_from(engines, p, q, E, size)
    if key is None:
        raise QFTError("this seed gives a weak key at this size; use another seed")
    return key


def _next_two_primes(search: Search, likely: Iterator[int]) -> list[int]:
    """A wrong verdict would give another key. So whatever the provider and its bound, a number is
    passed over only if it is proved composite, and kept only once our own test is sure of it."""
    primes: list[int] = []
    while len(primes) < 2:
        search.pool.monitor.found = len(primes)
        fresh = [next(likely) for _ in range(2 - len(primes))]
        for n, verdict in zip(
            fresh, verdicts_on_workers(search.pool, search.judge, fresh), strict=True
        ):
            if not _is_sure(search.judge, verdict):
                confirm(n, verdict)
            if verdict.is_prime:
                primes.append(n)
    search.pool.monitor.found = 2
    return primes


def _is_sure(judge: Judge, verdict: Verdict) -> bool:
    """Whether it is a built-in test's verdict, and exact or under a bound of 2^-128 or less."""
    if not is_built_in(judge.provider):
        return False
    if verdict.exact:
        return True
    return verdict.error_bits is not None and verdict.error_bits >= _SURE_BITS


def confirm(n: int, verdict: Verdict) -> None:
    """Raises DisagreementError unless RQFT, under a bound of 2^-128, says the same of n."""
    if judge_for(_SURE_BITS).verdict(n).is_prime != verdict.is_prime:
        fault = "accepts a composite" if verdict.is_prime else "rejects a prime"
        raise DisagreementError(f"provider {verdict.provider!r} {fault}")
