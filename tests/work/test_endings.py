"""No finalizer waits for a worker, and no exit does.

Each case runs in a process of its own, which a wait would leave hanging.
"""

import pytest
from support import samples, tools

PRELUDE = """
import faulthandler, gc, itertools, threading, warnings
from fractions import Fraction
import qft_plugin as qft
from qft_plugin._deadline import poll

faulthandler.dump_traceback_later(120, exit=True)
warnings.simplefilter("ignore", qft.EngineFallbackWarning)  # for an install without the kernel
FIRST = 2**61 - 1
is_busy, may_go_on, has_stopped = threading.Event(), threading.Event(), threading.Event()

class Provider:
    "It calls every number prime. In a worker, all but the first take as long as `work` does."
    name, round_error = "held", Fraction(1, 2)

    def test(self, n, rounds):
        if n != FIRST and threading.current_thread() is not threading.main_thread():
            is_busy.set()
            try:
                work()
            finally:
                has_stopped.set()
        return qft.Verdict(True, self.name, rounds)

    @qft.hookspecs.hookimpl
    def qft_providers(self):
        return self

qft.plugin_manager().register(Provider())

def new_iterator():
    return qft.primes_among(itertools.count(FIRST), provider="held", workers=2)

def suspend(primes):
    "Afterwards a worker is in the middle of a job."
    assert next(primes) == FIRST
    is_busy.wait()

def until_let_go():
    may_go_on.wait()

def until_cancelled():
    while not may_go_on.wait(0.001):
        poll()
"""


def output_of(source, before=""):
    done = tools.python(before + PRELUDE + source)
    assert done.stderr == ""
    return done.stdout.split()


COLLECTED = """
work = until_let_go

def delegating():
    yield from new_iterator()

class Holder:
    def __init__(self, primes):
        self.cycle, self.primes = self, primes

class Closer(Holder):
    def __del__(self):
        self.primes.close()

gc.disable()
for holder, make in (
    (lambda primes: primes, new_iterator),
    (Holder, new_iterator),
    (Holder, delegating),
    (Closer, new_iterator),
):
    is_busy.clear()
    may_go_on.clear()
    primes = make()
    suspend(primes)
    workers = set(threading.enumerate()) - {threading.main_thread()}
    holder(primes)
    del primes
    gc.collect()
    print(any(worker.is_alive() for worker in workers))
    may_go_on.set()
    for worker in workers:
        worker.join()
"""


def test_a_collected_iterator_does_not_wait_for_its_workers_and_they_end():
    assert output_of(COLLECTED) == ["True"] * 4


def test_an_iterator_is_collected_while_the_thread_holds_a_lock_of_threading():
    source = """
work = until_cancelled
gc.disable()
cycle = [new_iterator()]
cycle.append(cycle)
suspend(cycle[0])
del cycle
with threading._active_limbo_lock:  # as in threading.enumerate(). A thread takes it to end.
    gc.collect()
print(has_stopped.wait())
"""
    assert output_of(source) == ["True"]


def test_closing_an_iterator_cancels_its_jobs_and_leaves_no_thread():
    source = """
work = until_cancelled
primes = new_iterator()
suspend(primes)
primes.close()
print(has_stopped.is_set(), threading.active_count())
"""
    assert output_of(source) == ["True", "1"]


def at_exit(expression):
    """Source that prints this after our own exit handler has run."""
    return f"import atexit; atexit.register(lambda: print({expression}))"


SUSPENDED = "primes = new_iterator(); suspend(primes)\n"


def test_an_exit_does_not_wait_for_a_job_that_cannot_be_stopped():
    source = "work = until_let_go\n" + SUSPENDED
    assert output_of(source, before=at_exit("has_stopped.is_set()")) == ["False"]


def test_an_exit_cancels_the_jobs_in_hand():
    source = "work = until_cancelled\n" + SUSPENDED
    assert output_of(source, before=at_exit("has_stopped.wait()")) == ["True"]


NEXT_TWENTY = "[next(primes) - FIRST for _ in range(20)] == list(range(1, 21))"


def test_an_exit_handler_loses_no_prime_to_the_cancelled_jobs():
    source = "work = until_cancelled\n" + SUSPENDED
    assert output_of(source, before=at_exit(NEXT_TWENTY)) == ["True"]


@pytest.mark.parametrize(
    "call", ["qft.audit(pem, workers=2).sound", "next(self.primes) > 2**64"], ids=["new", "resumed"]
)
def test_a_call_with_workers_ends_in_a_finalizer_at_shutdown(call):
    pem = samples.pem("PRIVATE KEY", samples.pkcs8(samples.key_fields()))
    source = f"""
import builtins, sys
pem = {pem!r}

class Late:
    def __init__(self):
        self.primes = qft.primes_among(itertools.count(2**64), workers=2)
        assert {call}

    def __del__(self):
        print(sys.is_finalizing(), all({call} for _ in range({1 if "audit" in call else 100})))

builtins._ = Late()  # as a REPL keeps it. Python frees that once its threads have stopped.
"""
    assert output_of(source) == ["True", "True"]
