import hashlib
import json
import os
import subprocess
import time
from pathlib import Path

import pytest
from support import needs, vectors
from support.tools import QFT, qft, run, tool

from qft_plugin import DisagreementError, audit
from qft_plugin._generate import moduli

CHECKPOINT = Path("out.checkpoint")
CANDIDATES = vectors.CANDIDATES.read_text().splitlines(True)
WINNER = next(
    i for i, x in enumerate(CANDIDATES) if int(x.split()[-1], 16) == vectors.SAFE_PRIME // 2
)
GENERATOR = vectors.SCREENED.read_text().split()[5]
NEEDS_FIFO = pytest.mark.needs("named pipes")
NEEDS_LINK = pytest.mark.needs("symbolic links")


def groups(path):
    """Without their time stamps."""
    return [line[15:] for line in Path(path).read_text().splitlines() if line[:1].isdigit()]


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def test_screening_gives_what_ssh_keygen_gave():
    qft("moduli", "screen", vectors.CANDIDATES, "-o", "out")
    assert Path("out").read_text()[15:] == vectors.SCREENED.read_text()[15:]
    assert os.listdir() == ["out"]


def test_ssh_keygen_and_we_agree_on_generators_and_rescreening():
    made = [qft("dhparam", 1024, "--json", f"-{g}").stdout for g in (2, 3, 3, 5)]
    halves = [int(json.loads(text)["q"]) for text in made]
    Path("in").write_text(
        "".join(f"20260101000000 4 2 1 1022 0 {q:X}\n" for q in halves) + vectors.MODULI_LINE + "\n"
    )
    run(tool("ssh-keygen"), "-M", "screen", "-f", "in", "theirs")
    qft("moduli", "screen", "in", "-o", "out")
    # ssh-keygen adds the tries that a line claimed before; we claim only our own.
    assert groups("out") == [line.replace(" 200 ", " 100 ") for line in groups("theirs")]


@pytest.mark.parametrize(
    ("p_mod_120", "generator"), [(59, 2), (83, 2), (23, 5), (47, 5), (119, None)]
)
def test_the_generator_rule(p_mod_120, generator):
    q = ((120 << 600) + p_mod_120) // 2
    found = moduli.candidate(f"20260101000000 4 2 1 {q.bit_length() - 1} 0 {q:X}")
    assert found == (generator and (q, generator))


def test_the_100_rounds_really_run_on_p(events):
    assert moduli._entry(vectors.SAFE_PRIME, 2).tries == 100
    assert [(e.provider, e.bits, e.rounds) for e in events.verdicts] == [
        ("miller-rabin", 2048, 100)
    ]
    with pytest.raises(DisagreementError):
        moduli._entry(vectors.QUARTER_LIAR, 2)


def test_bad_lines_are_named_and_the_groups_kept():
    winner = CANDIDATES[WINNER]
    bad = [
        winner[:100] + "\n",
        winner.replace(" 4 ", " 9 "),
        "20260101000000 4 2 1 3 0 B\n",
        winner.replace(" 0 ", " 1 "),
    ]
    done = qft("moduli", "screen", "-", input="".join(["Title\n", winner, *bad, winner]), code=2)
    assert [line.split(", line ")[1][0] for line in done.stderr.splitlines()] == list("3456")
    assert done.stdout[15:] == vectors.SCREENED.read_text()[15:]


def test_no_group_is_said_and_no_candidate_is_an_error():
    assert "none of the 1" in qft("moduli", "screen", "-", input=CANDIDATES[WINNER - 1]).stderr
    assert "no moduli line" in qft("moduli", "screen", "-", "-o", "out", code=2).stderr
    assert os.listdir() == []


def test_generating_several_sizes():
    done = qft(
        "moduli",
        "generate",
        "--bits",
        "640,512",
        "--bits",
        576,
        "--count",
        2,
        "-o",
        "out",
        "--json",
    )
    assert json.loads(done.stdout)["groups"] == {"512": 2, "576": 2, "640": 2}
    assert [line[:13] for line in groups("out")[::2]] == [f"2 6 100 {n} 2" for n in (511, 575, 639)]
    assert {int(line.split()[-1], 16) % 24 for line in groups("out")} == {11}
    assert audit(Path("out").read_bytes())


