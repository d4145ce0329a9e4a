"""Each way to install, vendor or freeze the package. A build takes long, so tests share them."""

import functools
import os
import re
import shutil
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest
from support.tools import openssl, run, tool

import qft_plugin

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("packaging")]

KERNEL = os.environ | {"QFT_ENGINE": "portable"}
NO_COMPILER = os.environ | {"CC": "false"}
ADAPTERS = "cryptography, generic, phe, pycryptodome, python_rsa, sympy"


@functools.cache
def pythons():
    """The supported interpreters that run here, by minor version. A pyenv shim may not run."""
    found = {sys.version_info.minor: sys.executable}
    for minor in range(10, 16):
        for folder in os.get_exec_path():
            path = shutil.which(f"python3.{minor}", path=folder)
            if minor not in found and path and run(path, "-V", code=None).returncode == 0:
                found[minor] = path
    return found


@pytest.fixture(scope="module")
def new_clone(root, tmp_path_factory):
    litter = shutil.ignore_patterns(".*", "build", "dist", "*.so", "*.egg-info", "__pycache__")
    return lambda: shutil.copytree(root, tmp_path_factory.mktemp("clone") / "source", ignore=litter)


@pytest.fixture(scope="module")
def wheel(new_clone):
    """`tox -e wheel` on the newest Python. It makes the sdist, and the wheel from that."""
    clone = new_clone()
    newest = pythons()[max(pythons())]
    override = f"testenv:wheel.base_python={newest}"
    run(sys.executable, "-m", "tox", "-e", "wheel", "--override", override, cwd=clone)
    (built,) = (clone / "dist").iterdir()
    return built


@pytest.fixture(scope="module")
def from_wheel(wheel, tmp_path_factory):
    """The scripts folder of an environment of the oldest Python, with that wheel."""
    folder = tmp_path_factory.mktemp("env")
    run(pythons()[min(pythons())], "-m", "venv", folder)
    run(folder / "bin/pip", "install", "--no-compile", wheel, env=NO_COMPILER)
    return folder / "bin"


@pytest.fixture
def from_git(new_clone):
    clone = new_clone()
    git = (tool("git"), "-C", clone, "-c", "user.name=test", "-c", "user.email=test@localhost")
    for command in (("init",), ("add", "."), ("commit", "-m", "test")):
        run(*git, *command)
    run(sys.executable, "-m", "venv", "env")
    run("env/bin/pip", "install", "--no-compile", f"git+{clone.as_uri()}")
    shutil.rmtree(clone)
    return Path("env/bin").absolute()


def run_the_readmes_first_command(clone):
    command = re.search(r"```sh\n(.*)", (clone / "README.md").read_text())[1]
    assert "pip install -q -e ." in command
    assert "sound" in run("sh", "-c", command, cwd=clone).stdout


@pytest.fixture(scope="module")
def editable_clone(new_clone):
    clone = new_clone()
    run_the_readmes_first_command(clone)
    return clone


@pytest.fixture
def editable(editable_clone):
    return editable_clone / ".venv/bin"


def adapters_folder(python, **options):
    script = f"from qft_plugin.integrations import {ADAPTERS}; print(phe.__file__)"
    return Path(run(python, "-c", script, **options).stdout.strip()).parent


@pytest.mark.parametrize("install", ["from_wheel", "from_git", "editable"])
def test_it_installs_and_runs_outside_the_checkout(install, request):
    scripts = request.getfixturevalue(install)
    python, qft = scripts / "python", scripts / "qft"
    run(qft, "rsa", 3072, "-o", "key.pem", env=KERNEL)
    assert "RSA key ok" in openssl("rsa", "-check", "-noout", "-in", "key.pem").stdout
    assert adapters_folder(python).name == "integrations"
    assert "No module named" in run(python, "-c", "import integrations", code=1).stderr
    missing = "from qft_plugin.integrations import phe; phe.install()"
    assert "`phe` extra" in run(python, "-c", missing, code=1).stderr
    missing = missing.replace("phe", "pycryptodome")
    assert "`pycryptodome` extra" in run(python, "-c", missing, code=1).stderr
    assert "`dask` extra" in run(qft, "dhparam", "--scheduler=127.0.0.1:1", code=2).stderr
    assert "`plot` extra" in run(qft, "compare", "--bits=64", "--plot=a.png", code=2).stderr


