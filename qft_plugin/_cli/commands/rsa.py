"""qft rsa"""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import click
from cryptography.hazmat.primitives.asymmetric.rsa import RSAPrivateKey

from ... import _arguments
from ..._errors import ArgumentError, InputError
from ..._formats import key_output
from ..._generate import rsa, seeded
from ..._search.search import Search, new_search
from ..._storage.descriptors import reading
from ..._storage.outputs import Output, write_together
from ..._work.pool import checked_workers
from .. import options, passphrases, progress, terminal
from ..bounds import Bound
from ..reading import numbers

_MAX_SEED_FILE = 1 << 16  # bytes


@dataclass(frozen=True, repr=False)
class _Request(options.GeneratorOptions):
    """The command line, with a field for each option."""

    bits: int
    public_exponent: int
    seed_file: str | None
    public_out: str | None
    format: str
    outform: str
    comment: str | None
    encrypt: bool
    passphrase_file: str | None
    passphrase_env: str | None

    @property
    def as_der(self) -> bool:
        return self.outform == "der"


@click.command("rsa", cls=options.Command)
@click.argument("bits", type=int, default=3072)
@options.output
@click.option("--public-out", help="Write the public key too.", **options.FILE)
@click.option(
    "--format",
    type=click.Choice(list(key_output.FORMATS), case_sensitive=False),
    default="pkcs8",
    show_default=True,
    help="The key's structure.",
)
@options.outform
@click.option(
    "--public-exponent",
    type=int,
    default=65537,
    metavar="E",
    show_default=True,
    help="An odd number.",
)
@click.option("--comment", metavar="TEXT", help="For an OpenSSH key, and its public half.")
@click.option("--seed-file", help="Derive the key from the hex seed in this file.", **options.FILE)
@click.option("--encrypt", is_flag=True, help="Ask for a passphrase, and encrypt the key.")
@options.passphrase
@options.test
@options.work
@options.as_json
@options.quiet
def command(**given: Any) -> None:
    """Generate an RSA private key.

    BITS is from 1024 to 16384, and 3072 by default.
    """
    request = _Request(**given)
    passphrase = passphrases.to_encrypt_with(request.passphrase_file, request.passphrase_env)

    # All that can be refused is refused before a passphrase is typed.
    _check_format(request, encrypted=request.encrypt or passphrase is not None)
    make_key = _key_maker(request)
    judge = request.judge()
    checked_workers(request.workers)
    outputs = _outputs(request)
    if request.encrypt and passphrase is None:
        passphrase = passphrases.prompt_for_new()

    _arguments.warn_if_small("RSA key", request.bits)
    with progress.shown(request.quiet) as callback:
        search = new_search(judge, rsa.PRIMES, request.workers, request.timeout, callback)
        key = search.run(lambda: make_key(search))
    results, report = _encoded(request, outputs, key, passphrase, Bound.of(search.judge).stated())
    rsa.recorded_key(search, key)
    write_together(results, report)


def _check_format(request: _Request, encrypted: bool) -> None:
    if request.as_der and request.format == "openssh":
        raise ArgumentError("an OpenSSH key has no DER form")
    if request.as_der and request.format == "pkcs1" and encrypted:
        raise ArgumentError("PKCS#1 DER cannot be encrypted; use --format pkcs8")
    if request.comment is not None and request.format != "openssh":
        raise ArgumentError("only an OpenSSH key has a comment; give `--format openssh`")
    if request.comment and not request.comment.isprintable():
        raise ArgumentError("the comment must be one line of printable text")


def _key_maker(request: _Request) -> Callable[[Search], RSAPrivateKey]:
    if request.seed_file is None:
        bits, e = rsa.checked_sizes(request.bits, request.public_exponent)
        return functools.partial(rsa.new_key, size=bits, e=e)
    if request.public_exponent != seeded.E:
        raise ArgumentError(f"a key from a seed always has the public exponent {seeded.E}")
    bits = seeded.checked_size(request.bits)
    return functools.partial(seeded.derived_key, seed=_read_seed(request.seed_file), size=bits)


def _read_seed(name: str) -> bytes:
    try:
        with reading(name) as stream:
            data = stream.read(_MAX_SEED_FILE + 1)
        if len(data) > _MAX_SEED_FILE:
            raise InputError(f"it is larger than the limit of {_MAX_SEED_FILE} bytes")
        return seeded.checked_seed(numbers.seed(data))
    except (InputError, ArgumentError) as error:
        # Its name is not shown: that may be the seed, given by mistake.
        raise InputError(f"the file named by --seed-file is refused: {error}") from None


def _outputs(request: _Request) -> dict[str, Output]:
    """Where each half of the key goes, under the name that it has in JSON."""
    private = Output(request.out, request.force, private=True, binary=request.as_der)
    outputs = {"private_key": private}
    if request.public_out is not None:
        public = Output(request.public_out, request.force, binary=request.as_der)
        if public.shares_file_with(private):
            raise ArgumentError("-o and --public-out name the same file")
        outputs["public_key"] = public
    for output in outputs.values():
        output.refuse_inputs(request.passphrase_file, request.seed_file)
        if request.as_json and request.as_der and output.name is None:
            raise ArgumentError("JSON cannot hold DER; write it to a file")
    return outputs


def _encoded(
    request: _Request,
    outputs: dict[str, Output],
    key: RSAPrivateKey,
    passphrase: bytes | None,
    bound: dict[str, object],
) -> tuple[list[tuple[Output, bytes]], bytes]:
    """What each output gets, and the report. With --json, a half that has no file goes there."""
    comment = (request.comment or "").encode()
    encoded = {
        "private_key": key_output.encode_private(
            key, request.format, request.as_der, passphrase, comment
        ),
        "public_key": key_output.encode_public(key, request.format, request.as_der, comment),
    }
    report: dict[str, object] = {
        "bits": request.bits,
        "format": request.format,
        "encrypted": passphrase is not None,
        "fingerprint": rsa.fingerprint(key),
        **bound,
    }
    results = []
    for half, output in outputs.items():
        if request.as_json and output.name is None:
            report[half] = encoded[half].decode()
        else:
            report[f"{half}_file"] = output.name
            results.append((output, encoded[half]))
    return results, terminal.json_line(report, request.as_json)
