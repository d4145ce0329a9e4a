"""Times each provider on one random prime.

The times are CPU time of the calling thread, which stands still while another process runs. So
they leave out any work that a plugin has done in another thread or process.
"""

import functools
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import gmpy2

from . import _arguments, _bounds, _engines
from ._compare import tests_for
from ._contract import Verdict
from ._errors import DisagreementError
from ._generate.primes import MAX_BITS
from ._judge.options import judge_for
from ._judge.rounds import ProviderTest, provider_test
from ._providers import miller_rabin
from ._search.progression import progression
from ._search.search import new_search

_SMALLEST_BITS = 33  # below that, trial division may decide, and no round runs
_CPU_SECONDS = 1.0  # after which no further run starts
_WAITING_SECONDS = 5.0  # the same by the wall clock, for a plugin that waits and uses no CPU
_MOST_RUNS = 25
_LEAST_TICKS = 20  # in one timing, so that the clock's grain is at most a twentieth of it

_Job = Callable[[], object]
_Label = str | tuple[str, str]  # what a job times, and for which provider


@dataclass(frozen=True)
class Cost:
    """What one provider takes to accept a prime."""

    provider: str
    rounds: int
    error_bits: float | None  # None if it has no proven bound
    milliseconds: float
    selfridges: float  # the same time, counted in gmpy2's modular exponentiations of that size
    bits_per_millisecond: float | None
    round_over_miller_rabin: float  # a bare round's time, over that of our Miller-Rabin's


def measure(
    bits: int, providers: Sequence[str] | None, error_bits: int | None, rounds: int | None
) -> list[Cost]:
    """Each provider's whole test, and its single rounds, beside the two units of time."""
    bits = _arguments.in_range("--bits", bits, _SMALLEST_BITS, MAX_BITS)
    engines = _engines.settle(secret=False)
    tests = tests_for(engines, providers, error_bits, rounds)
    by_name = {test.provider.name: test for test in tests}
    [reference] = miller_rabin.qft_providers()
    by_name.setdefault(reference.name, provider_test(reference, engines, None, None))

    [p] = new_search(judge_for()).primes(progression(bits), secret=False)  # no output, no record
    verdicts = [_accept(test, p) for test in tests]  # which also keeps start-up out of a time
    jobs: dict[_Label, _Job] = {"powmod": functools.partial(gmpy2.powmod, p // 3, p - 1, p)}
    for test in tests:
        jobs["test", test.provider.name] = functools.partial(_accept, test, p)
    # Single rounds are timed in a batch that fills the lanes, if the provider takes batches.
    lanes = engines.for_size(bits).lanes
    batch = {name: lanes if test.checked.counts_passes else 1 for name, test in by_name.items()}
    for name, test in by_name.items():
        jobs["rounds", name] = functools.partial(_pass_single_rounds, test, p, batch[name])
    seconds = _best_times(jobs)

    one_round = {name: seconds["rounds", name] / batch[name] for name in by_name}
    costs = []
    for verdict in verdicts:
        name = verdict.provider
        milliseconds = 1000 * seconds["test", name]
        proved = _bounds.rounded_down(verdict.error_bits)
        cost = Cost(
            provider=name,
            rounds=verdict.rounds,
            error_bits=proved,
            milliseconds=milliseconds,
            selfridges=seconds["test", name] / seconds["powmod"],
            bits_per_millisecond=None if proved is None else proved / milliseconds,
            round_over_miller_rabin=one_round[name] / one_round[reference.name],
        )
        costs.append(cost)
    return costs


def _accept(test: ProviderTest, p: int) -> Verdict:
    [answer] = test.checked.answers([p], [test.rounds], screen=False)
    if not answer.verdict.is_prime:
        raise DisagreementError(f"provider {test.provider.name!r} rejects a prime")
    return answer.verdict


def _pass_single_rounds(test: ProviderTest, p: int, count: int) -> None:
    """Through count_passes, since the floor would make more of them in a built-in `test`."""
    if test.checked.count_passes(p, count, bare=True) != count:
        raise DisagreementError(f"provider {test.provider.name!r} rejects a prime")


def _best_times(jobs: dict[_Label, _Job]) -> dict[_Label, float]:
    """Each job's best of several runs. They take turns, so that a change of speed hits all."""
    tick = _tick()
    cpu_end = time.thread_time() + _CPU_SECONDS
    wall_end = time.monotonic() + _WAITING_SECONDS
    best = dict.fromkeys(jobs, math.inf)
    for _ in range(_MOST_RUNS):
        for label, job in jobs.items():
            best[label] = min(best[label], _cpu_seconds(job, tick))
        if time.thread_time() >= cpu_end or time.monotonic() >= wall_end:
            break
    return best


def _cpu_seconds(job: _Job, tick: float) -> float:
    """The time of one call, from as many calls as the clock needs. It is never 0."""
    wall_end = time.monotonic() + _WAITING_SECONDS
    start = time.thread_time()
    calls = 0
    while True:
        more = max(calls, 1)  # doubling, since a reading of the clock may cost as much as a call
        for _ in range(more):
            job()
        calls += more
        seconds = time.thread_time() - start
        if seconds >= _LEAST_TICKS * tick or time.monotonic() >= wall_end:
            return max(seconds, tick) / calls


def _tick() -> float:
    """The least step that the clock is seen to take. On Windows that is about 16 ms, whatever
    resolution the clock states."""
    steps = []
    for _ in range(3):
        start = now = time.thread_time()
        while now == start:
            now = time.thread_time()
        steps.append(now - start)
    return min(steps)
