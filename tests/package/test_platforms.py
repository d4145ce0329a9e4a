"""What must hold on every platform that has a wheel, and what once failed on one of them."""

import ctypes
import os
import platform
import re
import stat
import subprocess
import sys
from pathlib import Path

import pytest
from cryptography.hazmat.primitives import serialization
from support import tools, vectors
from support.tools import QFT, qft_process

from qft_plugin import _engines
from qft_plugin._engines import known_answers, loading

WHEEL = os.environ.get("QFT_TESTED_WHEEL")  # set by `tox -e windows` and `tox -e arm`
on_a_wheel = pytest.mark.skipif(not WHEEL, reason="it is for a wheel under Wine or qemu")
on_windows = pytest.mark.skipif(sys.platform != "win32", reason="it is about Windows")


def engines_that_should_run():
    """The default first. Under Wine, Linux's own list of the CPU's features can be read."""
    if WHEEL == "aarch64":
        return ["portable", "neon"]
    flags = set(Path("Z:/proc/cpuinfo").read_text().split())
    needs = {"ifma": {"avx512ifma", "avx512dq"}, "avx512": {"avx512f"}, "avx2": {"avx2", "fma"}}
    return [name for name, wanted in needs.items() if wanted <= flags] + ["portable"]


@on_a_wheel
def test_the_wheel_runs_on_its_kernel(root, record_property):
    system = {"windows": ("win32", "AMD64"), "aarch64": ("linux", "aarch64")}[WHEEL]
    assert (sys.platform, platform.machine()) == system
    assert Path(_engines.__file__).parents[2] != root

    expected = engines_that_should_run()
    for name in expected:
        engine = _engines._find(name)
        assert engine.name == name
        known_answers.verify(engine)
        known_answers.verify_size(engine, 4096)
    said = qft_process("providers").stdout
    assert f"engine: {expected[0]} (" in said
    record_property("engines", f"{WHEEL}: ran {', '.join(expected)}; the first is the default")


def test_the_readmes_main_job():
    key = qft_process("rsa", 3072).stdout
    assert "sound" in qft_process("audit", "-", input=key).stdout
    assert serialization.load_pem_private_key(key.encode(), None).key_size == 3072


def test_a_pluggy_host_makes_a_key(root):
    key = tools.run(sys.executable, root / "examples/keygen_host.py").stdout
    assert serialization.load_pem_private_key(key.encode(), None).key_size == 2048


def test_the_null_device_is_no_terminal():
    qft_process(
        "rsa", 2048, "-o", "key.pem", "--passphrase-env=P", env=os.environ | {"P": "secret"}
    )
    assert "passphrase" in qft_process("audit", "key.pem", code=2).stdout
    assert "no terminal" in qft_process("rsa", 2048, "--encrypt", code=2).stderr
    assert "give a number, --file" not in qft_process("check", code=2).stderr
    with open(os.devnull, "wb") as null:
        subprocess.run([*QFT, "rsa", "2048", "--outform=der"], stdout=null, check=True, timeout=600)


def test_a_missing_engine_is_not_blamed_on_the_cpu_alone(monkeypatch):
    monkeypatch.setattr(loading, "is_x86", lambda: True)
    assert loading._why_not_on_this_cpu("avx512") == "this CPU or system lacks AVX-512"


def test_a_folder_is_named_as_one():
    done = qft_process("audit", ".", code=2)
    assert "it is a folder" in done.stdout + done.stderr


@pytest.mark.parametrize("command", [("check", "97"), ("rsa", "2048")])
def test_a_closed_pipe_ends_the_command_quietly(command):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*QFT, *command], stdout=writer, stderr=subprocess.PIPE, timeout=600)
    os.close(writer)
    assert done.returncode == 2
    assert b"error" not in done.stderr


def replaced_or_refused_with_nothing_left():
    done = qft_process("rsa", 2048, "-o", "key.pem", "--force", code=None)
    assert os.listdir() == ["key.pem"]
    is_old = Path("key.pem").read_text() == "the old key"
    assert done.returncode == (2 if is_old else 0)
    assert ("cannot write key.pem" in done.stderr) == is_old


def test_force_leaves_no_copy_of_a_read_only_file():
    Path("key.pem").write_text("the old key")
    os.chmod("key.pem", stat.S_IREAD)
    replaced_or_refused_with_nothing_left()


def test_force_leaves_no_copy_of_an_open_file():
    Path("key.pem").write_text("the old key")
    with open("key.pem"):
        replaced_or_refused_with_nothing_left()


