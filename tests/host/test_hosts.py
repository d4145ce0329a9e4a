"""`register_with`: another project's hook, answered by our test."""

import copy
import multiprocessing
import os
import pickle
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from pathlib import Path

import pluggy
import pytest
from support import tools, vectors

import qft_plugin as qft

P = vectors.PRIME
PLUGGY = tuple(map(int, pluggy.__version__.split(".")[:2]))
pytestmark = pytest.mark.filterwarnings("error::qft_plugin.PluginWarning")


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


def _host_of(parameters, prefix="def", options="firstresult=True", head=""):
    names = {"spec": pluggy.HookspecMarker("host")}
    source = f"{head}class Hooks:\n @spec({options})\n {prefix} host_judge({parameters}): ..."
    exec(source, names)
    manager = pluggy.PluginManager("host")
    manager.add_hookspecs(names["Hooks"])
    return manager


@pytest.mark.parametrize(
    ("first", "number"),
    [
        ("iterations", "possible_prime"),
        ("bits", "prime_candidate"),
        ("rounds", "w"),
        ("key_size", "w"),
        ("numRounds", "w"),
        ("context", "probablePrime"),
        ("n", "prime_candidate"),
    ],
)
def test_a_number_that_comes_later_is_refused_until_it_is_named(first, number):
    manager = _host_of(f"self, {first}, {number}")
    with pytest.raises(qft.PluginError, match="argument="):
        qft.register_with(manager, "host_judge")
    assert not manager.get_plugins()
    qft.register_with(manager, "host_judge", argument=number)
    assert manager.hook.host_judge(**{first: 5, number: 91}) is False
    assert manager.hook.host_judge(**{first: 4, number: P}) is True


@pytest.mark.parametrize(
    ("parameters", "said"),
    [
        ("w, context", "only because that comes first"),
        ("table_size", "names a size"),
        ("n, rounds", "'rounds' of hook 'host_judge' is not read"),
        ("n, error_bits", "'error_bits' of hook 'host_judge' is not read"),
        ("candidate, false_positive_prob", "is not read"),
    ],
)
def test_a_doubt_is_a_warning_and_the_hook_answers_as_before(parameters, said):
    manager = _host_of(f"self, {parameters}")
    with pytest.warns(qft.PluginWarning, match=said) as caught:
        qft.register_with(manager, "host_judge")
    assert [warning.filename for warning in caught] == [__file__]
    first = parameters.split(",")[0]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Argument")  # pluggy's, on those that are left out
        assert [manager.hook.host_judge(**{first: n}) for n in (97, 91)] == [True, False]


@pytest.mark.parametrize(
    ("parameters", "options"),
    [
        ("w", {}),
        ("n, bits", {}),
        ("p, previous_candidate", {}),
        ("prime_candidate, n", {}),
        ("n, rounds", {"error_bits": 300}),
        ("n, rounds", {"rounds": 3}),
        ("n, rounds", {"argument": "n"}),
        ("w, context", {"argument": "w"}),
    ],
)
def test_a_hook_that_leaves_no_doubt_gets_no_warning(parameters, options):
    manager = _host_of(f"self, {parameters}")
    qft.register_with(manager, "host_judge", **options)
    assert (
        manager.hook.host_judge(**dict(zip(parameters.split(", "), (91, 7), strict=False))) is False
    )


def test_a_wrong_argument_is_an_error(host):
    with pytest.raises(qft.PluginError, match="no argument 'n'; it has value, context"):
        qft.register_with(host, "host_judge", argument="n")
    with pytest.raises(qft.PluginError, match="none at all"):
        qft.register_with(host, "host_tests", argument="n")
    for options in ({"argument": 0}, {"tryfirst": "yes"}):
        with pytest.raises(qft.ArgumentTypeError):
            qft.register_with(host, "host_judge", **options)


@pytest.mark.parametrize(
    ("form", "said"),
    [({"options": ""}, r"\[False\] is true"), ({"prefix": "async def"}, "Recipes")],
)
def test_a_hook_whose_answer_would_be_misread_is_warned_of(form, said):
    manager = _host_of("self, candidate", **form)
    with pytest.raises(qft.PluginWarning):  # as an error, it leaves nothing behind
        qft.register_with(manager, "host_judge")
    with pytest.warns(qft.PluginWarning, match=said):
        qft.register_with(manager, "host_judge")
    assert manager.hook.host_judge(candidate=91) in (False, [False])


@pytest.mark.parametrize(
    "options",
    [{"error_bits": 256}, {"rounds": 2}, {"cross_check": "miller-rabin"}, {"max_bits": 9}],
)
def test_options_that_a_hook_without_arguments_ignores_are_warned_of(host, options):
    with pytest.warns(qft.PluginWarning, match="no effect"):
        qft.register_with(host, "host_tests", **options)


def test_a_cross_check_by_the_provider_itself_is_warned_of(host):
    with pytest.warns(qft.PluginWarning, match="the provider itself"):
        qft.register_with(host, "host_judge", cross_check="rqft")


@pytest.mark.parametrize("tryfirst", [False, True])
def test_tryfirst_answers_before_a_later_plugin(host, tryfirst):
    class Weak:
        @pluggy.HookimplMarker("host")
        def host_judge(self):
            return True

    qft.register_with(host, "host_judge", tryfirst=tryfirst)
    host.register(Weak())
    assert host.hook.host_judge(value=91, context=None) is not tryfirst


