"""cryptography, and so PyJWT, paramiko, google-auth and joserfc: validating and generating keys.

We vouch only for an ordinary, sound key. Any other goes to the host's own validation, so its
verdict and its exception are the host's.
"""

import functools
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

from .. import _arguments, _bounds, _engines, _rsa
from .._errors import InputError
from .._judge.judge import Judge
from .._search.search import searching
from ._adapter import Layers, Patch, apply, host_module, moved, seam, standing_for
from ._by_name import rebindings
from ._memory import Memory

__all__ = ["install", "installed", "uninstall"]

_SKIP = "unsafe_skip_rsa_key_validation"
_PRIMITIVES = "cryptography.hazmat.primitives"
_ORDINARY_BITS = range(512, 16385)

_Function = Callable[..., Any]


@dataclass(frozen=True)
class _Settings:
    judge: Judge
    max_bits: int | None
    remember: int

    def strict(self, prime_bits: int) -> Judge | None:
        """OpenSSL proves 2^-128, or 2^-256 above 2048 bits. None if ours has no bound."""
        return self.judge.at_least(256 if prime_bits > 2048 else 128)

    @property
    def strictness(self) -> float:
        """The bound asked for, in bits; or the rounds of a provider that has none."""
        provider, rounds, _ = self.judge.demands[0]
        error = provider.round_error
        return rounds if error is None else _bounds.bits_reached(error, rounds)


_now: Any = SimpleNamespace(settings=None)  # of the innermost install
_memory = Memory()


def _has_prime_factors(settings: _Settings, key: _rsa.Numbers) -> bool:
    bits = max(key.p.bit_length(), key.q.bit_length())
    if settings.max_bits is not None:
        _arguments.number(1 << bits - 1, settings.max_bits)
    _engines.announce_secret(bits)
    return all(list((settings.strict(bits) or settings.judge).verdicts([key.p, key.q])))


def _validate(settings: _Settings, key: Any, by_host: Callable[[], Any], is_fips: bool) -> None:
    """`by_host` loads the same key with the host's validation."""
    values = _rsa.numbers_of(key.private_numbers())
    if settings.remember:
        judges = (each.provider.name for each in settings.judge.demands)
        digest = _memory.digest(judges, vars(values).values())
        if _memory.vouches_for(digest, settings.strictness):
            return
    ordinary = (
        not is_fips  # there the host asks more of a key
        and settings.strict(0) is not None
        and values.n.bit_length() in _ORDINARY_BITS
        and max(vars(values).values()) == values.n
        and not any(_rsa.defects(values))
    )
    if not ordinary:
        by_host()
    if not _has_prime_factors(settings, values):
        if ordinary:
            by_host()
        raise InputError("Invalid private key: one of its factors is not prime")
    if settings.remember:
        _memory.add(digest, settings.strictness, settings.remember)


def _validating(stock: _Function, rsa_key: type, is_fips: bool) -> _Function:
    def load(*arguments: Any, **options: Any) -> Any:
        settings = _now.settings
        if settings is None or options.get(_SKIP, False) is not False:
            return stock(*arguments, **options)
        key = stock(*arguments, **options | {_SKIP: True})
        if isinstance(key, rsa_key):
            _validate(settings, key, functools.partial(stock, *arguments, **options), is_fips)
        return key

    return standing_for(stock, load)


