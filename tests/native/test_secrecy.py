"""That no branch and no address of the kernel depends on a secret. Each check has a control."""

import hashlib
import itertools
import platform
import random
import re
from pathlib import Path
from types import SimpleNamespace

import gmpy2
import pytest
from support import arithmetic, samples, tools, vectors
from support.builds import PLAIN_IFMA, SOURCE, WARNINGS, build, changed, command_of, driven

from qft_plugin import _rsa
from qft_plugin._engines import known_answers

pytestmark = pytest.mark.native

# From Python, and from setup.py.
AS_SHIPPED = ("-fPIC", "-fwrapv", "-fno-tree-vectorize", "-fno-tree-slp-vectorize")
VALGRIND = ("-DQFT_VALGRIND", "-gdwarf-4", *AS_SHIPPED)
MEMORY_SANITIZER = ("-DQFT_MSAN", "-fsanitize=memory", *AS_SHIPPED)
ZIG = "zig x86_64"  # the compiler of the wheels, with their flags
LEAK = 99
SWAP = "swap_if(m, l->swapped ^ swapped,"
ENTRY = "(words)table[j][k][v]"
SQUARES = "square(m, x, x), square(m, x, x);"
LEAKS = {
    "branch": ("frobenius.h", SWAP, f"if (l->swapped ^ swapped) {SWAP}"),
    "address": ("power.h", ENTRY, ENTRY.replace("[j]", "[j ^ (m->exponent[i] & 1)]")),
    "result": ("frobenius.h", "    /* Step 4:", "    if (!passed.step3) return passed;\n    /*"),
}
STEP = "step_across(a, i ? words_bit(record, i) : 0);"
FACTOR = "    if (status || factor) return status;"
# In the code for one number, which the vector engines share; and in IFMA's own.
LEAKS_ACROSS = {
    "one number's branch": ("across.h", STEP, f"if (words_bit(record, i)) a->t[0] = 0; {STEP}"),
    "one number's address": ("across.h", STEP, f"a->t[words_bit(record, i)] = 0; {STEP}"),
    "the screen": ("dispatch.c", FACTOR, f"if (job->in[0] & 2) wipe(job->out, 8);\n{FACTOR}"),
}
SIGN = "    words carry = {0}, passed_up"
WIDE = "        words found = wide_divisors(r, first, d->limit);"
DIAGONAL = "            add_row_across(&s[k], a->x[i],"
CARRY = "out[written] += carry;"
TABLE_ROW = ("across_table.h", "pairs + PAIR * v, u", "pairs + PAIR * v * (u[i] >> 9 & 1), u")
LEAKS_OF_IFMA = {
    "an unrolled square": (
        "across_unrolled.h",
        DIAGONAL,
        f'if (a->x[i] & 1) __asm__ volatile("nop");\n{DIAGONAL}',
    ),
    "the address of a row": TABLE_ROW,
    "a fold's carry": ("across_table.h", CARRY, f"if (carry) {CARRY}"),
    "a product's sign": (
        "tiles.h",
        SIGN,
        f'if (a_negative[0]) __asm__ volatile("nop");\n{SIGN}',
    ),
    "a wide remainder": (
        "wide_trial.h",
        WIDE,
        f'if (r[0][0] & 1) __asm__ volatile("nop");\n{WIDE}',
    ),
}
# With the count of fields in a record.
LANE_OPERATIONS = {"fermat": 1, "miller_rabin": 2, "symbols": 3, "frobenius": 3}
LANE_OPERATIONS |= {"invert": 2, "is_power": 4}
WORD_OPERATIONS = {"small_fermat": 1, "trial": 1, "multiply": 2, "divide": 2, "gcd": 2}

# For one number: each of IFMA's unrolled squares, the square in loops, each width of a strip, and
# several folds.
ONE_NUMBERS_SIZES = (*range(300, 3600, 200), 3900, 8960)

