"""qft check"""

import os
from collections.abc import Iterable
from typing import Any

import click

from ... import _arguments, _engines
from ..._contract import Verdict
from ..._deadline import deadline, poll, polling
from ..._errors import ArgumentError, InputError
from ..._formats import text
from ..._judge.judge import Judge
from ..._storage.descriptors import reading
from .. import options, terminal, verdicts
from ..reading import lists, numbers, tables
from ..reading.wrapping import Paragraph

_BATCH_NUMBERS, _BATCH_BITS = 512, 1 << 19
_SLOW_BITS = 4096  # smaller numbers are answered before one of this size holds them up


def _is_likely_prime(n: int) -> bool:
    from ..._search import screen

    return bool(screen.to_base_2(False, [x for _, x in screen.without_small_factors([n], False)]))


class _Checker:
    """Collects numbers to share the lanes, and answers them in order."""

    def __init__(self, judge: Judge, given: dict[str, Any]) -> None:
        self.code, self._judge, self._given = terminal.FINE, judge, given
        self._waiting: list[tuple[int, str, int]] = []  # the line, the text and the number
        self._bits, self._place = 0, ""
        self._paragraph = Paragraph(given["hexadecimal"], _is_likely_prime)

    def fail(self, message: object, line: int = 0) -> None:
        self.flush()
        self._complain(message, line)

    def _complain(self, message: object, line: int = 0) -> None:
        place = self._place and f"{self._place}{f', line {line}' * bool(line)}: "
        terminal.complain(f"error: {place}{message}")
        self.code = terminal.FAILURE

    def read(self, place: str, entries: Iterable[lists.Entry]) -> None:
        self._place, empty = place, bool(place)
        try:
            for line, entry in entries:
                poll()
                if not isinstance(entry, lists.Title):
                    empty = False
                    self._add(line, entry)
                elif not self._given["quiet"]:
                    terminal.complain(f"{place}, line {line}: passed over as a title")
            if empty:
                raise InputError("it holds no number: it is empty, or all comments")
        except InputError as error:
            self.fail(error)
        self.flush()
        if doubt := self._paragraph.end():
            self._complain(doubt)

    def _add(self, line: int, entry: str | InputError) -> None:
        if isinstance(entry, InputError):
            return self.fail(entry, line)
        try:
            n = numbers.parse(entry, self._given["hexadecimal"])
            bits = _arguments.number(n, self._given["max_bits"]).bit_length()
        except (InputError, ArgumentError) as error:
            hint = "; to read a file, give --file" * os.path.exists(entry)
            if self._place and line == 1 and entry[0].isalpha() and " " in entry:
                hint = "; if it is a title, put # before it"
            return self.fail(f"{error}{hint}", line)
        if bits > _SLOW_BITS and self._bits < _SLOW_BITS * len(self._waiting):
            self.flush()
        _engines.announce_secret(bits)
        self._waiting.append((line, entry, n))
        self._bits += bits
        if len(self._waiting) == _BATCH_NUMBERS or self._bits >= _BATCH_BITS:
            self.flush()
        return None

    def flush(self) -> None:
        batch, self._waiting, self._bits = self._waiting, [], 0
        values = [n for _, _, n in batch]
        found: Iterable[Verdict] = self._judge.verdicts(values, screen=True)
        halves = None
        if self._given["safe"]:
            found = list(found)
            primes = [n for n, verdict in zip(values, found, strict=True) if verdict]
            halves = self._judge.verdicts([p // 2 for p in primes], screen=True)
        for (line, entry, n), verdict in zip(batch, found, strict=True):
            if doubt := self._paragraph.add(line, entry, verdict.is_prime):
                self._complain(doubt)
            half = next(halves) if halves and verdict else None
            if not (verdict and (half is None or half)):
                self.code = max(self.code, terminal.FOUND)
            self._show(n, verdict, half)

    def _show(self, n: int, verdict: Verdict, half: Verdict | None) -> None:
        if self._given["as_json"]:
            facts = {"n": numbers.to_decimal(n)} | verdicts.as_json(verdict)
            if self._given["safe"]:
                shown = None if half is None else verdicts.as_json(half)
                facts |= {"is_safe_prime": bool(half), "half": shown}
            terminal.say_json(facts)
        elif not self._given["quiet"]:
            number = hex(n) if self._given["hexadecimal"] else numbers.to_decimal(n)
            terminal.say(f"{number}: {verdicts.as_text(n, verdict, half)}")


def _read_file(checker: _Checker, name: str, column: str | None, limit: int) -> None:
    def entries() -> Iterable[lists.Entry]:
        with reading(name, before_waiting=checker.flush) as stream:
            lines = text.lines(stream, limit)
            yield from (
                lists.entries(lines, limit) if column is None else tables.column(lines, column)
            )

    checker.read("standard input" if name == "-" else name, entries())


@click.command("check", cls=options.TakesNegativeNumbers)
@click.argument("arguments", nargs=-1, metavar="NUMBER... | -")
@click.option(
    "-f", "--file", "names", multiple=True, help="Read one number a line.", **options.FILE
)
@click.option("--column", metavar="NAME", help="The input is a table: read this column.")
@click.option("--safe", is_flag=True, help="(n - 1)/2 must be prime too.")
@options.numbers
@options.test
@options.timeout
@options.as_json
@click.option("-q", "--quiet", is_flag=True, help="Answer with the exit code alone.")
def command(
    arguments: tuple[str, ...], names: tuple[str, ...], column: str | None, **given: Any
) -> int:
    """Test numbers for primality.

    A NUMBER is decimal, 0x hex, or OpenSSL's colon-separated hex dump; - reads standard input.
    Exit code 0 means that all are prime, 1 that one is not, and 2 that one could not be read.
    """
    if not arguments and not names:
        if os.isatty(0):
            raise click.UsageError("give a number, --file FILE, or - for standard input")
        names = ("-",)
    if column is not None and any(each != "-" for each in arguments):
        raise click.UsageError(
            "--column reads a table: give `--file FILE`, or - for standard input"
        )
    checker = _Checker(options.judge(given), given)
    limit = max(text.MAX_LINE, 2 * _arguments.size_limit(given["max_bits"]))
    with polling(deadline(given["timeout"])):
        for run in lists.runs_of_arguments(arguments):
            if run == ["-"]:
                _read_file(checker, "-", column, limit)
            else:
                checker.read("", lists.from_arguments(run, limit))
        for name in names:
            _read_file(checker, name, column, limit)
    return checker.code
