"""Copy this beside your own provider, and run it with pytest."""

from qft_bpsw import BailliePSW

from qft_plugin import testing


def test_the_provider():
    testing.check_provider(BailliePSW())
