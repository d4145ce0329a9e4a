"""The examples in the README and the manual. A ```console block is run; a ```sh block is not."""

import os
import re
import shutil
import sysconfig
from pathlib import Path

import pytest
from support import tools, vectors

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [p for p in PAGES if blocks(p, language)], ids=lambda p: p.name
    )


@pytest.mark.slow
@pages_with("python")
def test_python_examples(page):
    source = "\n".join(blocks(page, "python"))
    assert "assert" in source
    tools.python(source)


@pytest.mark.slow
@pages_with("console")
def test_console_examples(page):
    """Each output line that is shown must appear; ... stands for anything."""
    shutil.copy(vectors.CANDIDATES, "candidates")
    environment = os.environ | {
        "PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
    }
    for example in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.MULTILINE)[1:]:
        command, *shown = example.splitlines()
        done = tools.run("sh", "-c", command, env=environment, code=None)
        assert done.returncode == 0 or (done.returncode == 1 and shown), (command, done.stderr)
        for line in shown:
            pattern = ".*".join(re.escape(" ".join(part.split())) for part in line.split("..."))
            assert re.search(pattern, " ".join(done.stdout.split())), (command, done.stdout)


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_ci_runs_the_readmes_test_command():
    (command,) = (x for x in "".join(blocks(PAGES[0], "sh")).splitlines() if "tox -e" in x)
    assert command in (ROOT / ".ci/run").read_text().splitlines()
