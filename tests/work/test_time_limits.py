"""No time limit outlives its call."""

import contextvars
import sys
import time
from types import SimpleNamespace

import pytest
from support import samples, vectors

import qft_plugin as qft

PEM = samples.pem("PRIVATE KEY", samples.pkcs8(samples.key_fields()))
CALLS = {
    "check": lambda: qft.check(97, timeout=1000),
    "is_prime": lambda: qft.is_prime(97, timeout=1000),
    "is_safe_prime": lambda: qft.is_safe_prime(23, timeout=1000),
    "primes_among": lambda: list(qft.primes_among([97], timeout=1000)),
    "generate_prime": lambda: qft.generate_prime(64, timeout=1000, progress=id),
    "audit": lambda: qft.audit(PEM, rounds=1, timeout=1000),
    "load_rsa_key": lambda: qft.load_rsa_key(PEM, rounds=1, timeout=1000),
}
ABOUT_LIMITS = ("_deadline.py", "pool.py", "monitor.py", "search.py", "contextlib.py")


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(time, "monotonic", lambda: clock.now)
    return clock


def interrupted_at_a_new_place(call, tried):
    """The exception, or None once no place is left. Python acts on a signal as a function begins
    and after one returns, and those are the places."""

    def interrupt(frame, event, _):
        code, caller = frame.f_code, frame.f_back
        place = (code, frame.f_lasti, event, caller.f_code, caller.f_lasti)
        is_new = event != "c_call" and place not in tried
        if is_new and code.co_filename.endswith(ABOUT_LIMITS):
            tried.add(place)
            raise KeyboardInterrupt

    usual = sys.getprofile()
    sys.setprofile(interrupt)
    try:
        call()
    except KeyboardInterrupt as error:
        return error
    finally:
        sys.setprofile(usual)
    return None


@pytest.mark.parametrize("name", CALLS)
def test_an_interrupt_that_is_kept_leaves_no_limit_behind(name, clock, monkeypatch):
    """A REPL keeps the last exception, and with it every frame and generator that it passed."""
    # Python drops an interrupt that comes while it closes a generator.
    dropped = []
    monkeypatch.setattr(sys, "unraisablehook", lambda report: dropped.append(report.exc_type))
    CALLS[name]()
    tried = set()
    while True:
        before = len(tried)
        kept = interrupted_at_a_new_place(CALLS[name], tried)
        clock.now += 2000
        assert qft.is_prime(2**127 - 1, rounds=1), kept
        if len(tried) == before:
            break
    assert len(tried) > 10
    assert set(dropped) <= {KeyboardInterrupt}


def test_a_task_that_a_callback_makes_does_not_inherit_the_limit(clock):
    """asyncio runs each task in a copy of the context that made it."""
    contexts = []

    def accept(p):
        contexts.append(contextvars.copy_context())
        return True

    qft.generate_prime(64, accept=accept, timeout=1000)
    clock.now += 2000
    assert contexts[0].run(qft.is_prime, vectors.PRIME)


def test_what_a_callback_sets_in_the_context_reaches_the_caller():
    last = contextvars.ContextVar("last")
    assert qft.generate_prime(64, accept=last.set, timeout=1000) == last.get()
