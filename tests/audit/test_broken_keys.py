"""Keys that work, and that their public halves give away."""

import json
import math
import pickle

import gmpy2
import pytest
from support import samples

import qft_plugin as qft
from qft_plugin._audit.report import Draft, Place
from qft_plugin._audit.shared_primes import SharedPrimes

A, B, C, D = (samples.prime(256, seed) for seed in range(1, 5))
LCM = math.lcm(A - 1, B - 1)
SMALL_D = "d is below n^0.292, so the public key gives it away"


def defects(report):
    return [(each.line, each.message) for each in report.findings if each.kind == "defect"]


def line(p, q, e=65537, **changes):
    """A key on one line."""
    return samples.pkcs1(samples.key_fields(p, q, e) | changes).hex() + "\n"


def shares_with(where):
    return f"it shares a prime with another key ({where}), so their public keys give both away"


@pytest.mark.parametrize("second", [(A, C), (C, A), (B, C), (C, B)], ids=range(4))
def test_two_keys_that_share_a_prime_name_each_other(engine, second):
    report = qft.audit(line(A, B) + line(*second), rounds=1)
    assert defects(report) == [(1, shares_with("line 2")), (2, shares_with("line 1"))]


def test_one_modulus_twice_is_no_defect():
    assert qft.audit(line(A, B) + line(A, B) + line(B, A, e=3) + line(C, D), rounds=1)


def test_every_copy_is_defective_and_names_a_key_that_is_no_copy():
    report = qft.audit(line(A, B) * 2 + line(A, C) + line(A, D), rounds=1)
    others = {1: "line 3", 2: "line 3", 3: "line 1", 4: "line 1"}
    assert defects(report) == [(at, shares_with(other)) for at, other in others.items()]


def test_keys_in_json_are_named_by_their_order():
    keys = [samples.jwk(samples.key_fields(A, q)) for q in (B, C)]
    assert defects(qft.audit(json.dumps({"keys": keys}), rounds=1)) == [
        (None, "item 1: " + shares_with("item 2")),
        (None, "item 2: " + shares_with("item 1")),
    ]


def test_a_damaged_key_counts_if_the_prime_divides_its_modulus():
    def is_blamed(other):
        return (1, shares_with("line 2")) in defects(qft.audit(line(A, B) + other, rounds=1))

    assert is_blamed(line(A, C, d=3))
    assert is_blamed(line(A, C, n=A * D))
    assert not is_blamed(line(A, B, n=A * B + 2))


def test_a_run_keeps_no_prime_and_nothing_that_another_run_could_match():
    runs = SharedPrimes(), SharedPrimes()
    for run in runs:
        run.add(A * B, (A, B), Place(Draft(), None, None))
        assert len(run._places) == 2
        for order in ("big", "little"):
            assert A.to_bytes(32, order) not in pickle.dumps(run)
    assert runs[0]._places.keys().isdisjoint(runs[1]._places)
    assert qft.audit(line(A, B), rounds=1)
    assert qft.audit(line(A, C), rounds=1)


def with_d(d):
    return samples.key_fields(A, B, e=pow(int(d), -1, LCM))


def test_where_a_small_d_becomes_a_defect(engine):
    bound, _ = gmpy2.iroot((A * B) ** 292, 1000)
    below = qft.audit(samples.pkcs1(with_d(gmpy2.prev_prime(bound - (bound >> 20)))))
    above = qft.audit(samples.pkcs1(with_d(gmpy2.next_prime(bound + (bound >> 20)))))
    assert defects(below) == [(None, SMALL_D)]
    assert above.sound
    assert above.findings[-1].message.startswith("d is below the square root")


@pytest.mark.parametrize("multiple", [0, 1, 2**70])
def test_a_small_d_is_a_defect_however_it_is_stored_and_still_loads(multiple):
    key = with_d(2**127 - 1)
    data = samples.pkcs1(key | {"d": key["d"] + multiple * LCM})
    assert defects(qft.audit(data)) == [(None, SMALL_D)]
    assert defects(qft.audit_key(A, B, key["e"])) == [(None, SMALL_D)]
    assert qft.load_rsa_key(data).private_numbers().p == A
