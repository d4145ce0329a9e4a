"""A command's outputs change together or not at all, and its streams may be in any state."""

import json
import os
import shlex
import stat
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from support import vectors
from support.tools import QFT, limit_on_file_size, qft, qft_on_a_full_disk, run, tool

from qft_plugin import ArgumentError
from qft_plugin._storage import outputs

ENDLESS = ("prime", 16384, "--safe")
NOBODY = 65534
as_root = pytest.mark.skipif(os.name == "posix" and os.geteuid() != 0, reason="needs root")
NEEDS_FULL = pytest.mark.needs("/dev/full")
COMMANDS = {
    "rsa": "rsa 1024 --rounds=1 -o a --public-out b --json",
    "rsa to standard output": "rsa 1024 --rounds=1 --public-out a",
    "prime": "prime 64 -o a --json",
    "dhparam": "dhparam --group ffdhe2048 -o a --json",
    "moduli generate": "moduli generate --bits 512 --rounds=1 -o a --json",
    "moduli screen": "moduli screen candidates -o a",
    "compare": "compare --bits 64 --plot a.svg",
}


@pytest.mark.needs("fork")
@pytest.mark.parametrize(
    ("name", "situation"),
    [
        pytest.param(name, situation, marks=[pytest.mark.slow] * (name != "rsa"))
        for name in COMMANDS
        for situation in ("replacing", "new", "in place", "interrupt")[
            : 1 if name == "compare" else 4
        ]
    ],
)
def test_each_file_operation_fails_in_turn(name, situation, root):
    words = [*COMMANDS[name].split(), "--force"]
    written = {"a", "b", "a.svg"} & set(words)
    Path("candidates").write_text(f"20260101000000 4 2 1 510 0 {vectors.SMALL_GROUP // 2:X}\n")
    for each in written if situation != "new" else ():
        Path(each).write_text("old")
    environment = os.environ | {"IN_PLACE": "yes" * (situation == "in place")}
    done = run(
        sys.executable, "-I", root / "tests/support/faulty.py", situation, *words, env=environment
    )
    found = json.loads(done.stdout)
    before, codes = found["before"], [each["code"] for each in found["runs"]]
    assert codes[-1] == 0
    assert codes.count(130 if situation == "interrupt" else 2) >= 3
    for each in found["runs"]:
        after = {k: v for k, v in each["after"].items() if k != "a.checkpoint"}
        if each["operation"] == "unlink" and "could not be removed" in each["errors"]:
            after = {k: v for k, v in after.items() if not k.startswith(".qft-")}
        changed = {k for k in {*after, *before} if after.get(k) != before.get(k)}
        assert "Traceback" not in each["errors"]
        if each["code"] == 0:
            assert changed == written, each
        else:
            assert (changed, bool(each["errors"])) == (set(), True), each


def test_a_newcomer_in_place_of_the_second_file_keeps_the_first():
    Path("key").write_text("old")
    pair = outputs.Output("key", True, private=True), outputs.Output("pub", False)
    Path("pub").write_text("newcomer")
    with pytest.raises(ArgumentError, match="pub exists"):
        outputs.write_together([(output, b"new") for output in pair])
    assert {p.name: p.read_text() for p in Path().iterdir()} == {"key": "old", "pub": "newcomer"}


@NEEDS_FULL
def test_a_full_device_as_the_second_output_keeps_the_first():
    Path("key").write_text("old")
    assert (
        "/dev/full"
        in qft("rsa", 1024, "-o", "key", "--force", "--public-out", "/dev/full", code=2).stderr
    )
    assert (Path("key").read_text(), os.listdir()) == ("old", ["key"])


def shell(command, code, **options):
    done = run("sh", "-c", command.replace("qft", shlex.join(QFT), 1), code=code, **options)
    assert "Traceback" not in done.stderr
    return done


