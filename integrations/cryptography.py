"""The adapter for cryptography, and so for PyJWT, paramiko, google-auth and joserfc.

We validate the RSA keys that it loads, and generate its RSA keys and DH groups.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from .. import _arguments
from .._forks import late_import
from ._cryptography_calls import Install
from ._inspection import host_function, host_module, unsupported
from ._installs import Installs
from ._memory import Memory
from ._options import DEFAULT_PROVIDER, Options, checked_options, tightened
from ._patches import Patch, Reach

__all__ = ["install", "installed", "uninstall"]

_MOST_REMEMBERED = 2**30

_memory = Memory()


class _Adapter(Installs[Install]):
    def _inspect(self) -> Reach:
        serialization = _module("primitives.serialization")
        rsa = _module("primitives.asymmetric.rsa")

        # Other modules import these by name, so they are replaced in every module.
        pairs = []
        for name in ("load_pem_private_key", "load_der_private_key"):
            stock = host_function(serialization, name, parameters=2)
            pairs.append(self.replacements.pair(stock, Install.load_key))
        stock = host_function(rsa, "generate_private_key", parameters=2)
        pairs.append(self.replacements.pair(stock, Install.generate_key))

        # The SSH loader needs no patch of its own, since it calls RSAPrivateNumbers.private_key.
        host_function(_module("primitives.serialization.ssh"), "load_ssh_private_key", parameters=2)
        _require_replaceable(rsa.RSAPrivateNumbers, "private_key")
        patch = self.replacements.patch(rsa.RSAPrivateNumbers, "private_key", Install.load_key)

        dh = self._reach_in_dh()
        return Reach([patch, *dh.patches], in_every_module=[*pairs, *dh.in_every_module])

    def _reach_in_dh(self) -> Reach:
        """The host has deprecated its finite-field DH, and will remove it."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                dh = late_import("cryptography.hazmat.primitives.asymmetric.dh")
                stock, numbers_class = dh.generate_parameters, dh.DHParameterNumbers
            except (ImportError, AttributeError):
                return Reach()

        def generate(install: Install, /, *arguments: Any, **keywords: Any) -> Any:
            return install.generate_group(numbers_class, *arguments, **keywords)

        pair = self.replacements.pair(stock, generate)
        # To warn on access, the host wraps the module, and keeps the function in an object's
        # `value`. Patching it there keeps the warning.
        holder = vars(getattr(dh, "_module", dh)).get("generate_parameters")
        patches = [Patch(holder, "value", *pair)] if hasattr(holder, "value") else []
        return Reach(patches, in_every_module=[pair])

    def _combine(self, settings: list[Install]) -> Install:
        return replace(settings[-1], options=tightened([each.options for each in settings]))

    def _restore(self) -> None:
        super()._restore()
        _memory.clear()


def _module(path: str) -> Any:
    return host_module(f"cryptography.hazmat.{path}", "cryptography")


def _require_replaceable(owner: type, name: str) -> None:
    method = host_function(owner, name)
    try:
        setattr(owner, name, method)  # a trial, since a class written in Rust may refuse
    except TypeError:
        raise unsupported(f"{owner.__name__} cannot be changed") from None


_adapter = _Adapter()


def _new_install(options: Options, remember: int) -> Install:
    remember = _arguments.in_range("remember", remember, 0, _MOST_REMEMBERED)
    backend = getattr(_module("backends.openssl.backend"), "backend", None)
    is_fips = bool(getattr(backend, "_fips_enabled", False))
    return Install(options, remember, _memory, is_fips)


def install(
    remember: int = 0,
    *,
    error_bits: int | None = None,
    rounds: int | None = None,
    provider: str = DEFAULT_PROVIDER,
    cross_check: str | None = None,
    max_bits: int | None = None,
) -> None:
    """Make cryptography use our primality test, in every thread, until `uninstall`.

    While several installs are in force, the strictest bound and every cross-check hold, and the
    latest sets the other options. The bound is for a whole key or group.

    Args:
        remember: How many keys to keep digests of, so that each is validated only once. Those
            used longest ago are forgotten first. By default none is kept.
        error_bits: A composite is called prime with probability at most 2^-error_bits. The
            default is 128. Where the host promises a stricter bound, that one holds.
        rounds: The rounds to run on each number, in place of `error_bits`. More are run
            where the host's own bound needs them.
        provider: The name of the test. If it proves no bound, give `rounds`; the host's
            test then runs as well.
        cross_check: The name of a second provider. If the two disagree on a number, the
            host's function raises DisagreementError.
        max_bits: Loading a key with a larger prime raises ArgumentError, even if the key is
            remembered. By default there is no limit.

    Returns:
        None.

    Raises:
        ArgumentError: An option is out of range, no provider has that name, or both
            `error_bits` and `rounds` are given.
        ArgumentTypeError: An option has the wrong type.
        PluginError: This version of cryptography is not supported. Nothing is patched.
    """
    options = checked_options(error_bits, rounds, provider, cross_check, max_bits)
    _adapter.install(_new_install(options, remember))


@contextmanager
def installed(
    remember: int = 0,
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
        remember: How many keys to keep digests of, so that each is validated only once. Those
            used longest ago are forgotten first. By default none is kept.
        error_bits: A composite is called prime with probability at most 2^-error_bits. The
            default is 128. Where the host promises a stricter bound, that one holds.
        rounds: The rounds to run on each number, in place of `error_bits`. More are run
            where the host's own bound needs them.
        provider: The name of the test. If it proves no bound, give `rounds`; the host's
            test then runs as well.
        cross_check: The name of a second provider. If the two disagree on a number, the
            host's function raises DisagreementError.
        max_bits: Loading a key with a larger prime raises ArgumentError, even if the key is
            remembered. By default there is no limit.

    Yields:
        None.

    Raises:
        ArgumentError: An option is out of range, no provider has that name, or both
            `error_bits` and `rounds` are given.
        ArgumentTypeError: An option has the wrong type.
        PluginError: This version of cryptography is not supported. Nothing is patched.
    """
    options = checked_options(error_bits, rounds, provider, cross_check, max_bits)
    with _adapter.installed(_new_install(options, remember)):
        yield


def uninstall() -> None:
    """End this thread's latest `install`, or else any thread's. With none, do nothing.

    Failing those, it ends this thread's latest `installed` block. The other installs hold as
    before. After the last, cryptography has its own functions again, and no key is remembered.

    Returns:
        None.
    """
    _adapter.uninstall()
