"""What the commands share: their classes, and their common options."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import click

from .._judge.judge import Judge
from .._judge.options import judge_for
from . import clock, spellings, terminal
from .bounds import Bound

_Command = TypeVar("_Command", bound=Callable[..., Any])

# For a parameter that names a file, so that the shell completes it as one.
FILE: dict[str, Any] = {"type": click.Path(readable=False), "metavar": "FILE"}


def _in_our_spelling(command: click.Command, ctx: click.Context, args: list[str]) -> list[str]:
    takes_value = {}
    for parameter in command.get_params(ctx):
        if isinstance(parameter, click.Option):
            for name in parameter.opts:
                takes_value[name] = not parameter.is_flag
    try:
        return spellings.translate(command.name or "", takes_value, args)
    except click.UsageError as error:
        if ctx.resilient_parsing:  # the shell is completing a word
            return args
        raise click.UsageError(error.message, ctx) from None


class Command(click.Command):
    """A command that takes the spellings of openssl and ssh-keygen, and obeys --timeout."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        return super().parse_args(ctx, _in_our_spelling(self, ctx, args))

    def invoke(self, ctx: click.Context) -> Any:
        with clock.limited(ctx.params.get("timeout")):
            code = super().invoke(ctx)
            terminal.give_hints(has_failed=code == terminal.FAILURE)
            return code


class TakesNegativeNumbers(Command):
    """`-7` is a number, not an option. A leading space says so to click, and is then ignored."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        spaced = [f" {word}" if re.match(r"-[0-9]", word) else word for word in args]
        return super().parse_args(ctx, spaced)


class Group(click.Group):
    """A group of commands that also takes `help` and `version` as openssl does."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        match args:
            case [] if not ctx.resilient_parsing:  # click 8.1 would exit with 0
                click.echo(ctx.get_help(), err=True)
                ctx.exit(terminal.FAILURE)
            case ["help", *command]:
                args = [*command, "--help"]
            case ["-help", *_]:
                args = ["--help"]
            case ["version" | "-version", *_]:
                args = ["--version"]
            case ["-M" | "-O", *_]:  # ssh-keygen's, which get a hint
                args = _in_our_spelling(self, ctx, args)
        return super().parse_args(ctx, args)

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        # click 8.1 answers a word such as ./key.pem with the help, and exit code 0.
        name = args[0]
        if not name[:1].isalnum() and not ctx.resilient_parsing:
            ctx.fail(f"No such command {name!r}.")
        return super().resolve_command(ctx, args)


@dataclass(frozen=True, repr=False)
class GeneratorOptions:
    """The values of `output`, `test`, `work`, `as_json` and `quiet`, which every command that
    generates something has. A command's subclass adds a field for each of its other options."""

    out: str | None
    force: bool
    error_bits: int | None
    rounds: int | None
    provider: str
    cross_check: str | None
    workers: int
    timeout: float | None
    as_json: bool
    quiet: bool

    def judge(self) -> Judge:
        """The judge that they ask for, with a warning if its bound is weak."""
        return judge(dict(vars(self)))


def judge(given: dict[str, Any]) -> Judge:
    """`judge_as_asked`, with a warning if its bound is weak. For a command that generates or
    audits, whose result does not show its bound as a verdict does."""
    asked = judge_as_asked(given)
    Bound.of(asked).warn_if_weak()
    return asked


def judge_as_asked(given: dict[str, Any]) -> Judge:
    """The judge that the options of `test` ask for. It removes those four from `given`."""
    return judge_for(
        error_bits=given.pop("error_bits"),
        rounds=given.pop("rounds"),
        provider=given.pop("provider"),
        cross_check=given.pop("cross_check"),
    )


def _together(*decorators: Callable[[Any], Any]) -> Callable[[_Command], _Command]:
    """Several options as one decorator. The help lists them in this order."""

    def decorate(command: _Command) -> _Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def _cores() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


error_bits = click.option(
    "--error-bits", type=int, metavar="N", help="Error at most 2^-N.  [default: 128]"
)
bound = _together(
    error_bits,
    click.option("--rounds", type=int, metavar="N", help="Rounds, in place of --error-bits."),
)
test = _together(
    bound,
    click.option("--provider", default="rqft", metavar="NAME", help="The test.  [default: rqft]"),
    click.option("--cross-check", metavar="NAME", help="A second test, such as miller-rabin."),
)
timeout = click.option("--timeout", type=float, metavar="SECONDS", help="Give up after this long.")
work = _together(
    click.option(
        "--workers", type=int, default=_cores, metavar="N", help="Threads.  [default: every core]"
    ),
    timeout,
)
output = _together(
    click.option("-o", "--out", "-out", help="Write here, not to standard output.", **FILE),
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
    click.option("--passphrase-file", help="Its first line is the passphrase.", **FILE),
    click.option("--passphrase-env", metavar="NAME", help="This variable holds the passphrase."),
)
