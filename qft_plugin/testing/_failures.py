"""Gathers what a check finds, and reports it in one AssertionError."""

from collections.abc import Iterator
from contextlib import contextmanager

from ._cases import KINDS, Case


class WrongAnswer(Exception):
    """Ends one step of a check. Of those with the same `sort`, only the first is reported."""

    def __init__(self, sort: str, message: str) -> None:
        super().__init__(message)
        self.sort = sort


def misjudged(case: Case, who: str) -> WrongAnswer:
    kind = KINDS[case.kind]
    answer = "composite" if case.is_prime else "prime"
    return WrongAnswer(
        case.kind, f'{who} answered "{answer}" for {kind.member}.\n  That suggests {kind.cause}.'
    )


class Failures:
    def __init__(self) -> None:
        self._by_sort: dict[str, str] = {}
        self._first_error: BaseException | None = None

    def add(self, sort: str, message: str, case: Case | None = None) -> None:
        if case is not None:
            message += f"\n  n = {case.n} ({case.n.bit_length()} bits)"
        self._by_sort.setdefault(sort, f"- {sort}: {message}")

    @contextmanager
    def step(self, who: str, case: Case | None = None) -> Iterator[None]:
        """Whatever goes wrong in the block is a failure, and the check goes on after it. That
        includes sys.exit(), which would end the check with a status that may look like a pass."""
        try:
            yield
        except WrongAnswer as wrong:
            self.add(wrong.sort, str(wrong), case)
        except (Exception, SystemExit) as error:  # noqa: BLE001 - it is reported
            self.add(type(error).__name__, f"asking {who} raised {error!r}.", case)
            if self._first_error is None:
                self._first_error = error

    def raise_if_any(self, subject: str) -> None:
        """Not by `assert`, which python -O removes."""
        if self._by_sort:
            lines = [f"{subject} failed the check", *self._by_sort.values()]
            raise AssertionError("\n".join(lines)) from self._first_error
