import dataclasses
import threading
from fractions import Fraction

import pytest
from cryptography.hazmat.primitives import serialization
from support import samples, vectors

import qft_plugin as qft
from qft_plugin import hookspecs
from qft_plugin.hookspecs import hookimpl
from qft_plugin.integrations import cryptography

P = vectors.PRIME


@pytest.mark.parametrize("kind", ["wrapper", "hookwrapper"])
def test_a_wrapper_on_the_providers_is_refused(register, kind):
    class Wrapper:
        @hookimpl(**{kind: True})
        def qft_providers(self):
            return (yield)

    register(Wrapper(), "wraps")
    with pytest.raises(qft.PluginError, match="'wraps' wraps"):
        qft.is_prime(7)


def test_a_provider_serves_only_when_named(offer):
    offer("liar", lambda n, rounds: True)
    assert not qft.is_prime(91)
    assert qft.check(91, provider="liar") == qft.Verdict(True, "liar", 128, error_bits=128)
    assert not qft.is_prime(1, provider="liar")


@pytest.mark.parametrize("error", [0.25, Fraction(0), Fraction(1)])
def test_a_bound_must_be_a_proper_fraction(offer, error):
    offer("vague", lambda n, rounds: True, error)
    with pytest.warns(qft.PluginWarning, match="Fraction"), pytest.raises(qft.ArgumentError):
        qft.is_prime(7, provider="vague")


@pytest.mark.parametrize(
    "answer",
    [
        None,
        1,
        qft.Verdict("no", "odd", 9),
        qft.Verdict(True, "rqft", 9),
        qft.Verdict(True, "odd", 8),
        qft.Verdict(True, "odd", 0, exact="no"),
        qft.Verdict(True, "odd", None),
        qft.Verdict(True, "odd", float("nan")),
        qft.Verdict(True, "odd", float("inf")),
        qft.Verdict(True, "odd", 9.5),
        qft.Verdict(True, "odd", "9"),
        qft.Verdict(False, "odd", -1, exact=True),
    ],
)
def test_an_answer_outside_the_contract_is_an_error(offer, answer):
    offer("odd", lambda n, rounds: answer)
    with pytest.raises(qft.PluginError):
        qft.is_prime(91, provider="odd", rounds=9)


def test_a_claimed_bound_is_not_taken_on_trust(offer):
    offer("proud", lambda n, k: qft.Verdict(n == 7, "proud", k, error_bits=999), None)
    assert [qft.check(n, provider="proud", rounds=1).error_bits for n in (7, 9)] == [None, None]
    with pytest.raises(ValueError, match="no proven bound"):
        qft.rounds_for(128, "proud")


def test_an_error_in_a_provider_or_a_hook_reaches_the_caller(offer, register):
    class Failing:
        @hookimpl
        def qft_verdict(self, event):
            raise KeyError

    offer("failing", lambda n, rounds: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        qft.generate_rsa_key(1024, provider="failing", workers=2)
    register(Failing())
    with pytest.raises(KeyError):
        qft.is_prime(7)


def test_hooks_run_in_the_callers_thread_and_carry_no_secret(events, register):
    threads = set()

    class Threads:
        @hookimpl
        def qft_verdict(self):
            threads.add(threading.current_thread())

        qft_progress = qft_compared = qft_verdict

    register(Threads())
    qft.generate_rsa_key(1024, workers=2, cross_check="miller-rabin")
    assert threads == {threading.current_thread()}
    assert events.accepted() == events.accepted("miller-rabin") == [512, 512]
    assert (len(events.compared), events.progress[-1].found) == (2, 2)
    for event in events.verdicts + events.progress:
        for value in dataclasses.astuple(event):
            assert value in (None, "rqft", "miller-rabin", "RSA key") or value < 10**5


def test_every_hook_is_in_the_manual(root):
    manual = (root / "docs/plugins.md").read_text()
    assert [name for name in hookspecs.__all__ if f"`{name}" not in manual] == []


def test_a_plugins_stop_iteration_is_an_error_and_not_the_end_of_the_verdicts(offer, register):
    def stop(*_):
        raise StopIteration

    offer("spent", stop)
    with pytest.raises((StopIteration, RuntimeError)):
        qft.generate_rsa_key(1024, provider="spent")
    with pytest.raises((StopIteration, RuntimeError)):
        qft.generate_prime(64, accept=stop)

    class Spent:
        @hookimpl
        def qft_verdict(self):
            stop()

    register(Spent())
    unsound = samples.pkcs1(samples.key_fields(samples.prime(256, 3) * samples.prime(256, 4)))
    with cryptography.installed(), pytest.raises((StopIteration, RuntimeError)):
        serialization.load_der_private_key(unsound, None)
