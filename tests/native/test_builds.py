"""The kernel's arithmetic in other builds: checked, sanitized, and for ARM64."""

import shutil
import sysconfig
from pathlib import Path

import gmpy2
import pytest
from support import arithmetic, tools
from support.builds import PLAIN_IFMA, ROOT, SOURCE, WARNINGS, build, changed, driven, wheels

from qft_plugin import _engines
from qft_plugin._engines import known_answers

pytestmark = pytest.mark.native

CHECKED = "-DQFT_CHECKED"
MACH_O = bytes.fromhex("cffaedfe")


def check_arithmetic(engine, most):
    known_answers.verify(engine)
    sizes = arithmetic.boundaries(engine, most)
    for bits in sizes:
        arithmetic.products(engine, bits)
    for bits in sizes[:20] + sizes[20::40]:
        arithmetic.symbols_and_inverses(engine, bits)
    for bits in range(3, 130):
        arithmetic.rounds(engine, bits)
    arithmetic.known_rounds(engine, 2, 600)
    for bits in (3, 64, 65, 300):
        arithmetic.integers(engine, bits)
    arithmetic.trial_division(engine)
    arithmetic.long_trial_division(engine, [1, 2, 15, 16, 17, 32, 33, 49])
    arithmetic.small_numbers(engine)
    arithmetic.sieve(engine)
    arithmetic.slowest_symbols(engine)
    arithmetic.sifting(engine)
    arithmetic.mixed_sizes(engine)
    arithmetic.shorter_moduli(engine)
    check_one_number(engine, most)


def check_one_number(engine, most):
    for bits in (17, 64, 65, 199, 256, 521, most):
        arithmetic.one_number(engine, bits)
    if engine.across_bits:
        for bits in arithmetic.boundaries(engine, most, "across_layout"):
            arithmetic.squares_across(engine, bits)


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_arithmetic_under_the_sanitizers(kernel, compiler):
    """The checked build has no assembly, so with clang they see every load."""
    checks = ("-fsanitize=address,undefined", "-fno-sanitize-recover=all")
    build(kernel.name, compiler, "-O1", *checks, *[CHECKED] * (compiler == "clang"), *WARNINGS)
    with driven(kernel.name) as engine:
        check_arithmetic(engine, 1600)
        arithmetic.products(engine, _engines.KERNEL_MAX_BITS)


@pytest.mark.parametrize(
    ("backend", "flags"), [("portable", ()), ("neon", ()), ("neon", (CHECKED,))]
)
def test_arithmetic_on_aarch64(backend, flags):
    build(backend, "aarch64-linux-gnu-gcc", "-O2", "-static", *flags, *WARNINGS)
    with driven(backend, tools.tool("qemu-aarch64")) as engine:
        if flags:
            known_answers.verify(engine)
            arithmetic.mixed_sizes(engine)
        else:
            check_arithmetic(engine, 700 if backend == "neon" else 3000)
        for bits in arithmetic.radix_boundaries(engine)[: 4 if flags else 8]:
            arithmetic.products(engine, bits)


@pytest.mark.parametrize("cpu", ["x86_64", "aarch64"])
def test_the_kernel_compiles_for_macos(cpu):
    """That is all: macOS cannot be run here."""
    headers = shutil.copytree(sysconfig.get_path("include"), "include")
    shutil.copy(ROOT / "tools/pyconfig.h", headers)
    compiler = (*wheels()["ZIG"], "cc", "-target", f"{cpu}-macos", *wheels()["FLAGS"], *WARNINGS)
    for path in SOURCE.glob("*.c"):
        tools.run(*compiler, "-isystem", headers, "-c", path, "-o", "object")
        assert Path("object").read_bytes().startswith(MACH_O)


def test_every_bound_holds_in_the_checked_build(kernel):
    build(kernel.name, "gcc", "-O2", CHECKED, *WARNINGS)
    with driven(kernel.name) as engine:
        check_arithmetic(engine, 2100)
        for bits in arithmetic.radix_boundaries(engine):
            arithmetic.products(engine, bits)
            arithmetic.symbols_and_inverses(engine, bits)
            if bits < 1500:
                arithmetic.rounds(engine, bits)
        if engine.across_bits:
            for bits in arithmetic.boundaries(engine, _engines.KERNEL_MAX_BITS, "across_layout"):
                arithmetic.squares_across(engine, bits)
        if kernel.name == "ifma":  # it has one radix, so its changes of size are these
            for bits in arithmetic.boundaries(engine, _engines.KERNEL_MAX_BITS):
                arithmetic.products(engine, bits)


