"""Reports that earlier releases pickled. Each is of one sound group and one defective one."""

import base64
import copy
import dataclasses
import pickle

import pytest
from support import samples

import qft_plugin as qft

GROUPS = b"".join(samples.pem("DH PARAMETERS", samples.der(samples.SAFE, g)) for g in (2, 1))

# The releases 7a93503, c2b8b0a and 2770614 all wrote these bytes.
WITHOUT_A_BOUND = (
    "gASVmQEAAAAAAACMGHFmdF9wbHVnaW4uX2F1ZGl0LnJlcG9ydJSMBlJlcG9ydJSTlCmBlH2UKIwHY2hlY2tlZJSMQkRI"
    "IHBhcmFtZXRlcnMgKFBLQ1MjMyksIDUxMiBiaXRzLCBzYWZlIHByaW1lLCBnZW5lcmF0b3Igb2Ygb3JkZXIgcZSMLERI"
    "IHBhcmFtZXRlcnMgKFBLQ1MjMyksIDUxMiBiaXRzLCBzYWZlIHByaW1llIaUjAhmaW5kaW5nc5RoAIwHRmluZGluZ5ST"
    "lCmBlH2UKIwEa2luZJSMBmFkdmljZZSMB21lc3NhZ2WUjCI1MTIgYml0cyBpcyB3ZWFrOyB1c2UgMjA0OCBvciBtb3Jl"
    "lIwEbGluZZRLAXViaAspgZR9lChoDowGZGVmZWN0lGgQjCh0aGUgZ2VuZXJhdG9yIGlzIG5vdCBiZXR3ZWVuIDEgYW5k"
    "IHAgLSAxlGgSSwV1YmgLKYGUfZQoaA5oD2gQjCI1MTIgYml0cyBpcyB3ZWFrOyB1c2UgMjA0OCBvciBtb3JllGgSSwV1"
    "YoeUdWIu"
)
# The release 56c52c7 wrote these.
WITH_A_BOUND = (
    "gASVugEAAAAAAACMGHFmdF9wbHVnaW4uX2F1ZGl0LnJlcG9ydJSMBlJlcG9ydJSTlCmBlH2UKIwHY2hlY2tlZJSMQkRI"
    "IHBhcmFtZXRlcnMgKFBLQ1MjMyksIDUxMiBiaXRzLCBzYWZlIHByaW1lLCBnZW5lcmF0b3Igb2Ygb3JkZXIgcZSMLERI"
    "IHBhcmFtZXRlcnMgKFBLQ1MjMyksIDUxMiBiaXRzLCBzYWZlIHByaW1llIaUjAhmaW5kaW5nc5RoAIwHRmluZGluZ5ST"
    "lCmBlH2UKIwEa2luZJSMBmFkdmljZZSMB21lc3NhZ2WUjCI1MTIgYml0cyBpcyB3ZWFrOyB1c2UgMjA0OCBvciBtb3Jl"
    "lIwEbGluZZRLAXViaAspgZR9lChoDowGZGVmZWN0lGgQjCh0aGUgZ2VuZXJhdG9yIGlzIG5vdCBiZXR3ZWVuIDEgYW5k"
    "IHAgLSAxlGgSSwV1YmgLKYGUfZQoaA5oD2gQjCI1MTIgYml0cyBpcyB3ZWFrOyB1c2UgMjA0OCBvciBtb3JllGgSSwV1"
    "YoeUjAhwcm92aWRlcpSMBHJxZnSUjAplcnJvcl9iaXRzlEuAdWIu"
)


@pytest.mark.parametrize(
    ("pickled", "provider", "error_bits"),
    [(WITHOUT_A_BOUND, None, None), (WITH_A_BOUND, "rqft", 128)],
    ids=["without a bound", "with a bound"],
)
def test_an_old_pickle_loads_whole(pickled, provider, error_bits):
    old = pickle.loads(base64.b64decode(pickled))
    new = qft.audit(GROUPS)
    assert (old, hash(old), old.sound) == (new, hash(new), False)
    assert dataclasses.asdict(old) == dataclasses.asdict(new) | {
        "provider": provider,
        "error_bits": error_bits,
        "fingerprints": (None, None),
    }


def test_a_report_that_is_made_without_the_later_fields_has_none_for_them():
    report = qft.Report(("a key",), ())
    assert dataclasses.astuple(report) == (("a key",), (), None, None, None, (None,))
    assert report.sound
    assert report == qft.Report(("a key",), (), "rqft", 128)


def test_a_new_pickle_keeps_every_field():
    report = qft.audit(GROUPS, cross_check="miller-rabin")
    for again in (pickle.loads(pickle.dumps(report)), copy.copy(report)):
        assert vars(again) == vars(report)
