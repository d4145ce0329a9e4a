"""Baillie-PSW as a provider. No composite is known to pass it, but no bound has been proved."""

import gmpy2

from qft_plugin import Provider, Verdict
from qft_plugin.hookspecs import hookimpl


class BailliePSW:
    name = "bpsw"
    round_error = None

    def test(self, n: int, rounds: int) -> Verdict:
        # The test draws nothing at random, so every round gives the answer of the first.
        passed = gmpy2.is_strong_bpsw_prp(n)
        return Verdict(passed, self.name, rounds, exact=not passed)


@hookimpl
def qft_providers() -> list[Provider]:
    return [BailliePSW()]
