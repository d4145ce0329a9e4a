"""The options of one install, checked, and those of several together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from .. import _arguments
from .._judge import tightening
from .._judge.judge import Judge
from .._judge.options import judge_for


class _Default(str):
    """A default value that can be told from the same text given by a caller."""


DEFAULT_PROVIDER: str = _Default("rqft")


@dataclass(frozen=True, eq=False)
class Options:
    judge: Judge
    max_bits: int | None
    names_a_test: bool  # whether the caller named a provider or a cross-check
    asked: tuple[object, ...]  # the same for two installs that ask for the same tests

    def check_size(self, n: int) -> None:
        """Raises ArgumentError if n has more than `max_bits` bits."""
        if self.max_bits is not None:
            _arguments.number(n, self.max_bits)


def checked_options(
    error_bits: int | None,
    rounds: int | None,
    provider: str,
    cross_check: str | None,
    max_bits: int | None,
) -> Options:
    judge = judge_for(error_bits, rounds, provider, cross_check)
    if max_bits is not None:
        max_bits = _arguments.size_limit(max_bits)
    names_a_test = provider is not DEFAULT_PROVIDER or cross_check is not None
    asked = tuple((test.provider.name, test.rounds, test.error_bits) for test in judge.tests)
    return Options(judge, max_bits, names_a_test, asked)


def tightened(installs: Sequence[Options]) -> Options:
    """The latest install's options, with the strictest bound and every cross-check of them all."""
    latest = installs[-1]
    # A program may repeat one install thousands of times, so each kind is taken once.
    others = {each.asked: each for each in installs if each.asked != latest.asked}
    judge = latest.judge
    for earlier in others.values():
        judge = tightening.tightened(judge, earlier.judge)
    return replace(latest, judge=judge, names_a_test=latest.names_a_test or len(judge.tests) > 1)
