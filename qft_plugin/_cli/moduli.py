"""qft moduli generate, qft moduli screen"""

import hashlib
import itertools
import os
import time
from collections import Counter, deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

import click

from .._errors import ArgumentError, InputError
from .._formats import moduli, text
from .._generate import moduli as search
from .._generate.search import Settings
from .._pool import Pool
from .._primality import Options
from . import cluster, files, options, terminal
from .checkpoint import Checkpoint, kept_beside

_MARK_SECONDS = 1


@click.group("moduli")
def command() -> None:
    """Make a moduli file for sshd.

    Each group is kept in FILE.checkpoint as it is found, and FILE appears when all are there.
    After an interruption, run the same command again and it goes on from there.
    """


@contextmanager
def _run(
    name: str,
    out: str | None,
    force: bool,
    workers: int,
    timeout: float | None,
    scheduler: str | None,
    as_json: bool,
    quiet: bool,
    **test: Any,
) -> Iterator[tuple[Settings, Pool, Checkpoint]]:
    output, chosen = files.Output(out, force), Options(**test)
    if as_json and output.name is None:
        raise ArgumentError("--json needs -o, since the groups would share standard output with it")
    with (
        kept_beside(output, name, chosen.plan()) as checkpoint,
        cluster.connect(scheduler, workers) as (executor, width),
        terminal.progress(quiet) as progress,
    ):
        if checkpoint.lines and not quiet:
            terminal.complain(f"{checkpoint.name} holds {len(checkpoint.lines)} group(s) already")
        settings = Settings(chosen, width, timeout, progress, executor=executor)
        with settings.pool() as pool:
            yield settings, pool, checkpoint
    if as_json:
        sizes = Counter(map(int.bit_length, checkpoint.lines))
        terminal.say_json({"file": output.name, "groups": dict(sorted(sizes.items()))})


def _sizes(given: tuple[str, ...]) -> list[int]:
    try:
        sizes = {int(size) for each in given for size in each.split(",")}
    except ValueError:
        raise ArgumentError("--bits takes sizes such as 2048 or 2048,3072") from None
    return [search.check_size(bits) for bits in sorted(sizes)]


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
def generate(bits: tuple[str, ...], count: int, **common: Any) -> None:
    """Search for new groups."""
    wanted = Counter(dict.fromkeys(_sizes(bits), count))
    with _run("generate", **common) as (settings, pool, checkpoint):
        kept = Counter(map(int.bit_length, checkpoint.lines))
        if kept - wanted:
            held = ", ".join(f"{n} of {size} bits" for size, n in kept.items())
            raise checkpoint.misfit(f"holds groups that were not asked for ({held})")
        for record in search.generate(settings, pool, wanted - kept):
            checkpoint.add(record)


class _Candidates:
    """A file's candidates. Bad lines are reported as they come."""

    def __init__(self, name: str, stream: BinaryIO) -> None:
        self.lines = self.bad_lines = self.count = self._bytes = 0
        self.digests: deque[str] = deque()  # after each candidate that is not yet screened
        self._name, self._stream = name, stream
        self._size = os.fstat(stream.fileno()).st_size

    def __iter__(self) -> Iterator[search.Candidate]:
        digest = hashlib.sha256()
        for number, line in moduli.data_lines(text.lines(self._stream)):
            self.lines, self._bytes = self.lines + 1, self._bytes + len(line) + 1
            try:
                found = search.candidate(line)
            except InputError as error:
                self.bad_lines += 1
                terminal.complain(f"error: {self._name}, line {number}: {error}")
                continue
            if found:
                digest.update(b"%x %x\n" % found)
                self.digests.append(digest.hexdigest())
                self.count += 1
                yield found

    def remaining(self) -> float:
        unread = max(self._size - self._bytes, 0)
        return len(self.digests) + unread * self.count / max(self._bytes, 1)


@command.command(cls=options.Command)
@click.argument("candidates")
@options.output
@options.test
@options.work
@options.scheduler
@options.as_json
@options.quiet
def screen(candidates: str, **common: Any) -> int:
    """Find the groups among ssh-keygen's candidates.

    CANDIDATES is what `ssh-keygen -M generate` wrote, or - for standard input. A bad line is
    named and passed over, and the exit code is then 2.
    """
    with files.reading(candidates) as stream, _run("screen", **common) as (settings, pool, kept):
        source = _Candidates(candidates, stream)
        found, (done, digest) = iter(source), kept.position or (0, "")
        reached = deque((source.digests.pop() for _ in itertools.islice(found, done)), maxlen=1)
        if done and list(reached) != [digest]:
            raise kept.misfit("was made from other candidates")

        pool.monitor.begin("moduli screening", None, source.remaining)
        marked = time.monotonic()
        for count, records in search.screen_candidates(settings, pool, found):
            done, digest = done + count, [source.digests.popleft() for _ in range(count)][-1]
            for record in records:
                kept.add(record)
            if records or time.monotonic() - marked > _MARK_SECONDS:
                kept.mark(done, digest)
                marked = time.monotonic()
        if source.lines == source.bad_lines:
            raise InputError(f"{candidates} holds no moduli line that can be read")
    if not kept.lines and not common["quiet"]:
        terminal.complain(f"none of the {source.lines} candidates gives a group")
    return terminal.FAILURE if source.bad_lines else terminal.FINE
