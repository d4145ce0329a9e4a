"""A generator's call: its judge, its workers and its randomness."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from typing import NamedTuple, TypeVar

from .. import _arguments
from .._deadline import watched
from .._engines import Engines
from .._engines.interface import Packed, pack
from .._errors import ArgumentError
from .._events import GeneratedEvent
from .._judge.judge import Judge
from .._judge.plugins import plugin_manager
from .._judge.safe_primes import is_safe
from .._random import RandFunc, Source
from .._work.monitor import Monitor, Progress
from .._work.pool import Pool
from . import draws, windows
from .progression import Progression

_Result = TypeVar("_Result")

_EXACT_BITS = 31  # up to here a verdict costs no round, and the screen lets composites through


class Search(NamedTuple):
    """It is used in two steps: `run` finds the outputs, and then `record` tells of each."""

    judge: Judge
    pool: Pool
    source: Source

    @property
    def engines(self) -> Engines:
        return self.judge.engines

    def run(self, work: Callable[[], _Result]) -> _Result:
        """Runs `work` under the time limit, ends the workers, and gives the last report."""
        result = self.pool.run(lambda _: work())
        self.pool.monitor.report()
        return result

    def begin(self, task: str, bits: int, wanted: int, survivors_each: float) -> None:
        """A search has no memory: the wait expected does not shrink with the candidates tried."""
        monitor = self.pool.monitor
        monitor.begin(task, bits, lambda: (wanted - monitor.found) * survivors_each)

    def likely_primes(
        self, numbers: Progression, presieved: bool = False, keep: draws.Filter | None = None
    ) -> Iterator[tuple[int, int]]:
        """`draws.likely_primes`, from this call's source. A caller's `randfunc` is read the plain
        way, in which a block is the candidate itself, and so is never `presieved`. A caller that
        counts candidates, as FIPS 186-5 does for RSA, must not ask for that."""
        return draws.likely_primes(
            self.pool,
            self.engines,
            self.source.blocks,
            numbers,
            tight=self.source.is_system,
            presieved=presieved and self.source.is_system,
            keep=keep,
        )

    def record(
        self, task: str, bits: int, prime_bits: int, fingerprint: Callable[[], str] | None
    ) -> None:
        """Tells the hooks of an output. It is the last step before that is returned or written:
        a listener may still refuse it, and little else can go wrong.

        `fingerprint` is called only if one listens.
        """
        hook = plugin_manager().hook.qft_generated
        if not hook.get_hookimpls():
            return
        engine = self.engines.public().for_size(prime_bits)
        event = GeneratedEvent(
            task=task,
            bits=bits,
            provider=self.judge.provider.name,
            cross_check=self.judge.cross_check_name(),
            engine=engine.name,
            error_bits=self.judge.proved_bits(),
            fingerprint=fingerprint() if fingerprint else None,
        )
        # The output is made, so no time limit is a listener's affair, not even an outer call's.
        watched(lambda: None, lambda: hook(event=event))

    def record_prime(self, numbers: Progression, p: int) -> None:
        self.record(numbers.name, p.bit_length(), p.bit_length(), None)

    def primes(
        self,
        numbers: Progression,
        count: int = 1,
        *,
        secret: bool = True,
        accept: draws.Filter | None = None,
        keep: draws.Filter | None = None,
    ) -> list[int]:
        """Runs a search that is `find_primes` and no more."""
        found = self.find_primes(
            numbers.name, numbers, count, secret=secret, accept=accept, keep=keep
        )
        return self.run(lambda: list(found))

    def find_primes(
        self,
        task: str,
        numbers: Progression,
        count: int = 1,
        *,
        secret: bool = True,
        accept: draws.Filter | None = None,
        keep: draws.Filter | None = None,
    ) -> Iterator[int]:
        """So many distinct primes, or safe primes, of the progression.

        Whatever the workers did, each is accepted only on tests made in this thread. `accept` sees
        those that pass the screen; for `keep`, see `draws.likely_primes`.
        """
        search = self if secret else self._replace(judge=self.judge.public())
        from_windows = not secret and windows.suits(numbers)
        if from_windows:
            survivors_each = windows.expected_survivors(search.engines, numbers.bits)
        else:
            survivors_each = draws.expected_survivors(numbers)
        self.begin(task, numbers.bits, count, survivors_each)

        candidates = search._in_random_order(numbers, keep)
        found: set[Packed] = set()
        while len(found) < count:
            if from_windows:  # each prime comes from a window of its own
                candidates = windows.likely_safe_primes(
                    self.pool, search.engines, self.source, numbers
                )
            p = search._first_new_prime(candidates, numbers.safe, accept, found)
            if p is None:
                raise _too_few(task, len(found), count, filtered=accept is not None)
            found.add(pack(p))
            self.pool.monitor.found += 1
            if from_windows or len(found) == count:
                self.pool.abandon()
            yield p

    def _in_random_order(self, numbers: Progression, keep: draws.Filter | None) -> Iterator[int]:
        """Members that pass the screen: first as they are drawn, and then all of them, shuffled.

        Neither part favours one prime over another, so the first that qualifies is uniform. The
        second part makes a search end when too few qualify.
        """
        for _, n in self.likely_primes(numbers, presieved=True, keep=keep):
            yield n
        for n in draws.all_shuffled(self.pool, self.engines, self.source, numbers):
            if keep is None or keep(n):
                yield n

    def _first_new_prime(
        self, candidates: Iterator[int], safe: bool, accept: draws.Filter | None, found: set[Packed]
    ) -> int | None:
        for n in candidates:
            self.pool.monitor.tick()
            if pack(n) in found:
                continue
            if n.bit_length() <= _EXACT_BITS:
                qualifies = self._passes_judge(n, safe) and _is_accepted(n, accept)
            else:  # no round is spent on a number that the caller does not want
                qualifies = _is_accepted(n, accept) and self._passes_judge(n, safe)
            if qualifies:
                return n
        return None

    def _passes_judge(self, n: int, safe: bool) -> bool:
        if safe:
            return is_safe(self.judge, n)
        return self.judge.verdict(n).is_prime


def _is_accepted(n: int, accept: draws.Filter | None) -> bool:
    return accept is None or _arguments.truth("accept", accept(n))


def _too_few(name: str, found: int, count: int, filtered: bool) -> ArgumentError:
    tried = "every number that the size, range and residue class allow was tried"
    if filtered:
        tried += ", and offered to `accept` if prime"
    if found:
        return ArgumentError(f"only {found} {name}(s) qualify, not {count}: {tried}")
    return ArgumentError(f"no {name} qualifies: {tried}")


def new_search(
    judge: Judge,
    expected: int = 1,
    workers: int = 1,
    timeout: float | None = None,
    progress: Progress | None = None,
    randfunc: RandFunc | None = None,
    executor: Executor | None = None,
) -> Search:
    """The judge's bound covers all that the search accepts, `expected` numbers or more."""
    _arguments.callback("randfunc", randfunc)
    pool = Pool(Monitor(timeout, progress), workers, executor)
    return Search(judge.with_budget(expected), pool, Source(randfunc))


def refuse_executor(executor: Executor | None) -> None:
    if executor is not None:
        raise ArgumentError(
            "a secret search takes no executor, since that could send the prime elsewhere;"
            " use workers, or secret=False for a prime that will be public"
        )
