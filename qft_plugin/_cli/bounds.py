"""What a command says of the error bound that its result has."""

from typing import NamedTuple

from .._errors import warn
from .._judge.judge import Judge

_ADVISED_ERROR_BITS = 100


class Bound(NamedTuple):
    """The fields have the names that they have in JSON.

    Attributes:
        provider: The test's name.
        cross_check: The name of the second test, or None.
        error_bits: What is proved, or None if the provider proves nothing.
    """

    provider: str
    cross_check: str | None
    error_bits: int | None

    @classmethod
    def of(cls, judge: Judge) -> "Bound":
        return cls(judge.provider.name, judge.cross_check_name(), judge.proved_bits())

    def warn_if_weak(self) -> None:
        """The warning has no figure. It may come before a search, and again for the whole result,
        whose bound can be weaker; the two are then shown as one."""
        if self.error_bits is None:
            warn(f"provider {self.provider!r} proves no error bound", UserWarning)
        elif self.error_bits < _ADVISED_ERROR_BITS:
            warn(
                f"the error bound is weaker than 2^-{_ADVISED_ERROR_BITS}; without --rounds and"
                " --error-bits, it is 2^-128",
                UserWarning,
            )

    def stated(self) -> dict[str, object]:
        """The fields for a finished result's JSON. It warns if they are weak."""
        self.warn_if_weak()
        return self._asdict()


NOT_TESTED: dict[str, object] = dict.fromkeys(Bound._fields)
