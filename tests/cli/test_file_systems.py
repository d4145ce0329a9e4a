"""Outputs and checkpoints on unusual file systems, and with signals or other runs at bad moments.

A file system that cannot be mounted here is imitated by changing `os` in the command's process.
"""

import builtins
import os
import stat
import struct
import subprocess
import sys
from pathlib import Path

import pytest
from cryptography.hazmat.primitives import serialization
from support import needs, vectors
from support.tools import qft, run

from qft_plugin._storage import locks, outputs

CHANGED_MODULES = [builtins, os, outputs]
if needs.has("file locks"):
    import fcntl

    CHANGED_MODULES.append(fcntl)

PAIR = ("rsa", 1024, "--rounds=1", "-o", "key", "--public-out", "pub", "--force")
MODULI = ("moduli", "generate", "--bits=512", "--rounds=1", "-o", "out")
ACL = "system.posix_acl_access"

PRELUDE = """
import errno, os, signal, sys
def failing(code):
    def fail(*arguments, **options):
        raise OSError(code, os.strerror(code))
    return fail
def after(name, action):
    real = getattr(os, name)
    def both(*arguments, **options):
        result = real(*arguments, **options)
        action(*arguments)
        return result
    setattr(os, name, both)
"""
NO_LOCKS = "if os.name == 'posix': import fcntl; fcntl.flock = failing(errno.ENOLCK)"
CHANGING_INODES = """
import itertools
def renumbered(real, numbers=itertools.count(1)):
    def status(*arguments, **options):
        mode, _, *rest = real(*arguments, **options)
        return os.stat_result((mode, next(numbers), *rest))
    return status
import qft_plugin._cli.commands.rsa, qft_plugin._cli.commands.moduli
os.stat, os.lstat, os.fstat = map(renumbered, (os.stat, os.lstat, os.fstat))
"""
FILE_SYSTEMS = {
    "links: ENOTSUP": "os.link = failing(errno.ENOTSUP)",
    "links: EIO": "os.link = failing(errno.EIO)",
    "locks: ENOLCK": NO_LOCKS,
    "changing inodes": CHANGING_INODES,
    "all of these": f"{CHANGING_INODES}\n{NO_LOCKS}\nos.link = failing(errno.EIO)",
}
on_each_file_system = pytest.mark.parametrize("change", FILE_SYSTEMS.values(), ids=FILE_SYSTEMS)


def qft_after(change, *arguments, **options):
    """Runs the command in this process. `change` may set names of CHANGED_MODULES alone."""
    saved = {module: vars(module).copy() for module in CHANGED_MODULES}
    try:
        exec(f"{PRELUDE}\n{change}", {})
        return qft(*arguments, **options)
    finally:
        for module, names in saved.items():
            for added in vars(module).keys() - names.keys():
                delattr(module, added)
            vars(module).update(names)


def changed_qft(change, *arguments):
    """The words that start the command in a process of its own, after `change`."""
    source = f"{PRELUDE}\n{change}\nfrom qft_plugin._cli import main; main()"
    return [sys.executable, "-I", "-c", source, *map(str, arguments)]


def folder():
    return {path.name: path.read_text() for path in Path().iterdir()}


def mode(name):
    return stat.S_IMODE(os.stat(name).st_mode)


def assert_only_a_matching_pair():
    assert sorted(os.listdir()) == ["key", "pub"]
    private = serialization.load_pem_private_key(Path("key").read_bytes(), None)
    assert private.public_key() == serialization.load_pem_public_key(Path("pub").read_bytes())


@on_each_file_system
def test_files_are_created_and_replaced(change):
    Path("key").write_text("old")
    qft_after(change, *PAIR)
    assert_only_a_matching_pair()
    qft_after(change, *MODULI)
    assert sorted(os.listdir()) == ["key", "out", "pub"]


@pytest.mark.needs("/dev/full")
@on_each_file_system
def test_files_are_put_back(change):
    Path("key").write_text("old")
    with open("/dev/full", "w") as full:
        command = changed_qft(change, *PAIR, "--json")
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, "No space" in done.stderr) == (2, True)
    assert folder() == {"key": "old"}


@pytest.mark.parametrize(
    "command",
    [
        "rsa -o list --public-out ./list",
        pytest.param("rsa --seed-file - -o list", marks=pytest.mark.needs("/proc")),
        "moduli screen list -o ./list",
    ],
)
def test_a_file_is_known_again_though_its_inode_number_changes(command):
    Path("list").write_text("ab" * 16)
    with open("list") as file:
        words = changed_qft(CHANGING_INODES, *command.split(), "--force")
        done = subprocess.run(words, stdin=file, capture_output=True, text=True)
    assert "same file" in done.stderr or "which this command reads" in done.stderr
    assert (done.returncode, folder()) == (2, {"list": "ab" * 16})


