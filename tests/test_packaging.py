import os
import shutil
import sys
from pathlib import Path

import pytest
from support.tools import openssl, run, tool

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("kind", ["wheel", "sdist", "git"])
def test_it_installs_and_runs_outside_the_checkout(root, kind):
    litter = shutil.ignore_patterns(".*", "build", "dist", "*.so", "*.egg-info", "__pycache__")
    source = shutil.copytree(root, Path("source").absolute(), ignore=litter)
    if kind == "git":
        git = (tool("git"), "-C", source, "-c", "user.name=test", "-c", "user.email=test@localhost")
        for command in (("init",), ("add", "."), ("commit", "-m", "test")):
            run(*git, *command)
        target = f"git+{source.as_uri()}"
    else:
        run(sys.executable, "-m", "build", f"--{kind}", "--outdir", "dist", source)
        (target,) = Path("dist").absolute().iterdir()
    run(sys.executable, "-m", "venv", "env")
    run("env/bin/pip", "install", "--no-compile", target)
    shutil.rmtree(source)

    run("env/bin/qft", "rsa", 3072, "-o", "key.pem", env=os.environ | {"QFT_ENGINE": "portable"})
    assert "RSA key ok" in openssl("rsa", "-check", "-noout", "-in", "key.pem").stdout
    assert "No module named" in run("env/bin/python", "-c", "import integrations", code=1).stderr
    missing = "from qft_plugin.integrations import pycryptodome; pycryptodome.install()"
    assert "`pycryptodome` extra" in run("env/bin/python", "-c", missing, code=1).stderr
    assert "`dask` extra" in run("env/bin/qft", "dhparam", "--scheduler=127.0.0.1:1", code=2).stderr
    assert (
        "`plot` extra" in run("env/bin/qft", "compare", "--bits=64", "--plot=a.png", code=2).stderr
    )
