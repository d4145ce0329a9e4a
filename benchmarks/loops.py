"""A host's loop, which is nearly all composites; and secret safe primes."""

import collections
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
from qft_plugin._providers import screen
from qft_plugin._search import draws
from qft_plugin._search.progression import progression
from qft_plugin.integrations import sympy as sympy_adapter

OPENSSL = "OpenSSL BN_check_prime"
OPENSSL_SIEVE_LIMITS = {1024: 719, 1536: 2657}  # its 128th and 384th primes


class _Hooks:
    @pluggy.HookspecMarker("keygen")(firstresult=True)
    def keygen_is_prime(self, candidate): ...


class _AnotherProvider:
    name, round_error = "another", None

    def test(self, n, rounds):
        return qft.Verdict(gmpy2.is_prime(n), self.name, rounds)

    @qft.hookspecs.hookimpl
    def qft_providers(self):
        return self


class _Listener:
    @qft.hookspecs.hookimpl
    def qft_verdict(self, event):
        self.latest = event


def _beside(plugin, numbers):
    """Through a hook, while this plugin is installed."""

    def run():
        qft.plugin_manager().register(plugin)
        try:
            return list(_through_a_hook(numbers)())
        finally:
            qft.plugin_manager().unregister(plugin)

    return run


def _by_entry_point(numbers):
    finder = pluggy.PluginManager("qft")
    finder.load_setuptools_entrypoints("qft", name="rqft")
    [[provider]] = finder.hook.qft_providers()
    rounds = qft.rounds_for(128)
    return lambda: (provider.test(n, rounds) for n in numbers)


def ways_in(scale):
    runs, primes = max(2, int(60 * scale)), 3
    heading(f"Each way into a host, at 1024 bits, for each prime ({runs * primes} primes)")
    rng, totals = random.Random(1), collections.Counter()
    qft.is_prime(2**1024 - 105)  # the engine checks itself before its first use
    for _ in range(runs):
        numbers = odd_numbers(1024, primes, rng)
        ways = {
            "a pluggy hook": _through_a_hook(numbers),
            "a provider's own test, by entry point": _by_entry_point(numbers),
            "the hook, with another provider installed": _beside(_AnotherProvider(), numbers),
            "the hook, with a listener for verdicts": _beside(_Listener(), numbers),
            "the hook, with a cross-check": _through_a_hook(numbers, cross_check="miller-rabin"),
            OPENSSL: functools.partial(map, openssl_is_prime, openssl_numbers(numbers)),
        }
        for name, run in ways.items():
            totals[name] += seconds(_counting("", primes, run))
    for name, total in totals.items():
        share, lead = totals["a pluggy hook"] / total, totals[OPENSSL] / total
        note = f"{share:.2f} of the hook's speed; OpenSSL's time over it {lead:.2f}x"
        row(name, total / runs / primes, note=note)


def _through_a_hook(numbers, **options):
    """A real pluggy host, which asks about one number at a time."""
    manager = pluggy.PluginManager("keygen")
    manager.add_hookspecs(_Hooks)
    qft.register_with(manager, "keygen_is_prime", **options)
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
            with engine(name):  # a hook settles its engine when it is registered
                loops[f"a pluggy hook, {name}"] = name, _through_a_hook(numbers)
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
