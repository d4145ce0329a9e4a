"""The spellings of openssl and ssh-keygen, as people type them to qft.

One whose meaning is certain is translated to ours. Any other is refused, with a hint.
"""

import re
from collections import deque
from collections.abc import Callable, Mapping
from typing import NamedTuple

import click

COMMAND_ALIASES = {"genrsa": "rsa", "gendh": "dhparam"}
COMMAND_HINTS = {
    "genpkey": "for an RSA key run `qft rsa`, and for a DH group `qft dhparam --group ffdhe2048`",
    "keygen": "run `qft rsa`",
    "pkey": "to check a key, run `qft audit FILE`",
}

_VISIBLE_PASSPHRASE = "other users can see a passphrase that is an argument"

# Takes the value of one of their options, and gives our words for the two.
_Translation = Callable[[str], list[str]]


def _as_argument(value: str) -> list[str]:
    return [value]


def _as_option(name: str) -> _Translation:
    return lambda value: [name, value]


def _dropped(value: str) -> list[str]:
    return []


def _passphrase(source: str) -> list[str]:
    kind, _, place = source.partition(":")
    if kind not in ("file", "env"):
        raise click.UsageError(f"{_VISIBLE_PASSPHRASE}; give `--passphrase-file FILE`")
    return [f"--passphrase-{kind}", place]


def _key_type(name: str) -> list[str]:
    if name.lower() != "rsa":
        raise click.UsageError("qft makes only RSA keys; for another type, use ssh-keygen")
    return ["--format", "openssh"]


# By command: their flags, with our words for each.
_FLAGS: dict[str, dict[str, list[str]]] = {
    "rsa": {
        "-traditional": ["--format", "pkcs1"],
        "-3": ["--public-exponent", "3"],
        "-f4": [],
        "-F4": [],
    },
    "prime": {"-generate": []},
    "audit": {"-check": [], "-noout": []},
}

# By command: their options that take a value.
_OPTIONS: dict[str, dict[str, _Translation]] = {
    "rsa": {
        "-b": _as_argument,
        "-bits": _as_argument,
        "-t": _key_type,
        "-C": _as_option("--comment"),
        "-passout": _passphrase,
    },
    "prime": {"-b": _as_argument, "-bits": _as_argument},
    "dhparam": {"-b": _as_argument, "-bits": _as_argument},
    "generate": {"-b": _as_option("--bits")},
    "screen": {"-f": _as_argument, "-in": _as_argument},
    "check": {"-in": _as_option("--file")},
    "audit": {"-in": _as_argument, "-f": _as_argument, "-inform": _dropped, "-passin": _passphrase},
}


class _Hint(NamedTuple):
    commands: str  # a regular expression
    options: str  # a regular expression
    advice: str
    beside: str | None = None  # a regular expression that some other word must match

    def fits(self, command: str, option: str, words: list[str]) -> bool:
        if not (re.fullmatch(self.commands, command) and re.fullmatch(self.options, option)):
            return False
        return self.beside is None or any(re.fullmatch(self.beside, word) for word in words)


# The first that fits is given.
_HINTS = (
    _Hint("rsa|prime|dhparam", "--bits", "give the size as BITS, without an option"),
    _Hint("rsa", "-m", "give `--format pkcs1` for PEM, or `--format pkcs8`"),
    _Hint("rsa", "-y", "for the public half of a key, run `ssh-keygen -y -f FILE`"),
    _Hint("rsa", "-modulus", "for a key's modulus, run `openssl rsa -in FILE -noout -modulus`"),
    _Hint("moduli", "-M|-O", "run `qft moduli generate --bits 2048`, which also screens"),
    _Hint("rsa", "-f", "give `--format openssh -o FILE --public-out FILE.pub`"),
    _Hint(
        "rsa",
        "-N",
        f"{_VISIBLE_PASSPHRASE}; leave it out for none, or give `--passphrase-file FILE`",
    ),
    _Hint("rsa", "-(aes|des|camellia|aria).*", "give `--encrypt`, or `--passphrase-file FILE`"),
    _Hint(
        "rsa",
        "-pubout",
        "for a new key, give `--public-out FILE`; for one that you have, run"
        " `openssl pkey -in FILE -pubout`",
    ),
    _Hint("dhparam", "-dsaparam", "for a group at once, give `--group ffdhe2048`"),
    _Hint(
        "rsa|dhparam",
        "-check|-in|-inform|-passin|-noout",
        "to check a file, run `qft audit FILE`",
    ),
    _Hint(
        "prime",
        "-in",
        "to test the numbers in a file, run `qft check --hex --file FILE`",
        beside="--?hex",
    ),
    _Hint("prime", "-in", "to test the numbers in a file, run `qft check --file FILE`"),
    _Hint("check", "-generate|-bits|-b", "to make a prime, run `qft prime 2048`"),
    _Hint(".*", "-text|-noout", "leave it out"),
)

