"""The audit of one file's data, and of a key or a group that is given as numbers."""

from collections import Counter
from collections.abc import Iterable, Sequence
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
from .report import Checked, Draft, Finding, Place, Report
from .rsa import Examined, Examiner
from .shared_primes import SharedPrimes

_Outcome = Examined | Checked | items.Other | InputError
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
    return Pool(Monitor(timeout, progress), workers).run(
        lambda pool: audit_data(_arguments.octets("data", data), passwords, judge, pool)
    )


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
    return Pool(Monitor(timeout, progress), workers).run(
        lambda pool: _report([Entry(None, group)], Examiner([], judge, pool))
    )


def audit_key(
    p: SupportsIndex,
    q: SupportsIndex,
    e: SupportsIndex = 65537,
    *,
    error_bits: int | None = None,
    rounds: int | None = None,
    provider: str = "rqft",
    cross_check: str | None = None,
    workers: int = 1,
    timeout: float | None = None,
    progress: Progress | None = None,
) -> Report:
    """Check the RSA key that two primes make, such as those from a loop of your own.

    Both are tested afresh, so the bound holds for the whole key, however many candidates came
    before. They are kept as secret as in `load_rsa_key`, and the report holds neither.

    Args:
        p: One prime, of any integer type.
        q: The other.
        e: The public exponent.
        error_bits: A key with a composite p or q is called sound with a chance of at most
            2^-error_bits. The default is 128.
        rounds: The rounds of the test for each number, in place of `error_bits`.
        provider: The test, by name: "rqft", "miller-rabin" or a plugin's.
        cross_check: The name of a second test, which must agree with the first.
        workers: How many threads may test numbers at once.
        timeout: The time limit in seconds, or None for no limit.
        progress: It is accepted as in `audit`, but one key gives no events to call it with.

    Returns:
        A Report, with the findings and the fingerprint that `audit` gives for a file of this key.
        Read its `sound`: a composite, or an e for which no d exists, is a defect and no exception.

    Raises:
        InputError: A number, or the modulus, has over 32768 bits.
        ArgumentTypeError: An argument has the wrong type.
        ArgumentError: An option has a value that cannot be used.
        DisagreementError: The cross-check and the provider disagree.
        TimeLimitError: The time limit ran out.
    """
    values = {
        "p": _arguments.integer("p", p),
        "q": _arguments.integer("q", q),
        "e": _arguments.integer("e", e),
    }
    key = keys.PlainKey("given as primes", values)
    judge = judge_for(error_bits, rounds, provider, cross_check)
    return Pool(Monitor(timeout, progress), workers).run(
        lambda pool: _report([Entry(None, key)], Examiner([], judge, pool))
    )


def audit_data(data: bytes, passwords: Sequence[bytes], judge: Judge, pool: Pool) -> Report:
    return _report(contents.opened(data, passwords), Examiner(passwords, judge, pool))


def _report(entries: list[Entry], examiner: Examiner) -> Report:
    """For a run that has one file."""
    draft = Draft()
    shared = SharedPrimes()
    check_file(entries, examiner, draft, shared)
    shared.add_defects()
    return draft.finished(examiner.judge)


def check_file(
    entries: list[Entry], examiner: Examiner, draft: Draft, shared: SharedPrimes
) -> None:
    """Fills the draft, and gives the keys to `shared`. If nothing can be checked, it raises why."""
    first_error = None
    lines = [line for line, item, _ in entries if not isinstance(item, items.Unrecognised)]
    items_on_line = Counter(lines)
    index = 0
    for line, item, _ in entries:
        examiner.pool.monitor.tick()
        if isinstance(item, items.Unrecognised):
            extent = f", up to line {item.last_line}" if item.last_line != line else ""
            draft.add(Finding("skipped", f"text that is not recognised{extent}", line))
            continue
        index += 1
        place = Place(
            draft,
            line=line if len(lines) > 1 else None,
            ordinal=index if items_on_line[line] > 1 else None,
        )
        for outcome in _outcomes(item, examiner):
            if isinstance(outcome, Examined):
                shared.add(outcome.key.n, outcome.factors(examiner.judge.engines), place)
            described = _described(outcome)
            if isinstance(described, Checked):
                draft.add_checked(described)
            elif isinstance(described, InputError) and first_error is None:
                first_error = described
            for finding in _findings_of(described):
                place.add(finding)
    if first_error and not draft.has_checked:
        raise first_error


def _outcomes(item: items.Item, examiner: Examiner) -> Sequence[_Outcome]:
    """One for each key of a PKCS#12 file, and one for any other item."""
    try:
        if isinstance(item, items.Key):
            return examiner.examine(item) or [items.Other("a PKCS#12 file with no private key")]
        if isinstance(item, dh.Group):
            return [check_group(item, examiner.judge.public())]
        if isinstance(item, items.ModuliFile):
            return [check_moduli(item, examiner.judge.public(), examiner.pool)]
    except InputError as error:
        return [error]
    assert isinstance(item, items.Other | InputError)
    return [item]


def _described(outcome: _Outcome) -> Checked | items.Other | InputError:
    """Two kinds of error say what a key is, and not that it cannot be read."""
    if isinstance(outcome, Examined):
        return outcome.described()
    if isinstance(outcome, keys.OtherKeyError):
        return items.Other(str(outcome))
    if isinstance(outcome, keys.MalformedKeyError):
        return Checked("RSA private key", [Finding("defect", str(outcome))])
    return outcome


def _findings_of(described: Checked | items.Other | InputError) -> Iterable[Finding]:
    if isinstance(described, Checked):
        return described.findings
    if isinstance(described, items.Other):
        return [Finding("skipped", f"{described.what}; {_SCOPE}")]
    return [Finding("unreadable", str(described))]
