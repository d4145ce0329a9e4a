"""From a caller's options to a judge."""

import functools

from .. import _arguments, _engines
from .._engines import Engines
from .._errors import PluginWarning, warn
from .judge import Judge
from .plugins import BUILT_IN, check_required_plugins, find_provider, is_built_in, plugin_manager
from .rounds import cross_check_test, provider_test


def judge_for(
    error_bits: int | None = None,
    rounds: int | None = None,
    provider: str = "rqft",
    cross_check: str | None = None,
) -> Judge:
    """With built-in providers, this is cheap enough for a loop to call it for every number."""
    # Each count is read once, here. So a judge is kept under the very integers that made it.
    if error_bits is not None:
        error_bits = _arguments.integer("error_bits", error_bits)
    if rounds is not None:
        rounds = _arguments.integer("rounds", rounds)
    engines = _engines.settle()

    kept = None
    if type(provider) is str and (cross_check is None or type(cross_check) is str):
        check_required_plugins()
        offering = tuple(plugin_manager().hook.qft_providers.get_hookimpls())
        kept = _kept_judge(error_bits, rounds, provider, cross_check, engines, offering)
    judge = kept or _new_judge(error_bits, rounds, provider, cross_check, engines)
    if cross_check == provider:
        warn(
            f"cross_check names {provider!r}, the provider itself, so no second test checks it;"
            " name another",
            PluginWarning,
        )
    return judge


@functools.lru_cache(maxsize=64)
def _kept_judge(
    error_bits: int | None,
    rounds: int | None,
    provider: str,
    cross_check: str | None,
    engines: Engines,
    offering: tuple[object, ...],
) -> Judge | None:
    """A judge of built-in providers depends on nothing but these arguments, of which `offering` has
    the plugins that offer providers. Any other is not kept: its plugin may offer a new one."""
    if provider not in BUILT_IN or cross_check not in (None, *BUILT_IN):
        return None
    judge = _new_judge(error_bits, rounds, provider, cross_check, engines)
    if all(is_built_in(test.provider) for test in judge.tests):
        return judge
    return None


def _new_judge(
    error_bits: int | None,
    rounds: int | None,
    provider: str,
    cross_check: str | None,
    engines: Engines,
) -> Judge:
    first = provider_test(find_provider(provider), engines, error_bits, rounds)
    if cross_check is None:
        return Judge([first], engines)
    second = cross_check_test(find_provider(cross_check), engines, first)
    return Judge([first, second], engines)
