"""releases.py PYTHON [JOB...]: the speed of this installation against another, such as a release.

Each runs in a process of its own. They take turns on the same inputs, and use public names alone.
"""

import argparse
import os
import random
import subprocess
import sys
import time

import pluggy
from samples import odd_numbers

import qft_plugin as qft


def _loop(bits, primes):
    def prepare(rng):
        numbers = odd_numbers(bits, primes, rng)
        return lambda: sum(map(qft.is_prime, numbers))

    return prepare


class Hooks:
    @pluggy.HookspecMarker("keygen")(firstresult=True)
    def keygen_is_prime(self, candidate): ...


def _hook(bits, primes):
    def prepare(rng):
        numbers = odd_numbers(bits, primes, rng)
        manager = pluggy.PluginManager("keygen")
        manager.add_hookspecs(Hooks)
        qft.register_with(manager, "keygen_is_prime")
        return lambda: sum(manager.hook.keygen_is_prime(candidate=n) for n in numbers)

    return prepare


def _safe_loop(rng):
    numbers = [rng.getrandbits(1024) | 1 << 1023 | 1 for _ in range(20_000)]
    return lambda: sum(map(qft.is_safe_prime, numbers))


def _first_among(rng):
    lists = [odd_numbers(128, 12, rng) for _ in range(40)]
    return lambda: [next(qft.primes_among(numbers)) for numbers in lists]


def _small_primes(rng):
    """Releases would not find the same primes in the same bytes, so this takes the system's source,
    and enough turns to even out luck."""
    return lambda: [qft.generate_prime(256) for _ in range(40)]


def _on_portable(prepare):
    def forced(rng):
        os.environ["QFT_ENGINE"] = "portable"
        return prepare(rng)

    return forced


def _among(bits, primes):
    def prepare(rng):
        numbers = odd_numbers(bits, primes, rng)
        return lambda: list(qft.primes_among(numbers))

    return prepare


def _prime(bits):
    def prepare(rng):
        p = qft.generate_prime(bits, randfunc=random.Random(bits).randbytes)
        return lambda: [qft.is_prime(p) for _ in range(10)]

    return prepare


def _search(generate, *arguments, **options):
    def prepare(rng):
        def same_bytes_for_both(size):
            _SYSTEM_SOURCE(size)  # its cost is part of a search
            return rng.randbytes(size)

        os.urandom = same_bytes_for_both
        return lambda: generate(*arguments, **options)

    return prepare


def _audit(rng):
    from cryptography.hazmat.primitives import serialization as s

    key = qft.derive_rsa_key(bytes(16), 2048)
    pem = key.private_bytes(s.Encoding.PEM, s.PrivateFormat.PKCS8, s.NoEncryption())
    return lambda: (qft.audit(pem), qft.load_rsa_key(pem))


def _start(rng):
    command = [sys.executable, "-I", "-m", "qft_plugin", "check", "-q", str(2**127 - 1)]
    return lambda: subprocess.run(command, check=True)


_SYSTEM_SOURCE = os.urandom
_ENGINE = os.environ.get("QFT_ENGINE", "")
JOBS = {  # each with its count of turns
    "small": (lambda _: lambda: sum(map(qft.is_prime, range(20000))), 20),
    "check": (lambda _: lambda: list(map(qft.check, range(10**12, 10**12 + 2000))), 20),
    **{f"loop-{bits}": (_loop(bits, 40), 20) for bits in (64, 128, 256, 512)},
    "loop-1024": (_loop(1024, 4), 30),
    "loop-2048": (_loop(2048, 1), 12),
    **{f"hook-{bits}": (_hook(bits, 40), 40) for bits in (128, 256, 512)},
    **{f"hook-{bits}": (_hook(bits, 4), 40) for bits in (800, 1024, 1056)},
    "hook-2048": (_hook(2048, 1), 20),
    "safe-loop": (_safe_loop, 10),
    "first-128": (_first_among, 40),
    "generate-256": (_small_primes, 400),
    "portable-2048": (_on_portable(_search(qft.generate_rsa_key, 2048)), 60),
    "portable-3072": (_on_portable(_search(qft.generate_rsa_key, 3072)), 15),
    "portable-4096": (_on_portable(_search(qft.generate_rsa_key, 4096)), 6),
    "among-256": (_among(256, 60), 20),
    "among-1024": (_among(1024, 12), 20),
    "prime-1024": (_prime(1024), 40),
    "prime-2048": (_prime(2048), 10),
    "rsa-2048": (_search(qft.generate_rsa_key, 2048), 200),
    "rsa-3072": (_search(qft.generate_rsa_key, 3072), 80),
    "rsa-4096": (_search(qft.generate_rsa_key, 4096), 20),
    "seed-2048": (lambda rng: lambda: qft.derive_rsa_key(rng.randbytes(16), 2048), 100),
    "safe-1024": (_search(qft.generate_prime, 1024, safe=True), 20),
    "dh-2048": (_search(qft.generate_dh_parameters, 2048), 6),
    "audit": (_audit, 50),
    "start": (_start, 20),
}


def serve():
    for line in sys.stdin:
        name, seed = line.split()
        os.urandom = _SYSTEM_SOURCE
        os.environ["QFT_ENGINE"] = _ENGINE
        prepare, _ = JOBS[name]
        job = prepare(random.Random(int(seed)))
        start = time.perf_counter()
        job()
        print(time.perf_counter() - start, flush=True)


def _timed(server, name, seed):
    print(name, seed, file=server.stdin, flush=True)
    return float(server.stdout.readline())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", help="the interpreter of the other installation")
    parser.add_argument("jobs", nargs="*", help=f"of {', '.join(JOBS)}; all by default")
    parser.add_argument("--scale", type=float, default=1, help="multiplies the numbers of turns")
    arguments = parser.parse_intermixed_args()
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with (
        subprocess.Popen([arguments.python, __file__, "--serve"], **pipes) as theirs,
        subprocess.Popen([sys.executable, __file__, "--serve"], **pipes) as ours,
    ):
        for name in arguments.jobs or JOBS:
            turns = max(3, int(JOBS[name][1] * arguments.scale))
            times = [
                (_timed(theirs, name, seed), _timed(ours, name, seed)) for seed in range(turns + 1)
            ][1:]  # the first turn loads the engine
            before, now = (sum(column) / turns for column in zip(*times, strict=True))
            median = sorted(a / b for a, b in times)[turns // 2]
            print(
                f"{name:<11} {before * 1000:9.2f} ms there, {now * 1000:9.2f} ms here:"
                f" {before / now:.2f}x; the median of {turns} turns is {median:.2f}x",
                flush=True,
            )


if __name__ == "__main__":
    serve() if sys.argv[1:] == ["--serve"] else main()
