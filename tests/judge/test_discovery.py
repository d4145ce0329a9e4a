"""Finding installed plugins, in environments as they really are."""

import json
import os
import sys
from pathlib import Path

import pytest
from support import tools, vectors

P = vectors.PRIME
BARE = """
import pluggy
manager = pluggy.PluginManager("qft")
manager.load_setuptools_entrypoints("qft")
found = [provider for each in manager.hook.qft_providers() for provider in each]
print(*sorted(p.name for p in found if p.test(2**61 - 1, 2) and not p.test(2**67 - 1, 40)))
"""


def command(*arguments, path, **options):
    environment = os.environ | {"PYTHONPATH": str(path)}
    return tools.run(sys.executable, "-m", "qft_plugin", *arguments, env=environment, **options)


def install(name, source, value="extra"):
    """A distribution in the current folder, whose entry point has this name."""
    Path("extra.py").write_text(source)
    Path("extra-1.dist-info").mkdir()
    Path("extra-1.dist-info/METADATA").write_text(
        "Metadata-Version: 2.1\nName: extra\nVersion: 1\n"
    )
    Path("extra-1.dist-info/entry_points.txt").write_text(f"[qft]\n{name} = {value}\n")


def test_a_bare_manager_finds_ours_and_a_third_partys(bpsw_path):
    assert tools.python(BARE).stdout.split() == ["miller-rabin", "rqft"]
    done = tools.python(BARE, env=os.environ | {"PYTHONPATH": str(bpsw_path)})
    assert done.stdout.split() == ["bpsw", "miller-rabin", "rqft"]


def test_an_installed_provider_with_no_bound_says_so(bpsw_path):
    assert "no proven bound" in command("providers", path=bpsw_path).stdout
    assert (
        "no proven bound" in command("check", P, "--provider=bpsw", path=bpsw_path, code=2).stderr
    )
    done = command("check", P, "--provider=bpsw", "--rounds=1", "--json", path=bpsw_path)
    assert json.loads(done.stdout)["error_bits"] is None
    assert "(rqft," in command("check", P, "--cross-check=bpsw", path=bpsw_path).stdout
    assert "bpsw" in command("compare", P, "--trials=2", path=bpsw_path).stdout
    assert "none" in command("compare", "--bits=64", path=bpsw_path).stdout


@pytest.mark.parametrize(
    "source",
    [
        "raise RuntimeError('boom')",
        "import sys; sys.exit(0)",
        "import nonesuch",
        "import pluggy\n@pluggy.HookimplMarker('qft')\ndef qft_verdict(wrong): pass",
        "import pluggy\n@pluggy.HookimplMarker('qft')\ndef qft_providers(): return 1 / 0",
        "import pluggy\n@pluggy.HookimplMarker('qft')\ndef qft_providers(): return [object()]",
    ],
)
def test_a_broken_plugin_is_named_and_the_others_work(source):
    install("broken", source)
    done = command("check", P, path=".")
    assert "plugin 'broken' failed to load" in done.stderr
    assert ": prime" in done.stdout


def test_an_entry_point_cannot_take_our_providers_place():
    install(
        "rqft",
        "import qft_plugin as q, types\nq.plugin_manager()\n@q.hookspecs.hookimpl\n"
        "def qft_providers(): return types.SimpleNamespace(name='rqft', round_error=None, test=id)",
    )
    assert "each offer a provider named 'rqft'" in command("check", 91, path=".", code=2).stderr


PROVIDER = """
import qft_plugin as qft
class Extra:
    name, round_error = "extra", None
    def test(self, n, rounds):
        return qft.Verdict(n == 97, self.name, rounds)
"""
HOOK = "@qft.hookspecs.hookimpl\ndef qft_providers(): return Extra()\n"
IN_A_CLASS = "class Hooks:\n @qft.hookspecs.hookimpl\n def qft_providers(self): return Extra()\n"
ASKS_EXTRA = """
import qft_plugin as qft
for _ in range(2):
    print(qft.is_prime(97), qft.is_prime(97, provider="extra", rounds=1))
"""


def python(source, *folders):
    path = os.pathsep.join([*folders, "."])
    return tools.python(source, env=os.environ | {"PYTHONPATH": path})


@pytest.mark.parametrize(
    ("folder", "entry_points"),
    [
        (".dist-info", None),
        ("other-1.dist-info", "[console_scripts]\n# caf\xe9\n".encode("latin-1")),
        ("other-1.dist-info", b"[console_scripts]\nno equals sign\n"),
    ],
)
def test_a_damaged_neighbour_is_named_and_stops_nothing(folder, entry_points):
    install("extra", PROVIDER + HOOK)
    Path("ahead", folder).mkdir(parents=True)
    if entry_points:
        Path("ahead", folder, "entry_points.txt").write_bytes(entry_points)
    done = python(ASKS_EXTRA, "ahead")
    assert done.stdout.split() == ["True"] * 4
    assert done.stderr.count("PluginWarning: the metadata in") == 1
    assert folder in done.stderr
    assert ": prime" in command("check", P, path="ahead").stdout


