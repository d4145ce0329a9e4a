"""Passphrases, from a file, the environment or a prompt. An argument would show in `ps`."""

import getpass
import os
import sys

from .._errors import ArgumentError
from .._formats import text

_MAX_BYTES = 1023  # cryptography's, for encrypting


def given(file: str | None, variable: str | None) -> bytes | None:
    if file is not None and variable is not None:
        raise ArgumentError("give --passphrase-file or --passphrase-env, not both")
    if variable is not None:
        if variable not in os.environ:  # not quoted: it may be the passphrase, given by mistake
            raise ArgumentError("the environment variable named by --passphrase-env is not set")
        return _usable(os.fsencode(os.environ[variable]))
    if file is None:
        return None
    with open(file, "rb") as stream:
        data = stream.read(8 * _MAX_BYTES)
    if text.encoding_of(data) != "utf-8":
        data = text.decode(data).encode()
    return _usable(data.removeprefix(b"\xef\xbb\xbf").partition(b"\n")[0].removesuffix(b"\r"))


def can_prompt() -> bool:
    return sys.stdin is not None and sys.stdin.isatty()


def prompt(question: str) -> bytes:
    try:
        return getpass.getpass(question).encode()
    except (EOFError, KeyboardInterrupt):
        print(file=sys.stderr)  # ends the prompt's line
        raise KeyboardInterrupt from None


def prompt_for_new() -> bytes:
    if not can_prompt():
        raise ArgumentError(
            "no terminal to ask for a passphrase on; use --passphrase-file or --passphrase-env"
        )
    first = _usable(prompt("Passphrase: "))
    if prompt("The same again: ") != first:
        raise ArgumentError("the two passphrases differ")
    return first


def _usable(passphrase: bytes) -> bytes:
    if not passphrase:
        raise ArgumentError("the passphrase is empty")
    if len(passphrase) > _MAX_BYTES:
        raise ArgumentError(f"the passphrase is longer than the limit of {_MAX_BYTES} bytes")
    return passphrase
