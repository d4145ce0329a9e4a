"""What runs in place of cryptography's loaders and generators while its adapter is installed.

We vouch only for an ordinary, sound key. Any other goes to the host's own validation, so that the
verdict and the exception are the host's.
"""

from dataclasses import dataclass
from typing import Any

from cryptography.hazmat.primitives.asymmetric.rsa import RSAPrivateKey

from .. import _rsa
from .._errors import DisagreementError, InputError
from .._generate import dh, rsa
from .._judge.judge import Judge
from .._search.search import new_search
from ._memory import Memory
from ._options import Options
from ._patches import Function

_SKIP_VALIDATION = "unsafe_skip_rsa_key_validation"
_ORDINARY_KEY_BITS = range(512, 16385)
_HOST_EXPONENTS = (3, 65537)
_HOST_GENERATORS = (2, 5)


@dataclass(frozen=True)
class Install:
    """An install's settings. Each public method takes the stock function, and then its call."""

    options: Options
    remember: int
    memory: Memory
    is_fips: bool  # if so, the host asks more of a key than we know to check

    def load_key(self, stock: Function, /, *arguments: Any, **keywords: Any) -> Any:
        """Has the host load the key without its validation, and then validates it."""
        if keywords.get(_SKIP_VALIDATION, False) is not False:
            return stock(*arguments, **keywords)
        load = _RepeatableLoad(stock, arguments, keywords)
        key = load.without_validation()
        if isinstance(key, RSAPrivateKey):
            self._validate(_rsa.numbers_of(key.private_numbers()), load)
        return key

    def generate_key(self, stock: Function, /, *arguments: Any, **keywords: Any) -> Any:
        """A key from our search, or else one from the host whose primes pass our test."""
        e, size = _integer_arguments(_rsa_signature, arguments, keywords)
        is_usual = e in _HOST_EXPONENTS and size in range(rsa.MIN_BITS, rsa.MAX_BITS + 1, 2)
        if is_usual and self._can_replace_host():
            search = new_search(self._judge(size // 2), expected=rsa.PRIMES)
            # The host's keys have p > q.
            made = search.run(lambda: rsa.new_key(search, size, e, larger_first=True))
            return rsa.recorded_key(search, made)
        while True:
            key = stock(*arguments, **keywords)
            values = _rsa.numbers_of(key.private_numbers())
            self._check_size(values)
            if self._p_and_q_are_prime(values):
                return key

    def generate_group(
        self, numbers_class: Function, stock: Function, /, *arguments: Any, **keywords: Any
    ) -> Any:
        """A DH group from our search, or else one from the host whose primes pass our test.

        `numbers_class` is DHParameterNumbers.
        """
        generator, size = _integer_arguments(_dh_signature, arguments, keywords)
        is_usual = generator in _HOST_GENERATORS and dh.MIN_BITS <= size <= dh.MAX_BITS
        if not (is_usual and self._can_replace_host()):
            parameters = stock(*arguments, **keywords)
            self._confirm_group(parameters.parameter_numbers())
            return parameters
        search = new_search(self._judge(size))
        group = search.run(lambda: dh.new_group(search, size, generator))
        parameters = numbers_class(group.p, group.g).parameters()
        dh.record_group(search, group.p, group.g)
        return parameters

    def _confirm_group(self, group: Any) -> None:
        """The host is not asked for another, since in FIPS mode it would give the same again."""
        q = group.q or (group.p - 1) // 2
        on_p, on_q = self._judge(group.p.bit_length()).public().verdicts([group.p, q])
        if not (on_p.is_prime and on_q.is_prime):
            raise DisagreementError("the host made a DH group whose p or q fails our test")

    def _validate(self, key: _rsa.Numbers, load: "_RepeatableLoad") -> None:
        """Raises unless the key is sound. The size limit holds for a remembered key too."""
        self._check_size(key)
        if not self.remember:
            self._validate_afresh(key, load)
            return
        tests = self.options.judge.tests
        providers = [(test.provider.name, test.provider.round_error) for test in tests]
        digest = self.memory.digest(repr(providers), vars(key).values())
        rounds = [test.rounds for test in tests]
        if not self.memory.has_passed(digest, rounds):
            self._validate_afresh(key, load)
            self.memory.add(digest, rounds, capacity=self.remember)

    def _validate_afresh(self, key: _rsa.Numbers, load: "_RepeatableLoad") -> None:
        needs_host = not (self._can_replace_host() and _is_ordinary(self.options.judge, key))
        if needs_host:
            load.with_validation()
        if self._p_and_q_are_prime(key):
            return
        if not needs_host:
            load.with_validation()  # to raise the host's own exception
        raise InputError("Invalid private key: one of its factors is not prime")

    def _check_size(self, key: _rsa.Numbers) -> None:
        self.options.check_size(key.p)
        self.options.check_size(key.q)

    def _p_and_q_are_prime(self, key: _rsa.Numbers) -> bool:
        judge = self._judge(max(key.p.bit_length(), key.q.bit_length()))
        on_p, on_q = judge.verdicts([key.p, key.q])
        return on_p.is_prime and on_q.is_prime

    def _can_replace_host(self) -> bool:
        """Whether our checks may run instead of the host's, and not only beside them."""
        return not self.is_fips and self.options.judge.provider.round_error is not None

    def _judge(self, prime_bits: int) -> Judge:
        """The caller's judge, held to OpenSSL's bound for that size if its provider has a bound."""
        host_error_bits = 256 if prime_bits > 2048 else 128
        stricter = self.options.judge.at_least(host_error_bits)
        return self.options.judge if stricter is None else stricter


def _is_ordinary(judge: Judge, key: _rsa.Numbers) -> bool:
    """Whether the key has a usual size, no value above n, and values that fit together."""
    return (
        key.n.bit_length() in _ORDINARY_KEY_BITS
        and max(vars(key).values()) == key.n
        and not any(_rsa.defects(judge.engines, key))
    )


class _RepeatableLoad:
    """A call of a stock loader that reads the same key each time.

    The key that we return comes from one call, and the host's validation from another. So each
    buffer among the arguments is copied, once: another thread could overwrite it in between.
    """

    def __init__(
        self, stock: Function, arguments: tuple[Any, ...], keywords: dict[str, Any]
    ) -> None:
        if any(_is_unusual_buffer(value) for value in (*arguments, *keywords.values())):
            stock(*arguments, **keywords)  # the host may refuse it, though it would take the copy
        self._stock = stock
        self._arguments = [_copy_if_buffer(value) for value in arguments]
        self._keywords = {name: _copy_if_buffer(value) for name, value in keywords.items()}

    def with_validation(self) -> Any:
        return self._stock(*self._arguments, **self._keywords)

    def without_validation(self) -> Any:
        return self._stock(*self._arguments, **self._keywords | {_SKIP_VALIDATION: True})


def _changeable_view(value: Any) -> memoryview | None:
    """A view of any buffer but `bytes`. Even a read-only one may show memory that can change."""
    if value is None or type(value) is bytes:
        return None
    try:
        return memoryview(value)
    except (TypeError, ValueError, BufferError):  # no buffer, or one that is closed
        return None


def _is_unusual_buffer(value: Any) -> bool:
    """Whether it is a buffer of anything but consecutive unsigned bytes."""
    view = _changeable_view(value)
    return view is not None and not (view.c_contiguous and view.format == "B")


def _copy_if_buffer(value: Any) -> Any:
    view = _changeable_view(value)
    return value if view is None else view.tobytes()


def _rsa_signature(public_exponent: Any, key_size: Any, backend: Any = None) -> tuple[Any, Any]:
    return public_exponent, key_size


def _dh_signature(generator: Any, key_size: Any, backend: Any = None) -> tuple[Any, Any]:
    return generator, key_size


def _integer_arguments(
    signature: Function, arguments: tuple[Any, ...], keywords: dict[str, Any]
) -> tuple[int, int]:
    """The two arguments of a generator's call, however they were passed.

    For a call that does not fit the signature, or not with plain ints, both are 0. Our search
    takes no such value, so that call goes to the host, to be answered or refused there.
    """
    try:
        first, second = signature(*arguments, **keywords)
    except TypeError:
        return 0, 0
    if type(first) is int and type(second) is int:
        return first, second
    return 0, 0