def test_a_stale_folder_does_not_hide_the_real_one():
    install("extra", PROVIDER + HOOK)
    Path("ahead/extra-0.dist-info").mkdir(parents=True)
    done = python(ASKS_EXTRA, "ahead")
    assert done.stdout.split() == ["True"] * 4
    assert "PluginWarning" not in done.stderr


@pytest.mark.parametrize("first", ["", "import extra"])
@pytest.mark.parametrize(
    ("value", "source"),
    [
        ("extra", PROVIDER + "qft.rounds_for(128)\n" + HOOK),
        ("extra:it", PROVIDER + "qft.rounds_for(128)\n" + IN_A_CLASS + "it = Hooks()"),
    ],
)
def test_a_plugin_may_call_us_as_it_is_imported(first, value, source):
    install("extra", source, value)
    done = python(first + ASKS_EXTRA)
    assert done.stdout.split() == ["True"] * 4
    assert "PluginWarning" not in done.stderr


def test_a_plugin_that_is_imported_first_may_use_its_own_provider():
    install("extra", PROVIDER + HOOK + "assert qft.is_prime(97, provider='extra', rounds=1)")
    assert python("import extra" + ASKS_EXTRA).stdout.split() == ["True"] * 4


@pytest.mark.parametrize(
    ("value", "source", "said"),
    [
        ("extra:Hooks", IN_A_CLASS, "name an instance"),
        ("extra:Hooks", IN_A_CLASS.replace("qft_providers", "qft_verdict"), "name an instance"),
        ("extra", IN_A_CLASS, "it has no hook"),
        ("extra:nonesuch", HOOK, "AttributeError"),
        ("extra", HOOK.replace("qft_providers", "qft_provider"), "through qft_provider:"),
        ("extra", "def qft_providers(): return Extra()", "a plain function"),
    ],
)
def test_a_plugin_that_is_not_in_use_says_why(value, source, said):
    install("idle", PROVIDER + source, value)
    done = command("check", P, path=".")
    assert ": prime" in done.stdout
    assert done.stderr.count("plugin 'idle'") == 1
    assert said in done.stderr


def test_a_cached_hook_is_in_use_or_named():
    """pluggy passes over it from 1.7."""
    install("cached", "import functools" + PROVIDER + HOOK.replace("def", "@functools.cache\ndef"))
    done = command("providers", path=".")
    assert ("extra" in done.stdout) != ("plugin 'cached' has no effect" in done.stderr)


def test_a_class_with_static_hooks_serves():
    static = IN_A_CLASS.replace(" @qft", " @staticmethod\n @qft").replace("(self)", "()")
    install("extra", PROVIDER + static, "extra:Hooks")
    assert python(ASKS_EXTRA).stdout.split() == ["True"] * 4


def test_an_interrupted_first_call_loses_no_plugin():
    once = "import os\nif os.environ.pop('ONCE', None): raise KeyboardInterrupt\n"
    install("extra", once + PROVIDER + HOOK)
    first = """
import os, qft_plugin as qft
os.environ["ONCE"] = "1"
try: qft.is_prime(7)
except KeyboardInterrupt: print("interrupted")
"""
    assert python(first + ASKS_EXTRA).stdout.split() == ["interrupted"] + ["True"] * 4


FORK = """
import os, signal, sys, threading, warnings
import qft_plugin as qft
warnings.simplefilter("ignore", DeprecationWarning)  # on a fork beside threads
file, function = sys.argv[1:]
arrived, forking, forked = threading.Event(), threading.Event(), threading.Event()
os.register_at_fork(before=forking.set)  # this runs ahead of ours

def pause(frame, event, _):
    code = frame.f_code
    if code.co_filename.endswith(file) and code.co_name == function and not arrived.is_set():
        arrived.set()
        (forking if threading.get_ident() in qft._forks._importing else forked).wait()
    elif arrived.is_set() and code.co_name == "_load":
        forked.wait()  # so that the fork does not meet the plugin's import by chance

def first_call():
    sys.settrace(pause)
    qft.is_prime(2**127 - 1)

thread = threading.Thread(target=first_call)
thread.start()
assert arrived.wait(60)
child = os.fork()
if not child:
    signal.alarm(60)
    print(qft.is_prime(2**127 - 1), len(qft.compare(97).results), flush=True)
    os._exit(0)
forked.set()
thread.join()
sys.exit(os.waitpid(child, 0)[1] != 0)
"""


