"""A late import names its module in a string, which the tools that read import statements miss."""

import ast
import importlib.util
import re
import shutil
from pathlib import Path

import pytest
from support import tools

import qft_plugin
import qft_plugin.integrations
from qft_plugin import _engines
from qft_plugin._freezing import late_imports

PACKAGE = Path(qft_plugin.__path__[0])
ADAPTERS = Path(qft_plugin.integrations.__path__[0])


def sources():
    """Each source file, with the name of the part of the package to which it belongs."""
    for path in PACKAGE.rglob("*.py"):
        if ADAPTERS not in path.parents:
            yield path, path.relative_to(PACKAGE).parts[0].removesuffix(".py")
    for path in ADAPTERS.glob("*.py"):
        yield path, "integrations"


@pytest.fixture(scope="module")
def calls():
    """The file, the part and the argument of each call of `late_import`."""
    found = []
    for path, part in sources():
        text = path.read_text("utf-8")
        if "late_import" not in text:
            continue
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.Call) and ast.unparse(node.func).endswith("late_import"):
                found.append((path, part, node.args[0]))
    return found


def test_the_hook_for_freezing_reads_every_name_that_is_not_computed(calls):
    literals = {name.value for _, _, name in calls if isinstance(name, ast.Constant)}
    assert late_imports(path for path, _ in sources()) == sorted(literals)
    assert {"gmpy2", "qft_plugin._engines._kernel"} <= literals


def test_names_are_computed_only_where_the_hooks_allow_for_it(calls):
    computing = {(part, path.name) for path, part, name in calls if type(name) is not ast.Constant}
    assert computing <= {
        ("__init__", "__init__.py"),  # the public names, which are also imported for their types
        ("_cli", "__init__.py"),  # the commands, which the hook collects
        ("integrations", "_inspection.py"),  # a host, which the application imports itself
    }


def test_our_own_modules_exist_and_lie_down_the_layers(calls, root):
    listed = re.search(r"^layers = (\[.*?\])", (root / "pyproject.toml").read_text(), re.M | re.S)
    layers = [layer.split(" | ") for layer in ast.literal_eval(listed[1])]
    depth = {part: place for place, layer in enumerate(layers) for part in layer}
    ours = [
        (part, name.value)
        for _, part, name in calls
        if isinstance(name, ast.Constant) and name.value.startswith("qft_plugin.")
    ]
    assert ours
    for part, name in ours:
        imported_part = name.split(".")[1]
        assert imported_part == part or depth[imported_part] > depth[part], (part, name)
        assert name.endswith("._kernel") or importlib.util.find_spec(name)  # the kernel is optional


VENDORED = """
import sys, warnings
sys.modules["qft_plugin"] = None  # so that an import of it fails
warnings.simplefilter("ignore")  # the installed copy's entry points fail to load
from application import primes
from application.primes import _engines

print(_engines.settle().for_size(1024).name, _engines.settle().for_size(20000).name)
print(primes.compare(35, factors=[5, 7]).results[0].liar_share)
"""


def test_a_copy_under_another_name_imports_its_own_modules(monkeypatch):
    monkeypatch.delenv("QFT_ENGINE", raising=False)
    shutil.copytree(PACKAGE, "application/primes", ignore=shutil.ignore_patterns("c"))
    best = _engines.settle().for_size(1024).name
    assert tools.python(VENDORED).stdout.split() == [best, "gmpy2", "1/246"]
