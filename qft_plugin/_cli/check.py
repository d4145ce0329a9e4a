"""qft check"""

import itertools
import os
import sys
from collections.abc import Iterator
from typing import Any

import click

from .. import _arguments
from .._engines.interface import polling
from .._errors import ArgumentError, InputError
from .._formats import numbers, text
from .._monitor import Monitor
from .._primality import Options, announce_secret
from . import files, options, terminal, verdicts

_Entry = tuple[str, str | Exception]  # where it is, and its text


def _from_file(name: str, limit: int, quiet: bool) -> Iterator[_Entry]:
    place, empty = "standard input" if name == "-" else name, True
    try:
        with files.reading(name) as stream:
            for index, (line, entry) in enumerate(
                numbers.entries(text.lines(stream, limit), limit)
            ):
                if index or not numbers.is_title(entry):
                    empty = False
                    yield f"{place}, line {line}: ", entry
                elif not quiet:
                    terminal.complain(f"{place}, line {line}: passed over as a title")
        if empty:
            raise InputError("it holds no number: it is empty, or all comments")
    except InputError as error:
        yield f"{place}: ", error
    except OSError as error:
        yield "", error


def _from_arguments(arguments: tuple[str, ...], limit: int, quiet: bool) -> Iterator[_Entry]:
    def entries(*given: str) -> list[str]:
        """An unquoted hex dump arrives in pieces, and a quoted one with its line ends."""
        lines = (line for argument in given for line in argument.splitlines())
        return [entry for _, entry in numbers.entries(enumerate(lines, 1), limit)]

    # What a file may hold between numbers is a mistake here: an unset variable must not pass.
    for entry in entries(*arguments) + [each for each in arguments if not entries(each)]:
        if entry == "-":
            yield from _from_file("-", limit, quiet)
        else:
            yield "", entry


@click.command("check", cls=options.TakesNegativeNumbers)
@click.argument("arguments", nargs=-1, metavar="NUMBER... | -")
@click.option(
    "-f", "--file", "names", multiple=True, metavar="FILE", help="Read one number a line."
)
@options.numbers
@options.test
@click.option("--timeout", type=float, metavar="SECONDS", help="Give up after this long.")
@options.as_json
@click.option("-q", "--quiet", is_flag=True, help="Answer with the exit code alone.")
def command(
    arguments: tuple[str, ...],
    names: tuple[str, ...],
    hexadecimal: bool,
    max_bits: int,
    timeout: float | None,
    as_json: bool,
    quiet: bool,
    **test: Any,
) -> int:
    """Test numbers for primality.

    A NUMBER is decimal, 0x hex, or OpenSSL's colon-separated hex dump; - reads standard input.
    Exit code 0 means that all are prime, 1 that one is not, and 2 that one could not be read.
    """
    if not arguments and not names:
        if sys.stdin.isatty():
            raise click.UsageError("give a number, --file FILE, or - for standard input")
        names = ("-",)
    plan, monitor = Options(**test).plan(), Monitor(timeout)
    limit = max(text.MAX_LINE, 2 * _arguments.size_limit(max_bits))
    sources = [_from_arguments(arguments, limit, quiet)]
    sources += [_from_file(name, limit, quiet) for name in names]
    code = terminal.FINE
    with polling(monitor.tick):
        for place, entry in itertools.chain(*sources):
            monitor.tick()
            try:
                n = _number(entry, hexadecimal, max_bits)
            except (InputError, ArgumentError, OSError) as error:
                terminal.complain(f"error: {place}{terminal.describe(error)}")
                code = terminal.FAILURE
                continue
            announce_secret(n.bit_length())
            verdict = plan.judge(n)
            code = max(code, terminal.FINE if verdict else terminal.FOUND)
            if as_json:
                terminal.say_json({"n": numbers.to_decimal(n)} | verdicts.as_json(verdict))
            elif not quiet:
                shown = hex(n) if hexadecimal else numbers.to_decimal(n)
                terminal.say(f"{shown}: {verdicts.as_text(n, verdict)}")
    return code


def _number(entry: str | Exception, hexadecimal: bool, max_bits: int) -> int:
    if isinstance(entry, Exception):
        raise entry
    try:
        return _arguments.number(numbers.parse(entry, hexadecimal), max_bits)
    except InputError as error:
        if os.path.exists(entry):
            raise InputError(f"{error}; to read a file, give --file") from None
        raise
