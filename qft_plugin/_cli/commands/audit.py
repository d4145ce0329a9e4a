"""qft audit"""

import dataclasses
import glob
import os
from typing import Any

import click

from ..._audit.files import check_file
from ..._audit.report import Draft, Finding, Report
from ..._audit.rsa import Examiner
from ..._audit.shared_primes import SharedPrimes
from ..._errors import PassphraseError, QFTError
from ..._formats import contents
from ..._judge.judge import Judge
from ..._storage.descriptors import reading
from ..._work.monitor import Monitor
from ..._work.pool import Pool, checked_workers
from .. import clock, options, passphrases, progress, terminal


def _audit_file(
    name: str, passwords: list[bytes], judge: Judge, shared: SharedPrimes, given: dict[str, Any]
) -> Draft:
    """Each file has a time limit of its own."""
    timeout = given["timeout"]
    workers = given["workers"]
    checked_workers(workers)  # a bad option is about every file, and so is raised
    try:
        with clock.limited(timeout):
            with reading(name) as stream:
                data = stream.read(contents.MAX_FILE + 1)
            if not passwords and passphrases.can_prompt() and contents.is_encrypted(data):
                passwords = [passphrases.prompt(f"Passphrase for {terminal.harmless(name)}: ")]

            def check(pool: Pool) -> Draft:
                draft = Draft(name)
                entries = contents.opened(data, passwords)
                check_file(entries, Examiner(passwords, judge, pool), draft, shared)
                return draft

            with progress.shown(given["quiet"]) as callback:
                return Pool(Monitor(timeout, callback), workers).run(check)
    except QFTError as error:
        reason = str(error)
        if isinstance(error, PassphraseError) and not passwords:
            reason += "; use --passphrase-file or --passphrase-env"
    unread = Draft(name)
    unread.add(Finding("unreadable", reason))
    return unread


def _result(report: Report, strict: bool) -> tuple[int, str]:
    """The exit code, and the words for it."""
    kinds = {finding.kind for finding in report.findings}
    if not report.checked:
        return terminal.FAILURE, "NOT CHECKED"
    if "unreadable" in kinds or (strict and "skipped" in kinds):
        unsound = "UNSOUND, and " if "defect" in kinds else ""
        return terminal.FAILURE, f"{unsound}NOT FULLY CHECKED"
    if "defect" in kinds:
        return terminal.FOUND, "UNSOUND"
    if strict and "advice" in kinds:
        return terminal.FOUND, "WEAK"
    return terminal.FINE, "sound"


def _expanded(names: tuple[str, ...]) -> list[str]:
    """Windows's shells leave * to the program."""
    if os.name != "nt":
        return list(names)
    expanded = []
    for name in names:
        expanded += sorted(glob.glob(name)) or [name]
    return expanded


def _show(name: str, report: Report, strict: bool, as_json: bool, quiet: bool) -> int:
    """Returns the file's exit code."""
    code, result = _result(report, strict)
    if as_json:
        terminal.say_json({"file": name, "sound": report.sound} | dataclasses.asdict(report))
    elif code != terminal.FINE or not quiet:
        terminal.say(f"{name}: {result}")
        for title in report.checked:
            terminal.say(f"  checked: {title}")
        for finding in report.findings:
            place = f"line {finding.line}: " if finding.line else ""
            terminal.say(f"  {finding.kind}: {place}{finding.message}")
    return code


@click.command("audit", cls=options.Command)
@click.argument("names", nargs=-1, required=True, type=options.FILE["type"], metavar="FILE...")
@click.option("--strict", is_flag=True, help="Also exit with 2 for skipped text, and 1 for advice.")
@options.passphrase
@options.test
@options.work
@options.as_json
@click.option("-q", "--quiet", is_flag=True, help="No progress, and nothing on a sound file.")
def command(
    names: tuple[str, ...],
    strict: bool,
    passphrase_file: str | None,
    passphrase_env: str | None,
    as_json: bool,
    **given: Any,
) -> int:
    """Check keys, groups and moduli files.

    It knows RSA private keys, DH and DSA parameters, OpenSSH moduli files and bundles by their
    content. Exit code 0 means that all are sound, 1 that one has a defect, and 2 that one could
    not be checked. Whatever else a file holds is listed as skipped.

    Two keys that share a prime are both defective, so the reports come once all files are read.
    """
    passwords = passphrases.to_try(passphrase_file, passphrase_env)
    judge = options.judge(given)
    shared = SharedPrimes()
    drafts = []
    codes = []
    try:
        for name in _expanded(names):
            drafts.append(_audit_file(name, passwords, judge, shared, given))
    finally:  # an interrupt loses nothing that was found
        shared.add_defects()
        for draft in drafts:
            with clock.limited(given["timeout"]):
                report = draft.finished(judge)
                codes.append(_show(draft.file_name, report, strict, as_json, given["quiet"]))
    return max(codes)
