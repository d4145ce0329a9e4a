"""A JWK may leave out its CRT values, or those and its factors."""

import json
import math
import operator
import re

import pytest
from support import samples

import qft_plugin as qft

P, Q = sorted((samples.prime(512, 1), samples.prime(512, 2)), reverse=True)
KEY = samples.key_fields(P, Q)
FORMS = ["n e d", "n e d p q", "n e d p q dq"]


def jwk(fields, names, **more):
    return json.dumps(samples.jwk({name: fields[name] for name in names.split()}) | more)


@pytest.mark.parametrize("names", [*FORMS, " ".join(KEY)])
@pytest.mark.parametrize("more", [{}, {"oth": []}])
def test_the_missing_values_are_worked_out(engine, names, more):
    for fields in (KEY, samples.key_fields(P, Q, 3, operator.mul), samples.key_fields(5, 3, 3)):
        data = jwk(fields, names, **more)
        assert qft.audit(data) == qft.audit(jwk(fields, " ".join(KEY)))
        assert qft.audit(data).sound
        whole = qft.load_rsa_key(samples.pkcs1(fields))
        assert qft.load_rsa_key(data).private_numbers() == whole.private_numbers()


@pytest.mark.parametrize("names", FORMS)
@pytest.mark.parametrize(
    "change",
    [{"d": KEY["d"] + x} for x in (1, 2, P - 1, math.lcm(P - 1, Q - 1) // 2)]
    + [{"d": 1}, {"e": 1, "d": 1}, {"e": 65538}, {"n": KEY["n"] + 1}, {"n": KEY["n"] + 2}],
    ids=range(9),
)
def test_values_that_do_not_fit_are_a_defect(names, change):
    data = jwk(KEY | change, names)
    report = qft.audit(data)
    assert "defect" in [finding.kind for finding in report.findings]
    with pytest.raises(qft.InputError) as caught:
        qft.load_rsa_key(data)
    assert not re.search("[0-9a-f]{12}", repr(report) + str(caught.value))


def test_a_stored_value_is_checked_and_not_replaced():
    assert not qft.audit(jwk(KEY | {"dq": KEY["dq"] + 2}, "n e d p q dq"))


@pytest.mark.parametrize("factor", [1, 2, 4, P + 1, Q])
def test_an_unfit_factor_is_a_defect(engine, factor):
    for name in "pq":
        if KEY[name] != factor:
            findings = qft.audit(jwk(KEY | {name: factor}, "n e d p q")).findings
            assert findings[0].kind == "defect"


@pytest.mark.parametrize(
    ("primes", "message"), [((P, Q, samples.prime(400)), "multi-prime"), ((P,), "do not give")]
)
def test_an_n_of_more_or_fewer_primes_cannot_be_checked(primes, message):
    d = pow(65537, -1, math.lcm(*(p - 1 for p in primes)))
    with pytest.raises(qft.InputError, match=message):
        qft.audit(jwk({"n": math.prod(primes), "e": 65537, "d": d}, "n e d"))


def test_recovery_obeys_the_limits():
    n, e = 2**19937 - 1, 2**31 - 1  # n is prime, so no base splits it
    with pytest.raises(qft.TimeLimitError):
        qft.audit(jwk({"n": n, "e": e, "d": pow(e, -1, n - 1)}, "n e d"), timeout=0.2)
    with pytest.raises(qft.InputError, match="32768"):
        qft.audit(jwk(KEY | {"d": 2**32768}, "n e d"))
