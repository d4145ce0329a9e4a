"""`qft compare --bits`, on clocks that the tests move. Nothing here is timed."""

import json
import os
from types import SimpleNamespace

import pytest
from support import tools

import qft_plugin as qft
from qft_plugin import _costs
from qft_plugin._providers import miller_rabin, rqft


class Clocks:
    """In seconds. Reading the CPU's takes a little CPU, and it shows whole ticks only."""

    def __init__(self, tick):
        self.tick, self.cpu, self.wall = tick, 0.0, 0.0

    def thread_time(self):
        self.cpu += self.tick / 100
        return self.cpu // self.tick * self.tick

    def monotonic(self):
        return self.wall

    def spend(self, cpu, waiting):
        self.cpu += cpu
        self.wall += cpu + waiting


def use_clocks(monkeypatch, tick, load):
    """A round of Miller-Rabin and a powmod take 1 ms of CPU, and one of RQFT takes 3."""
    clocks = Clocks(tick)
    monkeypatch.setattr(_costs, "time", clocks)
    powmod = SimpleNamespace(powmod=lambda *_: clocks.spend(0.001, 0.001 * load))
    monkeypatch.setattr(_costs, "gmpy2", powmod)
    for module, seconds in ((miller_rabin, 0.001), (rqft, 0.003)):

        def run(self, batch, seconds=seconds):
            clocks.spend(seconds * len(batch), seconds * len(batch) * load)
            return [None] * len(batch)

        monkeypatch.setattr(module._Rounds, "run", run)
    return clocks


@pytest.mark.parametrize("load", [0, 4])
@pytest.mark.parametrize("tick", [1e-7, 1 / 64], ids=["fine", "coarse"])
def test_neither_load_nor_a_coarse_clock_changes_a_cost(monkeypatch, tick, load):
    use_clocks(monkeypatch, tick, load)
    costs = _costs.measure(64, None, None, None)
    assert [cost.milliseconds for cost in costs] == pytest.approx([30, 64], rel=0.05)
    assert [cost.selfridges for cost in costs] == pytest.approx([30, 64], rel=0.1)
    assert [cost.round_over_miller_rabin for cost in costs] == [pytest.approx(3, rel=0.1), 1]


def test_miller_rabin_is_the_unit_even_if_it_is_not_shown(monkeypatch):
    use_clocks(monkeypatch, 1e-7, 0)
    [cost] = _costs.measure(64, ["rqft"], None, 1)
    assert cost.round_over_miller_rabin == pytest.approx(3, rel=0.01)


def test_a_plugin_that_only_waits_is_not_timed_for_ever(monkeypatch, offer):
    clocks = use_clocks(monkeypatch, 1 / 64, 0)
    offer("remote", lambda n, rounds: clocks.spend(0, 1) is None)
    [cost] = _costs.measure(64, ["remote"], None, 1)
    assert cost.milliseconds > 0
    assert clocks.wall < 60


def test_a_provider_that_rejects_the_prime_has_no_cost(offer):
    offer("wrong", lambda n, rounds: False)
    offer("wrong alone", lambda n, rounds: rounds > 1)
    for name in ("wrong", "wrong alone"):
        with pytest.raises(qft.DisagreementError, match="rejects a prime"):
            _costs.measure(64, [name], None, None)


COUNTING_ROUNDS = """
import qft_plugin as qft
from qft_plugin import _compare, _costs
from qft_plugin._providers import rqft

ran = []
def run(self, batch, real=rqft._Rounds.run):
    ran.extend(batch)
    return real(self, batch)
rqft._Rounds.run = run

[test] = _compare.tests_for(qft._engines.settle(), "rqft", None, 1)
_costs._pass_single_rounds(test, 2**127 - 1, 3)
print(test.rounds, len(ran))
[result] = qft.compare(4174064071 * 8348128141, "miller-rabin", trials=400).results
print(result.passes > 0)
"""


def test_single_rounds_stay_single_under_the_floor():
    done = tools.python(COUNTING_ROUNDS, env=os.environ | {"QFT_MIN_ERROR_BITS": "256"})
    assert done.stdout.split() == ["20", "3", "True"]


def test_the_command_gives_a_rounds_time_over_miller_rabins():
    assert "round/MR" in tools.qft("compare", "--bits", 64).stdout.splitlines()[0]
    results = json.loads(tools.qft("compare", "--bits", 64, "--json").stdout)["results"]
    assert results[1]["round_over_miller_rabin"] == 1


@pytest.mark.slow
def test_a_providers_name_is_drawn_as_text():
    matplotlib = pytest.importorskip("matplotlib")
    from qft_plugin._cli import plot

    with matplotlib.rc_context({"svg.fonttype": "none"}):  # so that the file holds the letters
        picture = plot.draw([_costs.Cost("my$x^2$", 1, 2.0, 1.0, 1.0, 2.0, 1.0)], "title", "svg")
    assert b">my$x^2$</text>" in picture
