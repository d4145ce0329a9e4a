"""Every public route runs the rounds that are asked for, as users run it and with a listener."""

import ast
import contextlib
import dataclasses
import inspect
import pkgutil
import sys
from pathlib import Path

import click
import gmpy2
import pytest
from support import routes
from support.routes import ROUTES

import qft_plugin as qft
from qft_plugin import _cli, _required, integrations
from qft_plugin._judge.checked import CheckedProvider
from qft_plugin._judge.judge import Judge

pytestmark = pytest.mark.filterwarnings("ignore:.*Diffie-Hellman")

OPTIONS = {"error_bits": 300}  # more than any host asks for, and than any default
RQFT_ROUNDS, MILLER_RABIN_ROUNDS = 24, 150
TEST_NOTHING = {"standard_group", "qft providers"}
PROVES_NO_BOUND = {"hazmat"}
TAKE_NO_CROSS_CHECK = {
    "compare",
    "plugin_manager",
    "qft compare",
    "register_with: provider",
    "rounds_for",
}
every_route = pytest.mark.parametrize("name", ROUTES)


def commands(group, path):
    for name in group.list_commands(None):
        command = group.get_command(None, name)
        if isinstance(command, click.Group):
            yield from commands(command, f"{path} {name}")
        else:
            yield f"{path} {name}"


def test_no_public_route_is_left_out():
    """A new function, adapter or command fails this until it has a line in support/routes.py."""
    public = {name for name in qft.__all__ if not inspect.isclass(getattr(qft, name))}
    adapters = [each.name for each in pkgutil.iter_modules(integrations.__path__)]
    public |= {f"integrations.{name}" for name in adapters if not name.startswith("_")}
    public |= set(commands(_cli._qft, "qft"))
    walked = {name.partition(":")[0] for name in ROUTES}
    assert walked == public - {"hookspecs", "testing"} - TEST_NOTHING - PROVES_NO_BOUND


@pytest.mark.parametrize("numbers", [routes.PLAIN, routes.LARGE, routes.HALVES])
def test_only_a_round_tells_the_numbers_apart(numbers):
    assert [gmpy2.is_prime(n) for n in numbers] == [True, False]
    for n in numbers:
        assert gmpy2.gcd(n, gmpy2.primorial(50000)) == 1
        assert pow(2, n - 1, n) == 1
        assert numbers != routes.HALVES or gmpy2.is_prime(2 * n + 1)


def walk(name):
    route = ROUTES[name]
    assert routes.fewest_rounds(route, OPTIONS) >= RQFT_ROUNDS
    if route.numbers:
        pseudoprime = route.numbers.pseudoprime
        assert pseudoprime not in route.accepted(pseudoprime, OPTIONS)


def walk_cross_checked(name):
    options = OPTIONS | {"cross_check": "miller-rabin"}
    assert routes.fewest_rounds(ROUTES[name], options, "miller-rabin") >= MILLER_RABIN_ROUNDS


@every_route
def test_with_no_listener(name):
    hooks = qft.plugin_manager().hook
    assert not hooks.qft_verdict.get_hookimpls() + hooks.qft_compared.get_hookimpls()
    walk(name)
    if name not in TAKE_NO_CROSS_CHECK:
        walk_cross_checked(name)


@every_route
def test_with_a_listener(name, events):
    walk(name)


@every_route
def test_without_a_required_plugin(name, monkeypatch):
    monkeypatch.setattr(_required, "NAMES", ["missing"])
    with pytest.raises(qft.QFTError, match="QFT_REQUIRED_PLUGINS names 'missing'"):
        walk(name)


# The rest shows that the walk can fail. A branch is a line that asks a judge or a provider.
_ASKED = [
    (Judge, "is_prime"),
    (Judge, "verdict"),
    (Judge, "verdicts"),
    (CheckedProvider, "answers"),
]


class Idle:
    """Claims the rounds, and runs the test to base 2 in their place."""

    def __init__(self, provider):
        self.name, self.round_error = provider.name, provider.round_error

    def test(self, n, rounds):
        return qft.Verdict(pow(2, n - 1, n) == 1, self.name, rounds)


def without_rounds(asked):
    if isinstance(asked, CheckedProvider):
        return CheckedProvider(Idle(asked._provider))
    tests = [dataclasses.replace(x, checked=without_rounds(x.checked)) for x in asked.tests]
    return Judge(tests, asked.engines, asked._judged)


@contextlib.contextmanager
def cutting(branch):
    """Takes the rounds out of one branch, or of none. It gives the set of those that are taken."""
    taken = set()

    def watched(method):
        def ask(asked, *arguments, **options):
            caller = sys._getframe(1)
            here = Path(caller.f_code.co_filename), caller.f_lineno
            taken.add(here)
            return method(without_rounds(asked) if here == branch else asked, *arguments, **options)

        return ask

    with pytest.MonkeyPatch.context() as patch:
        for kind, name in _ASKED:
            patch.setattr(kind, name, watched(getattr(kind, name)))
        yield taken


def branches_in_the_source():
    names = {name for _, name in _ASKED}
    for folder in {Path(qft.__file__).parent, *map(Path, integrations.__path__)}:
        for path in folder.rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text("utf-8"))):
                is_method_call = isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute)
                if is_method_call and node.func.attr in names:
                    yield path, node.lineno


def function_at(branch):
    path, line = branch
    around = [
        node.name
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.FunctionDef) and node.lineno <= line <= node.end_lineno
    ]
    return f"{path.stem}.{around[-1]}"


def fails(name, branch):
    with cutting(branch):
        try:
            walk(name)
        except (AssertionError, qft.QFTError):
            return True
    return False


# Functions that ask a judge, but not for the rounds that a route owes.
OTHER_QUESTIONS = {
    "groups.defects": "chooses the words for a defect that is already found",
    "moduli._entry": "adds the Miller-Rabin tries that a line states, after the route's rounds",
    "seeded.confirm": "looks again at a number that has had its rounds",
    "_compare._checked_factors_vartime": "checks the factors given, at the default bound",
    "_costs._accept": "is timed, and its answer is handed to nobody",
    "estimate.is_likely_prime": "asks gmpy2, for a warning about a list",
    "pycryptodome._answer": "asks the Tester, whose own line is cut",
    "python_rsa._is_prime": "asks the Tester, whose own line is cut",
    "_provider._ask": "examines a provider for check_provider, and hands no verdict over",
    "_provider.check_provider": "calls a method of its own that has the same name",
}


@pytest.mark.slow
def test_with_the_rounds_cut_out_of_a_branch_each_route_that_takes_it_fails(register):
    untaken = set(branches_in_the_source())
    unnoticed = set()

    def cut_each_branch_of_each_route():
        for name in ROUTES:
            with cutting(None) as taken:
                walk(name)
            for branch in taken:
                untaken.discard(branch)
                if not fails(name, branch):
                    unnoticed.add(branch)

    class Listener:
        @qft.hookspecs.hookimpl
        def qft_verdict(self, event):
            pass

    cut_each_branch_of_each_route()
    register(Listener())
    cut_each_branch_of_each_route()
    assert set(map(function_at, untaken | unnoticed)) == set(OTHER_QUESTIONS)
