"""Options that several commands share."""

import itertools
import os
import re
from collections.abc import Callable
from typing import Any, TypeVar

import click

_Command = TypeVar("_Command", bound=Callable[..., Any])

_INSTEAD = {
    "-*bits": "give the size as BITS, without an option",
    "-aes.*|-des.*|-passout": "use --encrypt, --passphrase-file or --passphrase-env",
    "-check|-in|-text": "use `qft audit FILE`",
    "-traditional": "use --format pkcs1",
}


class Command(click.Command):
    """Refuses an unknown option by its whole name. click would read `-output` as `-o utput`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        known = {name for param in self.get_params(ctx) for name in param.opts}
        for word in itertools.takewhile(lambda word: word != "--", args):
            name = word.partition("=")[0]
            if name in known:
                continue
            hints = [f"; {hint}" for slip, hint in _INSTEAD.items() if re.fullmatch(slip, name)]
            if name.startswith("-") and (hints or re.fullmatch(r"-[a-z][\w-]{2,}", name)):
                raise click.UsageError(f"No such option: {name}{''.join(hints)}", ctx)
        return super().parse_args(ctx, args)


class TakesNegativeNumbers(Command):
    """`-7` is a number, not an option. A leading space says so to click, and is then ignored."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        return super().parse_args(ctx, [f" {a}" if re.match(r"-[0-9]", a) else a for a in args])


def _together(*decorators: Callable[[Any], Any]) -> Callable[[_Command], _Command]:
    def decorate(command: _Command) -> _Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


bound = _together(
    click.option("--error-bits", type=int, metavar="N", help="Error at most 2^-N.  [default: 128]"),
    click.option("--rounds", type=int, metavar="N", help="Rounds, in place of --error-bits."),
)
test = _together(
    bound,
    click.option("--provider", default="rqft", metavar="NAME", help="The test.  [default: rqft]"),
    click.option("--cross-check", metavar="NAME", help="A second test, such as miller-rabin."),
)
work = _together(
    click.option(
        "--workers", type=int, default=_cores, metavar="N", help="Threads.  [default: every core]"
    ),
    click.option("--timeout", type=float, metavar="SECONDS", help="Give up after this long."),
)
output = _together(
    click.option("-o", "--out", "-out", metavar="FILE", help="Write here, not to standard output."),
    click.option("--force", is_flag=True, help="Replace an existing file."),
)
outform = click.option(
    "--outform",
    "-outform",
    type=click.Choice(["pem", "der"], case_sensitive=False),
    default="pem",
    show_default=True,
    help="The encoding.",
)
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Search on this Dask cluster.")
numbers = _together(
    click.option("--hex", "hexadecimal", is_flag=True, help="Numbers are hexadecimal."),
    click.option(
        "--max-bits",
        type=int,
        default=32768,
        metavar="N",
        show_default=True,
        help="Refuse larger numbers.",
    ),
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON, one object a line.")
quiet = click.option("-q", "--quiet", is_flag=True, help="No progress and no notes.")
passphrase = _together(
    click.option("--passphrase-file", metavar="FILE", help="Its first line is the passphrase."),
    click.option("--passphrase-env", metavar="NAME", help="This variable holds the passphrase."),
)
