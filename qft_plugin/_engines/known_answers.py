"""The check that an engine passes before its first use."""

import itertools
import math
from collections.abc import Iterator

from .._errors import EngineError
from .interface import Engine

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
_LIAR = 3825123056546413051  # a strong pseudoprime to each prime base up to 31


def _results(engine: Engine) -> Iterator[tuple[str, object, object]]:
    """(operation, what it gave, what is right). Every lane is used."""
    for n, steps in _ROUNDS.items():
        pairs = list(itertools.islice(itertools.cycle(steps), max(engine.lanes, len(steps))))
        yield "RQFT", engine.rejecting_steps(n, pairs), [steps[pair] for pair in pairs]
        yield "Jacobi", engine.symbols(n, pairs), [(-1, 1)] * len(pairs)
    yield "Jacobi", engine.symbols(_PRIME, [(1, 2), (0, 1)]), [(1, -1), (1, 0)]
    yield "Fermat", engine.fermat([_PRIME, _PRIME + 2]), [True, False]
    yield "Fermat", engine.fermat([_PRIME, _PRIME + 2] * 2), [True, False] * 2
    yield "Miller-Rabin", engine.miller_rabin([(_LIAR, 31), (_LIAR, 37)]), [True, False]
    numbers = [_PRIME, 49999 * _PRIME, 3 * _PRIME]
    yield "trial division", engine.least_factors(numbers, 50000), [0, 49999, 3]
    a, b = 12 * _LIAR * _PRIME, 18 * _LIAR
    yield "inversion", engine.invert(b, _PRIME, 255), pow(b, -1, _PRIME)
    for bits in (1024, 2048, 3072):  # the radix depends on the size
        n = (1 << bits) // 3 * 2 + 1
        yield "inversion", engine.invert(_PRIME, n, bits) * _PRIME % n, 1
    yield "product", engine.multiply(a, b, 448), a * b
    yield "division", engine.divide(a, b, 384, 70), divmod(a, b)
    yield "gcd", engine.gcd(a, b, 384), math.gcd(a, b)


def verify(engine: Engine) -> None:
    for operation, given, right in _results(engine):
        if given != right:
            raise EngineError(
                f"the {engine.name} engine failed its known-answer check ({operation});"
                " reinstall, or choose another with QFT_ENGINE"
            )
