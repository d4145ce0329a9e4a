"""What the user sees: messages, tables, JSON and progress. rich is imported only to draw."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .._events import ProgressEvent

FINE, FOUND, FAILURE, INTERRUPTED = 0, 1, 2, 130

_PATIENCE = 0.4  # seconds before progress is drawn


def harmless(text: str) -> str:
    """With every character that a terminal might act on, or cannot show, written as an escape."""
    if not text.isprintable():
        text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
    if text.isascii():
        return text
    encoding = sys.stdout.encoding or "ascii"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def say(line: str) -> None:
    sys.stdout.write(harmless(line) + "\n")
    sys.stdout.flush()


def complain(message: str) -> None:
    print(f"qft: {harmless(message)}", file=sys.stderr, flush=True)


def describe(error: BaseException) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error)


def say_json(value: object) -> None:
    """One line."""
    import json

    say(json.dumps(value, allow_nan=False))


def finite(error_bits: float | None) -> float | None:
    """For JSON, which has no infinity. Rounded down, so that no more is claimed than holds."""
    if error_bits is None or math.isinf(error_bits):
        return None
    return math.floor(error_bits * 10) / 10


def say_table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False)
    for heading in headings:
        table.add_column(heading)
    for row in rows:
        table.add_row(*(Text(harmless(cell)) for cell in row))
    console = Console(width=10_000)
    with console.capture() as captured:
        console.print(table)
    lines = [line.rstrip() for line in captured.get().splitlines()]
    if sys.stdout.isatty() and console.measure(table).maximum > Console().width:
        # A block for each row, since a figure that is folded reads as another.
        lines = [
            harmless(f"{'  ' * bool(i)}{headings[i]}: {cell}")
            for row in rows
            for i, cell in enumerate(row)
        ]
    sys.stdout.writelines(f"{line}\n" for line in lines)


def _duration(seconds: float) -> str:
    for unit, size in (("d", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.0f} {unit}"
    return f"{seconds:.0f} s"


def _progress_line(event: ProgressEvent) -> str:
    parts = [f"{event.candidates:,} candidates tried", f"{event.rate:,.1f}/s"]
    if not event.candidates:
        parts = ["sieving" if event.bits else "starting"]
    if event.found:
        parts.append(f"{event.found} found")
    parts.append(f"{_duration(event.seconds)} so far")
    if event.expected_seconds is not None:
        parts.append(f"about {_duration(event.expected_seconds)} more expected")
    size = f" ({event.bits} bits)" if event.bits else ""
    return f"{event.task}{size}: {', '.join(parts)}"


@contextmanager
def progress(quiet: bool, hint: str = "") -> Iterator[Callable[[ProgressEvent], None] | None]:
    """A callback that draws on standard error, if that is a terminal, and clears up afterwards."""
    if quiet or not sys.stderr.isatty():
        yield None
        return
    with ExitStack() as stack:
        live = None

        def draw(event: ProgressEvent) -> None:
            nonlocal live
            if live is None and event.seconds < _PATIENCE:
                return
            from rich.console import Console
            from rich.live import Live
            from rich.text import Text

            if live is None:
                console = Console(stderr=True)
                console.width = max(console.width - 3, 10)  # room for an echoed ^C
                live = Live(
                    console=console, auto_refresh=False, transient=True, redirect_stdout=False
                )
                stack.enter_context(live)
            live.update(Text(f"{_progress_line(event)}\n{hint}".rstrip()), refresh=True)

        yield draw
