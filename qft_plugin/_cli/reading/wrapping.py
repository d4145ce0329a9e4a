"""Notices lines that were read as several numbers, and may be one number wrapped."""

import re
from collections.abc import Callable

from . import numbers

_WIDTHS = range(16, 133)
_MOST_DIGITS = 5000  # of a 16384-bit number


class Paragraph:
    """Lines of bare digits that follow one another, all of one width but for the last.

    A list of numbers of one size looks the same. So there is doubt only if a line is not prime,
    and either the whole is, or it is hexadecimal and a line ends where no candidate would.
    """

    def __init__(self, hexadecimal: bool, is_prime: Callable[[int], bool]) -> None:
        self._hexadecimal, self._is_prime = hexadecimal, is_prime
        self._digits = re.compile("(0x)?[0-9a-fA-F]+" if hexadecimal else "[0-9]+")
        self._pieces: list[str] = []
        self._next_line, self._all_prime = 0, True

    def add(self, line: int, entry: str, is_prime: bool) -> str | None:
        """The doubt about the paragraph before, if this line starts a new one."""
        doubt = None
        if line != self._next_line:
            doubt = self.end()
            self._pieces = [entry] if len(entry) in _WIDTHS else []
            self._all_prime = True
        elif self._pieces:
            width = len(self._pieces[-1])
            full = len(self._pieces[0]) - width in (0, 2)  # the first may have its 0x
            fits = len(entry) <= width and len(self._pieces) * width < _MOST_DIGITS
            self._pieces = [*self._pieces, entry] if full and fits else []
        self._next_line = line + 1
        self._all_prime &= is_prime
        return doubt

    def end(self) -> str | None:
        pieces, self._pieces = self._pieces, []
        whole = "".join(pieces)
        if len(pieces) < 2 or self._all_prime or not self._digits.fullmatch(whole):
            return None
        if pieces[0][:8] == pieces[1][:8]:  # a run of neighbouring numbers
            return None
        cut = self._hexadecimal and any(int(piece[-1], 16) % 2 == 0 for piece in pieces[:-1])
        if not (cut or self._is_prime(numbers.parse(whole, self._hexadecimal))):
            return None
        return (
            f"lines {self._next_line - len(pieces)} to {self._next_line - 1} were read as"
            " several numbers, but look like one that is wrapped; join them, or end each with a"
            " comma if they are several"
        )
