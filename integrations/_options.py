"""The options of one install, checked."""

from dataclasses import dataclass

from .. import _arguments
from .._judge.judge import Judge


class _Default(str):
    """A default value that can be told from the same text given by a caller."""


DEFAULT_PROVIDER: str = _Default("rqft")


@dataclass(frozen=True)
class Options:
    judge: Judge
    max_bits: int | None
    names_a_test: bool  # whether the caller named a provider or a cross-check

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
    judge = Judge(error_bits, rounds, provider, cross_check)
    if max_bits is not None:
        max_bits = _arguments.size_limit(max_bits)
    names_a_test = provider is not DEFAULT_PROVIDER or cross_check is not None
    return Options(judge, max_bits, names_a_test)