def test_ifmas_logic_holds_in_plain_c_on_any_cpu():
    build(PLAIN_IFMA, "gcc", "-O1", CHECKED, *WARNINGS)
    with driven(PLAIN_IFMA) as engine:
        known_answers.verify(engine)
        for bits in arithmetic.boundaries(engine, 2100):
            arithmetic.products(engine, bits)
        for bits in (3, 64, 253, 254):
            arithmetic.symbols_and_inverses(engine, bits)
            arithmetic.rounds(engine, bits)
        arithmetic.known_rounds(engine, 2, 130)
        arithmetic.trial_division(engine)
        arithmetic.sifting(engine)
        check_one_number(engine, 1100)
        arithmetic.fullest_column(engine)


def test_ifmas_logic_for_one_number_holds_in_plain_c_at_every_size():
    """Each unrolled square, the square in loops, and each count of folds."""
    build(PLAIN_IFMA, "gcc", "-O1", CHECKED, *WARNINGS)
    with driven(PLAIN_IFMA) as engine:
        for bits in arithmetic.boundaries(engine, _engines.KERNEL_MAX_BITS, "across_layout"):
            arithmetic.squares_across(engine, bits)
        assert engine.call("across_fermat", [(2**4253 - 1,), (2**4253 - 3,)]) == [1, 0]


def test_ifmas_fullest_column_comes_near_its_bound(capfd):
    """That it is within the bound is tested above."""
    build(
        PLAIN_IFMA, "gcc", "-O1", CHECKED, source=changed("tiles.h", "(dword)1281", "(dword)1150")
    )
    with pytest.raises(ValueError, match="unpack"), driven(PLAIN_IFMA) as engine:
        arithmetic.fullest_column(engine)
    assert "not so" in capfd.readouterr().err


@pytest.mark.parametrize(
    ("file", "sound", "broken"),
    [
        ("lanes.h", "while (2 * m->L > MAX_TERMS", "while (m->L / 2 > MAX_TERMS"),
        ("checks.h", "0.76 *", "0.4 *"),
    ],
    ids=["a column", "a product"],
)
def test_the_checked_build_catches_a_broken_bound(kernel, file, sound, broken, capfd):
    if (kernel.name, file) == ("ifma", "lanes.h"):  # its columns are far from full at any size
        file, sound, broken = "tiles.h", "correction += at->n & q_negative;", "(void)q_negative;"
    build(kernel.name, "gcc", "-O1", CHECKED, source=changed(file, sound, broken))
    with pytest.raises(ValueError, match="unpack"), driven(kernel.name) as engine:  # noqa: PT012
        for bits in (1024, 2048, 4096):
            arithmetic.products(engine, bits)
    assert "not so" in capfd.readouterr().err


@pytest.mark.parametrize(
    ("file", "sound", "broken"),
    [
        ("across_table.h", "return excess_bits(a) + 2;", "return excess_bits(a) - 30;"),
        ("across.h", "return twice;", "return once;"),
        ("across_table.h", "out[written] += carry;", "out[2 * a->L - folded] += 1;"),
    ],
    ids=["R is too small", "a carry is lost", "a fold's carry is misplaced"],
)
def test_the_checked_build_catches_a_broken_bound_of_one_number(file, sound, broken, capfd):
    build(PLAIN_IFMA, "gcc", "-O0", CHECKED, source=changed(file, sound, broken))
    with pytest.raises(ValueError, match="unpack"), driven(PLAIN_IFMA) as engine:  # noqa: PT012
        for bits in (315, 4096):
            engine.call("across_step", [(2**bits - 1, 2 ** (bits + 50) - 1, 1)])
    assert "not so" in capfd.readouterr().err


@pytest.mark.parametrize(
    ("file", "sound", "broken"),
    [
        ("across_table.h", "return excess_bits(a) + 2;", "return excess_bits(a) - 9;"),
        ("across_table.h", "(64 - __builtin_clzll(a->L)) + 1;", "0;"),
        ("dot_trial.h", "difference + (product & negative(difference))", "difference"),
        ("small.c", "mask_of(borrow & ~top)", "mask_of(borrow | ~top)"),
    ],
    ids=["R is too small", "x is too large", "a remainder is negative", "no subtraction"],
)
@pytest.mark.parametrize("kernel", ["avx2"], indirect=True)
def test_the_checked_build_catches_a_broken_bound_of_the_screen(kernel, file, sound, broken, capfd):
    build(kernel.name, "gcc", "-O0", CHECKED, source=changed(file, sound, broken))
    with pytest.raises(ValueError, match="unpack"), driven(kernel.name) as engine:  # noqa: PT012
        for bits in range(250, 330):
            engine.screen(int(gmpy2.prev_prime(1 << bits)), 200)
    assert "not so" in capfd.readouterr().err


def test_the_assembly_builds_in_intels_syntax(kernel):
    if not kernel.name.startswith("avx"):
        pytest.skip("this engine has no assembly")
    build(kernel.name, "gcc", "-O1", "-masm=intel", *WARNINGS)
    with driven(kernel.name) as engine:
        arithmetic.products(engine, 1024)
        arithmetic.one_number(engine, 521)
        arithmetic.long_trial_division(engine, [17])
