import dataclasses
import json
import os
import sys
import threading
from fractions import Fraction
from pathlib import Path

import pluggy
import pytest
from cryptography.hazmat.primitives import serialization
from support import samples, tools, vectors

import qft_plugin as qft
from qft_plugin import hookspecs
from qft_plugin.hookspecs import hookimpl
from qft_plugin.integrations import cryptography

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


def install(name, source):
    """A distribution in the current folder, whose entry point has this name."""
    Path("extra.py").write_text(source)
    Path("extra-1.dist-info").mkdir()
    Path("extra-1.dist-info/METADATA").write_text(
        "Metadata-Version: 2.1\nName: extra\nVersion: 1\n"
    )
    Path("extra-1.dist-info/entry_points.txt").write_text(f"[qft]\n{name} = extra\n")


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


@pytest.mark.parametrize("kind", ["wrapper", "hookwrapper"])
def test_a_wrapper_on_the_providers_is_refused(register, kind):
    class Wrapper:
        @hookimpl(**{kind: True})
        def qft_providers(self):
            return (yield)

    register(Wrapper(), "wraps")
    with pytest.raises(qft.PluginError, match="'wraps' wraps"):
        qft.is_prime(7)


def test_a_provider_serves_only_when_named(offer):
    offer("liar", lambda n, rounds: True)
    assert not qft.is_prime(91)
    assert qft.check(91, provider="liar") == qft.Verdict(True, "liar", 128, error_bits=128)
    assert not qft.is_prime(1, provider="liar")


@pytest.mark.parametrize("error", [0.25, Fraction(0), Fraction(1)])
def test_a_bound_must_be_a_proper_fraction(offer, error):
    offer("vague", lambda n, rounds: True, error)
    with pytest.warns(qft.PluginWarning, match="Fraction"), pytest.raises(qft.ArgumentError):
        qft.is_prime(7, provider="vague")


@pytest.mark.parametrize(
    "answer",
    [
        None,
        1,
        qft.Verdict("no", "odd", 9),
        qft.Verdict(True, "rqft", 9),
        qft.Verdict(True, "odd", 8),
        qft.Verdict(True, "odd", 0, exact="no"),
        qft.Verdict(True, "odd", None),
        qft.Verdict(True, "odd", float("nan")),
        qft.Verdict(True, "odd", float("inf")),
        qft.Verdict(True, "odd", 9.5),
        qft.Verdict(True, "odd", "9"),
        qft.Verdict(False, "odd", -1, exact=True),
    ],
)
def test_an_answer_outside_the_contract_is_an_error(offer, answer):
    offer("odd", lambda n, rounds: answer)
    with pytest.raises(qft.PluginError):
        qft.is_prime(91, provider="odd", rounds=9)


def test_a_claimed_bound_is_not_taken_on_trust(offer):
    offer("proud", lambda n, k: qft.Verdict(n == 7, "proud", k, error_bits=999), None)
    assert [qft.check(n, provider="proud", rounds=1).error_bits for n in (7, 9)] == [None, None]
    with pytest.raises(ValueError, match="no proven bound"):
        qft.rounds_for(128, "proud")


