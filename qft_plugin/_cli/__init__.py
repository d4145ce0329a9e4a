"""The `qft` command: finds the subcommand, and turns every ending into an exit code."""

import gc
import os
import signal
import sys
import warnings
from contextlib import suppress
from typing import NoReturn

import click

from .. import __version__
from .._errors import QFTError
from .._forks import late_import
from .._storage import signals
from . import clock, options, spellings, streams
from .terminal import FAILURE, FINE, INTERRUPTED, complain, describe, harmless

_COMMANDS = ("rsa", "prime", "dhparam", "moduli", "check", "audit", "compare", "providers")
_COMPLETION = "_QFT_COMPLETE"  # the variable by which a shell asks for completions
_SECONDS_TO_EXPLAIN = 1


class _Commands(options.Group):
    """Imports a command only when it runs, so that each starts quickly."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        name = spellings.COMMAND_ALIASES.get(cmd_name, cmd_name)
        if name in spellings.COMMAND_HINTS and not ctx.resilient_parsing:
            ctx.fail(f"No such command {name!r}; {spellings.COMMAND_HINTS[name]}")
        if name not in _COMMANDS:
            return None
        command: click.Command = late_import(f"qft_plugin._cli.commands.{name}").command
        return command


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="qft")
def _qft() -> None:
    """RSA keys, DH groups and primality tests with a proven error bound.

    Exit codes: 0 fine; 1 composite, or a defect found; 2 bad input or any other failure;
    130 interrupted.
    """


def _run(arguments: list[str]) -> int:
    """Runs a command, and gives its exit code.

    Exit code 1 means "composite". click's own main() would give it for an interrupt or a closed
    pipe, and Python for a crash, so every exception is caught here.
    """
    try:
        if os.environ.get(_COMPLETION):
            return _complete(os.environ[_COMPLETION])
        with _qft.make_context("qft", arguments) as context:
            code = _qft.invoke(context)
        return FINE if code is None else int(code)
    except click.exceptions.Exit as done:
        return done.exit_code
    except (KeyboardInterrupt, click.Abort):
        with suppress(BaseException):
            complain("interrupted")
        return INTERRUPTED
    except BaseException as error:  # noqa: BLE001
        # After a time limit, standard error may be the very pipe that has stalled.
        limit = _SECONDS_TO_EXPLAIN if isinstance(error, TimeoutError) else None
        with suppress(BaseException), clock.limited(limit):
            _explain(error)
        return FAILURE


def _complete(instruction: str) -> int:
    completion = late_import("click.shell_completion")
    failed = completion.shell_complete(_qft, {}, "qft", _COMPLETION, instruction)
    return FAILURE if failed else FINE


def _explain(error: BaseException) -> None:
    if isinstance(error, BrokenPipeError):
        return  # the reader has all that it wants
    if isinstance(error, click.ClickException):
        _show_usage_error(error)
    elif isinstance(error, QFTError | OSError | Warning):
        complain(f"error: {describe(error)}")
    elif str(error):
        complain(f"error: {type(error).__name__}: {error}")
    else:
        complain(f"error: {type(error).__name__}")


def _show_usage_error(error: click.ClickException) -> None:
    message = harmless(error.format_message())  # it may quote an argument
    click.UsageError(message, getattr(error, "ctx", None)).show()


def _treat_signals_as_interrupts() -> None:
    """So that files are put back, as after Ctrl-C."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup
        signal.signal(signal.SIGHUP, signal.default_int_handler)


def _show_each_warning_once() -> None:
    shown: set[str] = set()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            complain(f"warning: {message}")

    warnings.showwarning = show


def main() -> NoReturn:
    """Runs `qft` on the process's arguments, and exits."""
    gc.freeze()  # the modules imported so far are no garbage, so no collection need look at them
    streams.secure()
    signals.note_that_process_ends_with_command()
    _treat_signals_as_interrupts()
    _show_each_warning_once()
    sys.exit(_run(sys.argv[1:]))
