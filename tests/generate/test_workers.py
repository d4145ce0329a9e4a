"""Worker threads and executors, where the process is not the usual one."""

import random
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import tools

import qft_plugin as qft
from qft_plugin import _engines
from qft_plugin._work.monitor import Monitor
from qft_plugin._work.pool import Pool

FORKING = """
import itertools, os, signal, sys, qft_plugin as qft
expected = list(itertools.islice(qft.primes_among(itertools.count(2**200)), 40))
primes = qft.primes_among(itertools.count(2**200), workers={workers})
found = list(itertools.islice(primes, {taken}))
child = os.fork()
signal.alarm(60)
if child:
    assert os.waitpid(child, 0)[1] == 0
try:
    found += itertools.islice(primes, 40 - len(found))
    print(found == expected)
except qft.QFTError as error:
    print("fork" in str(error) and "refused")
"""


@pytest.mark.needs("fork")
@pytest.mark.parametrize(
    ("workers", "taken", "in_child"), [(2, 1, "refused"), (2, 0, "True"), (1, 1, "True")]
)
def test_an_iterator_goes_on_or_raises_after_a_fork(workers, taken, in_child):
    done = tools.python(FORKING.format(workers=workers, taken=taken))
    assert done.stdout.split() == [in_child, "True"]


@pytest.fixture
def refuse_threads():
    """Calling it makes the system refuse every new thread, for want of room for its stack."""
    usual = threading.stack_size()

    def refuse():
        threading.stack_size(1 << 60)
        with pytest.raises(RuntimeError):
            threading.Thread().start()

    yield refuse
    threading.stack_size(usual)


@pytest.mark.needs("threads that can be refused")
def test_with_no_thread_to_be_had_the_calling_thread_works(refuse_threads):
    def results(workers):
        key = qft.generate_rsa_key(1024, workers=workers, randfunc=random.Random(1).randbytes)
        group = qft.generate_dh_parameters(
            512, workers=workers, randfunc=random.Random(1).randbytes
        )
        primes = list(qft.primes_among(range(2**64, 2**64 + 2000), workers=workers))
        return key.private_numbers(), group, primes

    refuse_threads()
    assert results(workers=4) == results(workers=1)
    with pytest.raises(qft.TimeLimitError):
        qft.generate_prime(512, rounds=1_000_000, workers=4, timeout=0.1)


@pytest.mark.needs("threads that can be refused")
def test_each_task_runs_once_when_a_later_thread_is_refused(refuse_threads):
    second_has_run, runs = threading.Event(), []

    def work(item):
        if item == 0:
            assert second_has_run.wait(60)
        runs.append((item, threading.current_thread() is threading.main_thread()))
        second_has_run.set()
        return item

    def items():
        yield 0
        refuse_threads()
        yield from (1, 2)

    assert Pool(Monitor(), 4).run(lambda pool: list(pool.map(work, items()))) == [0, 1, 2]
    assert sorted(runs) == [(0, False), (1, True), (2, True)]


@pytest.fixture
def without_the_kernel(monkeypatch):
    monkeypatch.delenv("QFT_ENGINE", raising=False)
    monkeypatch.setattr(_engines, "KERNEL_MAX_BITS", 0)
    _engines._choose.cache_clear()
    yield
    _engines._choose.cache_clear()


@pytest.mark.parametrize("workers", [1, 2])
def test_a_public_search_does_not_warn_of_gmpy2(without_the_kernel, workers):
    with warnings.catch_warnings(), ThreadPoolExecutor(2) as executor:
        warnings.simplefilter("error", qft.EngineFallbackWarning)
        for where in ({"workers": workers}, {"executor": executor}):
            for safe in (False, True):
                assert qft.generate_prime(128, safe=safe, secret=False, **where)
        assert qft.generate_dh_parameters(512, workers=workers, randfunc=random.Random(1).randbytes)
        with pytest.raises(qft.EngineFallbackWarning):
            qft.generate_prime(128, workers=workers)


@pytest.mark.parametrize(
    "call",
    [
        lambda: qft.generate_prime(minimum=2, maximum=2**64),
        lambda: qft.generate_rsa_key(1024),
        lambda: qft.derive_rsa_key((1071).to_bytes(16, "big"), 2048),
        lambda: list(qft.primes_among([2**61 - 1], workers=2)),
        lambda: qft.is_safe_prime(2**61 - 1),
    ],
)
def test_a_secret_search_warns_of_gmpy2(without_the_kernel, call):
    with pytest.warns(qft.EngineFallbackWarning):
        call()


INTERRUPTED_AT_EACH_LINE = """
import contextvars, faulthandler, gc, sys, threading, time, qft_plugin as qft
from qft_plugin._deadline import poll
from qft_plugin._work.monitor import Monitor
from qft_plugin._work.pool import Pool

def search():
    qft.generate_prime(256, workers=2)

def waiting():
    "The caller must wait for the first result, and the second task ends only if it is told to."
    def work(is_endless):
        time.sleep(0.002)
        while is_endless:
            poll()
            time.sleep(0.001)
    Pool(Monitor(), 2).run(lambda pool: next(pool.map(work, [False, True])))

tried, dropped = set(), []
sys.unraisablehook = lambda report: dropped.append(report.exc_type)  # raised in a finalizer

def interrupt_at_a_new_line(frame, event, _):
    place = (frame.f_code.co_filename, frame.f_lineno, event)
    if event in ("line", "return") and place not in tried and is_about_threads(place[0]):
        tried.add(place)
        raise KeyboardInterrupt
    return interrupt_at_a_new_line

def is_about_threads(file):
    return any(part in file for part in ("_work", "threading", "concurrent", "queue"))

def traced():
    sys.settrace(interrupt_at_a_new_line)
    try:
        {call}()
    finally:
        sys.settrace(None)

{call}()
gc.freeze()
while True:
    faulthandler.dump_traceback_later(60, exit=True)
    before = len(tried)
    dropped.clear()
    try:
        contextvars.copy_context().run(traced)
    except KeyboardInterrupt:
        pass
    else:
        if len(tried) == before:
            break
        assert dropped == [KeyboardInterrupt], "the interrupt was lost"
    gc.collect()
    while threading.active_count() > 1:
        time.sleep(0.001)
print(len(tried))
"""


@pytest.mark.parametrize("call", ["search", "waiting"])
def test_an_interrupt_at_any_line_is_raised_and_leaves_no_thread(call):
    assert int(tools.python(INTERRUPTED_AT_EACH_LINE.format(call=call)).stdout) > 100


def test_python_exits_while_an_iterator_with_workers_is_suspended():
    source = """
import atexit, itertools, warnings
atexit.register(lambda: print(len(list(itertools.islice(primes, 300)))))
import qft_plugin as qft
warnings.simplefilter("ignore", qft.EngineFallbackWarning)  # for an install without the kernel
primes = qft.primes_among(itertools.count(2**200), workers=2)
next(primes)
"""
    done = tools.python(source)
    assert (done.stdout, done.stderr) == ("300\n", "")
