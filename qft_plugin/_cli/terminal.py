"""What the user sees: messages, tables and JSON. json and rich are imported only when needed."""

import sys
from collections.abc import Sequence

from .._forks import late_import

# Exit codes.
FINE = 0
FOUND = 1  # a composite, or a defect
FAILURE = 2
INTERRUPTED = 130

_ERASE_FROM_LINE_START = "\r\x1b[J"
_UNLIMITED_WIDTH = 10_000

_drawn: list[str] = []  # the lines of progress that are on the screen
_hints: list[str] = []  # to be given if the command fails


def harmless(text: str) -> str:
    """The text, with an escape for each character that a terminal might act on or cannot show."""
    if not text.isprintable():
        text = "".join(map(_printable, text))
    if text.isascii():
        return text
    encoding = sys.stdout.encoding or "ascii"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def _printable(character: str) -> str:
    if character.isprintable():
        return character
    return character.encode("unicode_escape").decode("ascii")


def say(line: str) -> None:
    """Prints a result on standard output."""
    sys.stdout.write(harmless(line) + "\n")
    sys.stdout.flush()


def complain(message: str) -> None:
    """Prints an error, a warning or a note on standard error."""
    draw([])
    sys.stderr.write(f"qft: {harmless(message)}\n")


def hint_on_failure(message: str) -> None:
    """Keeps a likely cause of a failure that may yet come."""
    _hints.append(message)


def give_hints(has_failed: bool) -> None:
    if has_failed:
        for message in _hints:
            complain(message)
    _hints.clear()


def draw(lines: list[str]) -> None:
    """Shows these lines on standard error, in place of those that were drawn last.

    The cursor waits at their start, so all are erased even if a narrower window has folded them.
    """
    if not lines and not _drawn:
        return
    back_to_start = "\r"
    if len(lines) > 1:
        back_to_start = f"\x1b[{len(lines) - 1}A\r"
    sys.stderr.write(_ERASE_FROM_LINE_START + "\n".join(lines) + back_to_start)
    sys.stderr.flush()
    _drawn[:] = lines


def is_drawn() -> bool:
    return bool(_drawn)


def describe(error: BaseException) -> str:
    """An exception's message, without Python's "[Errno 2]"."""
    if isinstance(error, OSError) and error.strerror:
        if error.filename:
            return f"{error.filename}: {error.strerror}"
        return error.strerror
    return str(error) or type(error).__name__


def _json(value: object) -> str:
    text: str = late_import("json").dumps(value, allow_nan=False)
    return text


def json_line(value: object, wanted: bool = True) -> bytes:
    """A line of JSON for a command's report, or nothing if it is not wanted."""
    if not wanted:
        return b""
    return f"{_json(value)}\n".encode()


def say_json(value: object) -> None:
    say(_json(value))


def say_table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Prints a table, or a block for each row if the terminal is too narrow."""
    Console = late_import("rich.console").Console
    Table = late_import("rich.table").Table
    Text = late_import("rich.text").Text

    table = Table(box=None, pad_edge=False)
    for heading in headings:
        table.add_column(heading)
    for row in rows:
        cells = [Text(harmless(cell)) for cell in row]
        table.add_row(*cells)

    screen = Console()
    # Windows' classic console would print the escapes for bold headings as text.
    unlimited = Console(
        width=_UNLIMITED_WIDTH, color_system=None if screen.legacy_windows else "auto"
    )
    if sys.stdout.isatty() and unlimited.measure(table).maximum > screen.width:
        _say_blocks(headings, rows)  # a figure that is folded would read as another
        return
    with unlimited.capture() as captured:
        unlimited.print(table)
    for line in captured.get().splitlines():
        sys.stdout.write(line.rstrip() + "\n")


def _say_blocks(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    for row in rows:
        indent = ""
        for heading, cell in zip(headings, row, strict=False):
            say(f"{indent}{heading}: {cell}")
            indent = "  "
