"""The audit of one file's data."""

import dataclasses

from .. import _arguments
from .._errors import InputError
from .._formats import contents, dh, keys
from .._monitor import Monitor, Progress
from .._pool import Pool
from .._primality import Options, Plan
from .groups import audit_group
from .moduli import audit_moduli
from .report import Finding, Report
from .rsa import audit_key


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
    """Check the RSA private keys, DH and DSA parameters or OpenSSH moduli in a file's data.

    What is unsound gives findings. InputError is raised only if nothing in it can be read.
    """
    plan = Options(error_bits, rounds, provider, cross_check).plan()
    secret = None if password is None else _arguments.octets("password", password)
    checked: list[str] = []
    findings: list[Finding] = []
    errors: list[InputError] = []
    with Pool(Monitor(timeout, progress), workers) as pool:
        items = contents.items(_arguments.octets("data", data))
        for line, item in items:
            pool.monitor.tick()
            try:
                title, found = _audit_item(item, secret, plan, pool)
            except keys.OtherKeyError as error:
                title, found = "", [_skipped(str(error))]
            except keys.MalformedKeyError as error:
                title, found = "RSA private key", [Finding("defect", str(error))]
            except InputError as error:
                title, found = "", [Finding("unreadable", str(error))]
                errors = errors or [error]
            checked += [title] if title else []
            place = line if len(items) > 1 else None
            findings += [dataclasses.replace(each, line=each.line or place) for each in found]
    if errors and not checked:
        raise errors[0]
    return Report(tuple(checked), tuple(findings))


def _skipped(what: str) -> Finding:
    scope = "RSA private keys, DH and DSA parameters and moduli"
    return Finding("skipped", f"{what}; only {scope} are checked")


def _audit_item(
    item: contents.Item, password: bytes | None, plan: Plan, pool: Pool
) -> tuple[str, list[Finding]]:
    if isinstance(item, keys.StoredKey):
        return audit_key(item, password, plan, pool)
    if isinstance(item, dh.Group):
        return audit_group(item, plan)
    if isinstance(item, contents.ModuliFile):
        return audit_moduli(item, plan, pool)
    if isinstance(item, contents.Other):
        return "", [_skipped(item.what)]
    raise item
