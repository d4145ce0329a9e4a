"""An engine lets go of the GIL during long work."""

import sys
import threading
import time

from support import vectors

from qft_plugin._engines.interface import pack
from qft_plugin._search.progression import progression

PATIENCE = 60  # seconds; only a failure takes so long


def lets_another_thread_run(work):
    """Repeats the work in a thread until this one has run, however late the system lets it.

    Under so long a switch interval, Python takes the GIL from no thread. So this one can return
    from start() before the other gives up only if the work lets go of the GIL.
    """
    has_run = False
    has_given_up = False

    def repeat():
        nonlocal has_given_up
        deadline = time.monotonic() + PATIENCE
        while not has_run and not has_given_up:
            work()
            has_given_up = time.monotonic() > deadline and not has_run

    work()  # a failure shows here, and not in the thread
    interval = sys.getswitchinterval()
    sys.setswitchinterval(10 * PATIENCE)
    try:
        thread = threading.Thread(target=repeat)
        thread.start()
        has_run = True
        thread.join()
    finally:
        sys.setswitchinterval(interval)
    return not has_given_up


def test_another_thread_runs_during_an_exponentiation(engine):
    assert lets_another_thread_run(lambda: engine.fermat([pack(vectors.SAFE_PRIME)]))


def test_another_thread_runs_during_the_screen_of_a_large_number(engine):
    assert lets_another_thread_run(lambda: engine.screen(2**521 - 1, 1000))


def test_another_thread_runs_while_the_kernel_sifts_or_sieves(kernel):
    form = progression(1024).form(tight=False, presieved=True)
    blocks = [bytes([i]) * form.size for i in range(256)]
    assert lets_another_thread_run(lambda: kernel.sift(blocks, form, 50000, False))
    assert lets_another_thread_run(lambda: kernel.sieve_vartime(2**1023, 12, 64, range(70000)))
