"""What an audit found. No secret is in it."""

from dataclasses import dataclass
from typing import Literal

from .._arguments import ADVISED_BITS

Kind = Literal["defect", "advice", "skipped", "unreadable"]


@dataclass(frozen=True)
class Finding:
    """A "defect" makes a file unsound, and "advice" does not. "skipped" names something that is
    not ours to check; "unreadable", something that is, but could not be."""

    kind: Kind
    message: str
    line: int | None = None


@dataclass(frozen=True)
class Report:
    """A description of each thing that was checked, and the findings. True if sound."""

    checked: tuple[str, ...]
    findings: tuple[Finding, ...]

    @property
    def sound(self) -> bool:
        """Something was checked, and nothing is defective or unreadable."""
        faults = (finding.kind in ("defect", "unreadable") for finding in self.findings)
        return bool(self.checked) and not any(faults)

    def __bool__(self) -> bool:
        return self.sound


def size_advice(bits: int) -> list[Finding]:
    if bits >= ADVISED_BITS:
        return []
    return [Finding("advice", f"{bits} bits is weak; use {ADVISED_BITS} or more")]
