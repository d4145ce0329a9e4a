"""The exact counts of liars, against brute force, and kept away from every verdict."""

import ast
import itertools
import math
from fractions import Fraction

import pytest
from support import paper, tools, vectors

import qft_plugin as qft
from qft_plugin._judge import plugins
from qft_plugin._providers import liars_vartime as liars


def factors_of(n):
    if n == 1:
        return []
    p = next(p for p in range(2, n + 1) if n % p == 0)
    return [p, *factors_of(n // p)]


def test_the_counts_match_the_known_answers():
    lines = (vectors.FOLDER / "liar-counts.txt").read_text().splitlines()
    rows = [list(map(int, line.split())) for line in lines if line[0] != "#"]
    assert len(rows) > 100
    counts = (liars.admissible_pairs, liars.passing_pairs, liars.strong_liars)
    assert [[n, *(count(factors_of(n)) for count in counts)] for n, *_ in rows] == rows


SMALL = [9, 15, 25, 27, 35, 45, 63, 65, 77, 91, 105, 119, 125, 175]
LARGER = [n for n in range(9, 200, 2) if len(factors_of(n)) > 1 and n not in SMALL]


@pytest.mark.parametrize("n", SMALL + [pytest.param(n, marks=pytest.mark.slow) for n in LARGER])
def test_the_counts_match_brute_force(n):
    admissible = passing = revealing = 0
    for b, c in itertools.product(range(n), repeat=2):
        if any(1 < math.gcd(value, n) < n for value in (b, c, b * b + 4 * c)):
            revealing += 1
        elif paper.admissible(n, b, c):
            admissible += 1
            passing += qft.hazmat.rejecting_step(n, b, c) is None
    factors = factors_of(n)
    assert liars.admissible_pairs(factors) == admissible
    assert liars.passing_pairs(factors) == passing
    assert liars.revealing_pairs(factors) == revealing
    bases = sum(paper.is_strong_probable_prime(n, base) for base in range(1, n))
    assert liars.strong_liars(factors) == bases


@pytest.mark.parametrize("built_in", plugins.built_in_providers(), ids=lambda each: each.name)
def test_a_built_in_provider_asked_directly(built_in):
    assert built_in.liar_share([7, 5]) == built_in.liar_share((5, 7)) > 0
    assert built_in.liar_share([7]) == built_in.liar_share([2, 7]) == Fraction(0)
    for factors in ([], [1, 7], [-5, -7], [5, 9], [5, vectors.PRIME + 1]):
        with pytest.raises(qft.ArgumentError, match="primes"):
            built_in.liar_share(factors)
    with pytest.raises(qft.ArgumentTypeError):
        built_in.liar_share([5.0, 7])


def test_the_formulas_are_imported_only_to_give_a_share(root):
    """An import at the top of a provider's file would put them within reach of its rounds."""
    importers = set()
    for path in [*root.glob("qft_plugin/**/*.py"), *root.glob("integrations/*.py")]:
        source = path.read_text("utf-8")
        if "liars_vartime" not in source:
            continue
        for statement in ast.parse(source).body:
            for part in statement.body if isinstance(statement, ast.ClassDef) else [statement]:
                if "liars_vartime" in ast.unparse(part):
                    importers.add(getattr(part, "name", path.name))
    assert importers == {"_liar_share_vartime"}


WITHOUT_THE_FORMULAS = """
import sys
sys.modules["qft_plugin._providers.liars_vartime"] = None  # so that an import of it fails
import qft_plugin as qft
from qft_plugin._judge import plugins

for provider in plugins.built_in_providers():
    name = provider.name
    assert qft.check(2**127 - 1, provider=name).rounds == qft.rounds_for(128, name)
    assert not qft.is_prime(34845621733452122011, provider=name)
    qft.generate_prime(128, provider=name)
    qft.compare(35, name, trials=10, bare=True)
    try:
        provider.liar_share([5, 7])
    except ImportError:
        print("no share")
"""


def test_verdicts_rounds_and_bounds_do_without_the_formulas():
    assert tools.python(WITHOUT_THE_FORMULAS).stdout.splitlines() == ["no share"] * 2
