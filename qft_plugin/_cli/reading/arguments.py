"""Numbers as a command's arguments, where the shell may have split one at its spaces."""

import itertools
from collections.abc import Iterator, Sequence

from ..._engines import KERNEL_MAX_BITS
from ..._errors import InputError
from ..._formats import titles
from . import formulas, hex_groups, lists
from .entries import Entry, Note
from .estimate import is_likely_prime

STANDARD_INPUT = "-"

_NO_LINE = 0
_FEWEST_UNQUOTED_GROUPS = 16  # 512 bits, the smallest DH group


def refuse_split_formula(arguments: Sequence[str]) -> None:
    """Unquoted, 2^127 -1 would be two numbers, and 2^255 - 19 would read standard input too."""
    words = [argument.strip() for argument in arguments]
    if words and words[-1] == STANDARD_INPUT:
        words.pop()
    if words and words[0] == STANDARD_INPUT:
        words.pop(0)
    for left, right in itertools.pairwise(words):
        at_a_power = left.endswith(("^", "*")) or right.startswith(("^", "*"))
        at_a_sign = left.endswith(formulas.SIGNS) or right.startswith(formulas.SIGNS)
        beside_a_power = formulas.has_power(left) or formulas.has_power(right)
        if at_a_power or (at_a_sign and beside_a_power):
            raise InputError(
                "the arguments look like one formula that the shell split at its spaces; put it in"
                " quotes, as in '2^255 - 19', or check separate numbers in separate commands"
            )


def runs(arguments: Sequence[str]) -> Iterator[list[str]]:
    """Each - alone, and the arguments between them together."""
    run: list[str] = []
    for argument in arguments:
        if argument.strip() != STANDARD_INPUT:
            run.append(argument)
            continue
        if run:
            yield run
            run = []
        yield [STANDARD_INPUT]
    if run:
        yield run


def entries(arguments: Sequence[str], limit: int, hexadecimal: bool) -> Iterator[Entry]:
    """They are read as the lines of a list, since an unquoted hex dump arrives in pieces, and a
    quoted one with its line ends."""
    if hexadecimal and _are_hex_groups(arguments):
        yield from _hex_groups(arguments)
        return

    lines: list[tuple[int, str]] = []
    next_line = 1
    without_number = 0
    for argument in arguments:
        own_lines = list(enumerate(argument.splitlines(), next_line))
        # What a file may hold between numbers is a mistake here: an unset variable must not pass.
        if all(titles.is_label(content) for _, content in lists.content_lines(own_lines)):
            without_number += 1
            continue
        lines += own_lines
        next_line += len(own_lines) + 1  # a gap, since two arguments are not one wrapped number

    yield from lists.entries(lines, limit, titled=False, hexadecimal=hexadecimal)
    for _ in range(without_number):
        yield _NO_LINE, InputError("an argument holds no number")


def _are_hex_groups(arguments: Sequence[str]) -> bool:
    return all(map(str.isalnum, arguments)) and hex_groups.is_grouped(" ".join(arguments))


def _hex_groups(groups: Sequence[str]) -> Iterator[Entry]:
    """Arguments of eight hex digits are a list of 32-bit numbers, or an unquoted RFC's number.

    Only the values tell which. Candidates for primes are odd, and a long list of numbers is seldom
    prime when they are put together.
    """
    values = [int(group, 16) for group in groups]
    digits = "".join(groups)
    some_are_even = any(value % 2 == 0 for value in values)
    whole_is_prime = 4 * len(digits) <= KERNEL_MAX_BITS and is_likely_prime(int(digits, 16))
    subject = f"the {len(groups)} arguments"

    if all(map(is_likely_prime, values)) or not (some_are_even or whole_is_prime):
        yield _NO_LINE, Note(f"{subject} are read as several numbers; if they are one, quote it")
        for group in groups:
            yield _NO_LINE, group
    elif some_are_even and whole_is_prime and len(groups) >= _FEWEST_UNQUOTED_GROUPS:
        yield _NO_LINE, Note(f"{subject} are read as one number; put 0x before each of several")
        yield _NO_LINE, digits
    else:
        message = (
            f"{subject} are ambiguous: one hexadecimal number or several? Put one in quotes, or"
            " put 0x before each of several"
        )
        yield _NO_LINE, InputError(message)
