"""Groups for OpenSSH's moduli file: new ones, and those among ssh-keygen's candidates."""

from collections.abc import Iterable, Iterator

from .. import _arguments
from .._errors import DisagreementError, InputError
from .._formats import moduli
from .._groups import pocklington
from .._plugins import find_provider
from .._pool import Pool
from .._primality import Plan, Test
from . import dh, incremental, screen
from .search import Search, Settings, batch_size, vetted

TRIES = 100  # Miller-Rabin rounds on p. paramiko drops a line that claims fewer.
_GENERATOR_2 = incremental.Congruence(11, 24)  # ssh-keygen's: 2 is then a primitive root
_MOST_CANDIDATES = 1 << 26  # in a file to be screened

Candidate = tuple[int, int]  # q and the generator


def check_size(bits: int) -> int:
    _arguments.in_range("the size of a group in bits", bits, dh.MIN_BITS, dh.MAX_BITS)
    _arguments.warn_if_small("group", bits)
    return bits


def _record(p: int, generator: int) -> moduli.Record:
    """The line for a safe prime. The rounds that it claims are run here."""
    if not Plan((Test(find_provider("miller-rabin"), TRIES),)).judge(p):
        raise DisagreementError("Miller-Rabin rejects a number that was accepted as a safe prime")
    tests = moduli.SIEVE | moduli.MILLER_RABIN
    return moduli.Record(moduli.SAFE, tests, TRIES, p.bit_length() - 1, generator, p)


def generate(settings: Settings, pool: Pool, wanted: dict[int, int]) -> Iterator[moduli.Record]:
    """So many groups of each size, each from a window of its own."""
    total = sum(count * incremental.expected_survivors(bits) for bits, count in wanted.items())
    search = Search(settings, pool, max(total, 1))
    for bits, count in wanted.items():
        search.begin("moduli", bits, count, incremental.expected_survivors(bits))
        for _ in range(count):
            yield _record(incremental.safe_prime(search, bits, _GENERATOR_2), 2)


def candidate(line: str) -> Candidate | None:
    """None for a line that ssh-keygen drops too: marked composite, or with no known generator."""
    record = moduli.parse(line)
    if record.type not in (moduli.SAFE, moduli.CANDIDATE):
        raise InputError(f"its type is {record.type}, not 4 (a candidate) or 2 (a safe prime)")
    p = record.modulus if record.type == moduli.SAFE else 2 * record.modulus + 1
    if p.bit_length() < dh.MIN_BITS:
        raise InputError(f"its group has {p.bit_length()} bits; the least is {dh.MIN_BITS}")
    if record.generator == 1 or record.generator >= p - 1:
        raise InputError("its generator is not between 1 and p - 1")
    known = record.generator if record.type == moduli.SAFE else 0
    generator = known or (2 if p % 24 == 11 else 5 if p % 10 in (3, 7) else 0)
    if record.tests & moduli.COMPOSITE or p % 4 != 3 or not generator:
        return None
    return p // 2, generator


def _survivors(halves: list[int]) -> list[int]:
    bits = max(map(int.bit_length, halves))
    return screen.probable_safe_halves(screen.without_small_factors(halves, bits, safe=True))


def screen_candidates(
    settings: Settings, pool: Pool, candidates: Iterable[Candidate]
) -> Iterator[tuple[int, list[moduli.Record]]]:
    """In order, for each batch: how many candidates it had, and the groups among them."""
    plan, generators, taken = settings.options.plan(_MOST_CANDIDATES), [], 0

    def batches() -> Iterator[list[int]]:
        for batch in screen.batched(candidates, batch_size(pool, 2048)):
            generators.append(dict(batch))
            yield [q for q, _ in batch]

    for halves, passed in pool.map(_survivors, batches()):
        generator_of, taken = generators.pop(0), taken + len(halves)
        if taken > _MOST_CANDIDATES:
            raise InputError(f"there are more candidates than the limit of {_MOST_CANDIDATES}")
        safe = [q for q in vetted(halves, passed) if plan.judge(q) and pocklington(q)]
        pool.monitor.candidates += len(halves)
        pool.monitor.found += len(safe)
        yield len(halves), [_record(2 * q + 1, generator_of[q]) for q in safe]
