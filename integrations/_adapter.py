"""The public functions of the adapters that take no option of their own."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ._installs import Installs
from ._options import DEFAULT_PROVIDER, Options, checked_options, tightened
from ._patches import Patch, Reach, Replacements
from ._tester import Tester

Patcher = Callable[[Replacements], list[Patch]]


class _Host(Installs[Options]):
    def __init__(self, patcher: Patcher, host_error_bits: int) -> None:
        super().__init__()
        self._patcher = patcher
        self._host_error_bits = host_error_bits

    def _inspect(self) -> Reach:
        return Reach(self._patcher(self.replacements))

    def _combine(self, settings: list[Options]) -> Tester:
        return Tester(tightened(settings), self._host_error_bits)


class Adapter:
    """`patcher` finds the host's functions, and returns the patches that replace them. Each of
    ours takes the Tester in force and the stock function, and then the host's arguments. The host
    promises an error of at most 2^-host_error_bits."""

    def __init__(self, patcher: Patcher, host_error_bits: int) -> None:
        self._host = _Host(patcher, host_error_bits)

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

        While several installs are in force, the strictest bound and every cross-check hold, and
        the latest sets the other options. Where our search replaces the host's, the bound is for
        each prime that it returns, and elsewhere for each number tested.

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
        self._host.install(checked_options(error_bits, rounds, provider, cross_check, max_bits))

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
        """Install for the length of a `with` block, which ends this install and no other.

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
        with self._host.installed(options):
            yield

    def uninstall(self) -> None:
        """End this thread's latest `install`, or else any thread's. With none, do nothing.

        Failing those, it ends this thread's latest `installed` block. The other installs hold as
        before. After the last, the host has its own functions again.

        Returns:
            None.
        """
        self._host.uninstall()