# valgrind cannot run these.
only_avx512 = pytest.mark.parametrize("backend", ["ifma", "avx512"], indirect=True)


def steps_across(engine, seed, sizes):
    rng = random.Random(seed)
    for bits in sizes:
        n = rng.getrandbits(bits) | 1 << bits - 1 | 1
        engine.call("across_step", [(n, rng.randrange(n) * seed, seed)])


def watched(backend, compiler, *flags, source=SOURCE, code=0):
    """Under valgrind or, since that cannot run AVX-512, MemorySanitizer. Both log to watch.log*."""
    if backend == "ifma":
        pytest.skip("valgrind runs its plain form, and its machine code is stepped through")
    if backend != "avx512":
        build(backend, compiler, *flags, *VALGRIND, source=source)
        options = ("-q", f"--error-exitcode={LEAK}", "--log-file=watch.log")
        return driven(backend, tools.tool("valgrind"), *options, code=code)
    if compiler != "clang":
        pytest.skip("valgrind cannot run AVX-512, and only clang has MemorySanitizer here")
    version = int(tools.run(tools.tool("clang"), "-dumpversion").stdout.split(".")[0])
    flags += ("-fno-sanitize-memory-param-retval",) * (version >= 16)  # passing a secret is no leak
    build(backend, compiler, *flags, *MEMORY_SANITIZER, "-fsanitize-recover=memory", source=source)
    options = f"MSAN_OPTIONS=halt_on_error=0:symbolize=0:exitcode={LEAK}:log_path=watch.log"
    return driven(backend, "env", options, code=code)


@pytest.mark.parametrize(
    ("compiler", "level"), [*itertools.product(["gcc", "clang"], ["-O2", "-O3"]), (ZIG, "-O2")]
)
def test_no_branch_or_address_depends_on_a_secret(backend, compiler, level):
    if (backend, level) == (PLAIN_IFMA, "-O3"):
        pytest.skip("the plain form is never shipped, so one level is enough")
    p, q = [p for p in vectors.PRIMES if p.bit_length() == 256][:2]
    with watched(backend, compiler, level, *WARNINGS) as engine:
        known_answers.verify(engine)  # every operation
        most = 130 if backend == PLAIN_IFMA else 258  # it is slow
        arithmetic.known_rounds(engine, 100, most)  # each step, both classes, large powers of two
        arithmetic.one_number(engine, 300)
        steps_across(engine, 1, ONE_NUMBERS_SIZES if engine.across_bits else ())
        arithmetic.rounds(engine, 127)
        arithmetic.symbols_and_inverses(engine, 300)
        arithmetic.products(engine, 1024)
        arithmetic.sifting(engine)
        if backend != PLAIN_IFMA:
            arithmetic.mixed_sizes(engine)
            arithmetic.long_trial_division(engine, [33])
        arithmetic.small_numbers(engine, [64, 65, 191, 256])
        for bits in (1024, 1536):  # `portable` unrolls these sizes
            engine.scalar.call("products", [(2**bits - 1, 2, 3)])
        engines = SimpleNamespace(for_size=lambda bits: engine)
        assert _rsa.suits_exponent(engines, p, 65537)
        assert not list(_rsa.defects(engines, _rsa.derive(engines, p, q, 65537)))


@pytest.mark.parametrize("leak", LEAKS)
def test_a_leak_put_into_the_kernel_is_caught(kernel, leak):
    if kernel.name == "avx512":
        compiler, report = "clang", "use-of-uninitialized-value"
    else:
        compiler, report = "gcc", "Use of uninit" if leak == "address" else "Conditional jump"
    with watched(kernel.name, compiler, "-O2", source=changed(*LEAKS[leak]), code=LEAK) as engine:
        full_lanes = [vectors.ROUNDS[4][1:3]] * engine.lanes  # a few rounds need no table of powers
        arithmetic.rejecting_steps(engine, vectors.ROUNDS[4][0], full_lanes)
    assert report in next(Path().glob("watch.log*")).read_text()


