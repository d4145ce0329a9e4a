"""What hooks and callbacks are told: sizes, counts and times, never a number or a witness."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class ProgressEvent:
    """The state of a search, a screening or an audit."""

    task: str
    bits: int | None
    candidates: int
    found: int
    seconds: float
    expected_seconds: float | None

    @property
    def rate(self) -> float:
        """Candidates a second."""
        return self.candidates / self.seconds if self.seconds else 0.0


@dataclass(frozen=True, kw_only=True)
class VerdictEvent:
    """A provider has judged a number."""

    provider: str
    bits: int
    is_prime: bool
    exact: bool
    rounds: int
    error_bits: float | None
    seconds: float


@dataclass(frozen=True, kw_only=True)
class ComparedEvent:
    """Two providers have judged the same number."""

    first: VerdictEvent
    second: VerdictEvent

    @property
    def agree(self) -> bool:
        return self.first.is_prime == self.second.is_prime
