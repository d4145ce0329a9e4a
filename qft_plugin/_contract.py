"""What a provider is, and what it answers."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Protocol, runtime_checkable


@dataclass(frozen=True, kw_only=True, repr=False)
class Witness:
    """Proof that a number is composite.

    One of: a proper `factor`; the `b` and `c` with which RQFT rejects it at `step`; a
    Miller-Rabin `base`. It may be as secret as the number, so its repr shows no value.
    """

    factor: int | None = None
    b: int | None = None
    c: int | None = None
    step: int | None = None
    base: int | None = None

    def __repr__(self) -> str:
        given = (f"{name}=..." for name, value in vars(self).items() if value is not None)
        return f"Witness({', '.join(given)})"


@dataclass(frozen=True)
class Verdict:
    """A provider's answer, true if the number is prime.

    A composite gets this verdict with probability at most 2^-error_bits. That is infinite when
    the verdict is `exact`, and None when the provider has no proven bound.
    """

    is_prime: bool
    provider: str
    rounds: int
    exact: bool = field(default=False, kw_only=True)
    error_bits: float | None = field(default=None, kw_only=True)
    witness: Witness | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if self.exact:
            object.__setattr__(self, "error_bits", math.inf)

    def __bool__(self) -> bool:
        return self.is_prime


@runtime_checkable
class Provider(Protocol):
    """A primality test."""

    @property
    def name(self) -> str:
        """The name by which callers ask for it."""

    @property
    def round_error(self) -> Fraction | None:
        """The proven worst-case chance that a composite passes one round, or None."""

    def test(self, n: int, rounds: int) -> Verdict:
        """Run `rounds` independent rounds on n >= 2. Several threads may call this at once."""
