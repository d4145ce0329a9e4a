"""The `qft` command: finds the subcommand, and turns every ending into an exit code."""

import importlib
import os
import signal
import sys
import warnings
from typing import NoReturn

import click

from .._errors import QFTError
from .terminal import FAILURE, INTERRUPTED, complain, describe

_COMMANDS = ("rsa", "prime", "dhparam", "moduli", "check", "audit", "compare", "providers")


class _Commands(click.Group):
    """Imports a command only when it runs, so that each starts quickly."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = importlib.import_module(f".{cmd_name}", __name__).command
        return command


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="qft-plugin", prog_name="qft")
def _qft() -> None:
    """RSA keys, DH groups and primality tests with a proven error bound.

    Exit codes: 0 fine; 1 composite, or a defect found; 2 bad input or any other failure;
    130 interrupted.
    """


def _run(arguments: list[str]) -> int:
    # Not click's own main(), which answers an interrupt or a closed pipe with 1: "composite".
    try:
        with _qft.make_context("qft", arguments) as context:
            code = _qft.invoke(context)
        sys.stdout.flush()
        return int(code or 0)
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.ClickException as error:
        error.show()
    except (KeyboardInterrupt, click.Abort):
        complain("interrupted")
        return INTERRUPTED
    except BrokenPipeError:
        pass
    except (QFTError, OSError, Warning) as error:
        complain(f"error: {describe(error)}")
    except Exception as error:  # noqa: BLE001 - Python's own code for a crash is 1 as well
        complain(f"error: {type(error).__name__}: {error}")
    return FAILURE


def main() -> NoReturn:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    shown: set[str] = set()

    def show_once(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            complain(f"warning: {message}")

    warnings.showwarning = show_once
    code = _run(sys.argv[1:])
    try:
        sys.stdout.flush()
    except OSError:  # or Python would try again on its way out, and report it
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(code)
