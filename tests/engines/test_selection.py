import importlib.machinery
import importlib.util
import os
import platform
import warnings
from pathlib import Path
from types import SimpleNamespace

import pytest
from support import tools, vectors

import qft_plugin as qft
from qft_plugin import _deadline, _engines
from qft_plugin._engines import interface, known_answers, loading
from qft_plugin._engines.interface import pack
from qft_plugin._engines.kernel import KernelEngine
from qft_plugin._judge import options
from qft_plugin._providers import screen

WITHOUT_KERNEL = "import sys; sys.modules['qft_plugin._engines._kernel'] = None\n"


def forget_choices():
    _engines._choose.cache_clear()
    _engines._verify_size.cache_clear()
    options._kept_judge.cache_clear()


@pytest.fixture(autouse=True)
def _unforced(monkeypatch):
    monkeypatch.delenv("QFT_ENGINE", raising=False)


@pytest.mark.skipif(not os.environ.get("CI"), reason="a user may have no compiler")
def test_the_kernel_is_built_just_when_there_is_a_compiler():
    built = importlib.util.find_spec("qft_plugin._engines._kernel") is not None
    assert built == (os.environ.get("CC") != "false")
    assert (
        "engine: gmpy2 (the C kernel is not installed" in tools.qft("providers").stdout
    ) != built


def test_the_default_is_the_best_engine_that_runs():
    usable = [name for name in _engines.NAMES if not isinstance(_engines._find(name), str)]
    assert _engines.settle().for_size(_engines.KERNEL_MAX_BITS).name == usable[0]
    assert _engines.settle().for_size(_engines.KERNEL_MAX_BITS + 1).name == "gmpy2"


def test_one_threshold_chooses_between_ifma_and_avx512():
    if isinstance(reason := _engines._find("ifma"), str):
        pytest.skip(reason)
    sizes = [64, 256, 299, 300, 521, 800, 1024, 1056]
    chosen = [_engines.settle().for_size(bits).name for bits in sizes]
    assert chosen == ["avx512"] * 3 + ["ifma"] * 5


def test_an_unknown_engine_is_an_error(monkeypatch):
    monkeypatch.setenv("QFT_ENGINE", "sse2")
    with pytest.raises(qft.EngineError, match="avx2, portable, gmpy2"):
        qft.is_prime(97)


def test_a_forced_kernel_refuses_a_number_past_its_size(kernel, monkeypatch):
    monkeypatch.setenv("QFT_ENGINE", kernel.name)
    with pytest.raises(qft.EngineError, match="16384"):
        qft.is_prime(3 << 16384)


def test_a_secret_past_the_kernels_size_warns_unless_gmpy2_was_chosen(monkeypatch):
    with pytest.warns(qft.EngineFallbackWarning, match="16384") as caught:
        assert not qft.is_prime(3 << 16384)
    assert caught[0].filename == __file__
    monkeypatch.setenv("QFT_ENGINE", "gmpy2")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert not qft.is_prime(3 << 16384)


@pytest.mark.parametrize(
    ("call", "warns"),
    [
        (f"is_prime({vectors.PRIME})", True),
        ("generate_prime(64)", True),
        (f"plugin_manager().hook.qft_providers()[0][0].test({vectors.PRIME}, 1)", True),
        (f"is_safe_prime({vectors.PRIME})", True),
        (f"primes_among([{vectors.PRIME}]).__next__()", True),
        ("derive_rsa_key(bytes(16), 2048)", True),
        ("generate_rsa_key(2048)", True),
        ("generate_prime(64, secret=False)", False),
        ("is_prime(97)", False),
    ],
)
def test_without_the_kernel_a_strict_caller_gets_an_error_for_secrets(call, warns):
    strict = (
        "import warnings, qft_plugin as q; warnings.simplefilter('error', q.EngineFallbackWarning)"
    )
    done = tools.python(f"{WITHOUT_KERNEL}{strict}; q.{call}", code=int(warns))
    assert ("not installed" in done.stderr) == warns


def test_a_forced_kernel_that_is_missing_is_an_error(monkeypatch):
    monkeypatch.setenv("QFT_ENGINE", "portable")
    done = tools.python(f"{WITHOUT_KERNEL}import qft_plugin; qft_plugin.is_prime(97)", code=1)
    assert "EngineError: QFT_ENGINE=portable cannot serve" in done.stderr