@pytest.fixture
def key_with_an_access_list():
    """User 1234 may read it, and its group may not. Its mode shows the mask: 0640."""
    Path("key").write_text("old")
    entries = [(1, 6, -1), (2, 4, 1234), (4, 0, -1), (16, 4, -1), (32, 0, -1)]
    acl = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)
    try:
        os.setxattr("key", ACL, acl)
    except OSError:
        pytest.skip("this file system has no access lists")


@pytest.mark.needs("extended attributes")
@pytest.mark.usefixtures("key_with_an_access_list")
@pytest.mark.parametrize("error", ["EIO", "ETIMEDOUT"])
@pytest.mark.parametrize("call", ["listxattr", "getxattr", "setxattr", "removexattr"])
def test_an_access_list_that_cannot_be_copied_opens_a_secret_to_nobody(call, error):
    change = f"os.{call} = failing(errno.{error})"
    done = qft_after(change, "prime", 64, "-o", "key", "--force")
    assert "cannot keep its access list" in done.stderr
    assert (mode("key"), ACL in os.listxattr("key")) == (0o600, False)


@pytest.mark.needs("extended attributes")
@pytest.mark.usefixtures("key_with_an_access_list")
@pytest.mark.parametrize("call", ["listxattr", "fchmod", "link", "lstat"])
def test_no_call_that_is_allowed_to_fail_swallows_the_time_limit(call):
    ring_once = f"""
import qft_plugin._cli.commands.prime
qft_plugin.generate_prime(64)
real = os.{call}
def ring(*arguments):
    os.{call} = real
    signal.raise_signal(signal.SIGALRM)
os.{call} = ring
"""
    command = changed_qft(ring_once, "prime", 64, "-o", "key", "--force", "--timeout=1000")
    assert "time limit" in run(*command, code=2).stderr
    assert (folder(), ACL in os.listxattr("key")) == ({"key": "old"}, True)


@pytest.mark.parametrize("change", ["", NO_LOCKS], ids=["locks", "no locks"])
def test_a_run_between_the_two_renames_of_another_is_refused(change):
    pause = "after('replace', lambda *_: (print(flush=True), sys.stdin.read()))"
    command = changed_qft(f"{change}\n{pause}", *PAIR)
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as first:
        first.stdout.readline()
        assert "another run is writing key" in qft_after(change, *PAIR, code=2).stderr
        first.communicate()
    assert first.returncode == 0
    assert_only_a_matching_pair()


@pytest.mark.needs("file locks")
def test_the_lock_file_of_a_killed_run_is_taken_over_or_named():
    name = locks.lock_file_name(os.path.realpath("key"))
    Path(name).touch()
    assert f"delete {name}" in qft_after(NO_LOCKS, *PAIR, code=2).stderr
    qft(*PAIR)
    assert_only_a_matching_pair()


