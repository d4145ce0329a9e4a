"""The adapter for any library that has a primality function of its own."""

from collections.abc import Callable
from contextlib import AbstractContextManager

from ._any_function import known, known_or_new
from ._options import DEFAULT_PROVIDER, checked_options

__all__ = ["install", "installed", "uninstall"]


def install(
    function: Callable[..., object],
    *,
    error_bits: int | None = None,
    rounds: int | None = None,
    provider: str = DEFAULT_PROVIDER,
    cross_check: str | None = None,
    max_bits: int | None = None,
    argument: str | None = None,
    confirm: bool | None = None,
) -> None:
    """Put our test in place of `function`, in every module's globals, until `uninstall`.

    Only the number is read: a count of rounds that the library passes has no effect. A value that
    is no integer goes to the library's function. While several installs on one function are in
    force, the strictest bound and every cross-check hold, and the latest sets the other options.

    Args:
        function: The library's function, which answers whether an integer is prime.
        error_bits: A composite is called prime with probability at most 2^-error_bits. The
            default is 128. It is for each number tested.
        rounds: The rounds to run on each number, in place of `error_bits`.
        provider: The name of the test. If it proves no bound, give `rounds`; the library's
            function then runs as well.
        cross_check: The name of a second provider. If the two disagree on a number, the
            call raises DisagreementError.
        max_bits: A call about a larger number raises ArgumentError. By default there is no limit.
        argument: The name of the function's argument that is the number. By default it is
            the first.
        confirm: If True, the library's function runs first, and we test what it accepts. So a
            seed gives the same keys as without us. If False, our test runs alone. None acts as
            False, and warns if the library uses `random`.

    Returns:
        None.

    Raises:
        ArgumentError: An option is out of range, no provider has that name, or both
            `error_bits` and `rounds` are given.
        ArgumentTypeError: An argument has the wrong type.
        PluginError: No module has the function among its globals, another adapter has replaced
            it, or the number seems to be another of its arguments. Nothing is patched.
        PluginWarning: As a warning, if it is in doubt which argument is the number, if one that
            is not read is named like a bound, or as `confirm` says.
    """
    options = checked_options(error_bits, rounds, provider, cross_check, max_bits)
    host = known_or_new(function)
    has_bound = (error_bits, rounds) != (None, None)
    host.install(host.checked_settings(options, argument, confirm, has_bound))


def installed(
    function: Callable[..., object],
    *,
    error_bits: int | None = None,
    rounds: int | None = None,
    provider: str = DEFAULT_PROVIDER,
    cross_check: str | None = None,
    max_bits: int | None = None,
    argument: str | None = None,
    confirm: bool | None = None,
) -> AbstractContextManager[None]:
    """Install for the length of a `with` block, which ends this install and no other.

    The patch holds for every thread meanwhile, and not only for the one in the block.

    Args:
        function: The library's function, which answers whether an integer is prime.
        error_bits: A composite is called prime with probability at most 2^-error_bits. The
            default is 128. It is for each number tested.
        rounds: The rounds to run on each number, in place of `error_bits`.
        provider: The name of the test. If it proves no bound, give `rounds`; the library's
            function then runs as well.
        cross_check: The name of a second provider. If the two disagree on a number, the
            call raises DisagreementError.
        max_bits: A call about a larger number raises ArgumentError. By default there is no limit.
        argument: The name of the function's argument that is the number. By default it is
            the first.
        confirm: If True, the library's function runs first, and we test what it accepts. So a
            seed gives the same keys as without us. If False, our test runs alone. None acts as
            False, and warns if the library uses `random`.

    Returns:
        A context manager, which yields None.

    Raises:
        ArgumentError: An option is out of range, no provider has that name, or both
            `error_bits` and `rounds` are given.
        ArgumentTypeError: An argument has the wrong type.
        PluginError: No module has the function among its globals, another adapter has replaced
            it, or the number seems to be another of its arguments. Nothing is patched.
        PluginWarning: As a warning, if it is in doubt which argument is the number, if one that
            is not read is named like a bound, or as `confirm` says.
    """
    options = checked_options(error_bits, rounds, provider, cross_check, max_bits)
    host = known_or_new(function)
    has_bound = (error_bits, rounds) != (None, None)
    return host.installed(host.checked_settings(options, argument, confirm, has_bound))


def uninstall(function: Callable[..., object]) -> None:
    """End this thread's latest `install` on `function`, or else any thread's.

    Failing those, it ends this thread's latest `installed` block, or does nothing. The other
    installs hold as before. After the last, every module has the library's function again.

    Args:
        function: The library's function, or ours that stands in its place.

    Returns:
        None.

    Raises:
        ArgumentTypeError: It is no function.
    """
    host = known(function)
    if host is not None:
        host.uninstall()
