"""The plugin that `register_with` makes: one hook, answered by one prepared test."""

import types
from typing import Any, NamedTuple

import pluggy

from . import _arguments, _floor
from ._judge.options import judge_for


class Settings(NamedTuple):
    """All that a plugin is made from, and so all that its pickle holds."""

    project: str
    hook: str
    argument: str | None  # that is the number; None for a hook that asks for the provider
    tryfirst: bool
    error_bits: int | None
    rounds: int | None
    provider: str
    cross_check: str | None
    max_bits: int
    floor: int = 0  # of the process that pickled it, which another process must not lower


class _Plugin:
    """A subclass for each plugin has `_answer` or `_offer` under the name of the host's hook."""

    def __init__(self, settings: Settings) -> None:
        self.__name__ = f"qft-{settings.provider}-{settings.hook}"  # pluggy's name for it
        self._settings = settings
        self._max_bits = _arguments.size_limit(settings.max_bits)
        judge = judge_for(
            settings.error_bits, settings.rounds, settings.provider, settings.cross_check
        )
        self._judge = judge.at_least(settings.floor) or judge

    def __repr__(self) -> str:
        return f"<plugin {self.__name__!r}>"

    def __reduce__(self) -> tuple[Any, ...]:
        floor = max(self._settings.floor, _floor.error_bits())
        return make_plugin, (self._settings._replace(floor=floor),)


def _answer(self: _Plugin, number: Any) -> bool:
    if type(number) is not int or number.bit_length() > self._max_bits:
        number = _arguments.number(number, self._max_bits)
    return self._judge.is_prime(number)


def _offer(self: _Plugin) -> object:
    return self._judge.provider


def make_plugin(settings: Settings) -> _Plugin:
    """Pickles name this function and Settings, so both stay where they are."""
    if settings.argument is None:
        code = _offer.__code__
    else:
        # pluggy passes an argument only to a parameter that bears the host's name for it, and it
        # reads the names from the code object. `_answer` has no other local variable.
        code = _answer.__code__.replace(co_varnames=("self", settings.argument))
    method = types.FunctionType(code, globals(), settings.hook)
    marked = pluggy.HookimplMarker(settings.project)(method, tryfirst=settings.tryfirst)
    kind: type[_Plugin] = type("Plugin", (_Plugin,), {settings.hook: marked})
    return kind(settings)