@pytest.mark.needs("signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_the_exit_code_agrees_with_the_files_after_a_signal(name):
    default = f"signal.signal(signal.{name}, signal.SIG_DFL)"
    if name == "SIGINT":
        default = "signal.signal(signal.SIGINT, signal.default_int_handler)"
    send = f"{default}\ndef send(*_, kill=os.kill, pid=os.getpid(), n=signal.{name}): kill(pid, n)"
    Path("key").write_text("old")

    at_last_rename = "after('replace', lambda _, target: target.endswith('pub') and send())"
    run(*changed_qft(f"{send}\n{at_last_rename}", *PAIR), code=130)
    assert folder() == {"key": "old"}

    at_each_later_moment = """
after('unlink', lambda path: path.endswith(('.old', '.lock')) and send())
import atexit; atexit.register(send)
class Last: __del__ = send
last = Last()
"""
    run(*changed_qft(f"{send}\n{at_each_later_moment}", *PAIR))
    assert_only_a_matching_pair()


@pytest.mark.needs("modes")
@pytest.mark.parametrize(("umask", "public"), [(0o777, 0o600), (0o222, 0o444), (0o000, 0o666)])
def test_no_umask_locks_the_owner_out(umask, public):
    qft(*PAIR, umask=umask)
    assert (mode("key"), mode("pub")) == (0o600, public)


@pytest.mark.needs("modes")
def test_a_checkpoint_can_be_resumed_whatever_the_umask():
    Path("list").write_text(f"20260101000000 4 2 1 510 0 {vectors.SMALL_GROUP // 2:X}\nbad line\n")
    Path("out").write_text("old")
    qft("moduli", "screen", "list", "-o", "out", "--force", umask=0o777, code=2)
    assert mode("out.checkpoint") == 0o600


@pytest.mark.parametrize("command", ["moduli screen", "rsa --seed-file", "rsa --passphrase-file"])
def test_a_folder_is_named_as_one_where_opening_it_is_denied(command):
    os.mkdir("folder")
    as_on_windows = """
real = os.open
os.open = lambda path, *rest: (failing(errno.EACCES) if path == "folder" else real)(path, *rest)
"""
    done = qft_after(as_on_windows, *command.split(), "folder", code=2)
    assert "it is a folder" in done.stderr


IGNORING_CASE = """
def folded(real):
    def call(*arguments, **options):
        def fold(name):
            return name[:-3] + "key" if isinstance(name, str) and name.endswith("KEY") else name
        return real(*map(fold, arguments), **options)
    return call
import builtins
builtins.open = folded(open)
for name in ("stat", "lstat", "access", "open", "link", "replace", "unlink"):
    setattr(os, name, folded(getattr(os, name)))
"""


@on_each_file_system
@pytest.mark.parametrize("before", [{}, {"key": "old"}], ids=["new", "existing"])
def test_a_public_key_never_takes_the_place_of_the_private_one(change, before):
    for name, content in before.items():
        Path(name).write_text(content)
    arguments = ("rsa", 1024, "-o", "key", "--public-out", "KEY", "--force", "--json")
    done = qft_after(f"{change}\n{IGNORING_CASE}", *arguments, code=2)
    assert "same file" in done.stderr
    assert (done.stdout, folder()) == ("", before)


@pytest.mark.needs("/proc")
def test_standard_input_is_known_as_the_output_though_inode_numbers_change():
    Path("list").write_text("old")
    with open("list") as source, open("list", "a") as target:
        words = changed_qft(CHANGING_INODES, "moduli", "screen", "-")
        done = subprocess.run(words, stdin=source, stdout=target, stderr=subprocess.PIPE, text=True)
    assert "which this command reads" in done.stderr
    assert (done.returncode, folder()) == (2, {"list": "old"})


def as_on_macos(listed, otherwise="ENOENT"):
    """The files whose names end in `listed` have an access list. The others give that error."""
    return f"""
import ctypes, types
from qft_plugin._storage import system
def acl_get_file(path, kind):
    assert kind == 0x100 and os.path.exists(path)
    ctypes.set_errno(errno.{otherwise})
    return 1 if os.fsdecode(path).endswith({listed!r}) else None
libc = types.SimpleNamespace(acl_get_file=acl_get_file, acl_free=lambda _: 0)
real, ctypes.CDLL = ctypes.CDLL, lambda *_, **__: libc
import qft_plugin._storage.darwin
ctypes.CDLL, system.IS_MACOS = real, True
"""


IN_PLACE = "from qft_plugin._storage import outputs; outputs._can_be_renamed_to = lambda *_: False"


@pytest.mark.needs("modes")
@pytest.mark.parametrize(
    ("listed", "otherwise", "expected"),
    [("key", "ENOENT", 0o600), ((), "EIO", 0o600), ((), "ENOENT", 0o640), ((), "ENOTSUP", 0o640)],
)
def test_a_secret_that_loses_its_list_on_macos_is_its_owners_alone(listed, otherwise, expected):
    Path("key").write_text("old")
    os.chmod("key", 0o640)
    done = run(*changed_qft(as_on_macos(listed, otherwise), "prime", 64, "-o", "key", "--force"))
    assert mode("key") == expected
    assert ("cannot keep its access list" in done.stderr) == (expected == 0o600)


@pytest.mark.needs("modes")
@pytest.mark.parametrize(
    ("change", "is_warned"),
    [
        (as_on_macos(".tmp"), True),
        (as_on_macos(("key", "pub")) + IN_PLACE, True),
        (as_on_macos(()), False),
    ],
    ids=["from its folder", "written in place", "no list"],
)
def test_a_secret_with_an_access_list_on_macos_gets_a_warning(change, is_warned):
    Path("key").write_text("old")
    Path("pub").write_text("old")
    said = run(*changed_qft(change, *PAIR)).stderr
    assert ("key may be open to other users" in said) == is_warned
    assert "pub may be open" not in said
    assert_only_a_matching_pair()


def with_full_sync(error=None):
    """Prints each sync. The full one fails with `error`, if there is one."""
    return f"""
import fcntl
fcntl.F_FULLFSYNC, real, error = 51, fcntl.fcntl, {error!r}
def control(descriptor, command, *rest):
    if command != fcntl.F_FULLFSYNC:
        return real(descriptor, command, *rest)
    print("full")
    if error:
        failing(getattr(errno, error))()
fcntl.fcntl = control
after("fsync", lambda _: print("plain"))
"""


@pytest.mark.needs("file locks")
@pytest.mark.parametrize(
    ("error", "each"), [(None, ["full"]), ("ENOTSUP", ["full", "plain"])], ids=["full", "refused"]
)
@pytest.mark.parametrize(
    ("change", "command", "syncs"),
    [("", PAIR, 4), (IN_PLACE, PAIR, 3), ("", MODULI, 4)],
    ids=["renamed", "written in place", "checkpoint"],
)
def test_every_sync_reaches_the_disk_on_macos(change, command, syncs, error, each):
    Path("key").write_text("old")
    done = qft_after(with_full_sync(error) + change, *command)
    assert done.stdout.split() == each * syncs


@pytest.mark.needs("file locks")
def test_a_full_sync_that_loses_data_changes_no_file():
    Path("key").write_text("old")
    done = qft_after(with_full_sync("EIO"), *PAIR, code=2)
    assert "cannot write key" in done.stderr
    assert folder() == {"key": "old"}
