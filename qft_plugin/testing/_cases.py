"""The numbers that the checks ask about. tools/make_cases.py makes them."""

import functools
import math
from importlib import resources
from typing import NamedTuple

from .. import _arguments
from .._errors import InputError

LEAST_MAX_BITS = 256  # every kind has members up to this size


class Case(NamedTuple):
    """One number, and the right answer.

    Attributes:
        n: The number, from 0.
        is_prime: Whether it is prime.
        kind: "edge", "prime", "carmichael", "base-2", "prime-bases", "many-liars", "lucas" or
            "power".
    """

    n: int
    is_prime: bool
    kind: str


class Kind(NamedTuple):
    member: str  # what one of its numbers is
    cause: str  # what a wrong answer suggests


KINDS = {
    "edge": Kind(
        "a number at an edge",
        "a slip with 0, 1, a small factor or the limit of a machine word",
    ),
    "prime": Kind(
        "a prime",
        "faulty arithmetic, or a loop of squarings that ends too soon",
    ),
    "carmichael": Kind(
        "a Carmichael number",
        "a Fermat test, which no count of rounds mends, or else very few random rounds",
    ),
    "base-2": Kind(
        "a strong pseudoprime to base 2",
        "that base 2 alone decides: it is fixed, or the next base is not drawn",
    ),
    "prime-bases": Kind(
        "a strong pseudoprime to the first 13 or more prime bases",
        "fixed bases, or else very few random ones",
    ),
    "many-liars": Kind(
        "a composite that passes Miller-Rabin for a quarter of all bases",
        "too few rounds with fresh random bases",
    ),
    "lucas": Kind(
        "a strong Lucas pseudoprime",
        "a Lucas test alone, which is half of Baillie-PSW",
    ),
    "power": Kind(
        "the square or cube of a prime",
        "that a test for perfect powers is missing",
    ),
}


def cases() -> list[Case]:
    """The numbers that the checks ask about, for a test suite of your own.

    Returns:
        A new list of named tuples `(n, is_prime, kind)`, by kind and then by size. The largest
        number has 2048 bits. A later release may add numbers and kinds.
    """
    return list(_factors_by_case())


def cases_up_to(max_bits: int) -> list[Case]:
    """Some of every kind, so that no check passes because it asked nothing."""
    limit = _arguments.in_range("max_bits", max_bits, LEAST_MAX_BITS, 2**30)
    chosen = [case for case in cases() if case.n.bit_length() <= limit]
    if {case.kind for case in chosen} != set(KINDS):
        raise InputError("cases.txt of qft_plugin.testing is damaged; install qft-plugin again")
    return chosen


def times_to_ask(case: Case) -> int:
    """A test with too few random rounds errs only now and then, so it is asked again.

    Three rounds accept a number of the kind "many-liars" once in 64 times. Its 32 small members are
    cheap, and get 2048 questions in all. The large ones are for a test whose rounds fall with size.
    """
    if case.kind != "many-liars":
        return 1
    return 64 if case.n.bit_length() <= 128 else 8


def factors_of(case: Case) -> tuple[int, ...]:
    """Its prime factors, with repeats. 0 and 1 stand for themselves."""
    return _factors_by_case()[case]


@functools.cache
def _factors_by_case() -> dict[Case, tuple[int, ...]]:
    """The file holds only factors, so a number that we call composite is so by construction."""
    text = resources.files("qft_plugin.testing").joinpath("cases.txt").read_text("ascii")
    found = {}
    for line in text.splitlines():
        if line.startswith("#"):
            continue
        kind, *words = line.split()
        factors = tuple(int(word) for word in words)
        n = math.prod(factors)
        found[Case(n, len(factors) == 1 and n >= 2, kind)] = factors
    return found
