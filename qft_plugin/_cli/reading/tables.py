"""Tables, as spreadsheets save them."""

import csv
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..._errors import InputError

SEPARATOR_LINE = re.compile(r"sep=(.)")  # Excel's
_SEPARATORS = "\t;,|"
_SHOWN_NAMES, _SHOWN_LENGTH, _LONGEST_HEADER = 12, 24, 20000
_ROWS_ABOVE = 20  # in which the header is looked for


class Header(NamedTuple):
    separator: str
    names: list[str]

    def parts(self, line: str) -> bool:
        """Whether the line has more than one cell."""
        bare = re.sub(r'"[^"]*"', "0", line).rstrip(f"{self.separator} ")
        return self.separator in bare

    def listed(self) -> str:
        """A long cell is left out: it may be a secret, in a row that was taken for the header."""
        shown = [repr(name) for name in self.names if 0 < len(name) <= _SHOWN_LENGTH]
        return ", ".join(shown[:_SHOWN_NAMES] + ["..."] * (len(shown) > _SHOWN_NAMES))

    def misread(self, line: int) -> InputError:
        return InputError(
            f"line {line} is a row of a table with the columns {self.listed()};"
            " choose one with --column NAME"
        )


def _split(line: str, separator: str) -> Header:
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = []
    return Header(separator, [cell.strip() for cell in cells])


def _readings(line: str, separators: str) -> list[Header]:
    """The line under each separator, the one that gives the most cells first."""
    return sorted((_split(line, each) for each in separators), key=lambda h: -len(h.names))


def header(line: str) -> Header | None:
    """If the line has several cells, and one starts with a letter."""
    if len(line) > _LONGEST_HEADER or not any(each in line for each in _SEPARATORS):
        return None
    found = _readings(line, _SEPARATORS)[0]
    named = any(name[:1].isalpha() for name in found.names)
    return found if named and len(found.names) > 1 else None


def column(lines: Iterable[tuple[int, str]], name: str) -> Iterator[tuple[int, str | InputError]]:
    """Each row's line, and its cell under that name."""
    rest = iter(lines)
    found, index = _find(rest, name)
    last = first = 0

    def texts() -> Iterator[str]:
        nonlocal first, last
        for last, line in rest:
            first = first or last
            yield f"{line}\n"

    rows = csv.reader(texts(), delimiter=found.separator, skipinitialspace=True, strict=True)
    width = len(found.names)
    try:
        for row in rows:
            number, first = first, 0
            if not any(cell.strip() for cell in row) and (width > 1 or not row):
                continue
            if len(row) < width or any(cell.strip() for cell in row[width:]):
                yield number, InputError(f"the row has {len(row)} cell(s), and the header {width}")
            else:
                yield number, row[index].strip() or InputError("the cell is empty")
    except csv.Error as error:
        raise InputError(f"line {first or last} cannot be read as a row: {error}") from None


def _find(lines: Iterator[tuple[int, str]], name: str) -> tuple[Header, int]:
    """The header, and the name's place in it. Above it there may be only words."""
    separators, seen = _SEPARATORS, None
    for number, line in lines:
        if announced := SEPARATOR_LINE.fullmatch(line.rstrip(" ")):
            separators = announced[1]
            continue
        readings = _readings(line.removeprefix("#") if line[:2] == "# " else line, separators)
        for found in readings:
            places = [i for i, each in enumerate(found.names) if each == name.strip()] or [
                i for i, each in enumerate(found.names) if each.lower() == name.strip().lower()
            ]
            if len(places) > 1:
                raise InputError(f"line {number} names two columns {name!r}")
            if places:
                return found, places[0]
        cells = readings[0].names
        if number > _ROWS_ABOVE or any(re.match(r"[-+]?[0-9]", cell) for cell in cells):
            break
        seen = readings[0] if any(cells) else seen
    others = f"; the columns are {seen.listed()}" if seen else ", or the table has no header"
    raise InputError(f"no column is named {name!r}{others}")
