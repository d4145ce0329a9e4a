"""QFT_MIN_ERROR_BITS. It is read at import, so each test has a process of its own."""

import inspect
import json
import os
import pkgutil
import sys
from pathlib import Path

import click
import pytest
from support import tools

import qft_plugin as qft
from qft_plugin import _cli, integrations

TEST_NOTHING = {"standard_group", "qft providers"}
PROVES_NO_BOUND = {"hazmat"}


def floor(value):
    return os.environ | {"QFT_MIN_ERROR_BITS": value}


def commands(group, path):
    for name in group.list_commands(None):
        command = group.get_command(None, name)
        if isinstance(command, click.Group):
            yield from commands(command, f"{path} {name}")
        else:
            yield f"{path} {name}"


def public_routes():
    names = {name for name in qft.__all__ if not inspect.isclass(getattr(qft, name))}
    adapters = [each.name for each in pkgutil.iter_modules(integrations.__path__)]
    names |= {f"integrations.{name}" for name in adapters if not name.startswith("_")}
    return names - {"hookspecs"} | set(commands(_cli._qft, "qft"))


@pytest.mark.parametrize("value", ["300", ""])
def test_every_public_route_keeps_the_floor(root, value):
    """A new function, adapter or command fails this until it has a line in support/routes.py.
    The run with no floor shows that each line asks for less."""
    script = (root / "tests/support/routes.py").read_text("utf-8")
    tools.run(sys.executable, "-", input=script, env=floor(value))
    bounds = json.loads(Path("bounds.json").read_text())
    assert set(bounds) == public_routes() - TEST_NOTHING - PROVES_NO_BOUND
    held = {name: min(each) >= 300 for name, each in bounds.items()}
    assert held == dict.fromkeys(bounds, bool(value))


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
