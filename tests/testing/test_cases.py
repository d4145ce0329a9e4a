"""The stored numbers are what their kinds say, by gmpy2's tests and not by ours."""

import math
import sys
from importlib import resources

import gmpy2
import pytest
from support import tools

import qft_plugin as qft
from qft_plugin import testing
from qft_plugin.testing import _cases
from qft_plugin.testing._cases import KINDS, factors_of

COMPOSITE_KINDS = sorted(KINDS.keys() - {"edge", "prime"})
FIRST_PRIMES = [p for p in range(100) if gmpy2.is_prime(p)]


def of_kind(kind):
    return [case for case in testing.cases() if case.kind == kind]


def test_every_answer_follows_from_the_stored_factors():
    for case in testing.cases():
        factors = factors_of(case)
        assert math.prod(factors) == case.n
        assert case.n < 2 or all(map(gmpy2.is_prime, factors))
        assert case.is_prime is bool(gmpy2.is_prime(case.n))
    assert {case.n for case in of_kind("edge")} >= set(range(128))


@pytest.mark.parametrize("kind", COMPOSITE_KINDS)
def test_no_trial_division_hides_a_kind(kind):
    sizes = {case.n.bit_length() for case in of_kind(kind) if min(factors_of(case)) > 2**20}
    assert min(sizes) < 512
    assert max(sizes) >= 1024
    assert len(sizes) >= 4


def test_the_carmichael_numbers_meet_korselts_criterion():
    for case in of_kind("carmichael"):
        assert all((case.n - 1) % (p - 1) == 0 for p in factors_of(case))


def test_the_strong_pseudoprimes_fool_their_bases():
    def lying_bases(case):
        return sum(gmpy2.is_strong_prp(case.n, base) for base in FIRST_PRIMES)

    assert all(gmpy2.is_strong_prp(case.n, 2) for case in of_kind("base-2"))
    for case in of_kind("prime-bases"):
        assert all(gmpy2.is_strong_prp(case.n, base) for base in FIRST_PRIMES[:13])
    assert [lying_bases(case) for case in of_kind("prime-bases")[1:]] == [25] * 3


def test_a_quarter_of_all_bases_lie_to_the_kind_with_many_liars():
    [miller_rabin] = qft.plugin_manager().get_plugin("miller-rabin").qft_providers()
    for case in of_kind("many-liars"):
        assert 0.2499 < miller_rabin.liar_share(factors_of(case)) <= 0.25


def test_the_lucas_pseudoprimes_fool_selfridges_test():
    assert {gmpy2.is_strong_selfridge_prp(case.n) for case in of_kind("lucas")} == {True}


def test_the_powers_are_squares_and_cubes_and_the_primes_have_many_twos():
    assert {len(factors_of(case)) for case in of_kind("power")} == {2, 3}
    assert {len(set(factors_of(case))) for case in of_kind("power")} == {1}
    for side in (-1, 1):
        assert max(gmpy2.bit_scan1(case.n + side) for case in of_kind("prime")) >= 1024


def test_a_caller_cannot_change_the_cases():
    count = len(testing.cases())
    testing.cases().clear()
    assert len(testing.cases()) == count > 200


@pytest.mark.parametrize("check", [testing.check_is_prime, testing.check_provider])
def test_no_check_passes_for_want_of_numbers(check, monkeypatch):
    subject = qft.is_prime if check is testing.check_is_prime else "rqft"
    with pytest.raises(qft.ArgumentError, match="max_bits"):
        check(subject, max_bits=255)
    monkeypatch.setattr(_cases, "cases", lambda: [testing.Case(2, True, "edge")])
    with pytest.raises(qft.InputError, match="damaged"):
        check(subject)


def test_only_a_check_loads_the_cases_and_it_needs_no_pytest_nor_assert():
    source = """
import sys
sys.modules["pytest"] = None
import qft_plugin as qft
qft.is_prime(2**127 - 1), [getattr(qft, name) for name in qft.__all__]
print("qft_plugin.testing" in sys.modules)
from qft_plugin import testing
testing.check_is_prime(lambda n: True, max_bits=256)
"""
    done = tools.run(sys.executable, "-O", "-c", source, code=1)
    assert done.stdout.split() == ["False"]
    assert "AssertionError: the primality test failed" in done.stderr


@pytest.mark.slow
def test_the_script_makes_the_stored_numbers(root):
    stored = resources.files(testing).joinpath("cases.txt").read_text("ascii")
    assert tools.run(sys.executable, root / "tools/make_cases.py").stdout == stored
