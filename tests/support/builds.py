"""The kernel's source, compiled in other ways and driven through the product's own wrapper."""

import contextlib
import functools
import runpy
import shutil
import subprocess
from pathlib import Path
from types import SimpleNamespace

from qft_plugin._engines.kernel import KernelEngine

from . import tools

ROOT = Path(__file__).parents[2]
SOURCE = ROOT / "qft_plugin/_engines/c"
WARNINGS = ("-Wall", "-Wextra", "-Werror")
LANES = {"ifma": 16, "avx512": 16, "avx2": 12, "neon": 6, "portable": 1}
PLAIN_IFMA = "plain-ifma"  # the IFMA backend, with plain C for its few instructions
ZIG_LINKERS = {"zig x86_64": "gcc", "zig aarch64": "aarch64-linux-gnu-gcc"}
DRIVER = Path(__file__).parents[1] / "native/driver.c"


def build(backend, compiler, *flags, source=SOURCE, main=DRIVER):
    """To save time, `portable` stands in for the other backends, and is unrolled only in a
    plain build of itself."""
    if backend == PLAIN_IFMA:
        backend, flags = "ifma", (*flags, "-DQFT_PLAIN_IFMA", "-Wno-psabi")
    is_instrumented = any("SANITIZE" in flag.upper() or "CHECKED" in flag for flag in flags)
    if backend != "portable" or source != SOURCE or is_instrumented:
        flags += ("-DQFT_KEEP_LOOPS",)
    others = LANES.keys() - {backend, "portable"}
    if backend == "avx512":
        others.remove("avx2")  # whose trial division it uses
    files = [path for path in source.glob("*.c") if path.stem not in {"module", *others}]
    flags += tuple(f"-Dqft_{name}=qft_portable" for name in others)
    if compiler in ZIG_LINKERS:  # it compiles the kernel, and gcc adds the driver and a C library
        objects = [f"{path.stem}.o" for path in files]
        for path, name in zip(files, objects, strict=True):
            tools.run(*command_of(compiler), *flags, "-c", path, "-o", name)
        compiler, files = ZIG_LINKERS[compiler], objects
    tools.run(*command_of(compiler), *flags, f"-I{source}", *files, main, "-o", "driver")


def command_of(compiler):
    """For "zig TARGET", the command with which tools/wheels.py compiles for that target."""
    if compiler not in ZIG_LINKERS:
        return [tools.tool(compiler)]
    target, _, _ = wheels()["CROSS"][compiler.removeprefix("zig ")]
    valgrinds_header = ("-idirafter", "/usr/include")
    return [*wheels()["ZIG"], "cc", "-target", target, *wheels()["FLAGS"], *valgrinds_header]


@functools.cache
def wheels():
    return runpy.run_path(str(ROOT / "tools/wheels.py"))


def changed(file, sound, broken):
    source = shutil.copytree(SOURCE, Path("changed"))
    text = (source / file).read_text()
    assert sound in text
    (source / file).write_text(text.replace(sound, broken))
    return source


@contextlib.contextmanager
def driven(backend, *runner, code=0):
    backend = backend.removeprefix("plain-")
    command = [*runner, "./driver"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:

        def exchange(words, data):
            process.stdin.write(" ".join(map(str, (*words, len(data)))).encode() + b"\n" + data)
            process.stdin.flush()
            status, size = map(int, process.stdout.readline().split())
            assert status == 0
            return process.stdout.read(size)

        def run(backend, name, bits, width, limit, data, *watch):
            return exchange((backend, name, bits, width, limit, 0), data)

        def sieve(start, *numbers):
            return exchange((backend, "sieve", *numbers), start)

        def sift(backend, form, width, size, limit, safe, blocks):
            fields = len(form) // 8 // width
            return exchange((backend, "sift", width, size, limit, 2 * fields + safe), form + blocks)

        def screen(backend, manner, n, bits, limit, *watch):
            return exchange((backend, "screen", bits, len(n) // 8, limit, int(manner)), n)[0] == 1

        kernel = SimpleNamespace(run=run, screen=screen, sift=sift, sieve=sieve)
        yield KernelEngine(backend, LANES[backend], kernel, verify_size=lambda *_: None)
    assert process.returncode == code
