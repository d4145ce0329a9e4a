"""Notices lines that were read as several numbers, and may be one number wrapped."""

import re

from . import numbers
from .estimate import is_likely_prime

_WIDTHS = range(16, 133)  # at which editors and terminals wrap
_MOST_DIGITS = 5000  # of a 16384-bit number
_SHARED_DIGITS = 8  # lines that start with the same ones are neighbouring numbers


class Paragraph:
    """Lines of bare digits that follow one another, all of one width but for the last.

    A list of numbers of one size looks the same. So there is doubt only if a line is not prime,
    and either the whole is, or it is hexadecimal and a line ends where no candidate would.
    """

    def __init__(self, hexadecimal: bool) -> None:
        self._hexadecimal = hexadecimal
        self._digits = re.compile("(0x)?[0-9a-fA-F]+" if hexadecimal else "[0-9]+")
        self._lines: list[str] = []  # empty once the paragraph cannot be a wrapped number
        self._last_line = -1
        self._all_prime = True

    def add(self, line: int, entry: str, is_prime: bool) -> str | None:
        """The doubt about the paragraph before, if this line starts a new one."""
        doubt = None
        if line != self._last_line + 1:
            doubt = self.end()
            if len(entry) in _WIDTHS:
                self._lines = [entry]
        elif self._lines and self._can_go_on_with(entry):
            self._lines.append(entry)
        else:
            self._lines = []
        self._last_line = line
        self._all_prime = self._all_prime and is_prime
        return doubt

    def end(self) -> str | None:
        """The doubt about the paragraph so far, if any. The next line starts a new one."""
        doubt = None
        if self._looks_like_one_number():
            first_line = self._last_line - len(self._lines) + 1
            doubt = (
                f"lines {first_line} to {self._last_line} were read as several numbers, but look"
                " like one that is wrapped; join them, or end each with a comma if they are several"
            )
        self._lines = []
        self._last_line = -1
        self._all_prime = True
        return doubt

    def _can_go_on_with(self, entry: str) -> bool:
        width = len(self._lines[-1])
        last_is_full = len(self._lines[0]) in (width, width + len("0x"))
        return last_is_full and len(entry) <= width and len(self._lines) * width < _MOST_DIGITS

    def _looks_like_one_number(self) -> bool:
        if len(self._lines) < 2 or self._all_prime:
            return False
        whole = "".join(self._lines)
        if not self._digits.fullmatch(whole):
            return False
        first, second, *_ = self._lines
        if first[:_SHARED_DIGITS] == second[:_SHARED_DIGITS]:
            return False
        if self._hexadecimal and any(int(line[-1], 16) % 2 == 0 for line in self._lines[:-1]):
            return True
        return is_likely_prime(numbers.parse(whole, self._hexadecimal))
