"""DH groups and moduli, against the openssl and ssh-keygen commands."""

import functools
import itertools
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from harness import MILLER_RABIN, RQFT, heading, in_turns, medians, row, rows_of_means, seconds

import qft_plugin as qft
from qft_plugin import _engines
from qft_plugin._engines.interface import unpack
from qft_plugin._formats import moduli
from qft_plugin._providers import screen
from qft_plugin._random import Source
from qft_plugin._search import windows
from qft_plugin._search.progression import progression
from qft_plugin._work.monitor import Monitor
from qft_plugin._work.pool import Pool

OPENSSL_SIEVE_LIMIT = 2657  # its 384th prime: what it takes for 1025 to 2048 bits
QFT = [sys.executable, "-I", "-m", "qft_plugin"]


def run(*command):
    subprocess.run([str(word) for word in command], check=True, capture_output=True)


def _openssl_rate(duration):
    """Candidates a second: it prints a dot for each that survives its sieve."""
    dots, start = 0, time.perf_counter()
    while (left := duration - (time.perf_counter() - start)) > 0:
        try:
            done = subprocess.run(["openssl", "dhparam", "2048"], capture_output=True, timeout=left)
        except subprocess.TimeoutExpired as stopped:
            done = stopped
        dots += (done.stderr or b"").partition(b"\n")[2].count(b".")
    return dots / (time.perf_counter() - start)


def _our_run(workers):
    events = []
    qft.generate_dh_parameters(2048, workers=workers, progress=events.append)
    return events[-1]


def generation(scale):
    count = max(3, int(60 * scale))
    heading("A 2048-bit DH group: the expected time, from the measured rate")
    runs, rates = {1: [], 2: []}, []
    for index in range(count):
        for workers, events in runs.items():
            events.append(_our_run(workers))
        if index % 10 == 0:
            rates.append(_openssl_rate(5))
    needed, expected = windows.expected_survivors(_engines.settle(secret=False), 2048), {}
    for workers, events in runs.items():
        # The sieve and the final test are in the time, so this is the rate of a whole search.
        rate = sum(e.candidates for e in events) / sum(e.seconds for e in events)
        expected[workers] = needed / rate
        note = f"{needed:.0f} candidates at {rate:.0f}/s; {RQFT}"
        row(f"qft, {workers} worker(s)", expected[workers], note=note)
    print(f"  two workers against one: {expected[1] / expected[2]:.2f}x")
    needed = screen.expected_survivors(2048, OPENSSL_SIEVE_LIMIT, safe=True)
    rate = sum(rates) / len(rates)
    note = f"{needed:.0f} candidates at {rate:.0f}/s; {MILLER_RABIN}"
    row("openssl dhparam", needed / rate, expected[1], note)

    heading("A 2048-bit DH group: real runs, one core")
    openssl = functools.partial(run, "openssl", "dhparam", 2048)
    times = {
        "qft": [event.seconds for event in runs[1]],
        "openssl dhparam": [seconds(openssl) for _ in range(max(2, count // 3))],
    }
    rows_of_means(times, [RQFT, MILLER_RABIN])


def _candidates(count):
    """Sieved candidates as `ssh-keygen -M generate` writes them, which itself takes minutes."""
    pool = Pool(Monitor())
    window = windows.window(pool, _engines.settle(secret=False), Source(), progression(2048, True))
    return [unpack(p) // 2 for _, p in itertools.islice(window, count)]


def screening(scale):
    count = max(100, int(4000 * scale))
    heading(f"Screening {count} sieved 2048-bit candidates, one core, start-up included")
    with tempfile.TemporaryDirectory() as folder:
        source, ours, theirs = (Path(folder, name) for name in ("in", "ours", "theirs"))
        records = (moduli.Record(4, 2, 1, 2046, 0, q) for q in _candidates(count))
        source.write_text("".join(map(moduli.format_line, records)))
        commands = {
            "ours": lambda: run(
                *QFT, "moduli", "screen", source, "-o", ours, "--force", "--workers=1"
            ),
            "theirs": lambda: run("ssh-keygen", "-M", "screen", "-f", source, theirs),
        }
        times = {name: min(each) for name, each in in_turns(commands, 2).items()}
        found = [{line[15:] for line in path.read_text().splitlines()} for path in (ours, theirs)]
    if found[0] != found[1]:
        raise RuntimeError("the two screenings differ")
    row("qft moduli screen", times["ours"], note=f"{len(found[0])} group(s); {RQFT}")
    row("ssh-keygen -M screen", times["theirs"], times["ours"], MILLER_RABIN)


def auditing(scale):
    runs = max(3, int(20 * scale))
    heading(f"Auditing a 2048-bit group that is no standard one, less start-up (median of {runs})")
    pem = qft.generate_dh_parameters(2048).to_pem()
    with tempfile.NamedTemporaryFile() as file:
        Path(file.name).write_bytes(pem)
        command = ("openssl", "dhparam", "-noout", "-in", file.name)
        functions = {
            "ours": lambda: qft.audit(pem),
            "theirs": lambda: run(*command, "-check"),
            "start-up": lambda: run(*command),
        }
        times = medians(functions, runs)
    row("qft.audit", times["ours"], note=RQFT)
    row("openssl dhparam -check", times["theirs"] - times["start-up"], times["ours"], MILLER_RABIN)