# With one of these, `rsa` is meant to read a key, and a hint about any other word would mislead.
_READS_A_KEY = ("-pubout", "-modulus", "-y")
_LONG_OPTION_WITH_ONE_DASH = re.compile(r"-[a-z][\w-]{2,}")
_SSH_KEYGEN_OPTION = re.compile("-[CNftb]")


def translate(command: str, takes_value: Mapping[str, bool], words: list[str]) -> list[str]:
    """A command's arguments in our spelling.

    Args:
        command: The command's name.
        takes_value: For each of the command's own options, whether it takes a value.
        words: What was typed after the command's name.

    Raises:
        click.UsageError: An option has no certain translation.
    """
    if command == "rsa" and "--comment" not in words:
        for word in words:
            if word in _READS_A_KEY:
                _refuse_if_foreign(command, word, words)

    flags = _FLAGS.get(command, {})
    options = _OPTIONS.get(command, {})
    translated: list[str] = []
    rest = deque(words)
    while rest:
        word = rest.popleft()
        if word == "--":  # the end of the options
            return [*translated, word, *rest]
        name, attached = _split(word)
        own_name = _own_name(name, takes_value)
        if own_name is not None:
            translated += _own_option(own_name, attached, rest, takes_value)
        elif name in flags:
            translated += flags[name]
        elif name in options:
            translated += options[name](_value(name, attached, rest))
        else:
            _refuse_if_foreign(command, name, words)
            translated.append(word)
    return translated


def _split(word: str) -> tuple[str, str | None]:
    """An option's name, and the value attached to it, as in `-out=key` or `-b2048`."""
    if re.match("-b[0-9]", word):
        return "-b", word.removeprefix("-b")
    name, equals, value = word.partition("=")
    if name in ("--passin", "--passout"):  # openssl takes two dashes as well
        name = name.removeprefix("-")
    return name, value if equals else None


def _own_name(name: str, takes_value: Mapping[str, bool]) -> str | None:
    """Our option of this name, if any. A long one may have a single dash, as in openssl."""
    if name in takes_value:
        return name
    if len(name) > 2 and f"-{name}" in takes_value:
        return f"-{name}"
    return None


def _own_option(
    name: str, attached: str | None, rest: deque[str], takes_value: Mapping[str, bool]
) -> list[str]:
    """The option with its value, which must not be translated in its turn."""
    if attached is not None:
        return [f"{name}={attached}"]
    if not takes_value[name] or not rest:
        return [name]
    value = rest.popleft()
    # ssh-keygen's -o takes no value.
    if name == "-o" and (value in takes_value or _SSH_KEYGEN_OPTION.match(value)):
        raise click.UsageError(f"-o takes the output's name, and {value} is an option")
    return [name, value]


def _value(name: str, attached: str | None, rest: deque[str]) -> str:
    if attached is not None:
        return attached
    if not rest:
        raise click.UsageError(f"Option '{name}' requires an argument.")
    return rest.popleft()


def _refuse_if_foreign(command: str, name: str, words: list[str]) -> None:
    """Raises if there is a hint for this word, or if click would misread it."""
    for hint in _HINTS:
        if hint.fits(command, name, words):
            raise click.UsageError(f"No such option: {name}; {hint.advice}")
    if _LONG_OPTION_WITH_ONE_DASH.fullmatch(name):  # click would read `-output` as `-o utput`
        raise click.UsageError(f"No such option: {name}")