@pytest.mark.parametrize("leak", ["branch", "address"])
def test_a_leak_is_caught_in_the_code_of_the_wheels_compiler(leak):
    with watched("portable", ZIG, source=changed(*LEAKS[leak]), code=LEAK) as engine:
        arithmetic.rejecting_steps(engine, vectors.ROUNDS[4][0], [vectors.ROUNDS[4][1:3]])
    assert "uninitiali" in Path("watch.log").read_text()


@pytest.mark.parametrize("leak", LEAKS_ACROSS | LEAKS_OF_IFMA)
def test_a_leak_put_into_ifmas_plain_form_is_caught(leak):
    source = changed(*(LEAKS_ACROSS | LEAKS_OF_IFMA)[leak])
    with watched(PLAIN_IFMA, "gcc", "-O0", source=source, code=LEAK) as engine:
        engine.screen(2**521 - 1, 200)
        engine.call("products", [(vectors.PRIME, 2, 3)])
        engine.call("across_step", [(2**4096 - 1, 3**2500, 1)])
    report = "Use of uninit" if "address" in leak else "Conditional jump"
    assert report in Path("watch.log").read_text()


@pytest.mark.parametrize("kernel", ["avx512", "avx2"], indirect=True)
def test_a_leak_put_into_the_code_for_one_number_is_caught(kernel):
    source = changed(*LEAKS_ACROSS["one number's address"])
    with watched(kernel.name, "clang", "-O1", source=source, code=LEAK) as engine:
        engine.call("across_fermat", [(vectors.PRIME,)])
    assert "uninitiali" in next(Path().glob("watch.log*")).read_text()


DOTS = "        word found = dot_divisors("
DOUBLING = "        double_if(x, i ?"
UNROLLED = "    s->diagonals += of_quotient;"
LEAKS_OF_THE_SCREEN = {
    "a row of the table": TABLE_ROW,
    "a remainder": ("dot_trial.h", DOTS, f'if (r[0][0] & 1) __asm__ volatile("nop");\n{DOTS}'),
    "a small number": ("small.c", DOUBLING, f'if (x[0] & 1) __asm__ volatile("nop");\n{DOUBLING}'),
    "an unrolled product": (
        "karatsuba.h",
        UNROLLED,
        f'if (s->unrolled && p->q < 0) __asm__ volatile("nop");\n{UNROLLED}',
    ),
}


@pytest.mark.parametrize("leak", LEAKS_OF_THE_SCREEN)
@pytest.mark.parametrize("kernel", ["avx2"], indirect=True)
def test_a_leak_put_into_the_screen_is_caught(kernel, leak):
    with watched(
        kernel.name, "gcc", "-O0", source=changed(*LEAKS_OF_THE_SCREEN[leak]), code=LEAK
    ) as engine:
        engine.screen(2**127 - 1, 200)
        engine.screen(2**521 - 1, 200)
        engine.scalar.call("products", [(2**1024 - 105, 2, 3)])
    assert "uninitiali" in Path("watch.log").read_text()


