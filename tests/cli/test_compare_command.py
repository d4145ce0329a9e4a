"""What `qft compare` advises must work, and its rows must be on one footing."""

import json

import pytest
from support.tools import qft


@pytest.mark.parametrize(("n", "advised"), [(3, False), (4, False), (100, False), (9, True)])
def test_bare_is_advised_only_where_it_has_an_effect(n, advised):
    assert ("give --bare" in qft("compare", n, "--trials", 5, code=None).stdout) == advised
    followed = qft("compare", n, "--trials", 5, "--bare", code=None).stdout
    assert ("no effect" not in followed) == advised


def test_the_first_row_is_not_charged_with_start_up():
    """Trial division decides at once, so any start-up would be most of the time."""
    runs = [json.loads(qft("compare", 3215031751, "--json", code=1).stdout) for _ in range(5)]
    first, second = (min(run["results"][row]["seconds"] for run in runs) for row in (0, 1))
    assert first < 10 * second
