"""What the readers of lists, tables and arguments hand to a command."""

from collections.abc import Iterable
from dataclasses import dataclass

from ..._errors import InputError


@dataclass(frozen=True)
class Note:
    """A remark on how the input was read. It does not change the exit code."""

    message: str


@dataclass(frozen=True)
class Title(Note):
    """A first line that was passed over."""

    message: str = "passed over as a title"


# Each line with its number, which counts from 1.
Lines = Iterable[tuple[int, str]]

# A line's number, and what is there: the text of a number, the reason why there is none, or a note.
Entry = tuple[int, str | InputError | Note]
