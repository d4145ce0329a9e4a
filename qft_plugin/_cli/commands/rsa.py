"""qft rsa"""

import functools
from typing import Any

import click

from ..._errors import ArgumentError, InputError
from ..._formats import key_output
from ..._generate import rsa, seeded
from ..._search.monitor import Monitor
from ..._search.pool import Pool
from ..._storage.descriptors import reading
from ..._storage.outputs import Output, write_together
from .. import options, passphrases, progress, terminal
from ..reading import numbers

_MOST_SEED_BYTES = 1 << 16  # of its file


def _seed(name: str) -> bytes:
    try:
        with reading(name) as stream:
            data = stream.read(_MOST_SEED_BYTES + 1)
        if len(data) > _MOST_SEED_BYTES:
            raise InputError(f"it is larger than the limit of {_MOST_SEED_BYTES} bytes")
        return seeded.checked_seed(numbers.seed(data))
    except (InputError, ArgumentError) as error:
        # Its name is not shown: that may be the seed, given by mistake.
        raise InputError(f"the file named by --seed-file is refused: {error}") from None


def _check_form(format: str, der: bool, encrypted: bool, comment: str | None) -> None:
    if der and format == "openssh":
        raise ArgumentError("an OpenSSH key has no DER form")
    if der and format == "pkcs1" and encrypted:
        raise ArgumentError("PKCS#1 DER cannot be encrypted; use --format pkcs8")
    if comment is not None and format != "openssh":
        raise ArgumentError("only an OpenSSH key has a comment; give `--format openssh`")
    if comment and not comment.isprintable():
        raise ArgumentError("the comment must be one line of printable text")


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
def command(
    bits: int,
    out: str | None,
    force: bool,
    public_out: str | None,
    format: str,
    outform: str,
    public_exponent: int,
    comment: str | None,
    seed_file: str | None,
    encrypt: bool,
    passphrase_file: str | None,
    passphrase_env: str | None,
    as_json: bool,
    quiet: bool,
    **search: Any,
) -> None:
    """Generate an RSA private key.

    BITS is from 1024 to 16384, and 3072 by default.
    """
    der, passphrase = outform == "der", passphrases.to_encrypt_with(passphrase_file, passphrase_env)
    _check_form(format, der, encrypt or bool(passphrase), comment)
    if seed_file is None:
        make = functools.partial(rsa.generate_rsa_key, *rsa.checked_sizes(bits, public_exponent))
    elif public_exponent == seeded.E:
        size = seeded.checked_size(bits)
        make = functools.partial(seeded.derive_rsa_key, _seed(seed_file), size)
    else:
        raise ArgumentError(f"a key from a seed always has the public exponent {seeded.E}")
    options.judge(dict(search))  # all that can be refused is, before a passphrase is typed
    Pool(Monitor(), search["workers"])

    outputs = {"private_key": Output(out, force, private=True, binary=der)}
    if public_out is not None:
        public = outputs["public_key"] = Output(public_out, force, binary=der)
        if (public.path and outputs["private_key"].is_file(public_out)) or (
            outputs["private_key"].path and public.is_file(out)
        ):
            raise ArgumentError("-o and --public-out name the same file")
    for output in outputs.values():
        output.refuse_inputs(passphrase_file, seed_file)
        if as_json and der and not output.name:
            raise ArgumentError("JSON cannot hold DER; write it to a file")
    if encrypt and not passphrase:
        passphrase = passphrases.prompt_for_new()

    with progress.shown(quiet) as callback:
        key = make(progress=callback, **search)

    remark = (comment or "").encode()
    contents = {
        "private_key": key_output.encode_private(key, format, der, passphrase, remark),
        "public_key": key_output.encode_public(key, format, der, remark),
    }
    facts: dict[str, object] = {"bits": bits, "format": format, "encrypted": bool(passphrase)}
    results = []
    for name, output in outputs.items():
        if output.name or not as_json:
            results.append((output, contents[name]))
            facts[f"{name}_file"] = output.name
        else:
            facts[name] = contents[name].decode()
    write_together(results, terminal.json_line(facts, as_json))