@pytest.mark.needs("resource limits")
@pytest.mark.parametrize("unbuffered", [[], ["-u"]])
@pytest.mark.parametrize(
    "command",
    [
        "rsa 1024",
        "prime 512",
        "dhparam --group ffdhe2048",
        "check 97",
        "providers",
        "--help",
        "compare 97",
    ],
)
def test_a_write_that_falls_short_is_an_error(command, unbuffered):
    limit = limit_on_file_size(10)
    with open("out", "wb") as out:
        arguments = [QFT[0], "-B", *unbuffered, *QFT[1:], *command.split()]
        done = subprocess.run(arguments, stdout=out, stderr=subprocess.PIPE, preexec_fn=limit)
    assert (done.returncode, b"standard output" in done.stderr) == (2, True)


@pytest.mark.needs("sh")
@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("qft check -q 97 >&-", 0),
        ("qft check -q 91 >&- 2>&-", 1),
        ("qft check 97 >&-", 2),
        pytest.param("qft check 97 >/dev/full", 2, marks=NEEDS_FULL),
        ("qft check - <&-", 2),
        ("qft check <&-", 2),
        ("qft audit - <&-", 2),
        pytest.param("qft check x 2>/dev/full", 2, marks=NEEDS_FULL),
        ("qft nonesuch 2>&-", 2),
        ("qft rsa 1024 2>&-", 0),
        pytest.param("qft rsa 1024 2>/dev/full", 0, marks=NEEDS_FULL),
        ("qft prime 16384 --safe >&-", 2),
        ("qft prime 16384 --safe -o /dev/fd/9", 2),
    ],
)
def test_closed_and_full_streams(command, code):
    shell(command, code)


@pytest.mark.needs("sh")
def test_a_message_never_lands_in_a_file_that_took_a_closed_streams_place():
    shell("qft moduli generate --bits 512 -o out <&- >&- 2>&-", 0)
    assert len(Path("out").read_text().splitlines()) == 1


@pytest.mark.needs("non-blocking pipes")
def test_input_that_is_not_there_yet_is_not_the_end():
    ours, theirs = os.pipe()[::-1]
    os.set_blocking(theirs, False)
    with subprocess.Popen([*QFT, "check", "-"], stdin=theirs, stdout=subprocess.PIPE) as process:
        os.close(theirs)
        os.write(ours, b"97\n101\n")
        assert process.stdout.readline().startswith(b"97")
        assert process.stdout.readline().startswith(b"101")
        os.write(ours, b"91\n")
        os.close(ours)
        assert process.wait(60) == 1


@pytest.mark.needs("named pipes", "signals")
@pytest.mark.parametrize(
    "command",
    [
        "check -f fifo",
        "check -",
        "audit fifo",
        "moduli screen -",
        "prime 64 -o fifo",
        "rsa 1024 -o key --public-out fifo",
        "rsa 1024 --passphrase-file fifo",
    ],
)
def test_a_timeout_ends_a_wait(command):
    os.mkfifo("fifo")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen([*QFT, *command.split(), "--timeout=0.2"], **pipes) as process:
        assert (process.wait(60), b"time limit" in process.stdout.read()) == (2, True)
    assert os.listdir() == ["fifo"]


@pytest.mark.needs("signals")
def test_a_timeout_ends_a_write_that_nobody_reads():
    Path("list").write_text("97\n" * 100_000)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen([*QFT, "check", "-f", "list", "--timeout=1"], **pipes) as process:
        assert process.wait(60) == 2


def access(name):
    status = os.stat(name)
    return status.st_uid, status.st_gid, stat.S_IMODE(status.st_mode)


@pytest.mark.needs("modes")
@as_root
@pytest.mark.parametrize(
    ("command", "old", "new"),
    [("prime 64", 0o640, 0o640), ("prime 64", 0o644, 0o600), ("prime 64 --public", 0o664, 0o664)],
)
def test_a_replaced_file_stays_usable_by_its_users(command, old, new):
    Path("out").write_text("old")
    os.chown("out", 1234, 5678)
    os.chmod("out", old)
    qft(*command.split(), "-o", "out", "--force", umask=0o077)
    assert access("out") == (1234, 5678, new)


@pytest.mark.needs("extended attributes")
def test_a_replaced_file_keeps_its_access_list():
    Path("out").write_text("old")
    entries = [(1, 6, -1), (2, 4, 1234), (4, 0, -1), (16, 4, -1), (32, 0, -1)]
    acl = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)
    try:
        os.setxattr("out", "system.posix_acl_access", acl)
    except OSError:
        pytest.skip("this file system has no access lists")
    qft("prime", 64, "-o", "out", "--force")
    assert os.getxattr("out", "system.posix_acl_access") == acl