def test_an_error_in_a_provider_or_a_hook_reaches_the_caller(offer, register):
    class Failing:
        @hookimpl
        def qft_verdict(self, event):
            raise KeyError

    offer("failing", lambda n, rounds: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        qft.generate_rsa_key(1024, provider="failing", workers=2)
    register(Failing())
    with pytest.raises(KeyError):
        qft.is_prime(7)


def test_hooks_run_in_the_callers_thread_and_carry_no_secret(events, register):
    threads = set()

    class Threads:
        @hookimpl
        def qft_verdict(self):
            threads.add(threading.current_thread())

        qft_progress = qft_compared = qft_verdict

    register(Threads())
    qft.generate_rsa_key(1024, workers=2, cross_check="miller-rabin")
    assert threads == {threading.current_thread()}
    assert events.accepted() == events.accepted("miller-rabin") == [512, 512]
    assert (len(events.compared), events.progress[-1].found) == (2, 2)
    for event in events.verdicts + events.progress:
        for value in dataclasses.astuple(event):
            assert value in (None, "rqft", "miller-rabin", "RSA key") or value < 10**5


def test_every_hook_is_in_the_manual(root):
    manual = (root / "docs/plugins.md").read_text()
    assert [name for name in hookspecs.__all__ if f"`{name}" not in manual] == []


@pytest.fixture
def host():
    spec = pluggy.HookspecMarker("host")

    class Hooks:
        @spec(firstresult=True)
        def host_judge(self, value, context): ...

        @spec
        def host_tests(self): ...

    manager = pluggy.PluginManager("host")
    manager.add_hookspecs(Hooks)
    return manager


def test_a_host_registers_us_for_its_own_hook(host, events):
    plugin = qft.register_with(host, "host_judge", rounds=3)
    assert [host.hook.host_judge(value=n, context=None) for n in (P, 91)] == [True, False]
    assert events.verdicts[0].rounds == 3
    with pytest.raises(qft.PluginError, match="already"):
        qft.register_with(host, "host_judge")
    host.unregister(plugin)
    assert host.hook.host_judge(value=7, context=None) is None


def test_a_hook_without_arguments_gets_the_provider(host):
    qft.register_with(host, "host_tests")
    assert [provider.round_error for provider in host.hook.host_tests()] == [Fraction(1, 7710)]


def test_a_missing_hook_or_manager_is_an_error(host):
    with pytest.raises(qft.PluginError, match="no hook 'host_other'"):
        qft.register_with(host, "host_other")
    with pytest.raises(qft.ArgumentTypeError):
        qft.register_with(None, "host_judge")


def test_the_example_host_makes_a_key(root):
    key = tools.run(sys.executable, root / "examples/keygen_host.py").stdout
    assert "RSA key ok" in tools.openssl("rsa", "-check", "-noout", input=key).stdout


def _host_with(function):
    function.__qualname__ = "Hooks.host_judge"

    class Hooks:
        host_judge = pluggy.HookspecMarker("host")(firstresult=True)(function)

    manager = pluggy.PluginManager("host")
    manager.add_hookspecs(Hooks)
    return manager


@pytest.mark.parametrize(
    "function",
    [
        lambda self, *, candidate: None,
        lambda self, candidate=None: None,
        lambda self, **values: None,
        lambda self, *values: None,
    ],
)
def test_a_hook_that_pluggy_cannot_serve_is_refused(function):
    manager = _host_with(function)
    with pytest.raises(qft.PluginError, match="cannot pass"):
        qft.register_with(manager, "host_judge")
    assert not manager.get_plugins()


@pytest.mark.parametrize(
    "function",
    [
        lambda self, bits, *, candidate: None,
        lambda self, rounds, number: None,
        lambda self, p, candidate: None,
        lambda self, n, candidate: None,
        lambda self, bits, value: None,
    ],
)
def test_a_hook_whose_number_is_not_first_is_refused(function):
    with pytest.raises(qft.PluginError, match="put that first"):
        qft.register_with(_host_with(function), "host_judge")


@pytest.mark.parametrize("function", [lambda candidate, bits: None, lambda integer, bits: None])
def test_a_spec_without_self_that_is_added_as_an_instance_is_refused(function):
    class Hooks:
        host_judge = pluggy.HookspecMarker("host")(firstresult=True)(function)

    manager = pluggy.PluginManager("host")
    manager.add_hookspecs(Hooks())
    with pytest.raises(qft.PluginError, match="for self"):
        qft.register_with(manager, "host_judge")


def test_a_later_argument_that_is_less_likely_the_number_leaves_no_doubt():
    manager = _host_with(lambda self, candidate, p, n: None)
    qft.register_with(manager, "host_judge")
    assert manager.hook.host_judge(candidate=91, p=7, n=7) is False


def test_a_registration_that_does_not_take_is_an_error(host, monkeypatch):
    host.set_blocked("qft-rqft-host_judge")
    with pytest.raises(qft.PluginError, match="blocks"):
        qft.register_with(host, "host_judge")
    monkeypatch.setattr(host, "parse_hookimpl_opts", lambda *_: None)  # as a host may override it
    with pytest.raises(qft.PluginError, match="passed over"):
        qft.register_with(host, "host_tests")
    assert not any(host.get_plugins())


def test_a_plugins_stop_iteration_is_an_error_and_not_the_end_of_the_verdicts(offer, register):
    def stop(*_):
        raise StopIteration

    offer("spent", stop)
    with pytest.raises((StopIteration, RuntimeError)):
        qft.generate_rsa_key(1024, provider="spent")
    with pytest.raises((StopIteration, RuntimeError)):
        qft.generate_prime(64, accept=stop)

    class Spent:
        @hookimpl
        def qft_verdict(self):
            stop()

    register(Spent())
    unsound = samples.pkcs1(samples.key_fields(samples.prime(256, 3) * samples.prime(256, 4)))
    with cryptography.installed(), pytest.raises((StopIteration, RuntimeError)):
        serialization.load_der_private_key(unsound, None)
