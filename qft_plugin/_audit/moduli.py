"""OpenSSH moduli files: sshd's rules for a line (its dh.c), and what sshd never tests."""

import functools
from collections.abc import Iterator

from .._errors import InputError
from .._formats import moduli
from .._formats.contents import ModuliFile
from .._pool import Pool
from .._primality import Plan
from .groups import ask_safe_prime, generator_defects, safe_prime_defects
from .report import Finding

_SSHD_SIZES = range(2048, 8193)


def _defects(record: moduli.Record, line: str) -> Iterator[str]:
    if line.split()[1:] != line.strip().split(" ")[-6:]:
        yield "sshd skips a line whose fields are not parted by single spaces"
    if record.type == moduli.CANDIDATE:
        yield "its type is 4, an unscreened candidate; run `qft moduli screen`"
        return
    if record.type != moduli.SAFE:
        yield f"its type is {record.type}; sshd takes only 2, a safe prime"
    if not 0 < record.tests <= 31 or record.tests & moduli.COMPOSITE:
        yield f"its tests field is {record.tests}; sshd takes only an even number from 2 to 30"
    if not 0 < record.tries <= 1 << 30:
        yield f"its tries field is {record.tries}; sshd takes only 1 to 2^30"
    yield from generator_defects(record.modulus, record.generator)


def _advice(record: moduli.Record, line: str) -> Iterator[str]:
    if record.size + 1 not in _SSHD_SIZES:
        yield f"sshd uses groups of 2048 to 8192 bits, and this one has {record.size + 1}"
    if record.tests & moduli.MILLER_RABIN and record.tests < 8 and 0 < record.tries < 100:
        yield "paramiko drops a line with fewer than 100 tries"


def _form_advice(file: ModuliFile) -> Iterator[Finding]:
    """How the file was saved says nothing of its groups, but sshd is less lenient than we are."""
    if file.encoding != "utf-8":
        yield Finding("advice", f"sshd cannot read {file.encoding.upper()}; save it as ASCII")
    if padded := [number for number, line in file.lines if line.endswith(" ")]:
        message = f"sshd skips a line that ends with a space, as {len(padded)} here do"
        yield Finding("advice", message, padded[0])


def audit_moduli(file: ModuliFile, plan: Plan, pool: Pool) -> tuple[str, list[Finding]]:
    findings = list(_form_advice(file))
    lines_of: dict[int, list[int]] = {}
    for number, line in file.lines:
        pool.monitor.tick()
        try:
            record = moduli.parse(line)
        except InputError as error:
            findings.append(Finding("defect", str(error), number))
            continue
        findings += [Finding("defect", message, number) for message in _defects(record, line)]
        if record.type != moduli.CANDIDATE:
            findings += [Finding("advice", message, number) for message in _advice(record, line)]
            lines_of.setdefault(record.modulus, []).append(number)

    # A test takes time as the cube of the size, and files run from small to large.
    work, done = sum(p.bit_length() ** 3 for p in lines_of), 0
    monitor = pool.monitor
    monitor.begin("moduli audit", None, lambda: monitor.candidates * (work - done) / max(done, 1))
    for p, answers in pool.map(functools.partial(ask_safe_prime, plan=plan), lines_of):
        first, *repeats = lines_of[p]
        defects = safe_prime_defects(answers, plan)
        findings += [Finding("defect", message, n) for message in defects for n in lines_of[p]]
        findings += [Finding("advice", f"its prime is that of line {first}", n) for n in repeats]
        monitor.candidates += 1
        monitor.found += not defects
        done += p.bit_length() ** 3
    monitor.report()

    sizes = ", ".join(map(str, sorted({p.bit_length() for p in lines_of})))
    title = f"OpenSSH moduli file, {len(file.lines)} line(s)" + (f", {sizes} bits" if sizes else "")
    return title, sorted(findings, key=lambda finding: finding.line or 0)
