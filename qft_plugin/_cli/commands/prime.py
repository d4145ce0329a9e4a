"""qft prime"""

import sys
from typing import Any

import click

from ... import _engines
from ..._errors import ArgumentError, InputError
from ..._generate.primes import checked_size
from ..._search.progression import progression
from ..._search.search import searching
from ..._storage.outputs import Output, write_together
from .. import cluster, options, progress, terminal
from ..reading import numbers

_TO_TEST = "to test a number, run `qft check NUMBER`"


def _size(given: str, safe: bool) -> int:
    try:
        return checked_size(int(given), safe)
    except ValueError as error:
        reason = error if isinstance(error, ArgumentError) else "BITS must be a size, such as 2048"
        raise ArgumentError(f"{reason}; {_TO_TEST}") from None


def _number(_: click.Context, option: click.Parameter, given: str | None) -> int | None:
    try:
        return None if given is None else numbers.parse(given)
    except InputError as error:
        raise click.BadParameter(str(error).removesuffix(" or give --hex"), param=option) from None


@click.command("prime", cls=options.Command)
@click.argument("size", metavar="BITS")
@click.option("--safe", is_flag=True, help="(p - 1)/2 is prime too.")
@click.option("--min", "minimum", callback=_number, metavar="N", help="At least this.")
@click.option("--max", "maximum", callback=_number, metavar="N", help="At most this.")
@click.option("--modulus", callback=_number, metavar="M", help="With --residue: p = R mod M.")
@click.option("--residue", callback=_number, metavar="R", help="See --modulus.")
@click.option(
    "--count",
    type=click.IntRange(1, 100000),
    default=1,
    metavar="K",
    help="So many distinct primes.  [default: 1]",
)
@click.option("--public", is_flag=True, help="It will be no secret: search the fast way.")
@click.option("--hex", "hexadecimal", is_flag=True, help="Print it in hexadecimal.")
@options.output
@options.test
@options.work
@options.scheduler
@options.as_json
@options.quiet
def command(
    size: str,
    safe: bool,
    count: int,
    public: bool,
    hexadecimal: bool,
    out: str | None,
    force: bool,
    workers: int,
    timeout: float | None,
    scheduler: str | None,
    as_json: bool,
    quiet: bool,
    **given: Any,
) -> None:
    """Generate a random prime.

    It has exactly BITS bits, from 2 to 16384. To test a number, use `qft check`.
    """
    bits, judge = _size(size, safe), options.judge(given)
    wanted = progression(bits, safe, **given)
    if scheduler is not None and not public:
        raise ArgumentError("a secret prime stays on this machine; --scheduler needs --public")
    output = Output(out, force, private=not public)
    if bits % 8 and not quiet and sys.stderr.isatty():  # `openssl prime 91` tests 91
        terminal.complain(
            f"this makes a prime of {bits} bits; to test {bits}, run `qft check {bits}`"
        )
    if not public:
        _engines.announce_secret(bits)
    with (
        cluster.connect(scheduler, workers) as (executor, width),
        progress.shown(quiet) as callback,
        searching(judge, count, width, timeout, callback, executor=executor) as search,
    ):
        found = list(search.primes(wanted.name, wanted, count, secret=not public))
    shown = [hex(p) if hexadecimal else numbers.to_decimal(p) for p in found]
    results = [{"file": output.name}] if output.name else [{"prime": p} for p in shown]
    report = b"".join(
        terminal.json_line({"bits": bits, "safe": safe} | x, as_json) for x in results
    )
    data = "".join(f"{p}\n" for p in shown).encode()
    write_together([(output, data)] if output.name or not as_json else [], report)
