"""qft check"""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import click

from ... import _arguments
from ..._contract import Verdict
from ..._deadline import deadline, poll, watched
from ..._errors import ArgumentError, InputError, TimeLimitError
from ..._formats import text
from ..._judge.judge import Judge
from ..._storage import system
from ..._storage.descriptors import STANDARD_INPUT, reading
from .. import clock, options, terminal, verdicts
from ..reading import arguments, lists, numbers, tables
from ..reading.entries import Entry, Note
from ..reading.hex_groups import Gaps
from ..reading.wrapping import Paragraph

_BATCH_NUMBERS = 512
_BATCH_BITS = 1 << 19
_SLOW_BITS = 4096  # smaller numbers are answered before one of this size holds them up

_NO_WITNESS = "the time limit ran out before a witness was found; the verdict is certain without it"


@dataclass(frozen=True)
class _Settings:
    hexadecimal: bool
    max_bits: int
    safe: bool
    cross_check: str | None
    as_json: bool
    quiet: bool


class _Number(NamedTuple):
    line: int
    text: str
    value: int


class _Check:
    """Checks one input: a file, standard input, or a run of arguments.

    Numbers wait in a batch, so that they share the engine's lanes. The batch is answered when it
    is full, before a message, and before the input is waited for. So the output keeps the order
    of the input, and a slow pipe is answered line by line.
    """

    def __init__(self, judge: Judge, settings: _Settings, name: str | None) -> None:
        """`name` is what messages call the input. Arguments have none."""
        self._judge = judge
        self._settings = settings
        self._name = name
        self._exit_code = terminal.FINE
        self._batch: list[_Number] = []
        self._batch_bits = 0
        self._notes_given: set[Note] = set()
        self._paragraph = Paragraph(settings.hexadecimal)
        self._gaps = Gaps()
        self._is_out_of_time = False

    def run(self, entries: Iterable[Entry]) -> int:
        """Answers every entry, and returns the exit code."""
        is_empty = True
        try:
            for line, entry in entries:
                poll()
                if isinstance(entry, Note):
                    self._note(entry, line)
                    continue
                is_empty = False
                if isinstance(entry, InputError):
                    self._refuse(str(entry), line)
                else:
                    self._add(entry, line)
        except InputError as error:
            self._refuse(str(error))
        else:
            if is_empty:
                self._refuse("it holds no number: it is empty, or all comments")
        self.answer_batch()
        self._report_doubt(self._paragraph.end())
        self._report_doubt(self._gaps.end())
        return self._exit_code

    def _add(self, entry: str, line: int) -> None:
        try:
            n = numbers.parse(entry, self._settings.hexadecimal, self._settings.max_bits)
            bits = n.bit_length()
            if bits > self._settings.max_bits:
                _arguments.number(n, self._settings.max_bits)  # raises, in the library's words
        except (InputError, ArgumentError) as error:
            self._refuse(f"{error}{self._hint(entry, line)}", line)
            return

        batch_is_quick = self._batch_bits < _SLOW_BITS * len(self._batch)
        if bits > _SLOW_BITS and batch_is_quick:
            self.answer_batch()
        self._batch.append(_Number(line, entry, n))
        self._batch_bits += bits
        if len(self._batch) == _BATCH_NUMBERS or self._batch_bits >= _BATCH_BITS:
            self.answer_batch()

    def _hint(self, entry: str, line: int) -> str:
        is_words = entry[0].isalpha() and " " in entry and "\n" not in entry
        if self._name is not None and line == 1 and is_words:
            return "; if it is a title, put # before it"
        if os.path.exists(entry):
            return "; to read a file, give --file"
        return ""

    def answer_batch(self) -> None:
        batch = self._batch
        if not batch:  # with nothing left to judge, it is no matter if the time has run out
            return
        self._batch = []
        self._batch_bits = 0
        results = self._judged([number.value for number in batch])
        for number, (verdict, half) in zip(batch, results, strict=True):
            self._report_doubt(self._paragraph.add(number.line, number.text, verdict.is_prime))
            self._show(number.value, verdict, half)
            if self._settings.hexadecimal:
                self._report_doubt(self._gaps.add(number.text, verdict.is_prime))
            if not verdict.is_prime or (half is not None and not half.is_prime):
                self._exit_code = max(self._exit_code, terminal.FOUND)

    def _judged(self, values: list[int]) -> Iterator[tuple[Verdict, Verdict | None]]:
        """The verdict on each n. With it comes that on (n - 1)/2, under --safe, if n is prime."""
        if not self._settings.safe:
            for verdict in self._judge.verdicts(values, screen=True):
                yield verdict, None
            return
        found = list(self._judge.verdicts(values, screen=True))
        primes = [n for n, verdict in zip(values, found, strict=True) if verdict.is_prime]
        halves = iter(self._judge.verdicts([p // 2 for p in primes], screen=True))
        for verdict in found:
            yield verdict, next(halves) if verdict.is_prime else None

    def _show(self, n: int, verdict: Verdict, half: Verdict | None) -> None:
        if self._settings.quiet and not self._settings.as_json:
            return
        verdict = self._with_witness_if_in_time(verdict)
        if half is not None:
            half = self._with_witness_if_in_time(half)

        if self._settings.as_json:
            facts = {"n": numbers.to_decimal(n)} | self._as_json(verdict)
            if self._settings.safe:
                facts["is_safe_prime"] = half is not None and half.is_prime
                facts["half"] = None if half is None else self._as_json(half)
            terminal.say_json(facts)
        else:
            shown = hex(n) if self._settings.hexadecimal else numbers.to_decimal(n)
            terminal.say(f"{shown}: {verdicts.as_text(n, verdict, half)}")

    def _as_json(self, verdict: Verdict) -> dict[str, object]:
        return verdicts.as_json(verdict) | {"cross_check": self._settings.cross_check}

    def _with_witness_if_in_time(self, verdict: Verdict) -> Verdict:
        """A witness may be sought only as it is read, and take longer than the verdict did."""
        try:
            _ = verdict.witness
        except (TimeLimitError, clock.Alarm):
            if not self._settings.quiet and not self._is_out_of_time:
                terminal.complain(_NO_WITNESS)
            self._is_out_of_time = True
            return replace(verdict, witness=None)
        return verdict

    def _note(self, note: Note, line: int) -> None:
        """Each note is given once, at the first line that it applies to."""
        if not self._settings.quiet and note not in self._notes_given:
            self._notes_given.add(note)
            self.answer_batch()
            terminal.complain(f"{self._place(line)}{note.message}")

    def _refuse(self, message: str, line: int | None = None) -> None:
        self.answer_batch()
        self._report_error(message, line)

    def _report_doubt(self, doubt: str | None) -> None:
        if doubt is not None:
            self._report_error(doubt)

    def _report_error(self, message: str, line: int | None = None) -> None:
        terminal.complain(f"error: {self._place(line)}{message}")
        self._exit_code = terminal.FAILURE

    def _place(self, line: int | None) -> str:
        if self._name is None:
            return ""
        if line is None:
            return f"{self._name}: "
        return f"{self._name}, line {line}: "


def _check_arguments(judge: Judge, settings: _Settings, run: list[str]) -> int:
    entries = arguments.entries(run, lists.line_limit(settings.max_bits), settings.hexadecimal)
    return _Check(judge, settings, name=None).run(entries)


def _check_file(judge: Judge, settings: _Settings, name: str, column: str | None) -> int:
    check = _Check(judge, settings, "standard input" if name == arguments.STANDARD_INPUT else name)
    limit = lists.line_limit(settings.max_bits)

    # A generator, so that a file that cannot be opened is reported as any other fault in it is.
    def entries() -> Iterator[Entry]:
        with reading(name, before_waiting=check.answer_batch) as stream:
            lines = text.lines(stream, limit)
            if column is None:
                yield from lists.entries(lines, limit, hexadecimal=settings.hexadecimal)
            else:
                yield from tables.column(lines, column)

    return check.run(entries())


@click.command("check", cls=options.TakesNegativeNumbers)
@click.argument("words", nargs=-1, metavar="NUMBER... | -")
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
    words: tuple[str, ...], names: tuple[str, ...], column: str | None, **given: Any
) -> int:
    """Test numbers for primality.

    A NUMBER is decimal, 0x hex, OpenSSL's colon-separated hex dump, or a formula such as
    '2^255 - 19'. With --hex, it may be in groups of eight, as RFCs print it. - reads standard
    input. Exit code 0 means that all are prime, 1 that one is not, and 2 that one could not be
    read.
    """
    if not words and not names:
        if system.is_terminal(STANDARD_INPUT):
            raise click.UsageError("give a number, --file FILE, or - for standard input")
        names = (arguments.STANDARD_INPUT,)
    if column is not None and any(word != arguments.STANDARD_INPUT for word in words):
        raise click.UsageError(
            "--column reads a table: give `--file FILE`, or - for standard input"
        )
    arguments.refuse_split_formula(words)
    judge = options.judge_as_asked(given)
    settings = _Settings(
        hexadecimal=given["hexadecimal"],
        max_bits=_arguments.size_limit(given["max_bits"]),
        safe=given["safe"],
        cross_check=judge.cross_check_name(),
        as_json=given["as_json"],
        quiet=given["quiet"],
    )

    def exit_codes() -> Iterator[int]:
        for run in arguments.runs(words):
            if run == [arguments.STANDARD_INPUT]:
                yield _check_file(judge, settings, arguments.STANDARD_INPUT, column)
            else:
                yield _check_arguments(judge, settings, run)
        for name in names:
            yield _check_file(judge, settings, name, column)

    # A failure outranks a composite.
    return watched(deadline(given["timeout"]), lambda: max(exit_codes()))
