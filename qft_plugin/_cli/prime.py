"""qft prime"""

from typing import Any

import click

from .._errors import ArgumentError
from .._formats.numbers import to_decimal
from .._generate.primes import generate_prime
from . import cluster, files, options, terminal


@click.command("prime", cls=options.Command)
@click.argument("bits", type=int)
@click.option("--safe", is_flag=True, help="(p - 1)/2 is prime too.")
@click.option("--public", is_flag=True, help="It will be no secret: search the fast way.")
@click.option("--hex", "hexadecimal", is_flag=True, help="Print it in hexadecimal.")
@options.output
@options.test
@options.work
@options.scheduler
@options.as_json
@options.quiet
def command(
    bits: int,
    safe: bool,
    public: bool,
    hexadecimal: bool,
    out: str | None,
    force: bool,
    workers: int,
    scheduler: str | None,
    as_json: bool,
    quiet: bool,
    **search: Any,
) -> None:
    """Generate a random prime.

    It has exactly BITS bits, from 2 to 16384.
    """
    if scheduler is not None and not public:
        raise ArgumentError("a secret prime stays on this machine; --scheduler needs --public")
    output = files.Output(out, force, private=not public)
    with (
        cluster.connect(scheduler, workers) as (executor, width),
        terminal.progress(quiet) as progress,
    ):
        search |= {"executor": executor, "workers": width, "progress": progress}
        p = generate_prime(bits, safe=safe, secret=not public, **search)
    shown = hex(p) if hexadecimal else to_decimal(p)
    if output.name or not as_json:
        output.write(f"{shown}\n".encode())
    if as_json:
        result = {"file": output.name} if output.name else {"prime": shown}
        terminal.say_json({"bits": bits, "safe": safe} | result)