@pytest.mark.parametrize(
    "operation",
    [
        "frobenius",
        "symbols",
        "fermat",
        "small_fermat",
        "miller_rabin",
        "is_power",
        "trial",
        "trial_safe",
        "sift",
        "screen",
        "invert",
        "multiply",
        "divide",
        "gcd",
    ],
)
def test_the_known_answers_catch_a_fault_in_each_operation(kernel, operation):
    def faulty(backend, name, *rest):
        out = kernel.kernel.run(backend, name, *rest)
        return (1).to_bytes(8, "little") * (len(out) // 8) if name == operation else out

    sift = (lambda *_: b"\1" * 4) if operation == "sift" else kernel.kernel.sift
    screening = (lambda *_: True) if operation == "screen" else kernel.kernel.screen
    broken = SimpleNamespace(run=faulty, sift=sift, screen=screening)
    with pytest.raises(qft.EngineError, match="known-answer"):
        known_answers.verify(KernelEngine(kernel.name, kernel.lanes, broken, lambda *_: None))


@pytest.mark.parametrize("operation", ["fermat", "miller_rabin"])
def test_the_known_answers_catch_a_fault_in_the_last_lane_alone(kernel, operation):
    def faulty(backend, name, *rest):
        out, last = bytearray(kernel.kernel.run(backend, name, *rest)), 8 * (kernel.lanes - 1)
        if name == operation and len(out) > last:
            out[last] ^= 1
        return bytes(out)

    broken = SimpleNamespace(run=faulty, sift=kernel.kernel.sift, screen=kernel.kernel.screen)
    with pytest.raises(qft.EngineError, match="known-answer"):
        known_answers.verify(KernelEngine(kernel.name, kernel.lanes, broken, lambda *_: None))


@pytest.mark.parametrize("bits", [600, 1024, 2048, 4096, 8192, 16384])
def test_the_known_answers_reach_the_radix_of_a_call(kernel, bits, monkeypatch):
    radix, real = kernel.layout(bits)[0], kernel.kernel.run

    def faulty(backend, name, size, *rest):
        out = real(backend, name, size, *rest)
        wrong = not name.endswith("layout") and size > 1 and kernel.layout(size)[0] == radix
        return bytes(len(out)) if wrong else out

    monkeypatch.setattr(kernel, "kernel", SimpleNamespace(run=faulty))
    monkeypatch.setattr(known_answers, "_checked_lengths", {})
    forget_choices()
    with pytest.raises(qft.EngineError, match="known-answer"):
        qft.is_prime((1 << bits) - 1)


@pytest.mark.parametrize("bits", [1024, 2048, 4096, 16384])
def test_the_known_answers_reach_the_radix_of_one_number(kernel, bits, monkeypatch):
    if bits not in kernel.across_bits:
        pytest.skip("this engine takes such a number on `portable`")
    radix, real = kernel.layout(bits, "across_layout")[0], kernel.kernel.run

    def faulty(backend, name, size, *rest):
        out = real(backend, name, size, *rest)
        wrong = name == "across_step" and kernel.layout(size, "across_layout")[0] == radix
        return bytes(len(out)) if wrong else out

    monkeypatch.setattr(kernel, "kernel", SimpleNamespace(run=faulty))
    monkeypatch.setattr(known_answers, "_checked_lengths", {})
    forget_choices()
    with pytest.raises(qft.EngineError, match="one number"):
        qft.is_prime((1 << bits) - 1)


@pytest.mark.parametrize("bits", [1024, 1536, 2048])
def test_the_known_answers_reach_the_length_of_a_call(kernel, bits, monkeypatch):
    scalar, real = kernel.scalar, kernel.kernel.run

    def faulty(backend, name, size, *rest):
        out = real(backend, name, size, *rest)
        return bytes(len(out)) if (backend, name, size) == ("portable", "products", bits) else out

    monkeypatch.setattr(scalar, "kernel", SimpleNamespace(run=faulty))
    monkeypatch.setattr(known_answers, "_checked_lengths", {})
    known_answers.verify_size(scalar, 512)  # the same radix
    with pytest.raises(qft.EngineError, match="known-answer"):
        known_answers.verify_size(scalar, bits)


def test_the_known_answers_reach_the_length_of_a_smaller_number_in_a_batch(kernel, monkeypatch):
    """Such a fault rejects the smaller prime, so no later step would come to check its length."""
    real = kernel.kernel

    def faulty(backend, name, size, *rest):
        out = real.run(backend, name, size, *rest)
        is_faulty = size in (1279, 1280) and not name.endswith("layout")
        return bytes(len(out)) if is_faulty else out

    for each in (kernel, kernel.scalar):
        monkeypatch.setattr(each, "kernel", SimpleNamespace(run=faulty))
    monkeypatch.setattr(known_answers, "_checked_lengths", {})
    forget_choices()
    with pytest.raises(qft.EngineError, match="known-answer"):
        screen.passes_base_2(_engines.settle(), [pack(2**2203 - 1), pack(2**1279 - 1)])


@pytest.mark.parametrize("bits", [1023, 1024, 2047])
def test_the_known_answers_fill_the_table(bits):
    """Modulo a divisor of 2^k - 1, for one, each row would be a single bit."""
    n = known_answers._dense_modulus(bits)
    assert n.bit_length() == bits
    for row in range(1, bits // 50):
        assert bits / 3 < pow(2, -50 * row, n).bit_count() < 2 * bits / 3


def test_a_rejection_is_one_call_into_the_kernel(kernel, monkeypatch):
    numbers = [3 * vectors.PRIME, vectors.PRIME * vectors.SAFE_PRIME]
    assert not any(map(qft.is_prime, numbers))  # the self-checks
    calls, real = [], kernel.kernel.screen
    only_screen = SimpleNamespace(screen=lambda *x: calls.append(x) or real(*x))
    monkeypatch.setattr(kernel, "kernel", only_screen)
    assert not any(map(qft.is_prime, numbers))
    assert len(calls) == len(numbers)


def test_a_kernel_that_fails_to_load_gives_the_loaders_reason(tmp_path):
    (tmp_path / f"_kernel{importlib.machinery.EXTENSION_SUFFIXES[0]}").write_text("no library")
    script = (
        f"from qft_plugin import _engines as e; e.__path__.insert(0, {str(tmp_path)!r});"
        " print(e.settle().reason(64))"
    )
    reason = tools.python(script).stdout
    assert "installed, but fails to load" in reason
    assert "_kernel" in reason


def test_the_reason_fits_the_cpu(monkeypatch):
    monkeypatch.setattr(platform, "machine", lambda: "aarch64")
    assert "AVX" not in loading._why_not_on_this_cpu("avx2")
    monkeypatch.setattr(platform, "machine", lambda: "AMD64")
    assert "lacks AVX2" in loading._why_not_on_this_cpu("avx2")


@pytest.mark.needs("/proc")
def test_the_kernel_sees_the_instructions_that_linux_sees(kernel):
    flags = set(Path("/proc/cpuinfo").read_text().split())
    needs = {"avx2": {"avx2", "fma"}, "avx512": {"avx512f"}, "ifma": {"avx512ifma", "avx512dq"}}
    for name, wanted in needs.items():
        assert bool(kernel.kernel.lanes(name)) == (loading.is_x86() and wanted <= flags)


def test_a_faulty_engine_is_an_error_at_its_first_use_and_at_every_later_one(monkeypatch):
    monkeypatch.setattr(known_answers, "_LIAR", 101)
    _engines._find.cache_clear()
    forget_choices()
    for _ in range(2):
        with pytest.raises(qft.EngineError, match="known-answer"):
            qft.is_prime(97)


@pytest.mark.parametrize(("bits", "alarm"), [(16384, 0), (8192, 0), (257, 1)])
def test_work_is_stopped_in_time_or_by_the_alarm(engine, bits, alarm):
    def stop():
        raise ZeroDivisionError

    n = (1 << bits - 1) + 1
    with pytest.raises(ZeroDivisionError):
        _deadline.watched(stop, lambda: engine.fermat([interface.pack(n)]), bytearray([alarm]))
    with pytest.raises(ZeroDivisionError):
        _deadline.watched(stop, lambda: engine.screen(n, 2), bytearray([alarm]))


@pytest.mark.parametrize(
    ("operation", "bits", "width", "limit", "data"),
    [
        ("fermat", 8, 1, 0, (128).to_bytes(8, "little")),  # even
        ("fermat", 9, 1, 0, (129).to_bytes(8, "little")),  # too short
        ("fermat", 7, 1, 0, (129).to_bytes(8, "little")),  # too long
        ("fermat", 8, 2, 0, (129 + 2**64).to_bytes(16, "little")),
        ("fermat", 65, 1, 0, b"\xff" * 8),
        ("fermat", 1, 1, 0, (1).to_bytes(8, "little")),
        ("fermat", 16448, 257, 0, b"\xff" * 2056),
        ("fermat", -1, 1, 0, b"\xff" * 8),
        ("fermat", 64, 1, 0, b"\xff" * 9),
        ("fermat", 64, 1, 63, (1).to_bytes(8, "little")),
        ("fermat", 64, 1, 55, (129).to_bytes(8, "little")),
        ("small_fermat", 257, 5, 0, (2**256 + 1).to_bytes(40, "little")),
        ("small_fermat", 8, 1, 0, (128).to_bytes(8, "little")),
        ("gcd", 0, 0, 0, b""),
        ("gcd", 0, 1025, 0, bytes(16400)),
        ("divide", 0, 1, 65, b"\xff" * 16),
        ("trial", 0, 1, 50001, bytes(8)),
        ("nonesuch", 64, 1, 0, b"\xff" * 8),
    ],
    ids=lambda value: "data" if isinstance(value, bytes) else None,
)
def test_the_kernel_refuses_a_malformed_job(kernel, operation, bits, width, limit, data):
    with pytest.raises(qft.EngineError, match="malformed"):
        kernel.kernel.run(kernel.name, operation, bits, width, limit, data, *_deadline.watch.get())


@pytest.mark.parametrize(
    ("data", "bits", "limit"),
    [
        (b"", 8, 5),
        (b"\x83", 8, 5),
        (b"\xff" * 2056, 16448, 5),
        ((131).to_bytes(8, "little"), 9, 5),
        ((131).to_bytes(8, "little"), 8, 1),
        ((131).to_bytes(8, "little"), 8, 50001),
        (131, 8, 5),
    ],
    ids=range(7),
)
def test_the_kernel_refuses_a_malformed_screen(kernel, data, bits, limit):
    with pytest.raises(qft.EngineError, match="malformed"):
        kernel.kernel.screen(kernel.name, False, data, bits, limit, *_deadline.watch.get())
