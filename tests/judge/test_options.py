"""A judge that is kept for the next call must be the one which that call asks for."""

from fractions import Fraction
from types import SimpleNamespace

import pytest
from support import vectors

import qft_plugin as qft
from qft_plugin._providers import rqft


class Changing:
    def __init__(self, *values):
        self.values = list(values)

    def __index__(self):
        return self.values.pop(0)


@pytest.mark.parametrize(("option", "rounds"), [("error_bits", [1, 20]), ("rounds", [1, 256])])
def test_a_count_that_changes_is_read_at_each_call(option, rounds):
    count = Changing(1, 256)
    assert [qft.check(vectors.PRIME, **{option: count}).rounds for _ in range(2)] == rounds


def test_another_partys_provider_under_our_name_is_not_kept(register):
    class Plugin:
        answer = True

        @qft.hookspecs.hookimpl
        def qft_providers(self):
            def test(n, rounds, answer=self.answer):
                return qft.Verdict(answer, "rqft", rounds)

            return SimpleNamespace(name="rqft", round_error=Fraction(1, 4), test=test)

    manager = qft.plugin_manager()
    assert not qft.is_prime(91)
    manager.unregister(rqft)
    try:
        plugin = register(Plugin())
        assert qft.is_prime(91)
        plugin.answer = False
        assert not qft.is_prime(91)
    finally:
        manager.register(rqft, "rqft")