def run_on_secrets(engine, seed, bits, operations):
    """One record is repeated, since with many a branch on any lane would always be taken. The
    rounds leave lanes idle and have several limbs, so that they run every form of the product."""
    rng = random.Random(seed)
    for name, fields in operations.items():
        size, count = bits, engine.lanes
        if name == "frobenius":
            size, count = 190, -(-3 * engine.lanes // 4)
        if engine.name == "ifma":  # it has several limbs at any size, and each step costs a trap
            size, count = bits, count if name == "frobenius" else 1
        n = rng.getrandbits(size) | 1 << size - 1 | 1
        n = int(gmpy2.next_prime(n)) if seed % 2 or name == "trial" else n
        record = (n, *(rng.getrandbits(size - 1) * (seed > 0) for _ in range(fields - 1)))
        engine.call(name, [record] * count, limit={"divide": size, "trial": 500}.get(name, 0))


def path_on_aarch64(backend, seed):
    """The addresses of the blocks of code that run."""
    with driven(backend, tools.tool("qemu-aarch64"), "-d", "exec,nochain", "-D", "trace") as engine:
        run_on_secrets(engine, seed, 130, LANE_OPERATIONS | WORD_OPERATIONS)
        for bits in (1024, 1536) if backend == "portable" else ():  # which it unrolls
            run_on_secrets(engine, seed, bits, {"products": 3})
    path = re.findall(r"^Trace .*\[\w+/(\w+)/", Path("trace").read_text(), re.MULTILINE)
    assert len(path) > 10_000
    return hashlib.sha256(" ".join(path).encode()).hexdigest()


@pytest.mark.parametrize("leaky", [False, True])
@pytest.mark.parametrize("backend", ["portable", "neon"])
@pytest.mark.parametrize("compiler", ["aarch64-linux-gnu-gcc", "zig aarch64"])
def test_no_branch_depends_on_a_secret_on_aarch64(compiler, backend, leaky):
    source = changed(*LEAKS["branch"]) if leaky else SOURCE
    build(backend, compiler, "-O2", *AS_SHIPPED, "-static", source=source)
    assert (len({path_on_aarch64(backend, seed) for seed in range(3)}) > 1) == leaky


# In the order of <sys/ucontext.h>.
REGISTERS = "r8 r9 r10 r11 r12 r13 r14 r15 rdi rsi rbp rbx rdx rax rcx rsp"


def list_memory_operands():
    """For steps.h. `lea` and the long no-ops only look as if they used memory."""
    code = tools.run(tools.tool("objdump"), "-d", "--no-show-raw-insn", "driver").stdout
    lines = []
    for address, instruction in re.findall(r"^ +(\w+):\t(.*\(.*\).*)", code, re.MULTILINE):
        if not re.search(r"\b(lea|nop)", instruction.partition("#")[0]):
            used = re.findall(r"%(\w+)", "".join(re.findall(r"\(.*?\)", instruction)))
            mask = sum(1 << i for i, name in enumerate(REGISTERS.split()) if name in used)
            lines.append(f"{address} {mask:x}\n")
    Path("operands").write_text("".join(lines))


# Each instruction costs a trap, so these are the squares of the usual keys and, for IFMA, the
# square in loops with two folds.
STEPPED_SIZES = {"ifma": (1024, 1536, 2048, 3400), "avx512": (1024,)}


def run_other_operations_on_secrets(engine, seed):
    """Each at a size that runs all of its loops. The safe primes pass trial division."""
    rng = random.Random(seed)
    p = int(gmpy2.next_prime(rng.getrandbits(519) | 1 << 519))
    small = int(gmpy2.next_prime(p >> 480)).to_bytes(8, "little")
    assert engine.kernel.screen(engine.name, True, small, 40, 200)
    engine.call("across_fermat", [(int.from_bytes(small, "little"),)])
    engine.call("across_step", [(p, rng.randrange(p) * seed, seed)], 576)
    steps_across(engine, seed, STEPPED_SIZES[engine.name])
    if engine.name == "ifma":
        engine.call("products", [(p >> 8 | 1, rng.randrange(p >> 8), (p >> 9) * seed)])
    engine.call("trial_safe", [((vectors.SMALL_GROUP, samples.SAFE)[seed],)], 576, limit=200)


def traces_by_steps(backend, compiler, run, capfd, source=SOURCE, flags=("-O2", *AS_SHIPPED)):
    """Whether the paths, and whether the addresses, are the same for two sets of secrets."""
    build(backend, compiler, *flags, "-static", "-DQFT_STEPS", source=source)
    list_memory_operands()
    paths, addresses = set(), set()
    with driven(backend) as engine:
        for seed in range(2):
            run(engine, seed)
            logged = capfd.readouterr().err.split()
            assert sum(map(int, logged[::3])) > 10_000
            paths.add(tuple(logged[1::3]))
            addresses.add(tuple(logged[2::3]))
    return len(paths) == 1, len(addresses) == 1


def run_all_on_secrets(engine, seed):
    run_on_secrets(engine, seed, 40, LANE_OPERATIONS)
    run_other_operations_on_secrets(engine, seed)


@only_avx512
@pytest.mark.parametrize("compiler", ["gcc", "clang", ZIG])
def test_the_machine_code_has_one_path_and_one_set_of_addresses(backend, compiler, capfd):
    """The other checks see neither gcc's code for these engines nor the last of clang's choices."""
    assert traces_by_steps(backend, compiler, run_all_on_secrets, capfd) == (True, True)


STEPPED_LEAKS = {
    "branch in lanes": ("power.h", SQUARES, f"if (m->exponent[i]) {SQUARES}"),
    "address in lanes": LEAKS["address"],
    "one number's address": LEAKS_ACROSS["one number's address"],
}


@pytest.mark.parametrize("leak", STEPPED_LEAKS)
@pytest.mark.parametrize("backend", ["avx512", "avx2"], indirect=True)
def test_the_steps_show_a_leak(backend, leak, capfd):
    name = {"branch in lanes": "fermat", "address in lanes": "miller_rabin"}.get(leak)
    operations = {name: LANE_OPERATIONS[name]} if name else {"across_fermat": 1}

    def run(engine, seed):
        run_on_secrets(engine, seed, 40, operations)

    source = changed(*STEPPED_LEAKS[leak])
    assert traces_by_steps(backend, "gcc", run, capfd, source) == ("address" in leak, False)


@pytest.mark.parametrize("compiler", ["gcc", ZIG])
@pytest.mark.parametrize("backend", ["ifma"], indirect=True)
def test_the_steps_show_a_leak_in_ifmas_product(backend, compiler, capfd):
    def run(engine, seed):
        run_on_secrets(engine, seed, 40, {"fermat": 1})

    source = changed(*LEAKS_OF_IFMA["a product's sign"])
    assert traces_by_steps(backend, compiler, run, capfd, source) == (False, False)


@pytest.mark.parametrize(
    ("leak", "same_path"), [("an unrolled square", False), ("the address of a row", True)]
)
@pytest.mark.parametrize("backend", ["ifma"], indirect=True)
def test_the_steps_show_a_leak_in_ifmas_code_for_one_number(backend, leak, same_path, capfd):
    def run(engine, seed):
        steps_across(engine, seed, [1024])

    source = changed(*LEAKS_OF_IFMA[leak])
    assert traces_by_steps(backend, "gcc", run, capfd, source) == (same_path, False)


def masked_accesses(compiler, file, flags=("-O2", *AS_SHIPPED)):
    """Such an access may skip the memory, or take its addresses from a vector."""
    tools.run(*command_of(compiler), *flags, "-S", "-o", "code.s", file)
    code = Path("code.s").read_text()
    assert "%ymm" in code or "%zmm" in code
    return re.findall(r"^\tv(?:.*\(.*\{%k|\w*(?:gather|scatter|maskmov)).*", code, re.MULTILINE)


HIDING = {"avx2": '"+x"', "avx512": '"+v"', "ifma": "VECTOR_OPERAND"}


@pytest.mark.skipif(platform.machine() != "x86_64", reason="it reads x86 code")
@pytest.mark.parametrize("name", HIDING)
@pytest.mark.parametrize(
    ("compiler", "leaky"), [("gcc", False), ("clang", False), (ZIG, False), (ZIG, True)]
)
def test_no_access_to_memory_is_masked(name, compiler, leaky):
    source = changed(f"{name}.c", f"HIDE({HIDING[name]}, mask);", "") if leaky else SOURCE
    assert bool(masked_accesses(compiler, source / f"{name}.c")) == leaky
