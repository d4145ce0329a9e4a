import ctypes
import ctypes.util
import platform
import random

import gmpy2
import pytest
from support import arithmetic, paper, tools, vectors

from qft_plugin import _deadline, _engines
from qft_plugin._engines import gmp

slow = pytest.mark.slow


def test_products_at_every_limb_boundary_of_the_usual_sizes(kernel):
    sizes = arithmetic.boundaries(kernel, 3200)
    assert len(sizes) > (20 if kernel.name == "ifma" else 80)  # its limbs come in fives
    for bits in sizes:
        arithmetic.products(kernel, bits)


@slow
def test_products_at_every_radix_boundary_and_up_to_the_largest_size(kernel):
    """An odd step meets both sides of a boundary, with odd and even counts of limbs."""
    sizes = arithmetic.boundaries(kernel, _engines.KERNEL_MAX_BITS)
    for bits in sizes[::13] + arithmetic.radix_boundaries(kernel):
        arithmetic.products(kernel, bits)


@pytest.mark.parametrize("most", [3200, pytest.param(_engines.KERNEL_MAX_BITS, marks=slow)])
def test_one_numbers_square_at_every_change_of_size(kernel, most):
    if not kernel.across_bits:
        pytest.skip("this engine takes no number across its vectors")
    for bits in arithmetic.boundaries(kernel, most, "across_layout"):
        arithmetic.squares_across(kernel, bits)


@pytest.mark.parametrize(
    "sizes",
    [
        [*range(17, 330), *range(490, 1060, 19), 2048],
        pytest.param([*range(1060, 4200, 149), 3552, 3553, 6000, 8192, 16384], marks=slow),
    ],
    ids=["usual", "large"],
)
def test_the_screen_of_one_number_agrees_with_gmpy2(kernel, sizes):
    for bits in sizes:
        arithmetic.one_number(kernel, bits)


def test_symbols_and_inverses_at_every_small_size(engine):
    for bits in [*range(2, 200), 1024, 2048]:
        arithmetic.symbols_and_inverses(engine, bits)


@slow
def test_symbols_and_inverses_at_the_boundaries(kernel):
    sizes = arithmetic.boundaries(kernel, _engines.KERNEL_MAX_BITS)
    for bits in sizes[:150] + sizes[150::25] + sizes[-1:]:
        arithmetic.symbols_and_inverses(kernel, bits)


def test_symbols_of_every_small_number(engine):
    for n in range(3, 300, 2):
        expected = [(paper.jacobi(1 + 4 * c, n), paper.jacobi(-c, n)) for c in range(n)]
        assert arithmetic.symbols(engine, n, [(1, c) for c in range(n)]) == expected


@pytest.mark.parametrize("sizes", [range(3, 190), pytest.param(range(990, 1060, 3), marks=slow)])
def test_whole_rounds_at_every_size_modulo_the_radix(engine, sizes):
    for bits in sizes:
        arithmetic.rounds(engine, bits)


@pytest.mark.parametrize("sizes", [(2, 2100), pytest.param((2101, 10000), marks=slow)])
def test_known_rounds(engine, sizes):
    arithmetic.known_rounds(engine, *sizes)


@pytest.mark.parametrize("bits", [600, pytest.param(10000, marks=slow)])
def test_the_transcription_agrees_with_the_known_rounds(bits):
    for n, b, c, step, _ in vectors.ROUNDS:
        if n.bit_length() <= bits:
            assert paper.rejecting_step(gmpy2.mpz(n), b, c) == step


@pytest.mark.parametrize(("end", "triples"), [(90, None), pytest.param(260, 408_212, marks=slow)])
def test_every_small_triple_is_rejected_at_the_papers_step(engine, end, triples):
    seen = []
    for n in range(3, end, 2):
        pairs = [(b, c) for b in range(1, n) for c in range(1, n) if paper.admissible(n, b, c)]
        expected = [paper.rejecting_step(n, b, c) for b, c in pairs]
        assert arithmetic.rejecting_steps(engine, n, pairs) == expected, n
        seen += expected
    assert set(seen) >= {None, 3, 4}
    assert triples in (None, len(seen))


def test_miller_rabin_has_exactly_the_known_liars(engine):
    for n in range(3, 700, 2):
        pairs = [(n, a) for a in range(1, n)]
        assert engine.miller_rabin(pairs) == [paper.is_strong_probable_prime(*x) for x in pairs]


@pytest.mark.parametrize("twos", [2, 3, 30, 31, 32, 33, 34, 63, 64, 65, 66, 97, 200])
@pytest.mark.parametrize("sign", [1, -1])
def test_primes_pass_whatever_their_power_of_two(engine, twos, sign):
    rng = random.Random(twos)
    candidates = ((k << twos) + sign for k in range(1 << 20 | 1, 1 << 21, 2))
    p = next(filter(gmpy2.is_prime, candidates))
    drawn = ((rng.randrange(p), rng.randrange(p)) for _ in range(100))
    pairs = [pair for pair in drawn if paper.admissible(p, *pair)]
    assert set(arithmetic.rejecting_steps(engine, p, pairs)) == {None}
    assert all(engine.miller_rabin([(p, b) for b, _ in pairs]))