def test_the_wheel_holds_every_module_and_the_adapters_themselves(wheel, root):
    expected = {}
    for folder, place in (
        ("qft_plugin", "qft_plugin"),
        ("integrations", "qft_plugin/integrations"),
    ):
        for path in (root / folder).rglob("*.py"):
            expected[f"{place}/{path.relative_to(root / folder)}"] = path.read_bytes()
    with zipfile.ZipFile(wheel) as archive:
        held = {name: archive.read(name) for name in archive.namelist() if name.endswith(".py")}
    assert sorted(held) == sorted(expected)
    assert held == expected


def test_the_manylinux_wheel_runs_on_the_kernel_with_no_compiler(wheel, from_wheel):
    assert "-cp310-abi3-manylinux" in wheel.name
    assert "engine: gmpy2" not in run(from_wheel / "qft", "providers").stdout


def test_a_wheel_built_on_the_newest_python_runs_on_the_oldest(from_wheel):
    """From 3.13, Python's headers no longer choose the argument parsers that 3.10 needs."""
    if min(pythons()) != 10 or max(pythons()) < 13:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("Python 3.10, and 3.13 or later, are not both on the PATH")
    script = (
        "import qft_plugin as qft, sys\n"
        "assert sys.version_info[:2] == (3, 10)\n"
        "assert qft.check(2**521 - 1) and not qft.check(2**523 - 1)\n"
        "assert next(qft.primes_among(range(2**1023, 2**1024))) == 2**1023 + 1155\n"
        "assert qft.generate_rsa_key(2048).key_size == 2048\n"
        "assert qft.generate_dh_parameters(512).p.bit_length() == 512\n"
    )
    for environment in (os.environ, KERNEL):
        run(from_wheel / "python", "-c", script, env=environment)


def test_a_type_checker_follows_the_installed_wheel(from_wheel):
    Path("script.py").write_text(
        "import qft_plugin as qft\nfrom qft_plugin.integrations import cryptography, phe\n"
        "sure: bool = qft.is_prime(7)\n"
        "phe.installed(error_bit=1)\ncryptography.installed(rember=1)\n"
    )
    options = ("--strict", "--python-executable", from_wheel / "python")
    errors = run(sys.executable, "-m", "mypy", *options, "script.py", code=1).stdout
    assert re.findall(r"script.py:(\d): error: Unexpected keyword", errors) == ["4", "5"]
    assert "Found 2 errors" in errors


@pytest.mark.parametrize("install", ["from_wheel", "editable"])
def test_a_python_started_in_the_clone_finds_the_adapters(install, editable_clone, request):
    python = request.getfixturevalue(install) / "python"
    assert adapters_folder(python, cwd=editable_clone) == editable_clone / "integrations"


def test_the_readmes_first_command_works_a_second_time(editable_clone):
    run_the_readmes_first_command(editable_clone)


def test_an_editable_install_needs_no_compiler(new_clone):
    clone = new_clone()
    run(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--target=site",
        "-e",
        clone,
        env=NO_COMPILER,
    )
    script = (
        "import site; site.addsitedir('site')\n"
        "import qft_plugin as qft; from qft_plugin.integrations import phe\n"
        "print(qft.is_prime(2**127 - 1), phe.__file__)"
    )
    done = with_dependencies_only("-c", script)
    assert done.stdout.split() == ["True", str(clone / "integrations/phe.py")]
    assert "using gmpy2" in done.stderr


def with_dependencies_only(*arguments):
    """Runs Python with the folder `vendor`, and all this environment's packages but ours."""
    Path("others").mkdir(exist_ok=True)
    for path in Path(sysconfig.get_path("platlib")).iterdir():
        if not re.search("qft|pth$", path.name) and not Path("others", path.name).exists():
            Path("others", path.name).symlink_to(path)
    variables = {"PYTHONPATH": os.pathsep.join(("vendor", "others")), "QFT_ENGINE": ""}
    return run(sys.executable, "-S", *arguments, env=os.environ | variables)


def vendor(wheel):
    """Leaves the package, with no metadata, in the folder `vendor`."""
    with zipfile.ZipFile(wheel) as archive:
        package = [name for name in archive.namelist() if name.startswith("qft_plugin/")]
        archive.extractall("vendor", package)


@pytest.fixture(scope="module")
def unusual_wheel(new_clone):
    """Built with flags that loosen floating point, by a Python told that it is free-threaded."""
    clone = new_clone()
    script = (
        "import sysconfig; sysconfig.get_config_vars()['Py_GIL_DISABLED'] = 1\n"
        "import setuptools.build_meta; setuptools.build_meta.build_wheel('dist')"
    )
    flags = {"CFLAGS": "-ffast-math -funsafe-math-optimizations"}
    run(sys.executable, "-c", script, cwd=clone, env=os.environ | flags)
    (built,) = (clone / "dist").iterdir()
    return built


