"""The check that an engine passes before its first use."""

import itertools
import math
from collections.abc import Iterator

from .._errors import EngineError
from .interface import Engine, Form, Sifted, pack
from .kernel import KernelEngine

# For a composite of each class mod 4: (b, c) that it passes, and that reject it at each step.
_ROUNDS = {
    0x67B3A52B871AA4AAE5: {
        (0x4EDF1D74F1F4E4DEC5, 0x2BC824EBD2DCA0D930): None,
        (0x5210545F58BD078A41, 0x2E5426DCE9E71FCD6A): 3,
        (0x402811BFA1837E881, 0x1D97182EC7540CAEA0): 4,
        (0xD697BE4002494D941, 0x131A7BF9E6199523FE): 5,
    },
    0x9D0698E263DDC83753: {
        (0x20371AF8B3DCD8C085, 0x5BE4A060821208D380): None,
        (0x139BBA727299432525, 0x57D55C0C7A2038E498): 3,
        (0x3A22DE82E994795A0D, 0x9848AB074B588B91D4): 4,
        (0x26220EDF96270ED6EC, 0x82DFFACF4E63B1FC1C): 5,
    },
}
_PRIME = 2**255 - 19
_WIDE_PRIME = 2**1024 - 105  # of a size at which each vector engine takes one number across
_PRIME_OF_EACH_LENGTH = (2**64 - 59, 2**128 - 159, 2**192 - 237, 2**256 - 189)  # in words
_SAFE_PRIME = 2**128 - 15449
_HALFS_COFACTOR = 2**100 + 1347  # a prime q, for which 2 * 49991 q + 1 is prime too
_LIAR = 3825123056546413051  # a strong pseudoprime to each prime base up to 31

_BLOCK = (_PRIME - 2**254).to_bytes(32, "big")
_FORM = Form(
    size=40,
    first=2**254 - 1000 * 3,
    factor=1,
    mask=2**254 - 1,
    low=2**254,
    high=_PRIME + 2,
    wheel=((1000, 7),),
)

_Results = Iterator[tuple[str, object, object]]  # the operation, what it gave, what is right
_checked_lengths: dict[tuple[str, str, int], set[int]] = {}  # by engine, layout and radix