def test_a_checkpoint_with_windows_line_ends_resumes():
    line = f"20260101000000 2 6 100 511 2 {vectors.SMALL_GROUP:X}"
    Path("out.checkpoint").write_bytes(f"# qft moduli generate checkpoint\r\n{line}\r\n".encode())
    qft_process("moduli", "generate", "--bits=512", "-o", "out")
    assert Path("out").read_bytes() == f"{line}\n".encode()
    assert os.listdir() == ["out"]


@on_windows
@pytest.mark.parametrize("force", [(), ("--force",)])
def test_two_names_that_differ_in_case_are_one_file_on_windows(force):
    done = qft_process("rsa", 2048, "-o", "key", "--public-out", "KEY", *force, code=2)
    assert ("same file" if force else "KEY exists") in done.stderr
    assert os.listdir() == []


def test_standard_output_cannot_append_to_standard_input():
    line = f"20260101000000 4 2 1 510 0 {vectors.SMALL_GROUP // 2:X}\n".encode()
    Path("list").write_bytes(line)

    def screen_into(name):
        with open("list", "rb") as source, open(name, "ab") as target:
            streams = {"stdin": source, "stdout": target, "stderr": subprocess.PIPE}
            return subprocess.run([*QFT, "moduli", "screen", "-"], **streams, timeout=600)

    done = screen_into("list")
    assert (done.returncode, Path("list").read_bytes()) == (2, line)
    assert b"which this command reads" in done.stderr
    assert screen_into("other").returncode == 0
    assert f"{vectors.SMALL_GROUP:X}" in Path("other").read_text()


IN_A_CONSOLE = """
import ctypes, msvcrt, os
from qft_plugin._cli import progress

os.dup2(os.open("CONOUT$", os.O_RDWR), 2)
kernel32, handle = ctypes.WinDLL("kernel32"), ctypes.c_void_p(msvcrt.get_osfhandle(2))
def mode():
    value = ctypes.c_ulong()
    assert kernel32.GetConsoleMode(handle, ctypes.byref(value))
    return value.value

assert kernel32.SetConsoleMode(handle, 3)
with progress.shown(quiet=False) as draw:
    print(draw is not None, mode())
print(mode())

from qft_plugin._storage import win32
win32._kernel32.SetConsoleMode = lambda *_: 0
with progress.shown(quiet=False) as draw:
    print(draw is not None)
"""


@on_windows
def test_progress_has_the_console_obey_escapes_or_draws_nothing():
    done = subprocess.run(
        [sys.executable, "-I", "-c", IN_A_CONSOLE],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        env=os.environ | {"TERM": ""},
        creationflags=subprocess.CREATE_NO_WINDOW,
        timeout=600,
    )
    assert done.stdout.splitlines() == ["True 7", "3", "False"], done.stderr


def in_digits(trustee):
    """Windows writes some users as two letters, such as LA for the built-in administrator."""
    advapi32, sid, text = ctypes.WinDLL("advapi32"), ctypes.c_void_p(), ctypes.c_wchar_p()
    assert advapi32.ConvertStringSidToSidW(trustee, ctypes.byref(sid))
    assert advapi32.ConvertSidToStringSidW(sid, ctypes.byref(text))
    return text.value


def trustees(name):
    """Whom the file's access list allows anything, as the system reports it."""
    advapi32, access_list = ctypes.WinDLL("advapi32"), 4
    descriptor, text = ctypes.create_string_buffer(4096), ctypes.c_wchar_p()
    used = ctypes.byref(ctypes.c_ulong())
    assert advapi32.GetFileSecurityW(name, access_list, descriptor, len(descriptor), used)
    as_text = advapi32.ConvertSecurityDescriptorToStringSecurityDescriptorW
    assert as_text(descriptor, 1, access_list, ctypes.byref(text), None)
    return set(map(in_digits, re.findall(r"\(A;[^)]*;([^;)]+)\)", text.value)))


@on_windows
@pytest.mark.parametrize("replacing", [False, True])
def test_a_private_key_is_for_its_owner_alone_on_windows(replacing):
    from qft_plugin._storage import win32

    Path("ordinary").write_text("")
    if replacing:
        Path("key").write_text("old")
        Path("key.pub").write_text("old")
    qft_process("rsa", 2048, "-o", "key", "--public-out", "key.pub", "--force")
    the_system = {"S-1-5-18"}  # Wine lists it for every file
    assert trustees("key") - the_system == {win32._user_sid()}
    assert trustees("key.pub") == trustees("ordinary")
    assert trustees("ordinary") - trustees("key")
