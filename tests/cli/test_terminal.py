"""On a real terminal: progress, prompts and interrupts."""

import contextlib
import os
import select
import signal
import struct
import subprocess
from pathlib import Path

import pytest
import rich.console
from support.tools import QFT

import qft_plugin as qft
from qft_plugin._cli import terminal

if os.name == "posix":
    import fcntl
    import pty
    import termios

pytestmark = pytest.mark.needs("pseudo-terminals")


class Session:
    def __init__(self, process, terminal):
        self.process, self._terminal, self.screen = process, terminal, b""

    def expect(self, text):
        start = len(self.screen)
        while text.encode() not in self.screen[start:]:
            assert self._read(), self.screen

    def _read(self):
        assert select.select([self._terminal], [], [], 120)[0], self.screen
        try:
            data = os.read(self._terminal, 4096)
        except OSError:  # the other end has closed
            data = b""
        self.screen += data
        return data

    def answer(self, question, line):
        self.expect(question)
        os.write(self._terminal, f"{line}\n".encode())

    def finish(self):
        while self._read():
            pass
        assert b"Traceback" not in self.screen
        return self.process.wait()


@contextlib.contextmanager
def on_a_terminal(*arguments, columns=200):
    ours, theirs = pty.openpty()
    with subprocess.Popen(
        [*QFT, *map(str, arguments)],
        stdin=theirs,
        stdout=theirs,
        stderr=theirs,
        env=os.environ | {"TERM": "xterm", "COLUMNS": str(columns)},
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(theirs)
        try:
            yield Session(process, ours)
        finally:
            process.kill()
            os.close(ours)


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize(("sent", "code"), [("SIGINT", 130), ("SIGTERM", 130), ("SIGKILL", -9)])
def test_a_signal_ends_a_search_and_leaves_the_older_file(sent, code, workers):
    Path("out").write_text("old")
    with on_a_terminal(
        "prime", 16384, "--safe", "-o", "out", "--force", "--workers", workers
    ) as session:
        session.expect("so far")
        session.process.send_signal(getattr(signal, sent))
        assert session.finish() == code
    assert (Path("out").read_text(), os.listdir()) == ("old", ["out"])


@pytest.mark.slow
def test_a_long_dh_search_shows_the_expected_time_and_the_standard_groups():
    with on_a_terminal("dhparam", 4096) as session:
        session.expect("more expected")
    for part in (b"candidates tried", b"/s", b"--group ffdhe4096"):
        assert part in session.screen


@pytest.mark.parametrize("is_classic", [False, True])
def test_a_table_has_no_escapes_on_windows_classic_console(is_classic, monkeypatch, capsys):
    monkeypatch.setattr(rich.console, "detect_legacy_windows", lambda: is_classic)
    monkeypatch.setattr(rich.console.Console, "is_terminal", True)
    monkeypatch.setenv("TERM", "xterm")
    terminal.say_table(["heading"], [["cell"]])
    assert ("\x1b" in capsys.readouterr().out) != is_classic


def test_quiet_draws_nothing():
    with on_a_terminal("prime", 16384, "--safe", "-q", "--timeout", 0.8) as session:
        assert session.finish() == 2
    assert b"so far" not in session.screen


def test_passphrases_are_asked_for_and_not_shown():
    with on_a_terminal("rsa", 1024, "--encrypt", "-o", "key") as session:
        session.answer("Passphrase:", "sesame")
        session.answer("again:", "sesame")
        assert session.finish() == 0
    assert b"sesame" not in session.screen
    assert qft.load_rsa_key(Path("key").read_bytes(), b"sesame")
    with on_a_terminal("audit", "key") as session:
        session.answer("Passphrase for key:", "sesame")
        assert session.finish() == 0


def test_passphrases_that_differ_are_refused():
    with on_a_terminal("rsa", "--encrypt", "-o", "key") as session:
        session.answer("Passphrase:", "one")
        session.answer("again:", "another")
        assert session.finish() == 2
    assert os.listdir() == []


@pytest.mark.parametrize(
    ("arguments", "message"), [("rsa -outform DER", b"binary"), ("check", b"give a number")]
)
def test_what_makes_no_sense_on_a_terminal_is_refused(arguments, message):
    with on_a_terminal(*arguments.split()) as session:
        assert session.finish() == 2
    assert message in session.screen


def test_a_narrow_window_keeps_figures_whole():
    with on_a_terminal("compare", "--bits", 64, columns=30) as session:
        assert session.finish() == 0
    assert b"proven error: 2^-129.1" in session.screen


def test_progress_fits_a_window_that_is_narrowed():
    with on_a_terminal("prime", 16384, "--safe") as session:
        session.expect("so far")
        fcntl.ioctl(session._terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 30, 0, 0))
        for _ in range(6):
            session.expect("so far")
    *_, last, _ = session.screen.split(b"\r\x1b[J")
    assert (len(last) <= 30, b"\n" in last, last[-1:]) == (True, False, b"\r")


@pytest.mark.parametrize(("bits", "noted"), [(91, True), (64, False)])
def test_a_size_that_looks_like_a_number_to_test_gets_a_note(bits, noted):
    with on_a_terminal("prime", bits) as session:
        assert session.finish() == 0
    assert (b"qft check 91" in session.screen) == noted


@pytest.mark.parametrize("wrong", ["100", "--workers=0", "--provider=nonesuch", "-o missing/key"])
def test_no_passphrase_is_asked_for_a_command_that_will_be_refused(wrong):
    with on_a_terminal("rsa", *wrong.split(), "--encrypt") as session:
        assert session.finish() == 2
    assert b"Passphrase" not in session.screen
