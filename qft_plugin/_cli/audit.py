"""qft audit"""

import dataclasses
from typing import Any

import click

from .._audit.files import audit
from .._audit.report import Finding, Report
from .._errors import ArgumentError, PassphraseError, QFTError
from .._formats import contents
from . import files, options, passphrases, terminal

_RESULTS = {terminal.FINE: "sound", terminal.FOUND: "UNSOUND", terminal.FAILURE: "NOT CHECKED"}


def _audit_file(
    name: str, passphrase: bytes | None, quiet: bool, settings: dict[str, Any]
) -> Report:
    try:
        with files.reading(name) as stream:
            data = stream.read(contents.MAX_FILE + 1)
        if passphrase is None and passphrases.can_prompt() and contents.is_encrypted(data):
            passphrase = passphrases.prompt(f"Passphrase for {terminal.harmless(name)}: ")
        with terminal.progress(quiet) as progress:
            return audit(data, passphrase, progress=progress, **settings)
    except PassphraseError as error:
        reason = f"{error}{'' if passphrase else '; use --passphrase-file or --passphrase-env'}"
    except ArgumentError:  # about the options, and so about every file
        raise
    except QFTError as error:
        reason = str(error)
    except OSError as error:
        reason = f"the file cannot be read: {error.strerror}"
    return Report((), (Finding("unreadable", reason),))


def _code(report: Report) -> int:
    if any(finding.kind == "defect" for finding in report.findings):
        return terminal.FOUND
    return terminal.FINE if report.sound else terminal.FAILURE


def _show(name: str, report: Report) -> None:
    result = _RESULTS[_code(report)]
    partly = report.checked and _code(report) == terminal.FAILURE
    terminal.say(f"{name}: {'NOT FULLY CHECKED' if partly else result}")
    for title in report.checked:
        terminal.say(f"  checked: {title}")
    for finding in report.findings:
        place = f"line {finding.line}: " if finding.line else ""
        terminal.say(f"  {finding.kind}: {place}{finding.message}")


@click.command("audit", cls=options.Command)
@click.argument("names", nargs=-1, required=True, metavar="FILE...")
@options.passphrase
@options.test
@options.work
@options.as_json
@click.option("-q", "--quiet", is_flag=True, help="No progress, and nothing on a sound file.")
def command(
    names: tuple[str, ...],
    passphrase_file: str | None,
    passphrase_env: str | None,
    as_json: bool,
    quiet: bool,
    **settings: Any,
) -> int:
    """Check keys, groups and moduli files.

    It knows RSA private keys, DH and DSA parameters, OpenSSH moduli files and bundles by their
    content. Exit code 0 means that all are sound, 1 that one has a defect, and 2 that one could
    not be checked.
    """
    passphrase, code = passphrases.given(passphrase_file, passphrase_env), terminal.FINE
    for name in names:
        report = _audit_file(name, passphrase, quiet, settings)
        code = max(code, _code(report))
        if as_json:
            terminal.say_json({"file": name, "sound": report.sound} | dataclasses.asdict(report))
        elif not (quiet and report.sound):
            _show(name, report)
    return code
