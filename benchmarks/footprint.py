"""Start-up, peak memory, and how both grow with the input."""

import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

from groups import run
from harness import heading, medians, row

import qft_plugin as qft
from qft_plugin._formats import contents, moduli

QFT = Path(sysconfig.get_path("scripts"), "qft")
# A small parent in between: a child's peak starts at the size of the process that forked it.
_METER = """
import resource, subprocess, sys, time
start = time.perf_counter()
done = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(time.perf_counter() - start, peak / 1024, done.returncode)
"""


def metered(name, *arguments):
    command = [sys.executable, "-c", _METER, QFT, *map(str, arguments)]
    taken, peak, code = subprocess.check_output(command, text=True).split()
    row(name, float(taken), note=f"peak {float(peak):.0f} MB, exit {code}")


def start_up(scale):
    runs = max(5, int(40 * scale))
    heading(f"Start-up (median of {runs})")
    commands = {
        "imports": lambda: run(sys.executable, "-c", "import gmpy2, pluggy, click"),
        "ours": lambda: run(QFT, "check", 97),
    }
    times = medians(commands, runs)
    row("import gmpy2, pluggy, click", times["imports"])
    row("qft check 97", times["ours"], note=f"{times['ours'] / times['imports']:.2f}x the imports")


def memory(scale):
    heading("Peak memory, every core")
    metered("qft rsa 4096", "rsa", 4096)
    metered("qft dhparam 8192, stopped", "dhparam", 8192, "--timeout", max(5, 40 * scale))


def growth(scale):
    heading("Large inputs")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "input")
        for count in (int(1_000_000 * scale), int(10_000_000 * scale)):
            with path.open("w") as file:
                file.writelines(f"{n}\n" for n in range(10**9, 10**9 + count))
            metered(f"check, {count} lines", "check", "--file", path)
        # Distinct groups, but small ones, so that they are quick to make.
        primes = [
            qft.generate_prime(128, safe=True, secret=False) for _ in range(int(5000 * scale))
        ]
        for count in (len(primes) // 10, len(primes)):
            records = (moduli.Record(2, 6, 100, 127, 2, p) for p in primes[:count])
            padded = (moduli.format_line(record) + "#" * 1350 + "\n" for record in records)
            path.write_text("".join(padded))
            metered(f"audit, {count} moduli in {path.stat().st_size // 1000} kB", "audit", path)
        for name, data in (
            ("a file past the limit", b"\n" * (contents.MAX_FILE * 8)),
            ("a line past the limit", b"7" * contents.MAX_FILE),
            ("too many lines", b"20260101000000 2 6\n" * (contents.MAX_FILE // 20)),
            ("too many blocks", b"-----BEGIN A-----\n" * (contents.MAX_FILE // 20)),
            ("a number past the limit", b"20260101000000 2 6 100 239999 2 " + b"F" * 60000),
        ):
            path.write_bytes(data)
            metered(f"audit, {name}", "audit", path)
        metered("check, an endless line", "check", "--file", "/dev/zero")
