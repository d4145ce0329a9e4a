"""qft prime"""

from typing import Any

import click

from ..._errors import ArgumentError, InputError
from ..._generate.primes import checked_progression, checked_size
from ..._search.search import new_search
from ..._storage.outputs import Output, write_together
from .. import cluster, options, progress, terminal
from ..bounds import Bound
from ..reading import numbers

_TO_TEST = "to test a number, run `qft check NUMBER`"


def _size(given: str, safe: bool) -> int:
    try:
        return checked_size(int(given), safe)
    except ArgumentError as error:
        raise ArgumentError(f"{error}; {_TO_TEST}") from None
    except ValueError:
        raise ArgumentError(f"BITS must be a size, such as 2048; {_TO_TEST}") from None


def _note_what_the_size_means(bits: int, minimum: int | None, maximum: int | None) -> None:
    cuts_minimum = minimum is not None and minimum < (1 << (bits - 1))
    cuts_maximum = maximum is not None and maximum > (1 << bits)
    if cuts_minimum or cuts_maximum:
        terminal.complain(
            f"the range is cut to numbers of exactly {bits} bits; for a prime of any size in a"
            " range, give `--min A --max B` with no size"
        )
    elif bits % 8 != 0:  # `openssl prime 91` tests 91
        terminal.complain(
            f"this makes a prime of {bits} bits; to test {bits}, run `qft check {bits}`"
        )


def _number(_: click.Context, option: click.Parameter, given: str | None) -> int | None:
    try:
        return None if given is None else numbers.parse(given)
    except InputError as error:
        raise click.BadParameter(str(error).removesuffix(" or give --hex"), param=option) from None


@click.command("prime", cls=options.Command)
@click.argument("size", metavar="[BITS]", required=False)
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
    size: str | None,
    safe: bool,
    minimum: int | None,
    maximum: int | None,
    modulus: int | None,
    residue: int | None,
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
    **test_options: Any,
) -> None:
    """Generate a random prime.

    It has exactly BITS bits, from 2 to 16384. With --min and --max, BITS may be left out: every
    prime of the range is then equally likely. To test a number, use `qft check`.
    """
    if size is None and (minimum is None or maximum is None):
        raise click.UsageError("Missing argument 'BITS'; give a size, or both --min and --max.")
    bits = None if size is None else _size(size, safe)
    judge = options.judge(test_options)
    if bits is not None and not quiet:
        _note_what_the_size_means(bits, minimum, maximum)
    wanted = checked_progression(bits, safe, minimum, maximum, modulus, residue)
    if scheduler is not None and not public:
        raise ArgumentError("a secret prime stays on this machine; --scheduler needs --public")
    output = Output(out, force, private=not public)
    with (
        cluster.connect(scheduler, workers) as (executor, width),
        progress.shown(quiet) as callback,
    ):
        search = new_search(judge, count, width, timeout, callback, executor=executor)
        found = search.primes(wanted, count, secret=not public)

    bound = Bound.of(search.judge).stated()
    shown = [hex(p) if hexadecimal else numbers.to_decimal(p) for p in found]
    if output.name:
        rows = [{"bits": bits, "safe": safe, "file": output.name}]
    else:
        rows = [
            {"bits": p.bit_length(), "safe": safe, "prime": text}
            for p, text in zip(found, shown, strict=True)
        ]
    report = b"".join(terminal.json_line(row | bound, as_json) for row in rows)
    for p in found:
        search.record_prime(wanted, p)
    if as_json and not output.name:  # the report holds the primes
        write_together([], report)
    else:
        lines = "".join(f"{text}\n" for text in shown)
        write_together([(output, lines.encode())], report)
