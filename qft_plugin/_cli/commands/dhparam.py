"""qft dhparam"""

from dataclasses import dataclass
from typing import Any

import click

from ... import _arguments, _groups
from ..._errors import ArgumentError, TimeLimitError
from ..._formats import dh, fingerprints
from ..._generate.dh import checked_sizes, new_group, record_group
from ..._search.search import new_search
from ..._storage.outputs import Output, StandardOutputError, write_together
from .. import bounds, clock, cluster, options, progress, terminal
from ..reading.numbers import to_decimal

_DEFAULT_BITS = 2048
_DEFAULT_GENERATOR = 2
_FFDHE_SIZES = (2048, 3072, 4096, 6144, 8192)


@dataclass(frozen=True, repr=False)
class _Request(options.GeneratorOptions):
    """The command line, with a field for each option."""

    bits: int | None
    group: str | None
    generator: int | None
    two: bool
    three: bool
    five: bool
    format: str
    outform: str
    scheduler: str | None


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
def command(**given: Any) -> None:
    """Write Diffie-Hellman parameters.

    A new group of BITS bits, from 512 to 10000 and 2048 by default; or a standard one, which is
    what most servers should use.
    """
    request = _Request(**given)
    generator = _generator(request)
    binary = request.outform == "der" and not request.as_json
    output = Output(request.out, request.force, binary=binary)
    if request.group is None:
        group, bound = _recorded_new_group(request, generator)
    else:
        group = _standard_group(request.group, request.bits, generator)
        bound = bounds.NOT_TESTED
    _write(request, output, group, bound)


def _generator(request: _Request) -> int:
    flags = {2: request.two, 3: request.three, 5: request.five}
    asked = {generator for generator, is_given in flags.items() if is_given}
    if request.generator is not None:
        asked.add(request.generator)
    if len(asked) > 1:
        raise ArgumentError("give only one generator")
    return asked.pop() if asked else _DEFAULT_GENERATOR


def _standard_group(name: str, bits: int | None, generator: int) -> _groups.DHParameters:
    group = _groups.standard_group(name)
    size = group.p.bit_length()
    if bits not in (None, size) or generator != group.g:
        raise ArgumentError(f"{name} has {size} bits and generator 2")
    _arguments.warn_if_small("DH group", size)
    return group


def _recorded_new_group(
    request: _Request, generator: int
) -> tuple[_groups.DHParameters, dict[str, object]]:
    """The group, and the fields that state its bound."""
    judge = request.judge()
    asked_bits = _DEFAULT_BITS if request.bits is None else request.bits
    bits, generator = checked_sizes(asked_bits, generator)
    hint = _hint(bits)
    with (
        cluster.connect(request.scheduler, request.workers) as (executor, workers),
        progress.shown(request.quiet, hint) as callback,
    ):
        search = new_search(judge, 1, workers, request.timeout, callback, executor=executor)
        try:
            group = search.run(lambda: new_group(search, bits, generator))
        except (TimeLimitError, clock.Alarm) as error:
            raise TimeLimitError(f"{error}. {hint}") from None
    bound = bounds.Bound.of(search.judge).stated()
    record_group(search, group.p, group.g)
    return group, bound


def _hint(bits: int) -> str:
    """Names the smallest standard group that is as large."""
    large_enough = [size for size in _FFDHE_SIZES if size >= bits]
    size = min(large_enough, default=max(_FFDHE_SIZES))
    return f"Most servers should use a standard group, ready at once: --group ffdhe{size}"


def _write(
    request: _Request, output: Output, group: _groups.DHParameters, bound: dict[str, object]
) -> None:
    facts = {
        "bits": group.p.bit_length(),
        "group": request.group,
        "file": output.name,
        "p": to_decimal(group.p),
        "g": to_decimal(group.g),
        "q": to_decimal(group.p // 2),
        "fingerprint": fingerprints.of_group(group.p, group.g),
        **bound,
    }
    report = terminal.json_line(facts, request.as_json)
    if request.as_json and output.name is None:
        write_together([], report)
        return

    pem = group.to_pem(request.format)
    data = group.to_der(request.format) if request.outform == "der" else pem
    try:
        output.write(data, report)
    except StandardOutputError:
        raise
    except ArgumentError as error:
        Output(None, False).write(pem)  # a long search must not be lost
        raise ArgumentError(f"{error}; the group is on standard output instead") from None
