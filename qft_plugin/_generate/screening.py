"""A file of ssh-keygen's candidates, screened so that a run can be resumed."""

import hashlib
import itertools
import os
import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import BinaryIO

from .._errors import InputError
from .._formats import moduli, text
from .._search.search import Search
from .._storage.checkpoint import Checkpoint, Position
from .moduli import SCREENING, Candidate, candidate, screen_candidates

_MARK_SECONDS = 1  # between two notes of the position, unless a group is found


class Screening:
    """One pass over a file of candidates.

    Attributes:
        lines: The lines read so far, not counting blanks, comments and titles.
        bad_lines: Those among them that could not be used.
    """

    def __init__(self, stream: BinaryIO, report: Callable[[int, InputError], None]) -> None:
        """`report` is given the number and the fault of each bad line, as it is read."""
        self.lines = 0
        self.bad_lines = 0
        self._stream = stream
        self._report = report
        self._file_size = os.fstat(stream.fileno()).st_size
        self._bytes_read = 0
        self._candidates_read = 0
        # Reading runs ahead of screening. For each candidate that is read but not yet screened,
        # this has the position that will be reached once it is.
        self._pending: deque[Position] = deque()

    def run(self, search: Search, checkpoint: Checkpoint) -> None:
        """Screens the candidates after the checkpoint's position, and adds each group to it.

        Raises:
            MisfitError: The checkpoint was made from other candidates.
        """
        candidates = self._candidates(search)
        self._skip_screened(candidates, checkpoint)

        search.pool.monitor.begin(SCREENING, None, self._remaining)
        last_mark = time.monotonic()
        for count, records in screen_candidates(search, candidates):
            for _ in range(count):
                position = self._pending.popleft()
            for record in records:
                checkpoint.add(record)
            if records or time.monotonic() - last_mark > _MARK_SECONDS:
                checkpoint.mark(position)
                last_mark = time.monotonic()

    def _skip_screened(self, candidates: Iterator[Candidate], checkpoint: Checkpoint) -> None:
        """Reads past those that an earlier run has screened, and checks that they are the same."""
        if checkpoint.position is None or checkpoint.position.screened == 0:
            return
        reached = None
        for _ in itertools.islice(candidates, checkpoint.position.screened):
            reached = self._pending.popleft()
        if reached != checkpoint.position:
            raise checkpoint.misfit("was made from other candidates")

    def _candidates(self, search: Search) -> Iterator[Candidate]:
        digest = hashlib.sha256()
        for number, line in moduli.data_lines(text.lines(self._stream)):
            search.pool.monitor.tick()
            self.lines += 1
            self._bytes_read += len(line) + 1
            try:
                found = candidate(line)
            except InputError as error:
                self.bad_lines += 1
                self._report(number, error)
                continue
            if found is not None:
                # What is hashed is part of the checkpoint's format, and must not change.
                digest.update(b"%x %x\n" % (found.q, found.generator))
                self._candidates_read += 1
                self._pending.append(Position(self._candidates_read, digest.hexdigest()))
                yield found

    def _remaining(self) -> float:
        """An estimate of the candidates still to be screened. A pipe's size is not known."""
        bytes_unread = max(self._file_size - self._bytes_read, 0)
        candidates_per_byte = self._candidates_read / max(self._bytes_read, 1)
        return len(self._pending) + bytes_unread * candidates_per_byte
