"""qft rsa"""

from typing import Any

import click

from .._errors import ArgumentError
from .._formats import keys
from .._generate.rsa import generate_rsa_key
from . import files, options, passphrases, terminal


@click.command("rsa", cls=options.Command)
@click.argument("bits", type=int, default=3072)
@options.output
@click.option("--public-out", metavar="FILE", help="Write the public key too.")
@click.option(
    "--format",
    type=click.Choice(list(keys.FORMATS), case_sensitive=False),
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
    der, passphrase = outform == "der", passphrases.given(passphrase_file, passphrase_env)
    if der and format == "openssh":
        raise ArgumentError("an OpenSSH key has no DER form")
    if der and format == "pkcs1" and (encrypt or passphrase):
        raise ArgumentError("PKCS#1 DER cannot be encrypted; use --format pkcs8")
    private = files.Output(out, force, private=True, binary=der)
    public = None if public_out is None else files.Output(public_out, force, binary=der)
    if public and public.path and public.path == private.path:
        raise ArgumentError("-o and --public-out name the same file")
    if as_json and der and not (private.name and (not public or public.name)):
        raise ArgumentError("JSON cannot hold DER; write it to a file")
    if encrypt and not passphrase:
        passphrase = passphrases.prompt_for_new()

    with terminal.progress(quiet) as progress:
        key = generate_rsa_key(bits, progress=progress, **search)

    results = {"private_key": (private, keys.encode_private(key, format, der, passphrase))}
    if public:
        results["public_key"] = (public, keys.encode_public(key, format, der))
    files.write_together([each for each in results.values() if each[0].name or not as_json])
    if as_json:
        facts: dict[str, object] = {"bits": bits, "format": format, "encrypted": bool(passphrase)}
        for name, (output, data) in results.items():
            facts |= {f"{name}_file": output.name} if output.name else {name: data.decode()}
        terminal.say_json(facts)
