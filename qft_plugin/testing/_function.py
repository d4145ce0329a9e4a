"""The check of a primality function, or of a host's hook."""

import inspect
import operator
from collections.abc import Callable
from typing import Any

import pluggy

from .. import _arguments
from .._contract import Verdict
from .._errors import ArgumentError, ArgumentTypeError
from ._cases import cases_up_to, times_to_ask
from ._failures import Failures, WrongAnswer, misjudged


def check_is_prime(function: Callable[..., object], *, max_bits: int = 2048) -> None:
    """Ask a primality function about numbers that are made to fool weak tests.

    Passing proves nothing. A function that accepts every prime, and any composite with a chance of
    at most 2^-52, fails with a chance below 2^-40.

    Args:
        function: It takes an int, and returns a bool, a Verdict, or 0, 1 or 2 as GMP does. It may
            also be a pluggy hook with one argument, such as `manager.hook.keygen_is_prime`.
        max_bits: No larger number is asked about. It is at least 256.

    Returns:
        None.

    Raises:
        AssertionError: The function misjudged a number, gave no usable answer, or raised an
            exception. The message lists each kind of failure, with one number and its likely cause.
        ArgumentError: `max_bits` is too small, or the hook does not take just one argument.
        ArgumentTypeError: An argument has the wrong type.
    """
    if not callable(function):
        raise ArgumentTypeError(f"function must be callable, not {type(function).__name__}")
    ask = _by_keyword(function) if isinstance(function, pluggy.HookCaller) else function

    failures = Failures()
    for case in cases_up_to(max_bits):
        with failures.step("it", case):
            for _ in range(times_to_ask(case)):
                if _says_prime(ask(case.n)) != case.is_prime:
                    raise misjudged(case, "it")
    failures.raise_if_any("the primality test")


def _by_keyword(hook: pluggy.HookCaller) -> Callable[[int], object]:
    """pluggy takes keywords only. We cannot know what any other argument should be."""
    names = (hook.spec.argnames or hook.spec.kwargnames) if hook.spec else ()
    if len(names) != 1:
        raise ArgumentError(
            f"hook {hook.name!r} is not declared with just one argument; pass a function that calls"
            f" it, such as lambda n: manager.hook.{hook.name}(candidate=n, ...), or if it returns a"
            " provider, pass that to check_provider"
        )
    return lambda n: hook(**{names[0]: n})


def _says_prime(answer: Any) -> bool:
    """Only a plain yes or no counts, since nearly any other object is true."""
    if _arguments.is_bool(answer) or isinstance(answer, Verdict):
        return bool(answer)
    if hasattr(answer, "__index__") and operator.index(answer) in (0, 1, 2):
        return bool(answer)  # GMP's test gives 2 for a proved prime

    if answer is None:
        fault = "None.\n  That suggests a missing return, or a hook that no plugin answers."
    elif isinstance(answer, list):
        fault = "a list, and [False] is true.\n  That suggests a hook without firstresult=True."
    elif inspect.isawaitable(answer):
        if inspect.iscoroutine(answer):
            answer.close()  # or Python warns that it was never awaited
        fault = (
            "a coroutine or another awaitable, which is always true.\n"
            "  That suggests a missing await; check lambda n: asyncio.run(function(n))."
        )
    else:
        fault = f"a value of type {type(answer).__name__} that is neither True nor False."
    raise WrongAnswer("answer", f"it returned {fault}")
