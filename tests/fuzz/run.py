"""Coverage-guided fuzzing: run.py files|numbers|kernel [libFuzzer's options].

Only our own error type may escape. Findings are written to the current folder.
"""

import contextlib
import importlib
import io
import os
import subprocess
import sys
import sysconfig
import tempfile
import warnings
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["qft_plugin"]):
    import qft_plugin as qft
    from qft_plugin import audit, load_rsa_key
    from qft_plugin._cli.reading import lists, numbers
    from qft_plugin._formats import pem, text
    from qft_plugin._generate import moduli

from cryptography.hazmat.primitives import serialization

LABELS = [
    "OPENSSH PRIVATE KEY",
    "PRIVATE KEY",
    "DH PARAMETERS",
    "X9.42 DH PARAMETERS",
    "DSA PARAMETERS",
]
ENGINES = "avx512 avx2 portable x"
OPERATIONS = (
    "fermat miller_rabin symbols frobenius invert is_power trial trial_safe multiply divide gcd x y"
)


def files(data):
    # Also wrapped in PEM, since mutations of base64 seldom reach the structure inside.
    for given in (data, *(pem.encode(label, data) for label in LABELS)):
        with contextlib.suppress(qft.InputError):
            audit(given, rounds=1)
    with contextlib.suppress(qft.InputError):
        load_rsa_key(data).private_numbers().private_key()  # cryptography must agree


def listed(data):
    with contextlib.suppress(qft.InputError):
        for _, entry in lists.entries(text.lines(io.BytesIO(data), 500), 500):
            if not isinstance(entry, str):
                continue
            for read in (numbers.parse, lambda x: numbers.parse(x, True), moduli.candidate):
                with contextlib.suppress(qft.InputError):
                    read(entry)


@atheris.instrument_func
def kernel(data):
    _kernel = importlib.import_module("_kernel")
    given = atheris.FuzzedDataProvider(data)
    backend, name = (given.PickValueInList(x.split()) for x in (ENGINES, OPERATIONS))
    width, limit, count = (given.ConsumeIntInRange(-1, most) for most in (6, 60000, 30))
    bits = given.ConsumeIntInRange(-1, 64 * max(width, 0) + 1)
    records = bytearray(given.ConsumeBytes(8 * max(width * count, 0)))
    if given.ConsumeBool() and 1 < bits <= 64 * width:  # valid moduli, to get past the checks
        for at in range(0, len(records) - 8 * width + 1, 8 * width):
            n = int.from_bytes(records[at : at + 8 * width], "little") % (1 << bits)
            records[at : at + 8 * width] = (n | 1 << bits - 1 | 1).to_bytes(8 * width, "little")
    with contextlib.suppress(qft.EngineError):
        if name == "x":
            low = given.ConsumeIntInRange(-1, 2**30)
            _kernel.sieve(bytes(records), width, limit, low, low + 100 * count)
        if name == "y":
            form = bytes(records[: 8 * max(width, 0) * (5 + 2 * (count % 3))])
            _kernel.sift(form, width, bits, limit, count % 2, data[: bits * max(count, 0)])
        _kernel.run(backend, name, bits, width, limit, bytes(records), lambda: None, bytearray(1))


def seeds():
    key = qft.generate_rsa_key(1024)
    for form in ("PKCS8", "TraditionalOpenSSL", "OpenSSH"):
        encoding, clear = serialization.Encoding.PEM, serialization.NoEncryption()
        data = key.private_bytes(encoding, getattr(serialization.PrivateFormat, form), clear)
        yield from (data, next(pem.blocks(data.decode())).content())
    group = qft.DHParameters(1019, 4, 509)
    yield from (group.to_der(), group.to_der("x942"), group.to_pem() * 2)
    yield b"Title\n# comment\n20260101000000 2 6 100 9 2 3FB\n"
    yield "prime:\n 00:ab:\n cd\n1,000,003\n-0x5a\n1e9\n".encode("utf-16")


def again_with_an_instrumented_kernel():
    """Built with clang, for coverage of the C code and for AddressSanitizer."""
    sources = (Path(__file__).parents[2] / "qft_plugin/_engines/c").glob("*.c")
    flags = ("-O1", "-g", "-shared", "-fPIC", "-fsanitize=address,fuzzer-no-link")
    with tempfile.TemporaryDirectory() as folder:
        output = ("-I", sysconfig.get_path("include"), "-o", Path(folder, "_kernel.so"))
        subprocess.run(["clang", *flags, *output, *sources], check=True)
        runtime = Path(atheris.path(), "asan_with_fuzzer.so")
        settings = {
            "LD_PRELOAD": str(runtime),
            "PYTHONPATH": folder,
            "ASAN_OPTIONS": "detect_leaks=0",
        }
        return subprocess.run([sys.executable, *sys.argv], env=os.environ | settings).returncode


if __name__ == "__main__":
    if sys.argv[1] == "kernel" and "asan_with_fuzzer" not in os.environ.get("LD_PRELOAD", ""):
        sys.exit(again_with_an_instrumented_kernel())
    warnings.simplefilter("ignore")
    target = {"files": files, "numbers": listed, "kernel": kernel}[sys.argv[1]]
    with tempfile.TemporaryDirectory() as corpus:
        for index, seed in enumerate(seeds()):
            Path(corpus, str(index)).write_bytes(seed)
        atheris.Setup([sys.argv[0], corpus, "-max_len=1500", *sys.argv[2:]], target)
        atheris.Fuzz()
