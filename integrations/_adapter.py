"""The public functions of every adapter but cryptography's, which has one more option."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ._options import DEFAULT_PROVIDER, Options, checked_options
from ._patches import Installs, Patch

Patcher = Callable[[Options], list[Patch]]


class Adapter:
    """`inspect_host` finds the host's functions, and returns the function that patches them."""

    def __init__(self, inspect_host: Callable[[], Patcher]) -> None:
        self._installs = Installs(inspect_host)

    def install(
        self,
        *,
        error_bits: int | None = None,
        rounds: int | None = None,
        provider: str = DEFAULT_PROVIDER,
        cross_check: str | None = None,
        max_bits: int | None = None,
    ) -> None:
        """Make the host use our primality test, in every thread, until `uninstall`.

        Calls nest, and the options of the latest one hold. Where our search replaces the host's,
        the bound is for each prime that it returns, and elsewhere for each number tested.

        Args:
            error_bits: A composite is called prime with probability at most 2^-error_bits. The
                default is 128. Where the host promises a stricter bound, that one holds.
            rounds: The rounds to run on each number, in place of `error_bits`. More are run
                where the host's own bound needs them.
            provider: The name of the test. If it proves no bound, give `rounds`; the host's
                test then runs as well.
            cross_check: The name of a second provider. If the two disagree on a number, the
                host's function raises DisagreementError.
            max_bits: If the host asks about a larger number, its function raises ArgumentError.
                By default there is no limit.

        Returns:
            None.

        Raises:
            ArgumentError: An option is out of range, no provider has that name, or both
                `error_bits` and `rounds` are given.
            ArgumentTypeError: An option has the wrong type.
            PluginError: The host is missing, or its version is not supported. Nothing is patched.
        """
        self._installs.push(checked_options(error_bits, rounds, provider, cross_check, max_bits))

    @contextmanager
    def installed(
        self,
        *,
        error_bits: int | None = None,
        rounds: int | None = None,
        provider: str = DEFAULT_PROVIDER,
        cross_check: str | None = None,
        max_bits: int | None = None,
    ) -> Iterator[None]:
        """Call `install` at the start of a `with` block, and `uninstall` however it ends.

        The patch holds for every thread meanwhile, and not only for the one in the block.

        Args:
            error_bits: A composite is called prime with probability at most 2^-error_bits. The
                default is 128. Where the host promises a stricter bound, that one holds.
            rounds: The rounds to run on each number, in place of `error_bits`. More are run
                where the host's own bound needs them.
            provider: The name of the test. If it proves no bound, give `rounds`; the host's
                test then runs as well.
            cross_check: The name of a second provider. If the two disagree on a number, the
                host's function raises DisagreementError.
            max_bits: If the host asks about a larger number, its function raises ArgumentError.
                By default there is no limit.

        Yields:
            None.

        Raises:
            ArgumentError: An option is out of range, no provider has that name, or both
                `error_bits` and `rounds` are given.
            ArgumentTypeError: An option has the wrong type.
            PluginError: The host is missing, or its version is not supported. Nothing is patched.
        """
        options = checked_options(error_bits, rounds, provider, cross_check, max_bits)
        with self._installs.pushed(options):
            yield

    def uninstall(self) -> None:
        """Undo the latest install. With none in force, do nothing.

        The install before it holds again. After the last, the host is exactly as it was.

        Returns:
            None.
        """
        self._installs.pop()
