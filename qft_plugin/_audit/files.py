"""The audit of one file's data, and of a group that is given as numbers."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import SupportsIndex

from .. import _arguments
from .._errors import InputError
from .._formats import contents, dh, items, keys
from .._formats.reader import Entry
from .._judge.judge import Judge
from .._judge.options import judge_for
from .._work.monitor import Monitor, Progress
from .._work.pool import Pool
from .groups import check_group
from .moduli import check_moduli
from .report import Checked, Finding, FindingList, Report
from .rsa import Examined, Examiner

_Outcome = Checked | items.Other | InputError
_SCOPE = "only RSA private keys, DH and DSA parameters and moduli are checked"


def audit(
    data: bytes | bytearray | memoryview | str,
    password: bytes | str | None = None,
    *,
    error_bits: int | None = None,
    rounds: int | None = None,
    provider: str = "rqft",
    cross_check: str | None = None,
    workers: int = 1,
    timeout: float | None = None,
    progress: Progress | None = None,
) -> Report:
    """Check the RSA private keys, DH and DSA parameters and OpenSSH moduli in a file's data.

    The bound holds for each number, and for `Report.sound` however many numbers there are.

    Args:
        data: The file's content, not its name. Its form is recognised from the content.
        password: The passphrase of the keys that are encrypted. Text is encoded as UTF-8.
        error_bits: A composite passes as a prime with a chance of at most 2^-error_bits. The
            default is 128.
        rounds: The rounds of the test for each number, in place of `error_bits`.
        provider: The test, by name: "rqft", "miller-rabin" or a plugin's.
        cross_check: The name of a second test, which must agree with the first.
        workers: How many threads may test numbers at once.
        timeout: The time limit in seconds, or None for no limit.
        progress: Called with a ProgressEvent while a moduli file is checked.

    Returns:
        A Report. A defect is a finding in it, and so is each part that was not checked.

    Raises:
        InputError: Nothing in the data can be read, or it is past a limit.
        PassphraseError: Nothing can be read, as the passphrase is missing or wrong.
        ArgumentTypeError: An argument has the wrong type.
        ArgumentError: An option has a value that cannot be used.
        DisagreementError: The cross-check and the provider disagree.
        TimeLimitError: The time limit ran out.
    """
    judge = judge_for(error_bits, rounds, provider, cross_check)
    passwords = [] if password is None else [_arguments.octets("password", password)]
    with Pool(Monitor(timeout, progress), workers) as pool:
        return audit_data(_arguments.octets("data", data), passwords, judge, pool)


def audit_group(
    p: SupportsIndex,
    g: SupportsIndex,
    q: SupportsIndex | None = None,
    *,
    error_bits: int | None = None,
    rounds: int | None = None,
    provider: str = "rqft",
    cross_check: str | None = None,
    workers: int = 1,
    timeout: float | None = None,
    progress: Progress | None = None,
) -> Report:
    """Check a Diffie-Hellman or DSA group that is given as numbers, of any integer type.

    Args:
        p: The modulus.
        g: The generator.
        q: The order of the generator. Without it, p must be a safe prime.
        error_bits: A composite passes as a prime with a chance of at most 2^-error_bits. The
            default is 128.
        rounds: The rounds of the test for each number, in place of `error_bits`.
        provider: The test, by name: "rqft", "miller-rabin" or a plugin's.
        cross_check: The name of a second test, which must agree with the first.
        workers: How many threads may test numbers at once.
        timeout: The time limit in seconds, or None for no limit.
        progress: It is accepted as in `audit`, but one group gives no events to call it with.

    Returns:
        The Report that `audit` gives for a file of this group: PKCS#3 without q, and X9.42 with
        it. Read its `sound` and `findings`. A value such as g = 1, q = 0 or p <= 0 is a defect
        in it, and so is a p of under 512 bits.

    Raises:
        InputError: A number has over 32768 bits.
        ArgumentTypeError: An argument has the wrong type.
        ArgumentError: An option has a value that cannot be used.
        DisagreementError: The cross-check and the provider disagree.
        TimeLimitError: The time limit ran out.
    """
    group = dh.Group(
        dh.TITLES["pkcs3" if q is None else "x942"],
        _arguments.integer("p", p),
        _arguments.integer("g", g),
        None if q is None else _arguments.integer("q", q),
    )
    judge = judge_for(error_bits, rounds, provider, cross_check)
    with Pool(Monitor(timeout, progress), workers) as pool:
        return _report([Entry(None, group)], Examiner([], judge, pool))


def audit_data(data: bytes, passwords: Sequence[bytes], judge: Judge, pool: Pool) -> Report:
    found = contents.unsealed(contents.read(data), passwords)
    return _report(found, Examiner(passwords, judge, pool))


def _report(entries: list[Entry], examiner: Examiner) -> Report:
    checked: list[str] = []
    findings = FindingList()
    first_error = None
    lines = [line for line, item, _ in entries if not isinstance(item, items.Unrecognised)]
    items_on_line = Counter(lines)
    index = 0
    for line, item, _ in entries:
        examiner.pool.monitor.tick()
        if isinstance(item, items.Unrecognised):
            extent = f", up to line {item.last_line}" if item.last_line != line else ""
            findings.add(Finding("skipped", f"text that is not recognised{extent}", line))
            continue
        index += 1
        # Within a container, a line does not tell the items apart. A lone item needs neither.
        which = f"item {index}: " if items_on_line[line] > 1 else ""
        place = line if len(lines) > 1 else None
        for outcome in _outcomes(item, examiner):
            if isinstance(outcome, Checked):
                checked.append(outcome.title)
            elif isinstance(outcome, InputError) and first_error is None:
                first_error = outcome
            for each in _findings_of(outcome):
                findings.add(replace(each, message=which + each.message, line=each.line or place))
    if first_error and not checked:
        raise first_error
    judge = examiner.judge
    return Report(tuple(checked), findings.finished(), judge.provider.name, judge.proved_bits())


def _findings_of(outcome: _Outcome) -> Iterable[Finding]:
    if isinstance(outcome, Checked):
        return outcome.findings
    if isinstance(outcome, items.Other):
        return [Finding("skipped", f"{outcome.what}; {_SCOPE}")]
    return [Finding("unreadable", str(outcome))]


def _outcomes(item: items.Item, examiner: Examiner) -> list[_Outcome]:
    """One for each key of a PKCS#12 file, and one for any other item."""
    try:
        if isinstance(item, items.Key):
            found = [_as_outcome(each) for each in examiner.examine(item)]
            return found or [items.Other("a PKCS#12 file with no private key")]
        if isinstance(item, dh.Group):
            return [check_group(item, examiner.judge.public())]
        if isinstance(item, items.ModuliFile):
            return [check_moduli(item, examiner.judge.public(), examiner.pool)]
    except InputError as error:
        return [_as_outcome(error)]
    assert isinstance(item, items.Other | InputError)
    return [_as_outcome(item)]


def _as_outcome(found: Examined | items.Other | InputError) -> _Outcome:
    """Two kinds of error say what a key is, and not that it cannot be read."""
    if isinstance(found, Examined):
        return found.described()
    if isinstance(found, keys.OtherKeyError):
        return items.Other(str(found))
    if isinstance(found, keys.MalformedKeyError):
        return Checked("RSA private key", [Finding("defect", str(found))])
    return found
