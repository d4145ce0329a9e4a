"""Primes from a range, with no size."""

import collections
import json
import random
from pathlib import Path

import gmpy2
import pytest
from support import tools
from support.uniformity import assert_uniform

import qft_plugin as qft
from qft_plugin import _engines
from qft_plugin._engines.interface import pack
from qft_plugin._judge.options import judge_for
from qft_plugin._search import draws
from qft_plugin._search.progression import progression
from qft_plugin._search.search import new_search


def is_wanted(p, safe):
    return p > 1 and gmpy2.is_prime(p) and (not safe or (p > 4 and gmpy2.is_prime(p // 2)))


def qualifying(minimum, maximum, safe=False, modulus=1, residue=0, accept=bool):
    numbers = range(minimum + (residue - minimum) % modulus, maximum + 1, modulus)
    return [p for p in numbers if is_wanted(p, safe) and accept(p)]


def between(minimum, maximum, **options):
    return {"minimum": minimum, "maximum": maximum, **options}


@pytest.mark.parametrize(
    "options",
    [
        between(-5, 7),
        between(0, 70),
        between(3, 40),
        between(1, 270, safe=True),
        between(7, 180, safe=True),
        between(2, 200, modulus=3, residue=2),
        between(2, 600, safe=True, modulus=5, residue=2),
        between(2, 150, accept=lambda p: p % 4 != 1),
        between(2**16 - 60, 2**16 + 60),
        between(2**24 - 100, 2**24 + 100),
        between(2**64 - 200, 2**64 + 100),
        between(2, 2**36, modulus=2**29 + 1, residue=2),
    ],
)
def test_each_prime_of_the_range_is_equally_likely(options, seeded_system):
    values = qualifying(**options)
    assert len(values) > 3
    made = (qft.generate_prime(rounds=1, **options) for _ in range(40 * len(values)))
    assert_uniform(collections.Counter(made), values)


@pytest.mark.parametrize(
    ("minimum", "safe"), [(2, False), (2**20, False), (2**20, True), (2**76, True)]
)
def test_each_size_has_its_share_of_a_wide_range(minimum, safe, seeded_system):
    """Primes are so evenly spread here that sixteen equal parts hold as many, to within 7%."""
    numbers = progression(None, safe, minimum, 2**88 - 1)
    found = new_search(judge_for(rounds=1)).primes(numbers, 320)
    assert all(is_wanted(p, safe) for p in found)
    assert_uniform(collections.Counter(p >> 84 for p in found), range(16))


@pytest.mark.parametrize("safe", [False, True])
@pytest.mark.parametrize("minimum", [2, 11, 2**16, 2**17])
def test_the_screen_keeps_a_small_prime_in_a_wide_range(engine, minimum, safe):
    """The trial divisors for this range's largest members go up to 50000."""
    numbers = progression(None, safe, minimum, 2**1200)
    form = numbers.form(tight=False)
    small = [
        *range(2, 300),
        *range(49000, 50000),
        *range(99000, 100000),
        *range(2**17, 2**17 + 900),
    ]
    primes = [p for p in small if p >= minimum and is_wanted(p, safe)]
    rng = random.Random(1)
    waiting = [((p - form.first) // form.factor).to_bytes(form.size, "big") for p in primes]

    def blocks(size, count):
        return [waiting.pop(0) if waiting else rng.randbytes(size) for _ in range(count)]

    sifted = draws._Sifter(_engines.settle(), blocks, numbers, tight=False).sift(len(primes))
    assert sifted.survivors == list(enumerate(map(pack, primes)))


@pytest.mark.parametrize("safe", [False, True])
def test_every_prime_of_a_range_is_found_once(engine, safe):
    for minimum, maximum in ((0, 3000), (2**17 - 2000, 2**17 + 2000), (2**32 - 3000, 2**32 + 3000)):
        values = qualifying(minimum, maximum, safe)
        search = new_search(judge_for(rounds=1), workers=2)
        found = search.primes(progression(None, safe, minimum, maximum), len(values))
        assert sorted(found) == values


def test_every_small_range_is_met_or_refused(seeded_system):
    rng, outcomes = random.Random(1), set()
    for _ in range(1500):
        modulus = rng.choice((1, 2, 3, 4, 5, 6, 7, 10, 11, 12, 14, 23, 46, 300))
        options = between(rng.randrange(-2, 14), rng.randrange(1 << rng.randrange(2, 9)))
        options |= {"safe": rng.random() < 0.5, "modulus": modulus, "residue": rng.randrange(12)}
        values = qualifying(**options)
        if values:
            wanted = rng.choice(values)
            assert qft.generate_prime(accept=wanted.__eq__, **options) == wanted
        else:
            with pytest.raises(qft.ArgumentError, match="qualifies"):
                qft.generate_prime(**options)
        outcomes.add(bool(values))
    assert outcomes == {False, True}


@pytest.mark.parametrize(
    ("safe", "modulus", "only"),
    [(False, 4, 2), (False, 6, 3), (True, 4, 5), (True, 5, 5), (True, 3, 7), (True, 5, 11)],
)
def test_a_class_with_one_prime_gives_it_from_any_range(safe, modulus, only):
    options = between(0, 2**2048, safe=safe, modulus=modulus, residue=only)
    assert qft.generate_prime(**options) == only
    with pytest.raises(qft.ArgumentError, match="qualifies"):
        qft.generate_prime(**options | {"minimum": only + 1})


def test_a_public_safe_prime_may_come_from_a_range():
    p = qft.generate_prime(safe=True, secret=False, **between(1000, 2**100))
    assert is_wanted(p, safe=True)
    assert 1000 <= p <= 2**100


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({}, TypeError, "or both minimum and maximum"),
        ({"minimum": 5}, TypeError, "or both minimum and maximum"),
        ({"maximum": 5}, TypeError, "or both minimum and maximum"),
        (between(1, 1e6), TypeError, "maximum must be an integer"),
        (between("1", 9), TypeError, "minimum must be an integer"),
        (between(9, 5), ValueError, "minimum is above maximum"),
        (between(-(2**20000), 1), ValueError, "below 2"),
        (between(1, 2**16384), ValueError, r"below 2\^16384"),
        (between(114, 126), ValueError, "every number"),
        (between(2**64 - 58, 2**64 + 12), ValueError, "every number"),
    ],
    ids=range(10),
)
def test_a_range_that_cannot_be_met_says_why(options, error, message):
    with pytest.raises(error, match=message) as caught:
        qft.generate_prime(**options)
    assert isinstance(caught.value, qft.QFTError)


def test_the_command_needs_no_size():
    done = tools.qft("prime", "--min", 0, "--max", 100, "--count", 25, "--json")
    rows = [json.loads(line) for line in done.stdout.splitlines()]
    found = sorted((int(row["prime"]), row["bits"]) for row in rows)
    assert (found, done.stderr) == ([(p, p.bit_length()) for p in qualifying(0, 100)], "")
    assert "only 25" in tools.qft("prime", "--min", 0, "--max", 100, "--count", 26, code=2).stderr
    assert "both --min and --max" in tools.qft("prime", "--min", 1000, code=2).stderr
    done = tools.qft("prime", "--min", 6, "--max", 10, "--safe", "--json", "-o", "p")
    assert json.loads(done.stdout) == {
        "bits": None,
        "safe": True,
        "file": "p",
        "provider": "rqft",
        "cross_check": None,
        "error_bits": 128,
    }
    assert Path("p").read_text() == "7\n"


@pytest.mark.parametrize(
    ("options", "noted"),
    [
        (("--min", 1000), True),
        (("--max", 2**70), True),
        (("--min", 1000, "-q"), False),
        (("--min", 2**63, "--max", 2**64), False),
    ],
)
def test_a_size_that_cuts_the_range_gets_a_note(options, noted):
    done = tools.qft("prime", 64, *options)
    assert int(done.stdout).bit_length() == 64
    assert ("`--min A --max B` with no size" in done.stderr) == noted


def test_a_size_that_leaves_nothing_of_the_range_gets_the_note_too():
    said = tools.qft("prime", 64, "--min", 1000, "--max", 10**6, code=2).stderr
    assert "maximum is below every number of 64 bits" in said
    assert "`--min A --max B` with no size" in said
