"""Settles which engines serve a call: one for each size of number."""

import functools
import os
from typing import TYPE_CHECKING, Any

from .._errors import EngineError, EngineFallbackWarning, warn
from .._forks import late_import
from . import known_answers, loading
from .interface import Engine
from .kernel import KernelEngine

if TYPE_CHECKING:
    from .gmp import GmpEngine

# The best first; those after gmpy2 only by name.
NAMES = ("ifma", "avx512", "avx2", "portable", "gmpy2", "neon")
KERNEL_MAX_BITS = 16384
_LARGEST_GUESSABLE_BITS = 32
# `ifma` pads a number to a multiple of 260 bits. Below this size that makes it slower than
# `avx512`, which every CPU with IFMA runs.
_IFMA_LEAST_BITS = 300

_ENCODED_VARIABLE = getattr(os.environ, "encodekey", os.fsencode)("QFT_ENGINE")


@functools.cache
def _find(name: str) -> Engine | str:
    """The engine, or why it cannot run here. A wrong known answer is raised, never passed over."""
    engine: Engine
    if name == "gmpy2":
        gmp_engine: GmpEngine = late_import("qft_plugin._engines.gmp").GmpEngine()
        engine = gmp_engine
    else:
        try:
            engine = loading.load(name, _verify_size)
        except EngineError as error:
            return str(error)
    known_answers.verify(engine)
    return engine


def _engine_or_obstacle(name: str, bits: int) -> Engine | str:
    if name != "gmpy2" and bits > KERNEL_MAX_BITS:
        return f"the C kernel takes numbers of up to {KERNEL_MAX_BITS} bits"
    found = _find(name)
    if isinstance(found, KernelEngine):
        _verify_size(found, bits)
    return found


@functools.lru_cache(maxsize=1024)
def _verify_size(engine: KernelEngine, bits: int) -> None:
    for each in (engine, engine.scalar):
        known_answers.verify_size(each, bits)


@functools.lru_cache(maxsize=1024)
def _choose(variable: str | bytes | None, bits: int) -> tuple[Engine, str]:
    """The engine, and the reason for it, under this value of QFT_ENGINE."""
    forced = os.fsdecode(variable or "")
    if forced:
        if forced not in NAMES:
            raise EngineError(f"QFT_ENGINE must be one of {', '.join(NAMES)}, not {forced!r}")
        found = _engine_or_obstacle(forced, bits)
        if isinstance(found, str):
            raise EngineError(f"QFT_ENGINE={forced} cannot serve: {found}")
        return found, "set by QFT_ENGINE"
    reason = "the fastest constant-time engine that this CPU runs"
    for name in NAMES:
        if name == "ifma" and bits < _IFMA_LEAST_BITS:
            continue
        found = _engine_or_obstacle(name, bits)
        if not isinstance(found, str):
            return found, reason
        reason = found
    raise EngineError(reason)


class Engines:
    """The engines of one call or one prepared test, which carries this wherever it computes."""

    def __init__(self, variable: str | bytes | None, secret: bool) -> None:
        self._variable = variable
        self._secret = secret

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process may have another CPU, so it settles its own."""
        return settle, (self._secret,)

    def for_size(self, bits: int) -> Engine:
        """For work on numbers of this size. It warns if secret ones go to gmpy2 unasked."""
        engine, reason = _choose(self._variable, bits)
        if engine.constant_time or not self._secret or bits <= _LARGEST_GUESSABLE_BITS:
            return engine
        if not self._variable and os.environ.get("QFT_ENGINE") != "gmpy2":
            warn(
                f"using gmpy2, whose time depends on the secret, because {reason};"
                " set QFT_ENGINE=gmpy2 to accept that",
                EngineFallbackWarning,
            )
        return engine

    def reason(self, bits: int) -> str:
        """Why that engine serves this size."""
        _, reason = _choose(self._variable, bits)
        return reason

    def public(self) -> "Engines":
        """The same, for numbers that are no secret, or to ask about an engine with no warning."""
        return _settled(self._variable, False)


_settled = functools.lru_cache(maxsize=32)(Engines)


def settle(secret: bool = True) -> Engines:
    """Reads QFT_ENGINE."""
    # os.environ.get() costs as much as rejecting a small number, so the dictionary behind
    # os.environ is asked in its place, if there is one.
    variables = getattr(os.environ, "_data", None)
    if variables is None:
        return _settled(os.environ.get("QFT_ENGINE"), secret)
    return _settled(variables.get(_ENCODED_VARIABLE), secret)