@pytest.mark.needs("fork")
@pytest.mark.parametrize(
    ("file", "function", "providers"),
    [
        ("_judge/judge.py", "<module>", 3),
        ("discovery.py", "advance", 3),
        ("discovery.py", "_points_of", 3),
        ("extra.py", "<module>", 2),
        ("discovery.py", "report", 3),
        ("loading.py", "load", 3),
        ("known_answers.py", "verify", 3),
    ],
)
def test_a_fork_during_another_threads_first_call(file, function, providers):
    install("extra", PROVIDER + HOOK)
    environment = os.environ | {"PYTHONPATH": ".", "QFT_ENGINE": ""}
    done = tools.run(sys.executable, "-c", FORK, file, function, env=environment)
    assert done.stdout.split() == ["True", str(providers)]
    assert ("the process forked" in done.stderr) == (providers == 2)


TWO_IMPORTERS = """
import faulthandler, importlib, sys, threading
import qft_plugin as qft
faulthandler.dump_traceback_later(60, exit=True)
imported, file, function = sys.argv[1:]
arrived, overtaken = threading.Event(), threading.Event()

def pause(frame, event, _):
    if frame.f_code.co_filename.endswith(file) and frame.f_code.co_name == "<module>":
        arrived.set()
        overtaken.wait()

def overtake(frame, event, _):
    if frame.f_code.co_name == function:
        overtaken.set()

def importer():
    sys.settrace(pause)
    importlib.import_module(imported)

thread = threading.Thread(target=importer)
thread.start()
arrived.wait()
sys.settrace(overtake)
print(qft.is_prime(97))
thread.join()
print(qft.is_prime(97, provider="extra", rounds=1))
"""


@pytest.mark.parametrize(
    ("imported", "file", "function"),
    [
        ("qft_plugin.integrations.generic", "plugins.py", "import_module"),
        ("package", "__init__.py", "plugin_at"),
    ],
)
def test_a_first_call_beside_another_threads_import(imported, file, function):
    install("extra", "", "package.plugin")
    Path("package").mkdir()
    Path("package/__init__.py").write_text("import qft_plugin as qft; ROUNDS = qft.rounds_for(9)")
    Path("package/plugin.py").write_text("from package import ROUNDS" + PROVIDER + HOOK)
    environment = os.environ | {"PYTHONPATH": "."}
    done = tools.run(sys.executable, "-c", TWO_IMPORTERS, imported, file, function, env=environment)
    assert done.stdout.split() == ["True", "True"]


def test_a_package_may_use_its_own_plugin_as_it_is_imported():
    install("extra", "", "package.plugin")
    Path("package").mkdir()
    Path("package/__init__.py").write_text(ASKS_EXTRA)
    Path("package/plugin.py").write_text(PROVIDER + HOOK)
    assert python("import package").stdout.split() == ["True"] * 4


IN_A_THREAD = """
from concurrent.futures import ThreadPoolExecutor
with ThreadPoolExecutor(1) as pool:
    pool.submit(qft.generate_prime, 64).result()
"""
LISTENER = "import qft_plugin as qft\n@qft.hookspecs.hookimpl\ndef qft_generated(event): print(1)\n"


def package(source):
    install("extra", "", "package.plugin")
    Path("package").mkdir()
    Path("package/__init__.py").write_text("import qft_plugin as qft\n" + source)
    Path("package/plugin.py").write_text(LISTENER)


@pytest.mark.parametrize("first", ["", "qft.plugin_manager()"])
def test_a_package_may_use_a_thread_as_it_is_imported(first):
    package(f"from . import plugin\n{first}{IN_A_THREAD}")
    done = python("import package; package.qft.generate_prime(64)")
    assert done.stdout.split() == ["1", "1"]
    assert "PluginWarning" not in done.stderr


def test_a_plugins_own_module_may_use_a_thread_as_it_is_imported():
    install("extra", LISTENER + IN_A_THREAD)
    done = python("import extra; extra.qft.generate_prime(64)")
    assert done.stdout.split() == ["1", "1"]
    assert "PluginWarning" not in done.stderr


def test_a_plugin_that_a_thread_cannot_import_yet_is_named_and_comes_later():
    package(IN_A_THREAD)
    done = python("import package; print('later'); package.qft.generate_prime(64)")
    assert done.stdout.split() == ["later", "1"]
    assert done.stderr.count("plugin 'extra' is not in use yet") == 1


def test_metadata_with_no_name_stops_no_plugin_where_deprecations_are_errors():
    """From Python 3.12, to read a missing field is deprecated."""
    install("extra", PROVIDER + HOOK)
    Path("ahead/nameless-1.dist-info").mkdir(parents=True)
    Path("ahead/nameless-1.dist-info/METADATA").write_text("Metadata-Version: 2.1\nVersion: 1\n")
    Path("ahead/nameless-1.dist-info/entry_points.txt").write_text("[qft]\nnameless = nameless\n")
    Path("ahead/nameless.py").write_text(LISTENER)
    strict = "import warnings; warnings.simplefilter('error')"
    done = python(strict + ASKS_EXTRA + "qft.generate_prime(64)", "ahead")
    assert done.stdout.split() == ["True"] * 4 + ["1"]
