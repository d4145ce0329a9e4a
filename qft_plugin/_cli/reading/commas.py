"""Digits with commas, such as 101,103,107: one number in groups of three, or a row of several?"""

import re

from ..._errors import InputError
from .entries import Note
from .estimate import is_likely_prime

# No number of a row starts with a zero, so 1,000,000,007 is no row.
_POSSIBLE_ROW = re.compile(r"[-+]?[1-9][0-9]{0,2}(,[1-9][0-9]{2})+")
_FEWEST_PRIMES = 3  # two groups are often both prime by chance

READ_AS_ONE = Note("read as one number, whose commas group its digits, and not as a row of several")


def reading(line: str) -> list[str | InputError | Note]:
    """The line itself; or a note and the line; or an error, if it may well be a row of primes."""
    content = line.strip().rstrip("; \t")
    if not _POSSIBLE_ROW.fullmatch(content):
        return [line]
    groups = [int(group) for group in content.split(",")]
    if len(groups) < _FEWEST_PRIMES or not all(map(is_likely_prime, groups)):
        return [READ_AS_ONE, line]
    message = (
        "this entry is ambiguous: one number whose commas group its digits, or a row of"
        f" {len(groups)} primes? Take the commas out, or give each number on a line of its own"
    )
    return [InputError(message)]
