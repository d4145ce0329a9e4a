"""A list of numbers, as a stream. Only blanks, comments, labels and one title are passed over."""

import itertools
import re
from collections.abc import Iterable, Iterator

from ..._errors import InputError
from ..._formats import text, titles
from . import numbers, tables

Lines = Iterable[tuple[int, str]]


class Title:
    """A first line that was passed over."""


# A line's number, and the text of a number there, or why there is none.
Entry = tuple[int, str | InputError | Title]

_COMMENT = re.compile(r"(?<!\S)#|#(?![0-9])")
_ERROR_CELL = re.compile(
    r"#[\u00a1\u00bf]?(N/?[ABDV]\b|\w/\w\b|GETTING_DATA|Error$|[\w/]{2,20}[!?])"
)
_COMMENTED_HEADER = re.compile(r"#\s*(\w+(\s*[,;]\s*\w+)+)")


def entries(lines: Lines, limit: int, titled: bool = True) -> Iterator[Entry]:
    """Raises InputError where the rest cannot be read."""
    label = opened = 0  # the line of a label that awaits its number, and of an unclosed bracket
    for number, content in _joined(_rows(lines), limit):
        if content[-1] == ":" and titles.is_label(content):
            if label and not titled:
                yield label, InputError("no number follows this label")
            titled, label = titled and not label, number
            continue
        if titled and not label and titles.is_title(content):
            yield number, Title()
        elif opened or content[0] == "[":
            inside = content if opened else content[1:]
            opened = 0 if inside.endswith("]") else opened or number
            yield from ((number, item) for item in _bracketed(inside.removesuffix("]")))
        else:
            yield number, content
        titled, label = False, 0
    if label:
        yield label, InputError("no number follows this label")
    if opened:
        yield opened, InputError("the [ is never closed, so the list is cut short")


def runs_of_arguments(arguments: Iterable[str]) -> Iterator[list[str]]:
    """Each - alone, and the arguments between them together."""
    for is_dash, run in itertools.groupby(arguments, lambda argument: argument.strip() == "-"):
        together = list(run)
        yield from [["-"]] * len(together) if is_dash else [together]


def from_arguments(arguments: list[str], limit: int) -> Iterator[Entry]:
    """An unquoted hex dump arrives in pieces, and a quoted one with its line ends."""
    lines, blanks = list[tuple[int, str]](), 0
    for argument in arguments:
        first = lines[-1][0] + 2 if lines else 1  # two arguments are never one wrapped number
        own = list(enumerate(argument.splitlines(), first))
        # What a file may hold between numbers is a mistake here: an unset variable must not pass.
        if any(not titles.is_label(content) for _, content in _rows(own)):
            lines += own
        else:
            blanks += 1
    yield from entries(lines, limit, titled=False)
    yield from [(0, InputError("an argument holds no number"))] * blanks


def _bracketed(inside: str) -> Iterator[str | InputError]:
    for item in inside.strip().removesuffix(",").split(",") if inside.strip() else ():
        if re.fullmatch(r"0[0-9]{2}", item):
            yield InputError("commas in this list may part numbers or group digits")
        else:
            yield f"{item.strip()},"


def _rows(lines: Lines) -> Iterator[tuple[int, str]]:
    """Without blanks and comments. Stops at a row of a table, which may look like one number."""
    header = None
    for number, line in lines:
        if line.isdigit():
            yield number, line
            continue
        sign = _COMMENT.search(line)
        if sign and _ERROR_CELL.match(line, sign.start()):
            sign = None
        content = (line[: sign.start()] if sign else line).strip()
        if header and header.parts(content) and not tables.header(content):
            raise header.misread(number)
        commented = _COMMENTED_HEADER.fullmatch(line.strip())
        header = tables.header(commented[1] if commented else content) or header
        if content.strip(",; \t") and not tables.SEPARATOR_LINE.fullmatch(content):
            yield number, content


def _joined(rows: Lines, limit: int) -> Iterator[tuple[int, str]]:
    """Puts together the lines of OpenSSL's hex dump, and those that bc ends with a backslash."""
    first, pieces, length = 0, list[str](), 0
    for number, content in rows:
        wrapped = content[-1] == "\\"
        if wrapped or (content[-1] == ":" and numbers.UNFINISHED_DUMP.fullmatch(content)):
            first, length = first if pieces else number, length + len(content)
            pieces.append(content[:-1] if wrapped else f"{content} ")
            if length > limit:
                raise text.too_long(first, limit)
        elif pieces:
            yield first, "".join(pieces) + content
            pieces, length = [], 0
        else:
            yield number, content
    if pieces:
        last = "".join(pieces).rstrip()
        yield first, last if last.endswith(":") else f"{last}\\"
