"""Checks on what callers pass."""

import inspect
import operator
import sys
from typing import Any

from ._errors import ArgumentError, ArgumentTypeError, SmallSizeWarning, warn

MAX_BITS = 32768
ADVISED_BITS = 2048


def integer(name: str, value: Any) -> int:
    """Anything with __index__, but no bool."""
    if type(value) is int:
        return value
    if not isinstance(value, bool):
        try:
            return int(operator.index(value))
        except TypeError:
            pass
    raise ArgumentTypeError(f"{name} must be an integer, not {type(value).__name__}")


def in_range(name: str, value: object, low: int, high: int) -> int:
    result = integer(name, value)
    if not low <= result <= high:
        message = f"{name} must be from {low} to {high}"
        if abs(result) < 10**9:  # a larger value may be a secret in the wrong place
            message += f", not {result}"
        raise ArgumentError(message)
    return result


def size_limit(max_bits: object) -> int:
    return in_range("max_bits", max_bits, 2, 2**30)


def number(value: object, max_bits: object) -> int:
    """A number to be tested."""
    if type(value) is int and max_bits is MAX_BITS and value.bit_length() <= MAX_BITS:
        return value  # the usual case, for which a host's loop should pay little
    n = integer("n", value)
    limit = size_limit(max_bits)
    if n.bit_length() > limit:
        raise ArgumentError(
            f"the number has {n.bit_length()} bits, and the limit is {limit};"
            " raise it with max_bits (--max-bits)"
        )
    return n


def is_bool(value: object) -> bool:
    """Python's or NumPy's. NumPy is not imported here: whoever has its bool has imported it."""
    numpy_bool = getattr(sys.modules.get("numpy"), "bool_", bool)
    return isinstance(value, bool | numpy_bool)


def flag(name: str, value: object) -> bool:
    if not is_bool(value):
        raise ArgumentTypeError(f"{name} must be True or False, not {type(value).__name__}")
    return bool(value)


def callback(name: str, value: object) -> None:
    """None, or a function that does its work when it is called."""
    if value is None:
        return
    if not callable(value):
        raise ArgumentTypeError(f"{name} must be callable, not {type(value).__name__}")
    if inspect.iscoroutinefunction(value) or inspect.isasyncgenfunction(value):
        raise ArgumentTypeError(f"{name} is never awaited: write it with `def`, not `async def`")


def truth(name: str, result: object) -> bool:
    """The answer of a caller's filter. Work that has yet to run is always true, so it is none."""
    if result is True or result is False:
        return result
    if inspect.isawaitable(result) or inspect.isgenerator(result) or inspect.isasyncgen(result):
        if inspect.iscoroutine(result):
            result.close()  # or Python warns that it was never awaited
        raise ArgumentTypeError(f"{name} must return true or false, not {type(result).__name__}")
    return bool(result)


def octets(name: str, value: object) -> bytes:
    if isinstance(value, str):
        return value.encode(errors="replace")
    if isinstance(value, bytes | bytearray | memoryview):
        return bytes(value)
    raise ArgumentTypeError(f"{name} must be bytes or text, not {type(value).__name__}")


def warn_if_small(what: str, bits: int) -> None:
    if bits < ADVISED_BITS:
        warn(f"a {bits}-bit {what} is weak; use {ADVISED_BITS} bits or more", SmallSizeWarning)
