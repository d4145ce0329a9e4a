"""What `qft compare` advises must work, and its rows must be on one footing."""

import pytest
from support.tools import python, qft


@pytest.mark.parametrize(("n", "advised"), [(3, False), (4, False), (100, False), (9, True)])
def test_bare_is_advised_only_where_it_has_an_effect(n, advised):
    assert ("give --bare" in qft("compare", n, "--trials", 5, code=None).stdout) == advised
    followed = qft("compare", n, "--trials", 5, "--bare", code=None).stdout
    assert ("no effect" not in followed) == advised


WATCHING_THE_FIRST_ROW = """
import qft_plugin as qft
from qft_plugin import _engines
from qft_plugin._judge.checked import CheckedProvider
from qft_plugin._providers import trial_division

def what_is_built():
    return [f.cache_info().currsize for f in (_engines._choose, trial_division.tabled_factors)]

def watched(*arguments, real=CheckedProvider.answers, **options):
    before = what_is_built()
    answers = real(*arguments, **options)
    print(before == what_is_built())
    return answers

CheckedProvider.answers = watched
qft.compare({n})
"""


@pytest.mark.parametrize("n", [97, 3215031751, 2**521 - 1], ids=int.bit_length)
def test_no_row_is_charged_with_start_up(n):
    """No engine is loaded or checked, and no table is built, in the call that is timed."""
    assert python(WATCHING_THE_FIRST_ROW.format(n=n)).stdout.split() == ["True", "True"]