@pytest.mark.parametrize("build", ["wheel", "unusual_wheel"])
def test_it_works_vendored_and_whatever_the_flags(build, request):
    vendor(request.getfixturevalue(build))
    assert qft_plugin.__version__ in with_dependencies_only("-m", "qft_plugin", "--version").stdout
    assert "engine: gmpy2" not in with_dependencies_only("-m", "qft_plugin", "providers").stdout
    script = (
        f"import qft_plugin as q; from qft_plugin.integrations import {ADAPTERS}\n"
        "cryptography.install(); print(q.generate_rsa_key(2048).key_size, float('5e-324') * 1)"
    )
    assert with_dependencies_only("-c", script).stdout.split() == ["2048", "5e-324"]


def test_the_build_takes_a_free_threaded_python(unusual_wheel):
    """As far as its configuration goes: this one is only told that it is."""
    assert "abi3" not in unusual_wheel.name
    vendor(unusual_wheel)
    assert list(Path("vendor/qft_plugin/_engines").glob("_kernel.*.so"))


APPLICATION = """
import qft_plugin as qft
from cryptography.hazmat.primitives.asymmetric import rsa
from qft_plugin.integrations import cryptography

assert qft.generate_rsa_key(2048)
assert qft.audit(qft.standard_group("ffdhe2048").to_pem())

class Listener:
    @qft.hookspecs.hookimpl
    def qft_verdict(self, event):
        verdicts.append(event)

def uses_our_test(adapter, generate):
    verdicts.clear()
    with adapter.installed():
        generate()
    return any(event.is_prime for event in verdicts)

verdicts = []
qft.plugin_manager().register(Listener())
assert uses_our_test(cryptography, lambda: rsa.generate_private_key(65537, 1024))
"""
OTHER_HOSTS = """
import Crypto.PublicKey.RSA, Cryptodome.Util.number, phe as paillier, rsa as pure_rsa
from qft_plugin.integrations import phe, pycryptodome, python_rsa

assert uses_our_test(pycryptodome, lambda: Crypto.PublicKey.RSA.generate(1024))
assert uses_our_test(pycryptodome, lambda: Cryptodome.Util.number.getPrime(256))
assert uses_our_test(python_rsa, lambda: pure_rsa.newkeys(512))
assert uses_our_test(phe, lambda: paillier.generate_paillier_keypair(n_length=512))
"""
PLUGINS = """
import pluggy

assert pluggy.PluginManager("qft").load_setuptools_entrypoints("qft") == 3
assert qft.is_prime(97, cross_check="bpsw")
"""
COMMAND = "import qft_plugin.__main__; qft_plugin.__main__.main()"


def check_frozen(python, source, plugins=""):
    Path("app.py").write_text(source)
    unneeded = ("matplotlib", "distributed", "numpy")  # left out for speed
    options = [f"--exclude-module={name}" for name in unneeded]
    environment = os.environ | {"PYTHONPATH": str(plugins)}
    run(python, "-m", "PyInstaller", *options, "app.py", env=environment)
    assert qft_plugin.__version__ in run("dist/app/app", "--version", env=KERNEL).stdout
    assert "engine: portable" in run("dist/app/app", "providers", env=KERNEL).stdout


def test_it_works_frozen(bpsw_path):
    check_frozen(sys.executable, APPLICATION + OTHER_HOSTS + PLUGINS + COMMAND, bpsw_path)


def test_it_works_frozen_from_an_editable_install(editable):
    run(editable / "pip", "install", "--no-compile", "pyinstaller")
    check_frozen(editable / "python", APPLICATION + COMMAND)


def test_plain_tox_ends_by_naming_the_pythons_that_it_lacks(root):
    tox = (sys.executable, "-m", "tox", "-c", root, "--workdir", Path("work").absolute())
    environments = run(*tox, "list", "-d", "--no-desc").stdout.split()
    assert environments[-1] == "skipped"
    versions = [f"3.{name[3:]}" for name in environments if name.startswith("py3")]
    command = f"tools/missing_pythons.py {' '.join(versions)}"
    assert command in run(*tox, "config", "-e", "skipped", "-k", "commands").stdout

    script, *arguments = command.split()
    only_this_python = {"PATH": "", "HOME": os.getcwd()}
    said = run(sys.executable, root / script, *arguments, env=only_this_python).stdout
    versions.remove(f"3.{sys.version_info.minor}")
    assert f"NOT TESTED on Python {', '.join(versions)}:" in said