@pytest.mark.parametrize("bits", [3, 63, 64, 65, 128, 500])
def test_integers(engine, bits):
    arithmetic.integers(engine, bits)


def test_trial_division(engine):
    arithmetic.trial_division(engine)


def test_trial_division_at_every_count_of_pieces(engine):
    arithmetic.long_trial_division(engine, [*range(1, 36), 48, 49, 64, 65, 256])


def test_small_numbers_at_every_size(kernel):
    arithmetic.small_numbers(kernel)


def test_moduli_that_are_shorter_than_the_job(kernel):
    arithmetic.shorter_moduli(kernel)


def test_the_product_with_the_fullest_column(kernel):
    arithmetic.fullest_column(kernel)


def test_the_symbols_that_take_most_steps(kernel):
    arithmetic.slowest_symbols(kernel)


def test_the_work_shows_the_power_of_two_only_to_within_32(kernel):
    tails = [kernel.call("tail", [(1 << 199 | 1 << e | 1,)])[0] for e in range(1, 97)]
    assert tails == [33] * 32 + [65] * 32 + [97] * 32


def test_mixed_sizes(engine):
    arithmetic.mixed_sizes(engine)


def test_sifting(engine):
    arithmetic.sifting(engine)


def test_sieve(engine):
    arithmetic.sieve(engine)


def test_gmpy2s_interruptible_power(monkeypatch):
    monkeypatch.setattr(gmp, "_WHOLE_POWER_BITS", 0)
    arithmetic.rounds(gmp.GmpEngine(), 300)


@pytest.mark.skipif(platform.machine() != "x86_64", reason="these are x86's rounding modes")
@pytest.mark.parametrize("mode", [0x400, 0x800, 0xC00])
def test_the_hosts_rounding_mode_neither_matters_nor_changes(kernel, mode):
    libm = ctypes.CDLL(ctypes.util.find_library("m"))
    one, tiny = 1.0, 2.0**-60
    libm.fesetround(mode)
    try:
        before = one + tiny, one - tiny
        arithmetic.products(kernel, 1024)
        assert (one + tiny, one - tiny) == before != (1.0, 1.0)
    finally:
        libm.fesetround(0)


def in_the_smallest_thread(kernel, before, work):
    """32 KiB, or the least that this version of Python allows. Returns what `work` prints."""
    program = f"""
import contextlib, os, threading, qft_plugin as qft
os.environ["QFT_ENGINE"] = {kernel.name!r}
{before}
for size in range(32768, 2**20, 4096):
    with contextlib.suppress(ValueError):
        threading.stack_size(size)
        break
threading.Thread(target=lambda: print({work})).start()
"""
    return tools.python(program).stdout


small_stacks = pytest.mark.skipif(
    platform.machine() != "x86_64", reason="others have no stacks so small"
)


@small_stacks
def test_the_first_test_fits_the_smallest_stack_that_python_gives_a_thread(kernel):
    imports = "qft.is_prime"  # Python's own may need more
    assert in_the_smallest_thread(kernel, imports, "qft.is_prime(2**1024 - 105)") == "True\n"


EVERY_ENTRY_POINT = """
from qft_plugin import _engines
from qft_plugin._engines import known_answers
from qft_plugin._search.progression import progression

engine = _engines.settle().for_size(1024)
widest, form = 50021**4197, progression(16384).form(tight=False, presieved=True)
assert widest.bit_length() > 65536 - 64

def work():
    known_answers.verify(engine)  # every operation; below, those whose stack grows with the size
    return (
        engine.least_factors([widest], 50000) == [0],
        not engine.screen(50021**260, 50000),
        engine.sift([bytes([i]) * form.size for i in range(99)], form, 50000, False).survivors,
        engine.sieve_vartime(widest, 12, 64, range(70000)) > 0,
        qft.generate_prime(256, safe=True, secret=False).bit_length() == 256,
    )
work()  # Python's own imports may need more
"""


@small_stacks
def test_every_entry_point_fits_that_stack_at_its_widest(kernel):
    assert in_the_smallest_thread(kernel, EVERY_ENTRY_POINT, "all(work())") == "True\n"


def test_gmpy2_uses_powmod_sec_and_has_one_lane(monkeypatch):
    calls, real = [], gmpy2.powmod_sec
    monkeypatch.setattr(gmpy2, "powmod_sec", lambda *x: calls.append(x) or real(*x))
    n = 2**8192 - 1
    assert gmp.power(2, 5, n) == 32
    assert calls == [(2, 5, n)]
    assert (gmp.GmpEngine.lanes, gmp.GmpEngine.constant_time) == (1, False)


def test_gmpy2s_sieve_can_be_stopped():
    with pytest.raises(ZeroDivisionError):
        _deadline.watched(
            lambda: 1 / 0, lambda: gmp.GmpEngine().sieve_vartime(1001, 12, 8, range(4))
        )
