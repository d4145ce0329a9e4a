"""Groups for OpenSSH's moduli file: new ones, and those among ssh-keygen's candidates."""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from .. import _arguments
from .._errors import DisagreementError, InputError
from .._formats import moduli
from .._judge.options import judge_for
from .._judge.safe_primes import is_safe
from .._providers import screen
from .._search import batches
from .._search.progression import progression
from .._search.search import Search
from . import dh

TRIES = 100  # Miller-Rabin rounds on p. paramiko drops a line that claims fewer.

# The two tasks, as events name them.
GENERATING = "moduli"
SCREENING = "moduli screening"

_USUAL_BITS = 2048  # a batch of candidates is made to fill the lanes at this size


class Candidate(NamedTuple):
    """A group that ssh-keygen proposes.

    Attributes:
        q: What must be prime, together with p = 2q + 1.
        generator: The generator that its line will name.
    """

    q: int
    generator: int

    @property
    def p(self) -> int:
        return 2 * self.q + 1


def check_size(bits: int) -> int:
    """Gives back the size of a group, after refusing a bad one or warning of a small one."""
    _arguments.in_range("the size of a group in bits", bits, dh.MIN_BITS, dh.MAX_BITS)
    _arguments.warn_if_small("group", bits)
    return bits


def _entry(p: int, generator: int) -> moduli.Record:
    """The line for a safe prime. The rounds that it claims are run here."""
    if not judge_for(rounds=TRIES, provider="miller-rabin").public().verdict(p):
        raise DisagreementError("Miller-Rabin rejects a number that was accepted as a safe prime")
    return moduli.Record(
        type=moduli.SAFE,
        tests=moduli.SIEVE | moduli.MILLER_RABIN,
        tries=TRIES,
        size=p.bit_length() - 1,
        generator=generator,
        modulus=p,
    )


def record_lines(search: Search, task: str, lines: Iterable[str]) -> None:
    """One record for each line of a finished file, whichever run has found it."""
    for line in lines:
        group = moduli.parse(line)
        dh.record_group(search, group.modulus, group.generator, task)


def generate(search: Search, wanted: dict[int, int]) -> Iterator[moduli.Record]:
    """New groups. `wanted` gives, for each size in bits, how many."""
    for bits, count in wanted.items():
        # As for ssh-keygen, p = 11 mod 24 makes 2 a primitive root.
        numbers = progression(bits, True, modulus=24, residue=11)
        for p in search.find_primes(GENERATING, numbers, count, secret=False):
            yield _entry(p, generator=2)


def candidate(line: str) -> Candidate | None:
    """Reads a line of a file of candidates, or of a moduli file that is screened again.

    Returns:
        None for a line that ssh-keygen drops too: one that is marked composite, has an even q, or
        has no known generator.

    Raises:
        InputError: The line is malformed, or its group is too small or too large.
    """
    record = moduli.parse(line)
    if record.type == moduli.SAFE:
        p = record.modulus
    elif record.type == moduli.CANDIDATE:
        p = 2 * record.modulus + 1
    else:
        raise InputError(f"its type is {record.type}, not 4 (a candidate) or 2 (a safe prime)")
    if p.bit_length() < dh.MIN_BITS:
        raise InputError(f"its group has {p.bit_length()} bits; the least is {dh.MIN_BITS}")
    if record.generator == 1 or record.generator >= p - 1:
        raise InputError("its generator is not between 1 and p - 1")

    if record.tests & moduli.COMPOSITE or p % 4 != 3:  # p = 3 mod 4 says that p and q are odd
        return None
    generator = _generator(record, p)
    if generator is None:
        return None
    return Candidate(p // 2, generator)


def _generator(record: moduli.Record, p: int) -> int | None:
    """ssh-keygen's rule. A safe prime's line keeps its own generator, if it names one."""
    if record.type == moduli.SAFE and record.generator != 0:
        return record.generator
    if p % 24 == 11:
        return 2
    if p % 10 in (3, 7):
        return 5
    return None


def screen_candidates(
    search: Search, candidates: Iterable[Candidate]
) -> Iterator[tuple[int, list[moduli.Record]]]:
    """Tests candidates in batches: by trial division, to base 2 in the workers, and by the judge.

    Yields:
        For each batch, in order: how many candidates it had, and the groups among them.
    """
    monitor = search.pool.monitor
    judge = search.judge.public()
    # The workers run ahead of us. These are their batches, each with the number of its candidates
    # that trial division ruled out.
    in_flight: deque[tuple[list[Candidate], int]] = deque()

    def after_trial_division() -> Iterator[list[screen.Candidate]]:
        size = batches.batch_size(search.pool, judge.engines, _USUAL_BITS)
        for batch in batches.batched(candidates, size):
            survivors = screen.without_small_factors(
                judge.engines, [each.p for each in batch], safe=True
            )
            in_flight.append((batch, len(batch) - len(survivors)))
            yield survivors

    for passed in batches.screened(search.pool, judge.engines, after_trial_division(), safe=True):
        batch, ruled_out = in_flight.popleft()
        monitor.count(ruled_out)  # `screened` has counted the others
        records = []
        for index, p in passed:
            if is_safe(judge, p):
                monitor.found += 1
                records.append(_entry(p, batch[index].generator))
        yield len(batch), records
