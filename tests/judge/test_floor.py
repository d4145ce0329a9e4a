"""QFT_MIN_ERROR_BITS. It is read at import, so each test has a process of its own."""

import json
import os
import sys
from pathlib import Path

import pytest
from support import tools
from support.routes import ROUTES

WALK = """
import json, pathlib, qft_plugin as qft
from support import routes

class Listener(list):
    @qft.hookspecs.hookimpl
    def qft_verdict(self, event):
        if event.is_prime and not event.exact:
            self.append(event.error_bits)

def walk(route):
    heard.clear()
    return routes.fewest_rounds(route, {"rounds": 1}), list(heard)

heard = Listener()
walks = [{name: walk(route) for name, route in routes.ROUTES.items()}]
qft.plugin_manager().register(heard)
walks.append({name: walk(route) for name, route in routes.ROUTES.items()})
pathlib.Path("walks.json").write_text(json.dumps(walks))
"""
CALL_A_PROVIDER_THEMSELVES = {"plugin_manager", "register_with: provider"}


def floor(value):
    return os.environ | {"QFT_MIN_ERROR_BITS": value}


@pytest.mark.parametrize("value", ["300", ""])
def test_every_public_route_keeps_the_floor(root, value):
    """With no listener, and then with one. The run with no floor shows that each asks for less."""
    tools.python(WALK, env=floor(value) | {"PYTHONPATH": str(root / "tests")})
    alone, heard = json.loads(Path("walks.json").read_text())
    for walk in alone, heard:
        held = {name: rounds >= 24 for name, (rounds, _) in walk.items()}
        assert held == dict.fromkeys(ROUTES, bool(value))
    stated = {name: min(bounds) >= 300 for name, (_, bounds) in heard.items() if bounds}
    assert stated == dict.fromkeys(set(ROUTES) - CALL_A_PROVIDER_THEMSELVES, bool(value))


def test_the_floor_holds_for_a_default_a_weak_bound_and_each_provider():
    source = """
import qft_plugin as qft
P = 2**127 - 1
verdicts = [qft.check(P), qft.check(P, error_bits=1), qft.check(P, rounds=qft.rounds_for(1))]
for [provider] in qft.plugin_manager().hook.qft_providers():
    verdicts += [provider.test(P, 1), *provider.test_many([P, P], [1, 1], False)]
class Listener:
    @qft.hookspecs.hookimpl
    def qft_verdict(self, event): verdicts.append(event)
qft.plugin_manager().register(Listener())
qft.is_prime(P, rounds=1, cross_check="miller-rabin")
print(len(verdicts), min(each.error_bits for each in verdicts) >= 300)
"""
    assert tools.python(source, env=floor("300")).stdout.split() == ["11", "True"]


def test_a_stricter_bound_stays_and_each_output_states_the_raised_one():
    source = """
import os, qft_plugin as qft
os.environ["QFT_MIN_ERROR_BITS"] = "1"  # too late
class Listener:
    @qft.hookspecs.hookimpl
    def qft_generated(self, event): print(event.error_bits)
qft.plugin_manager().register(Listener())
for options in {}, {"rounds": 2}, {"error_bits": 256}, {"rounds": 30}:
    qft.generate_prime(128, **options)
print(qft.rounds_for(1), qft.audit_group(23, 2, rounds=1).error_bits)
"""
    said = tools.python(source, env=floor("200")).stdout
    assert said.split() == ["200", "200", "256", "387", "16", "200"]


def test_a_provider_with_no_bound_serves_only_as_a_cross_check(bpsw_path):
    environment = floor("128") | {"PYTHONPATH": str(bpsw_path)}
    check = (sys.executable, "-m", "qft_plugin", "check", 2**127 - 1, "--rounds=1")
    refused = tools.run(*check, "--provider=bpsw", env=environment, code=2)
    assert "cannot meet QFT_MIN_ERROR_BITS=128" in refused.stderr
    assert ": prime" in tools.run(*check, "--cross-check=bpsw", env=environment).stdout


def test_single_rounds_are_exempt():
    source = """
import qft_plugin as qft
[result] = qft.compare(34845621733452122011, "miller-rabin", trials=400).results
print(result.passes > 0)  # a quarter pass, so this fails with probability 2^-166
"""
    assert tools.python(source, env=floor("128")).stdout.split() == ["True"]


@pytest.mark.parametrize("value", ["0", "-1", "65537", "128.0", "2^-128", "many", "9" * 12])
def test_a_bad_value_fails_each_test_and_not_the_import(value):
    source = """
import qft_plugin as qft
[provider], _ = qft.plugin_manager().hook.qft_providers()
for test in (qft.is_prime, qft.check, qft.generate_prime, lambda n: provider.test(n, 1)) * 2:
    try:
        test(91)
    except qft.ArgumentError as error:
        print(str(error).split()[0])
"""
    assert tools.python(source, env=floor(value)).stdout.split() == ["QFT_MIN_ERROR_BITS"] * 8
