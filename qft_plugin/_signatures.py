"""Reads a host's function: its parameters, and which of them is the number to be tested."""

import inspect
import re
import sys
from collections.abc import Callable, Sequence

from . import _forks
from ._errors import PluginError, PluginWarning, warn

if sys.version_info >= (3, 14):
    import annotationlib  # inspect has loaded it already

# What hosts call the number, ranked by how surely each means it. Any other name gets 0.
_RANKS = {"candidate": 5, "number": 3, "n": 2, "value": 1, "x": 1, "p": 1, "prime": 1, "num": 1}
_PLAIN_RANK = 4
_PLAINLY_THE_NUMBER = re.compile(
    r"""(prime|odd|test)_candidate
      | (candidate|possible|probable|potential|maybe)_(prime|number|integer|int|value)
      | (n|num|number|integer|value|candidate)_to_(test|check)
    """,
    re.VERBOSE,
)
# These two match the end of a name, so they cover `num_rounds`, `keysize` and `error_bits`.
_SIZE = re.compile(r"(.*_|n|key|bit|num)?(bits|bytes|digits|size|length|len|count)")
_BOUND = re.compile(
    r"""(.*_|n|num)?(rounds|iterations|iters|trials|tries|reps|repetitions|checks|tests|witnesses)
      | (.*_)?(certainty|confidence|accuracy|prob|probability|bound|strength|security|error)
      | (.*_)?(error|security|round|iteration)_(bits|level|rate|count)
    """,
    re.VERBOSE,
)


def signature(function: Callable[..., object]) -> inspect.Signature:
    """With no annotation evaluated, since one may name what only a type checker sees."""
    if sys.version_info >= (3, 14):
        with _forks.delayed():  # writing an annotation as a string imports a module
            return inspect.signature(function, annotation_format=annotationlib.Format.STRING)
    return inspect.signature(function)


def names_a_number(name: str) -> bool:
    return _rank(name) > 0


def number_among(names: Sequence[str], argument: str | None, what: str, has_bound: bool) -> str:
    """The parameter that is the number: the one that `argument` names, or else the first.

    Args:
        names: The function's parameters, of which there is at least one.
        argument: The caller's word on it, which ends all doubt.
        what: The function, for messages, as in "hook 'is_prime'".
        has_bound: Whether the caller gave us a bound or a count of rounds.
    """
    if argument is not None:
        if argument not in names:
            raise PluginError(f"{what} has no argument {argument!r}; it has {', '.join(names)}")
        return argument

    first, *others = names
    likeliest = max(names, key=_rank)
    if _rank(likeliest) > _rank(first):
        raise PluginError(
            f"{what} would be answered about {first!r}, its first argument, and not about"
            f" {likeliest!r}; put that first, or say which is the number with argument=NAME"
        )
    doubt = f"{what} would be answered about {first!r}"
    remedy = "say which is the number with argument=NAME"
    if _is_like(_SIZE, first) or _is_like(_BOUND, first):
        if others:
            raise PluginError(f"{doubt}, which names a size or a count; {remedy}")
        warn(f"{doubt}, which names a size or a count; if it is right, {remedy}", PluginWarning)
    elif others and not names_a_number(first):
        warn(f"{doubt}, only because that comes first; {remedy}", PluginWarning)

    unread = [name for name in others if _is_like(_BOUND, name)]
    if unread and not has_bound:
        warn(
            f"{unread[0]!r} of {what} is not read, and the default bound holds whatever it is;"
            " give error_bits, or call qft.is_prime with it yourself (see Recipes in the manual)",
            PluginWarning,
        )
    return first


def _rank(name: str) -> int:
    if _is_like(_PLAINLY_THE_NUMBER, name):
        return _PLAIN_RANK
    return _RANKS.get(name, 0)


def _is_like(pattern: re.Pattern[str], name: str) -> bool:
    """Names are compared in snake case."""
    words = re.sub("(?<=[a-z])(?=[A-Z])", "_", name)
    return pattern.fullmatch(words.lower().strip("_")) is not None
