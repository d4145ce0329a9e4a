"""The examples in the README and the manual. All are run but ```sh blocks."""

import json
import os
import re
import shutil
import sys
import sysconfig
from pathlib import Path

import pytest
from support import tools, vectors

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
TUTORIAL = ROOT / "docs/tutorial.md"
POLICY = ROOT / "docs/policy.md"


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL
    )


def pages_with(language):
    pages = [page for page in PAGES if blocks(page, language) and page not in (TUTORIAL, POLICY)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


_RUN_IN_ORDER = """
import doctest, json, sys
names, runner = {"__name__": "example"}, doctest.DocTestRunner()
for language, text in json.load(sys.stdin):
    if language == "python":
        exec(text, names)
    else:
        session = doctest.DocTestParser().get_doctest(text, names, "example", None, 0)
        runner.run(session, clear_globs=False)
        names = session.globs
sys.exit(runner.failures or not runner.tries)
"""
_CANCELLING = {
    "asyncio": """
async def main():
    assert (await new_key(2048)).key_size == 2048
    try:
        await asyncio.wait_for(new_key(16384), 0.2)
    except asyncio.TimeoutError:
        print("cancelled")
asyncio.run(main())
""",
    "gevent": """
def new_key(bits):
    stop = threading.Event()
    def progress(event):
        if stop.is_set():
            raise gevent.GreenletExit
    try:
        threads = gevent.get_hub().threadpool
        return threads.apply(qft.generate_rsa_key, (bits,), {"progress": progress})
    finally:
        stop.set()
assert gevent.spawn(new_key, 2048).get().key_size == 2048
search = gevent.spawn(new_key, 16384)
gevent.sleep(0.2)
search.kill()
print("cancelled")
gevent.get_hub().threadpool.join()
""",
}
_LONE_PROVIDER = """
import types, qft_plugin as qft
@qft.hookspecs.hookimpl
def qft_providers():
    return types.SimpleNamespace(name="lone", round_error=None, test=id)
"""
_WATCHED = """
import qft_plugin as qft
real = qft.generate_rsa_key
def watched(*arguments, **options):
    try:
        return real(*arguments, **options)
    except BaseException:
        print("ended")
        raise
qft.generate_rsa_key = watched
"""


@pytest.mark.slow
@pages_with("pycon")
def test_python_examples(page):
    found = re.findall(
        r"^```(python|pycon)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL
    )
    tools.python(_RUN_IN_ORDER, input=json.dumps(found))


@pytest.mark.slow
@pytest.mark.parametrize("framework", _CANCELLING)
def test_the_recipe_for_cancelling_ends_the_search(framework):
    (recipe,) = (x for x in blocks(ROOT / "docs/python.md", "python") if "async def" in x)
    first = "import gevent.monkey; gevent.monkey.patch_all()" * (framework == "gevent")
    done = tools.python(first + _WATCHED + recipe + _CANCELLING[framework])
    assert sorted(done.stdout.split()) == ["cancelled", "ended"]


def run_console(text, environment):
    """The output must be what is shown. Only compare's figures may differ."""
    for example in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
        command, _, shown = example.partition("\n")
        done = tools.run("sh", "-c", command, env=environment, code=None)
        assert done.returncode == 0 or (done.returncode == 1 and shown), (command, done.stderr)
        varying = "[0-9.]+" if "compare" in command else "^$"
        given, expected = (re.sub(varying, "", text).split() for text in (done.stdout, shown))
        assert given == expected, command


def activated():
    return os.environ | {"PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]}


def write_files(sources):
    """Each has its name in its first line."""
    for source in sources:
        path = Path(source.splitlines()[0].removeprefix("# "))
        path.parent.mkdir(exist_ok=True)
        path.write_text(source)


@pytest.mark.slow
@pages_with("console")
def test_console_examples(page):
    shutil.copy(vectors.CANDIDATES, "candidates")
    run_console("".join(blocks(page, "console")), activated())


@pytest.mark.slow
def test_the_tutorial_as_it_is_written(monkeypatch):
    litter = shutil.ignore_patterns(".*", "build", "dist", "*.so", "*.egg-info", "__pycache__")
    shutil.copytree(ROOT, "qft-plugin", ignore=litter)
    os.mkdir("empty")
    monkeypatch.chdir("empty")
    install, use = blocks(TUTORIAL, "console")
    run_console(install, os.environ)
    write_files(blocks(TUTORIAL, "python"))
    run_console(use, os.environ)
    assert "2 of 2 primes" in tools.run(".venv/bin/python", "keygen.py", "other.pem").stderr

    # An installed plugin that returns one provider, and one that fails to load, change nothing.
    Path("lone.py").write_text(_LONE_PROVIDER)
    Path("odd-1.dist-info").mkdir()
    Path("odd-1.dist-info/entry_points.txt").write_text("[qft]\nlone = lone\nbroken = nonesuch\n")
    assert "'broken' failed" in tools.run(".venv/bin/python", "keygen.py", "third.pem").stderr


@pytest.mark.slow
def test_the_guide_to_a_policy_as_it_is_written():
    site = str(Path("site").absolute())  # so that the policy is installed for this test alone
    plain = activated() | {"PIP_TARGET": site, "PYTHONPATH": site}
    plain["PIP_NO_BUILD_ISOLATION"] = "0"  # turns it off: pip's own setuptools would go to `site`
    [exports] = blocks(POLICY, "sh")
    compulsory = plain | dict(re.findall(r"export (\w+)=(.*)", exports))
    write_files(blocks(POLICY, "python") + blocks(POLICY, "toml"))
    run_console("".join(blocks(POLICY, "console")), compulsory)
    assert not Path("refused.pem").exists()
    log = Path("keys.log").read_text()
    assert len({json.loads(line)["fingerprint"] for line in log.splitlines()}) == 7

    tools.run(sys.executable, "-m", "pytest", "test_policy.py", env=plain)
    tools.run(sys.executable, "-m", "pytest", "test_policy.py", "--noconftest", env=plain, code=1)

    Path(site, "key_policy.py").write_text("import nonesuch")
    command = sys.executable, "-m", "qft_plugin", "rsa", "2048", "-o", "unlogged.pem"
    assert "nonesuch" in tools.run(*command, env=compulsory, code=2).stderr
    assert not Path("unlogged.pem").exists()


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), (file, anchor)


def test_ci_runs_the_readmes_test_command():
    (command,) = (x for x in "".join(blocks(PAGES[0], "sh")).splitlines() if "tox -e" in x)
    assert command in (ROOT / ".ci/run").read_text().splitlines()