def test_a_killed_generation_goes_on_and_loses_nothing():
    command = ["moduli", "generate", "--bits", "512", "-o", "out", "--count"]
    with subprocess.Popen(
        [*QFT, *command, "10000", "--workers=1"], stderr=subprocess.DEVNULL
    ) as process:
        try:
            wait_for(lambda: CHECKPOINT.exists() and len(groups(CHECKPOINT)) > 2)
            if needs.has("file locks"):
                assert "another run" in qft(*command, 10000, code=2).stderr
        finally:
            process.kill()
    kept = groups(CHECKPOINT)
    with CHECKPOINT.open("a") as file:
        file.write("20260101000000 2 6 100 511 2 ABC")  # cut short
    assert not Path("out").exists()
    assert "not asked for" in qft(*command, 1, code=2).stderr
    assert "already" in qft(*command, len(kept) + 2).stderr
    assert groups("out")[:-2] == kept
    assert len(set(groups("out"))) == len(kept) + 2
    assert os.listdir() == ["out"]


def test_a_killed_screening_goes_on_and_repeats_nothing():
    lines, command = (
        CANDIDATES[WINNER:][:1] + CANDIDATES[:60],
        ["moduli", "screen", "-", "-o", "out"],
    )
    with subprocess.Popen(
        [*QFT, *command, "--workers=1"], stdin=subprocess.PIPE, text=True
    ) as process:
        try:
            process.stdin.writelines(lines[:40])
            process.stdin.flush()
            wait_for(lambda: CHECKPOINT.exists() and "# screened" in CHECKPOINT.read_text())
        finally:
            process.kill()
    kept = CHECKPOINT.read_text().splitlines(True)[1]
    assert "other candidates" in qft(*command, input="".join(lines[1:]), code=2).stderr
    assert (
        "not a checkpoint of this"
        in qft("moduli", "generate", "--bits=512", "-o", "out", code=2).stderr
    )
    qft(*command, input="".join(lines))
    assert (Path("out").read_text(), os.listdir()) == (kept, ["out"])


def test_a_checkpoint_is_not_taken_on_trust():
    damaged = f"# qft moduli generate checkpoint\n{vectors.MODULI_LINE[:-1]}1\n"
    CHECKPOINT.write_text(damaged)
    assert "line 2" in qft("moduli", "generate", "--bits=2048", "-o", "out", code=2).stderr
    assert CHECKPOINT.read_text() == damaged


@pytest.mark.usefixtures("racing_clock")
def test_a_timeout_says_what_is_kept():
    CHECKPOINT.write_text(f"# qft moduli generate checkpoint\n{vectors.MODULI_LINE}\n")
    done = qft("moduli", "generate", "--bits=2048,8192", "-o", "out", "--timeout=1000", code=2)
    assert "1 group(s) are kept in out.checkpoint" in done.stderr


@pytest.mark.parametrize(
    "name", ["list", "./list", pytest.param("link", marks=NEEDS_LINK), "hard", "-"]
)
def test_the_output_does_not_replace_the_candidates(name):
    Path("list").write_text(CANDIDATES[WINNER])
    if name == "link":
        os.symlink("list", "link")
    os.link("list", "hard")
    with open("list") as file:
        command = [*QFT, "moduli", "screen", name, "-o", "list", "--force"]
        done = subprocess.run(command, stdin=file, capture_output=True, text=True)
    assert (done.returncode, "which this command reads" in done.stderr) == (2, True)
    assert Path("list").read_text() == CANDIDATES[WINNER]


def test_the_checkpoint_does_not_replace_the_candidates():
    CHECKPOINT.write_text(f"# qft moduli screen checkpoint\n{vectors.MODULI_LINE}\n")
    assert "command reads" in qft("moduli", "screen", CHECKPOINT, "-o", "out", code=2).stderr
    assert os.listdir() == [CHECKPOINT.name]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        pytest.param(lambda name: os.mkfifo(name), "a named pipe", marks=NEEDS_FIFO),
        (os.mkdir, "a folder"),
        pytest.param(lambda name: os.symlink("target", name), "a symbolic link", marks=NEEDS_LINK),
        pytest.param(lambda name: os.symlink("nowhere", name), "a symbolic link", marks=NEEDS_LINK),
    ],
)
def test_a_checkpoint_that_is_no_regular_file_is_refused(make, cause):
    Path("target").touch()
    make(CHECKPOINT)
    done = qft("moduli", "generate", "--bits=512", "-o", "out", code=2)
    assert f"out.checkpoint is {cause}" in done.stderr
    assert (sorted(os.listdir()), Path("target").read_text()) == ([CHECKPOINT.name, "target"], "")


