"""qft moduli generate, qft moduli screen"""

import os
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

import click

from ..._audit.files import audit_data
from ..._errors import ArgumentError, InputError
from ..._generate import moduli
from ..._generate.screening import Screening
from ..._judge.judge import Judge
from ..._search.search import Search, new_search
from ..._storage.checkpoint import Checkpoint, MisfitError, kept_beside, refuse_checkpoint_as_input
from ..._storage.descriptors import reading
from ..._storage.outputs import Output
from ..._work.monitor import Monitor
from ..._work.pool import Pool
from .. import cluster, options, progress, terminal
from ..bounds import Bound

_TASKS = {"generate": moduli.GENERATING, "screen": moduli.SCREENING}


@dataclass(frozen=True, repr=False)
class _Settings(options.GeneratorOptions):
    """The options that both commands have."""

    scheduler: str | None


@click.group("moduli", cls=options.Group)
def command() -> None:
    """Make a moduli file for sshd.

    Each group is kept in FILE.checkpoint as it is found, and FILE appears when all are there.
    After an interruption, run the same command again and it goes on from there.
    """


def _run(
    name: str,
    output: Output,
    expected: int,
    settings: _Settings,
    add_groups: Callable[[Search, Checkpoint], None],
) -> None:
    """The frame of both commands. `add_groups` fills the checkpoint, and if that ends well, the
    groups are recorded and go to the output.

    `name` is the command's, and `expected` is the number of groups that share the error bound.
    """
    judge = settings.judge().public()
    if settings.as_json and output.name is None:
        raise ArgumentError("--json needs -o, since the groups would share standard output with it")
    with ExitStack() as until_written:
        with (
            cluster.connect(settings.scheduler, settings.workers) as (executor, workers),
            progress.shown(settings.quiet) as callback,
        ):
            search = new_search(
                judge, expected, workers, settings.timeout, callback, executor=executor
            )
            checkpoint = until_written.enter_context(_resumed(name, output, search.judge))
            if checkpoint.lines and not settings.quiet:
                terminal.complain(
                    f"{checkpoint.name} holds {len(checkpoint.lines)} group(s) already"
                )
            search.run(lambda: add_groups(search, checkpoint))
        sizes = dict(sorted(_count_by_size(checkpoint).items()))
        facts = {"file": output.name, "groups": sizes} | Bound.of(search.judge).stated()
        content = checkpoint.content()
        moduli.record_lines(search, _TASKS[name], content.decode().splitlines())
        output.write(content, terminal.json_line(facts, settings.as_json))


@contextmanager
def _resumed(name: str, output: Output, judge: Judge) -> Iterator[Checkpoint]:
    """The run's checkpoint. `judge` is the search's own, so that one bound covers both the groups
    that were kept and the new ones."""

    def audit_line(line: str) -> None:
        report = Pool(Monitor()).run(lambda pool: audit_data(line.encode(), [], judge, pool))
        if not report.sound:
            faults = [each.message for each in report.findings if each.kind != "advice"]
            raise InputError(f"{'; '.join(faults)}; take the line out, or move the file away")

    with kept_beside(output, name, audit_line) as checkpoint:
        try:
            yield checkpoint
        except MisfitError:
            raise  # the same command would fail again
        except BaseException:
            if checkpoint.can_be_resumed():
                terminal.complain(
                    f"{len(checkpoint.lines)} group(s) are kept in {checkpoint.name};"
                    " run the same command again to go on"
                )
            raise


def _count_by_size(checkpoint: Checkpoint) -> Counter[int]:
    return Counter(p.bit_length() for p in checkpoint.lines)


def _sizes(values: tuple[str, ...]) -> list[int]:
    """The sizes in every --bits, from the smallest."""
    try:
        sizes = {int(size) for size in ",".join(values).split(",")}
    except ValueError:
        raise ArgumentError("--bits takes sizes such as 2048 or 2048,3072") from None
    return [moduli.check_size(bits) for bits in sorted(sizes)]


@command.command(cls=options.Command)
@click.option(
    "--bits", multiple=True, required=True, metavar="N[,N...]", help="Sizes; may be repeated."
)
@click.option(
    "--count",
    type=click.IntRange(1, 100000),
    default=1,
    metavar="K",
    help="Groups of each size.  [default: 1]",
)
@options.output
@options.test
@options.work
@options.scheduler
@options.as_json
@options.quiet
def generate(bits: tuple[str, ...], count: int, **shared: Any) -> None:
    """Search for new groups."""
    settings = _Settings(**shared)
    wanted = Counter(dict.fromkeys(_sizes(bits), count))
    output = Output(settings.out, settings.force)

    def add_groups(search: Search, checkpoint: Checkpoint) -> None:
        kept = _count_by_size(checkpoint)
        unwanted = kept - wanted
        if unwanted:
            held = ", ".join(f"{number} of {size} bits" for size, number in kept.items())
            raise checkpoint.misfit(f"holds groups that were not asked for ({held})")
        for record in moduli.generate(search, wanted - kept):
            checkpoint.add(record)

    _run("generate", output, wanted.total(), settings, add_groups)


@command.command(cls=options.Command)
@click.argument("candidates", type=options.FILE["type"])
@options.output
@options.test
@options.work
@options.scheduler
@options.as_json
@options.quiet
def screen(candidates: str, **shared: Any) -> int:
    """Find the groups among ssh-keygen's candidates.

    CANDIDATES is what `ssh-keygen -M generate` wrote, or - for standard input. A bad line is
    named and passed over. The exit code is then 2, and an existing output is not replaced.
    Nor is it if no candidate gives a group.
    """
    settings = _Settings(**shared)
    output = Output(settings.out, settings.force)
    output.refuse_inputs(candidates)
    refuse_checkpoint_as_input(output, candidates)

    def report_bad_line(number: int, error: InputError) -> None:
        terminal.complain(f"error: {candidates}, line {number}: {error}")

    with ExitStack() as stack:
        try:
            stream = stack.enter_context(reading(candidates))
        except InputError as error:
            raise InputError(f"{candidates}: {error}") from None
        screening = Screening(stream, report_bad_line)

        def add_groups(search: Search, checkpoint: Checkpoint) -> None:
            screening.run(search, checkpoint)
            if screening.lines == screening.bad_lines:
                raise InputError(f"{candidates} holds no moduli line that can be read")
            if screening.bad_lines and output.path and os.path.exists(output.path):
                raise InputError(f"{output.name} is not replaced until the bad lines are taken out")
            if not checkpoint.lines:
                checkpoint.forget_position()
                _report_no_group(screening.lines, output, settings.quiet)

        _run("screen", output, 1, settings, add_groups)
    return terminal.FAILURE if screening.bad_lines else terminal.FINE


def _report_no_group(candidates: int, output: Output, quiet: bool) -> None:
    """It is an error if the empty result would replace something."""
    cause = f"none of the {candidates} candidates gives a group"
    if output.path and os.path.exists(output.path) and os.path.getsize(output.path) > 0:
        raise InputError(f"{cause}, so {output.name} is not replaced")
    if not quiet:
        terminal.complain(cause)
