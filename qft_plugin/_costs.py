"""Times each provider on one random prime."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

import gmpy2

from . import _arguments, _bounds, _engines
from ._compare import tests_for, timed_answers
from ._errors import DisagreementError
from ._generate.primes import MAX_BITS, generate_prime
from ._judge.answers import Answer

_SMALLEST_BITS = 33  # below that, trial division may decide, and no round runs
_SECONDS = 1.0  # after which no further run starts
_MOST_RUNS = 25


@dataclass(frozen=True)
class Cost:
    """What one provider takes to accept a prime."""

    provider: str
    rounds: int
    error_bits: float | None  # None if it has no proven bound
    milliseconds: float
    selfridges: float  # the same time, counted in modular exponentiations of that size
    bits_per_millisecond: float | None


def measure(
    bits: int, providers: Sequence[str] | None, error_bits: int | None, rounds: int | None
) -> list[Cost]:
    """The best of several runs, taken in turns so that a busy machine slows all alike."""
    bits = _arguments.in_range("--bits", bits, _SMALLEST_BITS, MAX_BITS)
    tests = tests_for(providers, error_bits, rounds)
    with _engines.public_numbers():
        p = generate_prime(bits, secret=False)
        runs = []
        powmod_times = []
        end = time.perf_counter() + _SECONDS
        for _ in range(_MOST_RUNS):
            runs.append(timed_answers(tests, p))
            powmod_times.append(_time_powmod(p))
            if time.perf_counter() >= end:
                break

    by_provider = zip(*runs, strict=True)
    return [_cost(answers, selfridge=min(powmod_times)) for answers in by_provider]


def _time_powmod(p: int) -> float:
    start = time.perf_counter()
    gmpy2.powmod(p // 3, p - 1, p)
    return time.perf_counter() - start


def _cost(answers: Sequence[Answer], selfridge: float) -> Cost:
    verdict = answers[0].verdict
    if not all(each.verdict.is_prime for each in answers):
        raise DisagreementError(f"provider {verdict.provider!r} rejects a prime")
    seconds = min(each.seconds for each in answers)
    milliseconds = 1000 * seconds
    error_bits = _bounds.rounded_down(verdict.error_bits)
    return Cost(
        provider=verdict.provider,
        rounds=verdict.rounds,
        error_bits=error_bits,
        milliseconds=milliseconds,
        selfridges=seconds / selfridge,
        bits_per_millisecond=None if error_bits is None else error_bits / milliseconds,
    )
