"""What an audit found. No secret is in it."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

from .._arguments import ADVISED_BITS
from .._judge.judge import Judge

Kind = Literal["defect", "advice", "skipped", "unreadable"]

_MAX_LISTED = 10_000


@dataclass(frozen=True)
class Finding:
    """One thing that an audit has to say.

    Attributes:
        kind: "defect" for a fault in a key or a group; "unreadable" for one that could not be
            checked; "advice" for a weakness that leaves it sound; "skipped" for anything else
            that the data holds.
        message: What was found. It names no secret value.
        line: The line where it starts, from 1, or None where no line is needed or known.
    """

    kind: Kind
    message: str
    line: int | None = None


class Checked(NamedTuple):
    """One item's description, and its findings, which may be gone through only once."""

    title: str
    findings: Iterable[Finding]
    fingerprint: str | None = None


@dataclass(frozen=True)
class Report:
    """The result of an audit. It is true if it is sound.

    Reports are compared by `checked` and `findings` alone. One that was made or pickled without a
    later field has None for it, or for each fingerprint.

    Attributes:
        checked: A description of each key, group or moduli file that was checked.
        findings: The defects and the advice, and each part that was not checked.
        provider: The name of the test that judged the primes.
        error_bits: A composite passed as a prime with a chance of at most 2^-error_bits. None if
            the provider proves no bound.
        cross_check: The name of the second test, or None.
        fingerprints: One for each entry of `checked`, as in a GeneratedEvent. It is None for a
            moduli file, and for a key that is too malformed to be examined.
    """

    checked: tuple[str, ...]
    findings: tuple[Finding, ...]
    provider: str | None = field(default=None, compare=False)
    error_bits: int | None = field(default=None, compare=False)
    cross_check: str | None = field(default=None, compare=False)
    fingerprints: tuple[str | None, ...] = field(default=(), compare=False, repr=False)

    def __post_init__(self) -> None:
        if not self.fingerprints:
            object.__setattr__(self, "fingerprints", (None,) * len(self.checked))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    @property
    def sound(self) -> bool:
        """Whether something was checked, and nothing is defective or unreadable.

        Returns:
            True or False. It says nothing of the parts that were skipped.
        """
        faults = (finding.kind in ("defect", "unreadable") for finding in self.findings)
        return bool(self.checked) and not any(faults)

    def __bool__(self) -> bool:
        return self.sound


class Draft:
    """One file's report, while it may still get findings. Past a limit for each kind, they are
    only counted: a short line can have many."""

    def __init__(self, file_name: str = "") -> None:
        self.file_name = file_name
        self._titles: list[str] = []
        self._fingerprints: list[str | None] = []
        self._listed: list[Finding] = []
        self._counts: Counter[Kind] = Counter()

    @property
    def has_checked(self) -> bool:
        return bool(self._titles)

    def add_checked(self, item: Checked) -> None:
        self._titles.append(item.title)
        self._fingerprints.append(item.fingerprint)

    def add(self, finding: Finding) -> None:
        self._counts[finding.kind] += 1
        if self._counts[finding.kind] <= _MAX_LISTED:
            self._listed.append(finding)

    def finished(self, judge: Judge) -> Report:
        rest = [
            Finding(kind, f"{count - _MAX_LISTED} more of this kind are not listed")
            for kind, count in self._counts.items()
            if count > _MAX_LISTED
        ]
        return Report(
            checked=tuple(self._titles),
            findings=(*self._listed, *rest),
            provider=judge.provider.name,
            error_bits=judge.proved_bits(),
            cross_check=judge.cross_check_name(),
            fingerprints=tuple(self._fingerprints),
        )


class Place(NamedTuple):
    """Where an item lies."""

    draft: Draft
    line: int | None  # None for a file's only item, and in JSON
    ordinal: int | None  # among the file's items, where the line does not tell them apart

    def add(self, finding: Finding) -> None:
        which = f"item {self.ordinal}: " if self.ordinal else ""
        line = finding.line or self.line
        self.draft.add(replace(finding, message=which + finding.message, line=line))

    def seen_from(self, other: "Place") -> str:
        """In words, for a finding on the other item."""
        words = []
        if self.draft is not other.draft:
            words.append(self.draft.file_name)
        if self.line:
            words.append(f"line {self.line}")
        if self.ordinal:
            words.append(f"item {self.ordinal}")
        return ", ".join(words) or "in the same file"


def size_advice(bits: int) -> list[Finding]:
    if bits >= ADVISED_BITS:
        return []
    return [Finding("advice", f"{bits} bits is weak; use {ADVISED_BITS} or more")]