def test_a_number_with_a_default_works_where_pluggy_passes_it():
    manager = _host_of("self, candidate=None")
    if PLUGGY < (1, 7):
        with pytest.raises(qft.PluginError, match="drop its default"):
            qft.register_with(manager, "host_judge")
        return
    qft.register_with(manager, "host_judge")
    assert manager.hook.host_judge(candidate=91) is False
    with pytest.raises(qft.ArgumentTypeError):
        manager.hook.host_judge()


@pytest.mark.filterwarnings("ignore:Argument")  # pluggy's, up to 1.6, on cls
def test_a_hook_may_call_its_self_cls():
    manager = _host_of("cls, n")
    qft.register_with(manager, "host_judge")
    assert [manager.hook.host_judge(n=n) for n in (91, 97)] == [False, True]


def test_annotations_are_not_evaluated(register):
    # Before 3.14 Python itself evaluates them, and so does pluggy before 1.7.
    is_lazy = sys.version_info >= (3, 14) and PLUGGY >= (1, 7)
    head = "" if is_lazy else "from __future__ import annotations\n"
    manager = _host_of("self, n: OnlyForTypeCheckers", head=head)
    names = {"qft": qft}
    exec(
        f"""{head}class Typed:
    name, round_error, test = "typed", None, id
    def decide_exactly(self, n: OnlyForTypeCheckers): return n == 97
    @qft.hookspecs.hookimpl
    def qft_providers(self): return self""",
        names,
    )
    register(names["Typed"]())
    qft.register_with(manager, "host_judge", provider="typed", rounds=1)
    assert [manager.hook.host_judge(n=n) for n in (91, 97)] == [False, True]


def test_a_registration_that_raises_leaves_nothing_behind():
    manager = _host_of("self, candidate", options="historic=True")
    manager.hook.host_judge.call_historic(kwargs={"candidate": "text"})
    for _ in range(2):
        with pytest.warns(qft.PluginWarning), pytest.raises(qft.ArgumentTypeError):
            qft.register_with(manager, "host_judge")
        assert not manager.get_plugins()


def test_a_hook_checks_its_number(host):
    qft.register_with(host, "host_judge", max_bits=64)
    for value, error in ((P, qft.ArgumentError), (True, qft.ArgumentTypeError)):
        with pytest.raises(error):
            host.hook.host_judge(value=value, context=None)
    assert host.hook.host_judge(value=-7, context=None) is False


def test_a_listener_that_comes_later_hears_every_number(host, request):
    qft.register_with(host, "host_judge")
    assert host.hook.host_judge(value=91, context=None) is False
    events = request.getfixturevalue("events")
    for n in (91, 3 * P, P * P, P):
        host.hook.host_judge(value=n, context=None)
    assert [event.is_prime for event in events.verdicts] == [False, False, False, True]


PICKLED_HOST = """
import pluggy
import qft_plugin as qft

class Hooks:
    @pluggy.HookspecMarker("host")(firstresult=True)
    def host_judge(self, bits, w): ...

class Listener(list):
    @qft.hookspecs.hookimpl
    def qft_verdict(self, event):
        self.append((event.provider, event.rounds))

def rounds_of(hook):
    listener = Listener()
    qft.plugin_manager().register(listener)
    answers = hook(bits=7, w=2**127 - 1), hook(bits=7, w=91)
    qft.plugin_manager().unregister(listener)
    return answers, listener[:2]
"""


@pytest.fixture
def portable_host(monkeypatch):
    """A manager whose hookspecs another process can import, and the function to run there."""
    Path("pickled_host.py").write_text(PICKLED_HOST)
    monkeypatch.syspath_prepend(os.getcwd())
    module = __import__("pickled_host")
    manager = pluggy.PluginManager("host")
    manager.add_hookspecs(module.Hooks)
    options = {"error_bits": 256, "cross_check": "miller-rabin", "argument": "w"}
    qft.register_with(manager, "host_judge", **options)
    yield manager, module.rounds_of
    del sys.modules["pickled_host"]


AS_ASKED = (True, False), [("rqft", 20), ("miller-rabin", 128)]


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_copy_of_the_manager_keeps_the_options(portable_host, duplicate):
    manager, rounds_of = portable_host
    assert rounds_of(duplicate(manager.hook.host_judge)) == AS_ASKED
    other = duplicate(manager)
    assert rounds_of(other.hook.host_judge) == AS_ASKED
    other.unregister(name="qft-rqft-host_judge")
    assert other.hook.host_judge(bits=7, w=7) is None
    assert manager.hook.host_judge(bits=7, w=7) is True


@pytest.mark.needs("process pools")
def test_a_hook_works_in_a_process_pool_under_spawn(portable_host):
    manager, rounds_of = portable_host
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert pool.submit(rounds_of, manager.hook.host_judge).result(120) == AS_ASKED


def test_a_pickle_carries_the_floor_to_a_process_that_has_none(portable_host):
    _, rounds_of = portable_host
    source = """
import pickle, pluggy, pathlib, pickled_host, qft_plugin as qft
manager = pluggy.PluginManager("host")
manager.add_hookspecs(pickled_host.Hooks)
qft.register_with(manager, "host_judge", argument="w", rounds=1)
pathlib.Path("hook").write_bytes(pickle.dumps(manager.hook.host_judge))
"""
    tools.python(source, env=os.environ | {"QFT_MIN_ERROR_BITS": "256"})
    _, verdicts = rounds_of(pickle.loads(Path("hook").read_bytes()))
    assert verdicts[0] == ("rqft", 20)