def _results_of_rounds(engine: Engine) -> _Results:
    """Every lane is used, and every count of vectors."""
    rounds = []
    for n, step_by_pair in _ROUNDS.items():
        rounds += [((n, b, n - c), step) for (b, c), step in step_by_pair.items()]
    for count in (max(engine.lanes, 8), 8, 3, 2):
        triples, steps = zip(*itertools.islice(itertools.cycle(rounds), count), strict=True)
        yield "RQFT", engine.rejecting_steps(triples), list(steps)
        yield "Jacobi", engine.symbols(triples), [(-1, 1)] * count
    passing = [triple for triple, step in rounds if step is None] * engine.lanes
    for count in range(engine.lanes // 2 + 1, engine.lanes):  # idle lanes help with some of these
        yield "RQFT", engine.rejecting_steps(passing[:count]), [None] * count
    others = [(_PRIME, 1, _PRIME - 2), (_PRIME, 0, _PRIME - 1)]
    yield "Jacobi", engine.symbols(others), [(1, -1), (1, 0)]

    for count in (1, 3, engine.lanes // 2):
        numbers = [pack(_PRIME), pack(_PRIME + 2)] * count
        yield "Fermat", engine.fermat(numbers), [True, False] * count
        bases = [(_LIAR, 31), (_LIAR, 37)] * count
        yield "Miller-Rabin", engine.miller_rabin(bases), [True, False] * count
    # Above the size of small.c, so that an engine with one lane uses that lane.
    yield "Fermat", engine.fermat([pack(2**320 - 197), pack(2**320 - 195)]), [True, False]


def _results_of_screening(engine: Engine) -> _Results:
    numbers = [_PRIME, 49999 * _PRIME, 3 * _PRIME]
    yield "trial division", engine.least_factors(numbers, 50000), [0, 49999, 3]
    yield "trial division", engine.least_factors([47, 43, 41], 13, True), [0, 3, 2]
    yield "trial division", engine.least_factors([2 * 1019 + 1], 2000, True), [1019]
    blocks = [bytes([top]) * 8 + _BLOCK for top in (0, 0x40, 0x70, 0xF0)]  # digits none, 1, 3, 6
    yield "drawing", engine.sift(blocks, _FORM, 1000, False), Sifted(2, [(1, pack(_PRIME))])
    # 341 = 11 * 31 passes to base 2.
    numbers = [_WIDE_PRIME, _PRIME * _LIAR, 341]
    yield "screen", [engine.screen(n, 11) for n in numbers], [True, False, False]
    yield "screen", [engine.screen(n, 11, True) for n in (2039, 2011)], [True, False]
    for p in _PRIME_OF_EACH_LENGTH:
        yield "screen", [engine.screen(n, 2) for n in (p, p - 4)], [True, False]
        yield "Fermat", engine.fermat([pack(p), pack(p - 4)]), [True, False]
    numbers = [_SAFE_PRIME, 2 * 49991 * _HALFS_COFACTOR + 1]
    yield "trial division", engine.least_factors(numbers, 50000, True), [0, 49991]
    yield "trial division", engine.least_factors([49993 * _WIDE_PRIME**2], 50000), [49993]


def _results_of_integers(engine: Engine) -> _Results:
    a = 12 * _LIAR * _PRIME
    b = 18 * _LIAR
    yield "inversion", engine.invert(b, _PRIME, 255), pow(b, -1, _PRIME)
    yield "power", [engine.is_power(_PRIME, 3, 300, x) for x in (3**300, 3**299)], [True, False]
    yield "product", engine.multiply(a, b, 448), a * b
    yield "division", engine.divide(a, b, 384, 70), divmod(a, b)
    yield "gcd", engine.gcd(a, b, 384), math.gcd(a, b)


def _dense_modulus(bits: int) -> int:
    """An odd number of this size whose bits have no pattern, so that its table has none either."""
    return pow(3, bits, 1 << bits) | (1 << (bits - 1))


def _results_in_lanes(engine: KernelEngine, bits: int) -> _Results:
    n = _dense_modulus(bits)
    radix, limbs = engine.layout(bits)
    records = [(n, n - 1 - lane, n // (lane + 2)) for lane in range(engine.lanes)]
    given = [(x << radix * limbs) % n for x in engine.call("products", records)]
    yield "products", given, [a * (a + b) % n for _, a, b in records]
    yield "inversion", engine.invert(n // 2 + 1, n, bits), 2


def _results_across(engine: KernelEngine, bits: int) -> _Results:
    n = _dense_modulus(bits)
    radix, digits = engine.layout(bits, "across_layout")
    excess = radix + digits.bit_length() + 1  # as in across_table.h: x is below 2^excess n
    records = [(n, (n << excess) - n // 5, 1), (n, n // 7, 0)]
    given = [(x << (radix * digits + excess)) % n for x in engine.call("across_step", records)]
    yield "one number's square", given, [(x * x << bit) % n for _, x, bit in records]


def _compare(engine: Engine, results: _Results) -> None:
    for operation, given, right in results:
        if given != right:
            raise EngineError(
                f"the {engine.name} engine failed its known-answer check ({operation});"
                " reinstall, or choose another with QFT_ENGINE"
            )


def verify(engine: Engine) -> None:
    for results in (_results_of_rounds, _results_of_screening, _results_of_integers):
        _compare(engine, results(engine))


def verify_size(engine: KernelEngine, bits: int) -> None:
    """The radix and the length depend on the size, and some lengths have code of their own. So each
    is checked before its first use. Numbers go to the kernel in whole bytes, and a call may also
    work modulo a smaller number, such as a key's e, so every radix up to theirs counts too."""
    in_whole_bytes = (bits + 7) // 8 * 8
    own_sizes = max(bits, 8), max(in_whole_bytes, 8)
    for size in (*own_sizes, *range(256, bits, 512)):
        checks = {"layout": _results_in_lanes}
        if size in engine.across_bits:
            checks["across_layout"] = _results_across
        for layout, results in checks.items():
            radix, length = engine.layout(size, layout)
            lengths = _checked_lengths.setdefault((engine.name, layout, radix), set())
            if not lengths or (size in own_sizes and length not in lengths):
                _compare(engine, results(engine, size))
                lengths.add(length)
