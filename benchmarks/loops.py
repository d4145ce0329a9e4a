"""A host's loop, which is nearly all composites; and secret safe primes."""

import contextlib
import functools
import random
import statistics
import time

import gmpy2
import pluggy
import sympy
from Crypto.Util import number
from harness import (
    MILLER_RABIN,
    RQFT,
    UNPROVEN,
    engine,
    engines,
    heading,
    in_turns,
    medians,
    row,
    seconds,
)
from libraries import openssl_is_prime, openssl_numbers, openssl_safe_prime
from samples import odd_numbers

import qft_plugin as qft
from qft_plugin._search import draws, screen
from qft_plugin._search.progression import progression
from qft_plugin.integrations import sympy as sympy_adapter

OPENSSL = "OpenSSL BN_check_prime"
OPENSSL_SIEVE_LIMITS = {1024: 719, 1536: 2657}  # its 128th and 384th primes


class _Hooks:
    @pluggy.HookspecMarker("keygen")(firstresult=True)
    def keygen_is_prime(self, candidate): ...


def _through_a_hook(numbers):
    """A real pluggy host, which asks about one number at a time."""
    manager = pluggy.PluginManager("keygen")
    manager.add_hookspecs(_Hooks)
    qft.register_with(manager, "keygen_is_prime")
    return lambda: (manager.hook.keygen_is_prime(candidate=n) for n in numbers)


def _counting(name, primes, run):
    def counted():
        with engine(name):
            if sum(map(bool, run())) != primes:
                raise RuntimeError("a wrong count of primes")

    return counted


def _loop(bits, runs, primes):
    heading(
        f"Random odd numbers of {bits} bits, for each prime among them ({runs * primes} primes)"
    )
    rng, totals = random.Random(bits), {}
    for _ in range(runs):
        numbers = odd_numbers(bits, primes, rng)
        one_by_one = functools.partial(map, qft.is_prime, numbers)
        together = functools.partial(qft.primes_among, numbers)
        loops = {  # each with its engine; "" is the default
            OPENSSL: ("", functools.partial(map, openssl_is_prime, openssl_numbers(numbers))),
            "gmpy2.is_prime": ("", functools.partial(map, gmpy2.is_prime, numbers)),
            "qft.is_prime": ("", one_by_one),
            "a pluggy hook": ("", _through_a_hook(numbers)),
            "qft.primes_among": ("", together),
        }
        for name in engines():
            loops[f"qft.is_prime, {name}"] = name, one_by_one
            loops[f"qft.primes_among, {name}"] = name, together
        counted = {title: _counting(name, primes, run) for title, (name, run) in loops.items()}
        if not totals:
            in_turns(counted, 1)  # each engine checks itself before its first use
        timed = in_turns(counted, 1)
        totals = {name: totals.get(name, 0) + taken for name, (taken,) in timed.items()}
    notes = {OPENSSL: MILLER_RABIN, "gmpy2.is_prime": UNPROVEN}
    for name, total in totals.items():
        note = f"OpenSSL's time over it {totals[OPENSSL] / total:.2f}x"
        row(name, total / runs / primes, note=f"{note}; {notes.get(name, RQFT)}")


def loop(scale):
    _loop(1024, max(2, int(20 * scale)), 6)
    _loop(2048, max(2, int(6 * scale)), 3)


def small_numbers(scale):
    for bits in (64, 128, 256, 512):
        _loop(bits, max(2, int(30 * scale)), 20)
    _sympy(max(3, int(15 * scale)))
    heading("Every number from 2 to 20000 (median)")
    tests = {"ours": qft.is_prime, "theirs": number.isPrime}
    runs = {k: lambda test=test: sum(map(test, range(2, 20001))) for k, test in tests.items()}
    times = medians(runs, max(3, int(15 * scale)))
    row("qft.is_prime", times["ours"])
    row("PyCryptodome isPrime", times["theirs"], times["ours"])


def _sympy(runs):
    heading("sympy.isprime on 2000 odd numbers of 40 bits (median)")
    numbers = range(2**39 + 1, 2**39 + 4001, 2)

    def stock():
        return sum(map(sympy.isprime, numbers))

    times = {"without the adapter": [], "with it": []}
    for _ in range(runs):
        times["without the adapter"].append(seconds(stock))
        with sympy_adapter.installed():
            times["with it"].append(seconds(stock))
    without, adapted = map(statistics.median, times.values())
    row("without the adapter", without)
    row("with it", adapted, note=f"{adapted / without:.2f}x the time")


def _our_search(name, bits, timeout):
    events = []
    with engine(name), contextlib.suppress(qft.TimeLimitError):
        qft.generate_prime(bits, safe=True, progress=events.append, timeout=timeout)
    return events[-1].candidates, events[-1].seconds


def safe_primes(scale):
    for bits, limit in OPENSSL_SIEVE_LIMITS.items():
        heading(f"A secret safe prime of {bits} bits: the expected time, from the measured rate")
        tallies = {name: [0, 0] for name in (*engines(), "OpenSSL")}
        for _ in range(max(2, int(16 * scale))):
            for name, tally in tallies.items():
                if name == "OpenSSL":
                    start, tried = time.perf_counter(), openssl_safe_prime(bits, 1_000_000 // bits)
                    taken = time.perf_counter() - start
                else:
                    tried, taken = _our_search(name, bits, 1.0)
                tally[:] = tally[0] + tried, tally[1] + taken
        needed = dict.fromkeys(tallies, draws.expected_survivors(progression(bits, True)))
        needed["OpenSSL"] = screen.expected_survivors(bits, limit, safe=True)
        expected = {name: needed[name] * t / tried for name, (tried, t) in tallies.items()}
        for name, (tried, taken) in tallies.items():
            note = f"{needed[name]:.0f} candidates at {tried / taken:.0f}/s"
            row(
                name,
                expected[name],
                note=f"OpenSSL's time over it {expected['OpenSSL'] / expected[name]:.2f}x; {note}",
            )