@pytest.mark.parametrize(
    ("start", "end", "cut_short"),
    [("", "\n", ""), ("", "\r\n", ""), ("\ufeff", "\r\n", "20260101000000 2 6\r")],
)
def test_a_checkpoint_of_the_first_release_resumes_with_any_line_ends(start, end, cut_short):
    """Its position is past the one candidate that gives a group, and its own group is another."""
    group = f"20260101000000 2 6 100 511 2 {vectors.SMALL_GROUP:X}"
    digest = hashlib.sha256(f"{vectors.SAFE_PRIME // 2:x} {GENERATOR}\n".encode()).hexdigest()
    lines = ["# qft moduli screen checkpoint", group, f"# screened 1 {digest}", cut_short]
    CHECKPOINT.write_bytes((start + end.join(lines)).encode())
    qft("moduli", "screen", "-", "-o", "out", input=CANDIDATES[WINNER] + CANDIDATES[WINNER - 1])
    assert (Path("out").read_bytes(), os.listdir()) == (f"{group}\n".encode(), ["out"])


@pytest.mark.parametrize("workers", [1, 2])
def test_moduli_are_no_secret_to_warn_of_without_the_kernel(workers):
    without_kernel = """
from qft_plugin import EngineError, _cli, _engines
def load(name, verify_size):
    raise EngineError("the kernel is taken away")
_engines.loading.load = load
_cli.main()
"""
    environment = {name: value for name, value in os.environ.items() if name != "QFT_ENGINE"}

    def warns(*arguments, **options):
        command = (QFT[0], "-c", without_kernel, *arguments, "--workers", workers)
        return "using gmpy2" in run(*command, env=environment, **options).stderr

    line = f"20260101000000 2 6 100 511 2 {vectors.SMALL_GROUP:X}\n"
    CHECKPOINT.write_text(f"# qft moduli generate checkpoint\n{line}")
    assert not warns("moduli", "generate", "--bits=512", "--count=2", "-o", "out")
    assert not warns("moduli", "screen", "-", input=line)
    assert warns("prime", 64)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ("2 6 100 511 1", "generator"),
        ("2 6 100 511 0", "generator"),
        (f"2 6 100 511 {vectors.SMALL_GROUP - 1:X}", "generator"),
        ("4 6 100 511 2", "type"),
        ("2 7 100 511 2", "tests"),
        ("2 6 0 511 2", "tries"),
        ("2 6  100 511 2", "single spaces"),
    ],
    ids=range(7),
)
def test_a_kept_line_must_pass_the_audit(fields, cause):
    kept = f"# qft moduli generate checkpoint\n20260101000000 {fields} {vectors.SMALL_GROUP:X}\n"
    CHECKPOINT.write_text(kept)
    message = qft("moduli", "generate", "--bits=512", "-o", "out", code=2).stderr
    assert "out.checkpoint, line 2" in message
    assert cause in message
    assert (CHECKPOINT.read_text(), os.listdir()) == (kept, [CHECKPOINT.name])


def test_no_group_does_not_empty_an_existing_file():
    command = ("moduli", "screen", "-", "-o", "out", "--force", "-q")
    Path("out").write_text("old")
    CHECKPOINT.write_text(f"# qft moduli screen checkpoint\n# screened 0 {'0' * 64}\n")
    message = qft(*command, input=CANDIDATES[WINNER - 1], code=2).stderr
    assert "gives a group, so out is not replaced" in message
    assert (Path("out").read_text(), os.listdir()) == ("old", ["out"])
    Path("out").write_text("")  # as mktemp leaves it
    qft(*command, input=CANDIDATES[WINNER - 1])