def _generating_keys(stock: _Function, is_fips: bool) -> _Function:
    from .._generate import rsa

    def is_ours(public_exponent: Any, key_size: Any, backend: Any = None) -> tuple[int, int] | None:
        if type(public_exponent) is type(key_size) is int and public_exponent in (3, 65537):
            usual = key_size in range(rsa.MIN_BITS, rsa.MAX_BITS + 1, 2)
            return (key_size, public_exponent) if usual and not is_fips else None
        return None

    def generate(*arguments: Any, **options: Any) -> Any:
        settings, wanted = _now.settings, _bound(is_ours, arguments, options)
        if settings and wanted and (judge := settings.strict(wanted[0] // 2)):
            size, e = wanted
            with searching(judge, 2) as search:
                return rsa.new_key(search, size, e, larger_first=True)  # as the host's are
        while True:
            key = stock(*arguments, **options)
            if not settings or _has_prime_factors(settings, _rsa.numbers_of(key.private_numbers())):
                return key

    return standing_for(stock, generate)


def _generating_groups(stock: _Function, numbers_class: _Function, is_fips: bool) -> _Function:
    from .._generate import dh

    def is_ours(generator: Any, key_size: Any, backend: Any = None) -> tuple[int, int] | None:
        if type(generator) is type(key_size) is int and generator in (2, 5) and not is_fips:
            return (key_size, generator) if dh.MIN_BITS <= key_size <= dh.MAX_BITS else None
        return None

    def generate(*arguments: Any, **options: Any) -> Any:
        settings, wanted = _now.settings, _bound(is_ours, arguments, options)
        if not (settings and wanted and (judge := settings.strict(wanted[0]))):
            return stock(*arguments, **options)
        with searching(judge) as search:
            group = dh.new_group(search, *wanted)
        return numbers_class(group.p, group.g).parameters()

    return standing_for(stock, generate)


def _bound(function: _Function, arguments: tuple[Any, ...], options: dict[str, Any]) -> Any:
    try:
        return function(*arguments, **options)
    except TypeError:  # the host will word it
        return None


class _Adapter(Layers[_Settings]):
    def __init__(self) -> None:
        super().__init__(self._find_seams)
        self._stock_of: dict[int, object] = {}

    def _find_seams(self) -> Callable[[_Settings], list[Patch]]:
        serialization, rsa, ssh = (
            host_module(f"{_PRIMITIVES}.{name}", "cryptography")
            for name in ("serialization", "asymmetric.rsa", "serialization.ssh")
        )
        backend = host_module("cryptography.hazmat.backends.openssl.backend", "cryptography")
        is_fips = bool(getattr(getattr(backend, "backend", None), "_fips_enabled", False))
        seam(ssh, "load_ssh_private_key", 2)  # it calls private_key() on the numbers
        from_numbers = seam(rsa.RSAPrivateNumbers, "private_key")
        loaders = [seam(serialization, f"load_{form}_private_key", 2) for form in ("pem", "der")]
        pairs = [(each, _validating(each, rsa.RSAPrivateKey, is_fips)) for each in loaders]
        generate = seam(rsa, "generate_private_key", 2)
        pairs.append((generate, _generating_keys(generate, is_fips)))
        method = _validating(from_numbers, rsa.RSAPrivateKey, is_fips)
        try:
            rsa.RSAPrivateNumbers.private_key = from_numbers
        except TypeError:
            raise moved("RSAPrivateNumbers cannot be changed") from None
        fixed = [Patch(rsa.RSAPrivateNumbers, "private_key", method)]

        if dh := _deprecated_dh():
            holder, stock, numbers_class = dh
            pairs.append((stock, _generating_groups(stock, numbers_class, is_fips)))
            fixed += [Patch(holder, "value", pairs[-1][1])] if holder else []
        self._pairs = pairs  # which keeps these ids in use
        self._stock_of = {id(ours): stock for stock, ours in pairs}
        ours_for = {id(stock): ours for stock, ours in pairs}
        return lambda settings: [Patch(_now, "settings", settings), *fixed, *rebindings(ours_for)]

    def uninstall(self) -> None:
        """Undo the latest install, if there is one."""
        with self._lock:
            super().uninstall()
            if _now.settings is None:
                apply(list(rebindings(self._stock_of)))  # in modules imported meanwhile
                _memory.clear()


def _deprecated_dh() -> tuple[object, _Function, _Function] | None:
    """What holds generate_parameters for the host's deprecation warning, if anything does; the
    function; and DHParameterNumbers. None once the host has dropped them."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            from cryptography.hazmat.primitives.asymmetric import dh

            found = dh.generate_parameters, dh.DHParameterNumbers
        except (ImportError, AttributeError):
            return None
    holder = vars(getattr(dh, "_module", dh)).get("generate_parameters")
    return (holder if hasattr(holder, "value") else None, *found)


_adapter = _Adapter()
uninstall = _adapter.uninstall


def _settings(remember: int, judge: Judge, max_bits: int | None) -> _Settings:
    limit = None if max_bits is None else _arguments.size_limit(max_bits)
    return _Settings(judge, limit, _arguments.in_range("remember", remember, 0, 1 << 30))


def install(
    remember: int = 0,
    *,
    error_bits: int | None = None,
    rounds: int | None = None,
    provider: str = "rqft",
    cross_check: str | None = None,
    max_bits: int | None = None,
) -> None:
    """Patch cryptography, for every thread, with these options of `is_prime`. Calls nest.

    With `remember`, digests of that many keys are kept, so that each is validated once.
    """
    _adapter.push(_settings(remember, Judge(error_bits, rounds, provider, cross_check), max_bits))


@contextmanager
def installed(
    remember: int = 0,
    *,
    error_bits: int | None = None,
    rounds: int | None = None,
    provider: str = "rqft",
    cross_check: str | None = None,
    max_bits: int | None = None,
) -> Iterator[None]:
    """install(...) for the length of a `with` block."""
    judge = Judge(error_bits, rounds, provider, cross_check)
    with _adapter.pushed(_settings(remember, judge, max_bits)):
        yield
