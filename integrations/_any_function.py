"""Replacing a primality function of which we know no more than its signature."""

import inspect
from typing import Any, NamedTuple

from .. import _arguments, _signatures
from .._errors import ArgumentTypeError, PluginError, PluginWarning, warn
from ._inspection import may_use_random, refuse_if_replaced
from ._installs import Installs
from ._options import Options, tightened
from ._patches import Function, Reach, replacing_globals
from ._tester import Tester, integer_in

_HOST_ERROR_BITS = 1  # the least there is, since we know of no bound
_Parameter = inspect.Parameter


class Place(NamedTuple):
    """Where a call has the number."""

    position: int | None  # None if it is passed only by keyword
    keyword: str | None  # None if it is passed only by position, or we do not know its name


class Settings(NamedTuple):
    options: Options
    place: Place
    confirm: bool


class _InForce(NamedTuple):
    tester: Tester
    place: Place
    confirm: bool


def _test(in_force: _InForce, stock: Function, /, *arguments: Any, **keywords: Any) -> Any:
    tester, (position, keyword), confirm = in_force
    if position is not None and position < len(arguments):
        n = integer_in(arguments[position])
    elif keyword in keywords:
        n = integer_in(keywords[keyword])
    else:  # among the keywords may be a number that the library would test alone
        raise ArgumentTypeError(f"this call of {_describe(stock)} has no number in place")
    if n is None:
        return stock(*arguments, **keywords)
    tester.options.check_size(n)
    if (confirm or tester.needs_stock_test(n)) and not stock(*arguments, **keywords):
        return False
    return tester.judge.is_prime(n)


class AnyFunction(Installs[Settings]):
    """The installs on one function."""

    def __init__(self, function: Function) -> None:
        super().__init__()
        self.stock, self.ours = self.replacements.pair(function, _test)

    def _inspect(self) -> Reach:
        refuse_if_replaced(self.stock, _describe(self.stock))
        if not replacing_globals([(self.stock, self.ours), (self.ours, self.stock)]):
            raise PluginError(
                f"no module has {_describe(self.stock)} among its globals, so nothing was patched;"
                " a method or an inner function cannot be replaced"
            )
        return Reach(in_every_module=[(self.stock, self.ours)])

    def _combine(self, settings: list[Settings]) -> _InForce:
        place = settings[0].place
        if any(each.place != place for each in settings):
            raise PluginError(
                f"an install in force takes another argument of {_describe(self.stock)} for the"
                " number; give both the same `argument`"
            )
        tester = Tester(tightened([each.options for each in settings]), _HOST_ERROR_BITS)
        return _InForce(tester, place, confirm=any(each.confirm for each in settings))

    def checked_settings(
        self, options: Options, argument: str | None, confirm: bool | None, has_bound: bool
    ) -> Settings:
        if argument is not None and not isinstance(argument, str):
            raise ArgumentTypeError(f"argument must be a name, not {type(argument).__name__}")
        place = self._place_of_the_number(argument, has_bound)
        if confirm is not None:
            return Settings(options, place, _arguments.flag("confirm", confirm))
        if may_use_random(self.stock):
            warn(
                f"{_describe(self.stock)} may draw from `random`, and our test does not. A seed may"
                " then give a new key that shares a prime with its old key, which gives both away;"
                " give confirm=True to keep seeded keys, or confirm=False if you have none",
                PluginWarning,
            )
        return Settings(options, place, confirm=False)

    def _place_of_the_number(self, argument: str | None, has_bound: bool) -> Place:
        """By the function's signature. Where that does not say, it is the first positional."""
        what = _describe(self.stock)
        try:
            parameters = list(_signatures.signature(self.stock).parameters.values())
        except (TypeError, ValueError):  # as for many a function that is written in C
            parameters = [_Parameter("arguments", _Parameter.VAR_POSITIONAL)]
        if parameters and parameters[0].name == "self":
            raise PluginError(f"no module has {what} among its globals, since it is a method")
        if argument is None and parameters and parameters[0].kind is _Parameter.VAR_POSITIONAL:
            return Place(0, None)

        unnamed = (_Parameter.VAR_POSITIONAL, _Parameter.VAR_KEYWORD)
        named = {each.name: each for each in parameters if each.kind not in unnamed}
        if not named:
            raise PluginError(
                f"{what} declares no argument by name; it can be replaced only if the number is"
                " its first positional one, and `argument` is left out"
            )
        names = list(named) if argument else _without_false_rivals(list(named.values()))
        number = named[_signatures.number_among(names, argument, what, has_bound)]
        return Place(
            position=None if number.kind is _Parameter.KEYWORD_ONLY else parameters.index(number),
            keyword=None if number.kind is _Parameter.POSITIONAL_ONLY else number.name,
        )


def _without_false_rivals(parameters: list[_Parameter]) -> list[str]:
    """Their names. Where the first is required and is named like a number, an optional one is not
    the number, whatever its name: in gmpy2's `is_prime(x, n=25)`, n is the rounds."""
    first = parameters[0]
    first_is_plain = first.default is first.empty and _signatures.names_a_number(first.name)
    names = []
    for each in parameters:
        is_optional_rival = each.default is not each.empty and _signatures.names_a_number(each.name)
        if not (first_is_plain and is_optional_rival):
            names.append(each.name)
    return names


def _describe(function: Function) -> str:
    """With no repr, since that of a bound method or a partial may show a secret."""
    return f"function {getattr(function, '__name__', type(function).__name__)!r}"


_by_id: dict[int, AnyFunction] = {}  # of the stock function, which each keeps alive


def known(function: Function) -> AnyFunction | None:
    """During an install, the library's name for its function gives ours. So either will do."""
    if not callable(function) or isinstance(function, type):
        raise ArgumentTypeError(f"function must be a function, not {type(function).__name__}")
    _arguments.callback("function", function)
    for each in list(_by_id.values()):
        if function is each.stock or function is each.ours:
            return each
    return None


def known_or_new(function: Function) -> AnyFunction:
    return known(function) or _by_id.setdefault(id(function), AnyFunction(function))
