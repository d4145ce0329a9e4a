"""qft dhparam"""

from typing import Any

import click

from ... import _arguments, _groups
from ..._errors import ArgumentError
from ..._formats import dh
from ..._generate.dh import generate_dh_parameters
from ..._storage.outputs import Output, write_together
from .. import cluster, options, progress, terminal
from ..reading.numbers import to_decimal

_HINT = "Most servers should use a standard group, ready at once: --group ffdhe{}"


@click.command("dhparam", cls=options.Command)
@click.argument("bits", type=int, required=False)
@options.output
@click.option(
    "--group",
    type=click.Choice(list(_groups.STANDARD), case_sensitive=False),
    metavar="NAME",
    help=f"A standard group, at once: {', '.join(_groups.STANDARD)}.",
)
@click.option("--generator", type=int, metavar="G", help="2, 3 or 5.  [default: 2]")
@click.option("-2", "two", is_flag=True, help="Generator 2.")
@click.option("-3", "three", is_flag=True, help="Generator 3.")
@click.option("-5", "five", is_flag=True, help="Generator 5.")
@click.option(
    "--format",
    type=click.Choice(list(dh.LABELS), case_sensitive=False),
    default="pkcs3",
    show_default=True,
    help="x942 holds q as well.",
)
@options.outform
@options.test
@options.work
@options.scheduler
@options.as_json
@options.quiet
def command(
    bits: int | None,
    out: str | None,
    force: bool,
    group: str | None,
    generator: int | None,
    two: bool,
    three: bool,
    five: bool,
    format: str,
    outform: str,
    workers: int,
    scheduler: str | None,
    as_json: bool,
    quiet: bool,
    **search: Any,
) -> None:
    """Write Diffie-Hellman parameters.

    A new group of BITS bits, from 512 to 10000 and 2048 by default; or a standard one, which is
    what most servers should use.
    """
    asked = {g for g, given in ((2, two), (3, three), (5, five)) if given}
    asked |= set() if generator is None else {generator}
    if len(asked) > 1:
        raise ArgumentError("give only one generator")
    g = asked.pop() if asked else 2
    output = Output(out, force, binary=outform == "der" and not as_json)

    if group is not None:
        found = _groups.standard_group(group)
        if bits not in (None, found.p.bit_length()) or g != found.g:
            raise ArgumentError(f"{group} has {found.p.bit_length()} bits and generator 2")
        _arguments.warn_if_small("DH group", found.p.bit_length())
    else:
        size = 2048 if bits is None else bits
        hint = _HINT.format(next((n for n in (2048, 3072, 4096, 6144) if n >= size), 8192))
        with (
            cluster.connect(scheduler, workers) as (executor, width),
            progress.shown(quiet, hint) as callback,
        ):
            search |= {"executor": executor, "workers": width, "progress": callback}
            try:
                found = generate_dh_parameters(size, g, **search)
            except TimeoutError as error:
                raise type(error)(f"{error}. {hint}") from None

    numbers = {name: to_decimal(getattr(found, name)) for name in "pgq"}
    facts = {"bits": found.p.bit_length(), "group": group, "file": output.name} | numbers
    report = terminal.json_line(facts, as_json)
    data = found.to_der(format) if outform == "der" else found.to_pem(format)
    try:
        write_together([(output, data)] if output.name or not as_json else [], report)
    except ArgumentError as error:
        if output.name is None or "standard output" in str(error):
            raise
        Output(None, False).write(found.to_pem(format))  # a long search must not be lost
        raise ArgumentError(f"{error}; the group is on standard output instead") from None
