"""Replacing a primality function of which we know no more than its signature."""

import inspect
from typing import Any, NamedTuple

from .. import _arguments, _signatures
from .._errors import ArgumentTypeError, PluginError, PluginWarning, warn
from ._inspection import may_use_random, refuse_if_replaced
from ._installs import Installs
from ._options import Options, tightened
from ._patches import Function, Patch, apply, binding_like, replacing_globals, standing_for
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


class AnyFunction(Installs[Settings]):
    """One function, and its replacement, which calls that function when no install is in force."""

    def __init__(self, stock: Function) -> None:
        super().__init__()
        self.stock = stock
        self.ours = standing_for(stock, binding_like(stock, self._replacement()))
        self._in_force: tuple[Tester, int | None, str | None, bool] | None = None
        for name, value in getattr(stock, "__dict__", {}).items():
            vars(self.ours).setdefault(name, value)  # a library may keep a table on its function

    def _replacement(self) -> Function:
        stock = self.stock

        def ours(*arguments: Any, **keywords: Any) -> Any:
            in_force = self._in_force
            if in_force is None:
                return stock(*arguments, **keywords)
            tester, position, keyword, confirm = in_force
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

        return ours

    def _inspect(self, first: Settings) -> None:
        refuse_if_replaced(self.stock, _describe(self.stock))
        if not replacing_globals([(self.stock, self.ours)]):
            raise PluginError(
                f"no module has {_describe(self.stock)} among its globals, so nothing was patched;"
                " a method or an inner function cannot be replaced"
            )

    def _put_in_force(self, settings: list[Settings]) -> list[Patch]:
        place = settings[0].place
        if any(each.place != place for each in settings):
            raise PluginError(
                f"an install in force takes another argument of {_describe(self.stock)} for the"
                " number; give both the same `argument`"
            )
        tester = Tester(tightened([each.options for each in settings]), _HOST_ERROR_BITS)
        confirm = any(each.confirm for each in settings)
        self._in_force = tester, place.position, place.keyword, confirm
        return replacing_globals([(self.stock, self.ours)])

    def _release(self) -> None:
        self._in_force = None
        # Modules that were imported meanwhile hold our function, and no patch undoes that.
        apply(replacing_globals([(self.ours, self.stock)]))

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
    for each in list(_by_id.values()):
        if function is each.stock or function is each.ours:
            return each
    return None


def known_or_new(function: Function) -> AnyFunction:
    return known(function) or _by_id.setdefault(id(function), AnyFunction(function))