def as_nobody(*arguments, code=0):
    """Drops root after the imports, since Python itself may lie where only root can read."""
    source = (
        "import difflib, os, sys, gmpy2; from qft_plugin import _cli, generate_prime;"
        " _cli._qft.get_command(None, 'prime'); generate_prime(64, workers=2);"
        f" import concurrent.futures.thread; os.setgroups([]); os.setgid({NOBODY});"
        f" os.setuid({NOBODY}); _cli.main()"
    )
    return run(sys.executable, "-I", "-c", source, *arguments, code=code)


@pytest.mark.needs("modes", "device files")
@as_root
def test_places_that_an_ordinary_user_meets():
    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o755)
        own, locked = Path(folder, "own"), Path(folder, "locked")
        for path in (own, locked):
            path.write_text("old" * 100)
        os.chown(own, NOBODY, NOBODY)
        inode = own.stat().st_ino
        as_nobody("prime", 64, "-o", own, "--force")
        assert (int(own.read_text()).bit_length(), own.stat().st_ino) == (64, inode)
        assert access(own) == (NOBODY, NOBODY, 0o600)
        assert "denied" in as_nobody(*ENDLESS, "-o", locked, "--force", code=2).stderr
        assert int(as_nobody("prime", 64, "-o", "/dev/stdout").stdout).bit_length() == 64

        os.chmod(folder, 0o777)
        os.chmod(locked, 0o640)
        assert (
            "cannot keep its group and owner"
            in as_nobody("prime", 64, "-o", locked, "--force").stderr
        )
        assert access(locked) == (NOBODY, NOBODY, 0o600)

        os.chmod(folder, 0o1777)
        assert "cannot keep its owner" in qft("prime", 64, "-o", own, "--force").stderr
        assert access(own) == (0, 0, 0o600)


@pytest.mark.needs("Linux")
@as_root
def test_a_mount_point_is_written_in_place():
    for name in ("real", "mounted"):
        Path(name).write_text("old")
    private = (tool("unshare"), "--mount", "sh", "-c")
    if run(*private, "mount --bind real mounted", code=None).returncode:
        pytest.skip("mounts are not allowed here")
    command = f"mount --bind {{}} real mounted && {shlex.join(QFT)} prime {{}} -o mounted --force"
    assert "Read-only" in run(*private, command.format("-o ro", "16384 --safe"), code=2).stderr
    run(*private, command.format("", 64))
    assert int(Path("real").read_text()).bit_length() == 64


def test_an_output_does_not_replace_an_input():
    Path("phrase").write_text("sesame\n")
    done = qft("rsa", "--passphrase-file", "phrase", "-o", "./phrase", "--force", code=2)
    assert "which this command reads" in done.stderr


@pytest.mark.needs("resource limits")
def test_a_full_disk_under_a_checkpoint_names_it():
    command = ("moduli", "generate", "--bits=512", "--count=3", "-o", "out")
    message = qft_on_a_full_disk(300, *command, code=2).stderr
    assert "cannot write out.checkpoint" in message
    assert "1 group(s) are kept" in message
    qft(*command)
    assert os.listdir() == ["out"]


def test_bad_candidates_do_not_replace_a_moduli_file():
    Path("out").write_text("old")
    lines = f"20260101000000 4 2 1 510 0 {vectors.SMALL_GROUP // 2:X}\n2026 bad\n"
    qft("moduli", "screen", "-", "-o", "out", "--force", input=lines, code=2)
    assert Path("out").read_text() == "old"


@pytest.mark.parametrize(
    "command", ["providers \x1b[2J", "rsa --\x1b[2J", "\x1b[2J", "rsa \x1b[2J"]
)
def test_an_argument_cannot_act_on_the_terminal(command):
    assert "\x1b" not in qft(*command.split(), code=2).stderr


@pytest.mark.needs("sh")
def test_an_output_does_not_replace_standard_input():
    Path("seed").write_text("ab" * 16)
    assert "command reads" in shell("qft rsa --seed-file - -o seed --force < seed", 2).stderr
