import array
import contextlib
import importlib
import math
import mmap
import random
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import cryptography
import gmpy2
import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import dh, ed25519, rsa
from support import samples, tools

import qft_plugin as qft
from qft_plugin import _rsa
from qft_plugin.integrations import cryptography as adapter

KEY = samples.key_fields(samples.prime(1024, 1), samples.prime(1024, 2))
PEM = samples.pem("PRIVATE KEY", samples.pkcs8(KEY))
SMALL = [samples.key_fields(samples.prime(256, i), samples.prime(256, 9)) for i in range(4)]


def from_numbers(k, **options):
    public = rsa.RSAPublicNumbers(k["e"], k["n"])
    private = rsa.RSAPrivateNumbers(k["p"], k["q"], k["d"], k["dp"], k["dq"], k["qinv"], public)
    return private.private_key(**options)


LOADERS = {
    "PEM": lambda k, **x: serialization.load_pem_private_key(
        samples.pem("PRIVATE KEY", samples.pkcs8(k)), None, **x
    ),
    "DER": lambda k, **x: serialization.load_der_private_key(
        data=samples.pkcs1(k), password=None, **x
    ),
    "SSH": lambda k, **x: serialization.load_ssh_private_key(samples.openssh(k), None, **x),
    "numbers": from_numbers,
}


def outcome(function, *arguments, **options):
    try:
        return function(*arguments, **options).private_numbers()
    except Exception as error:  # noqa: BLE001
        return type(error), str(error)


def odd_keys():
    rng = random.Random(1)
    for _ in range(250):
        p, q = (samples.prime(rng.choice((8, 100, 256, 256, 300)), rng.randrange(3)) for _ in "pq")
        if rng.random() < 0.15:
            p = rng.choice((p * samples.prime(64), int(gmpy2.next_prime(q)), 3, 2))
        lcm, e = math.lcm(p - 1, q - 1), rng.choice((3, 65537, 65537, 2**521 - 1, 2**607 - 1, 1))
        if math.gcd(e, lcm) > 1 or (p != q and math.gcd(p, q) > 1):
            continue
        key = samples.key_fields(p, q, e)
        for field in rng.sample(sorted(key), rng.choice((0, 1, 1, 2))):
            x = key[field]
            changes = (0, 1, x + 1, x + 2, x + p, x + p - 1, x + q - 1, x + lcm, x + (lcm << 70))
            key[field] = rng.choice((*changes, x ^ 1 << rng.randrange(x.bit_length() or 1)))
        yield key


@pytest.mark.parametrize("loader", LOADERS)
def test_it_accepts_and_rejects_what_the_host_does(loader):
    keys = list(odd_keys())
    stock = [outcome(LOADERS[loader], key) for key in keys]
    with adapter.installed():
        assert [outcome(LOADERS[loader], key) for key in keys] == stock
    with adapter.installed(remember=1000):  # the second time, the sound keys are remembered
        assert [outcome(LOADERS[loader], key) for key in keys * 2] == stock * 2
    assert 30 < sum(isinstance(each, tuple) for each in stock) < len(keys) - 20


@pytest.mark.parametrize("loader", LOADERS)
def test_each_loader_asks_our_provider_unless_told_to_skip(loader, events, offer):
    offer("denier", lambda n, rounds: False)
    with adapter.installed(rounds=1):
        assert LOADERS[loader](KEY).key_size == 2048
        assert LOADERS[loader](KEY, unsafe_skip_rsa_key_validation=True)
        assert [(e.bits, e.rounds) for e in events.verdicts] == [(1024, 10)] * 2
    with adapter.installed(provider="denier"), pytest.raises(ValueError, match="not prime"):
        LOADERS[loader](KEY)  # as for a composite that slips past the host


def test_a_large_prime_gets_the_hosts_stricter_bound(events):
    with adapter.installed():
        from_numbers(samples.key_fields(2**2203 - 1, samples.prime(1024)))
    assert [event.rounds for event in events.verdicts] == [20, 20]


def test_other_keys_and_wrong_calls_pass_untouched(events):
    other = ed25519.Ed25519PrivateKey.generate().private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    calls = [
        lambda: serialization.load_pem_private_key(PEM, b"needless"),
        lambda: serialization.load_pem_private_key(PEM.decode(), None),
        lambda: serialization.load_pem_private_key(PEM),
        lambda: serialization.load_pem_private_key(PEM, None, unsafe_skip_rsa_key_validation=0),
        lambda: rsa.generate_private_key(17, 2048),
        lambda: rsa.generate_private_key(65537, 512),
        lambda: rsa.generate_private_key(65537, 2048.0),
        lambda: rsa.generate_private_key(key_size=2048),
    ]
    stock = list(map(outcome, calls))
    with adapter.installed():
        assert list(map(outcome, calls)) == stock
        assert isinstance(
            serialization.load_pem_private_key(other, None), ed25519.Ed25519PrivateKey
        )
    assert not events.verdicts


def test_rsa_generation(events):
    with adapter.installed(), warnings.catch_warnings():
        warnings.simplefilter("error", qft.SmallSizeWarning)
        keys = [rsa.generate_private_key(3, key_size=1024, backend=None) for _ in range(8)]
        assert rsa.generate_private_key(65537, 1025).key_size == 1025
    assert (events.accepted()[:16], len(events.accepted())) == ([512] * 16, 18)
    for numbers in (key.private_numbers() for key in keys):
        assert (numbers.public_numbers.e, numbers.p > numbers.q) == (3, True)
        numbers.private_key()


@contextlib.contextmanager
def stock_dh_warning():
    """cryptography 50 deprecates DH, and 45 says nothing. The adapter must do as its host does."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield
    warned = any("Diffie-Hellman" in str(warning.message) for warning in caught)
    assert warned == (int(cryptography.__version__.partition(".")[0]) >= 50)


@pytest.mark.parametrize("generator", [2, 5])
def test_dh_generation(events, generator):
    with adapter.installed(), stock_dh_warning():
        numbers = dh.generate_parameters(generator, key_size=512).parameter_numbers()
    assert (numbers.p.bit_length(), numbers.g, numbers.q) == (512, generator, None)
    assert events.accepted() == [511]
    with stock_dh_warning():
        dh.generate_parameters(2, 512)
    assert events.accepted() == [511]


def test_a_name_imported_before_or_after_is_reached_and_restored(events, monkeypatch):
    source = "from cryptography.hazmat.primitives.serialization import load_pem_private_key as load"
    for name in ("early", "late"):
        Path(f"{name}.py").write_text(source)
        monkeypatch.delitem(sys.modules, name, raising=False)
    monkeypatch.syspath_prepend(".")
    stock = serialization.load_pem_private_key, rsa.RSAPrivateNumbers.private_key
    early = importlib.import_module("early")
    with adapter.installed():
        with adapter.installed(error_bits=200):
            late = importlib.import_module("late")
            held = late.load
            assert held(PEM, None)
        assert early.load(PEM, None)
        assert late.load(PEM, None)
    assert held(PEM, None)
    assert [event.rounds for event in events.verdicts] == [16] * 2 + [10] * 4
    assert early.load is late.load is serialization.load_pem_private_key
    assert (early.load, rsa.RSAPrivateNumbers.private_key) == stock
    adapter.uninstall()


def test_a_changed_host_is_an_error_and_nothing_is_patched(monkeypatch):
    stock = serialization.load_pem_private_key
    monkeypatch.delattr(rsa, "generate_private_key")
    with pytest.raises(qft.PluginError, match="not supported"):
        adapter.install()
    with pytest.raises(qft.ArgumentError, match="remember"):
        adapter.install(-1)
    assert serialization.load_pem_private_key is stock


def test_remembering(events):
    def validations(*keys):
        before = len(events.accepted())
        for key in keys:
            from_numbers(key)
        return (len(events.accepted()) - before) // 2

    a, b, c, d = SMALL
    with adapter.installed():
        assert validations(a, a) == 2
    with adapter.installed(remember=2):
        assert validations(a, a, b, a, c, a) == 3
        assert validations(b) == 1
        with adapter.installed(remember=2, error_bits=256):
            assert validations(b, b) == 1
        with adapter.installed(remember=2, cross_check="miller-rabin"):
            assert validations(b) == 1
        assert validations(b) == 0
        for field in b:
            with pytest.raises(ValueError, match=r"\w"):
                from_numbers(b | {field: b[field] + 2})
        assert validations(d) == 1
    with adapter.installed(remember=2):
        assert validations(d) == 1


def test_a_failure_is_not_remembered(offer):
    answers = iter([False, False, True, True])
    offer("fickle", lambda n, rounds: next(answers))
    with adapter.installed(remember=9, provider="fickle"):
        with pytest.raises(ValueError, match="not prime"):
            from_numbers(SMALL[0])
        assert from_numbers(SMALL[0])
    assert next(answers, None) is None


@pytest.mark.needs("fork")
def test_remembering_under_threads_and_fork():
    with adapter.installed(remember=2), ThreadPoolExecutor(4) as threads:
        loaded = threads.map(lambda k: from_numbers(k).private_numbers().p, SMALL * 30)
        assert list(loaded) == [key["p"] for key in SMALL] * 30
    Path("key.pem").write_bytes(PEM)
    tools.python(
        "import os; from qft_plugin.integrations import cryptography as adapter\n"
        "from cryptography.hazmat.primitives.serialization import load_pem_private_key as load\n"
        "adapter.install(remember=1); adapter._memory._lock.acquire()\n"
        "if not os.fork(): load(open('key.pem', 'rb').read(), None); os._exit(0)\n"
        "assert os.wait()[1] == 0"
    )


def test_pyjwt(events):
    import jwt

    with adapter.installed():
        token = jwt.encode({"a": 1}, PEM, "RS256")
        public = jwt.PyJWK(samples.jwk(KEY)).key.public_key()
    assert (jwt.decode(token, public, ["RS256"]), events.accepted()) == ({"a": 1}, [1024] * 4)


def test_paramiko(events):
    import paramiko

    Path("id").write_bytes(samples.openssh(KEY))
    Path("old").write_bytes(samples.pem("RSA PRIVATE KEY", samples.pkcs1(KEY)))
    with adapter.installed():
        assert paramiko.RSAKey(filename="id") == paramiko.RSAKey(filename="old")
        assert paramiko.RSAKey.generate(1024).can_sign()
    assert events.accepted() == [1024] * 4 + [512] * 2


def test_google_auth(events):
    from google.auth import crypt

    with adapter.installed():
        signer = crypt.RSASigner.from_service_account_info({"private_key": PEM.decode()})
    assert (len(signer.sign(b"data")), events.accepted()) == (256, [1024] * 2)


def test_joserfc(events):
    from joserfc import jwk

    with adapter.installed():
        exported = jwk.RSAKey.import_key(PEM).as_dict(private=True)
        assert jwk.RSAKey.import_key(exported).private_key
        assert jwk.RSAKey.generate_key(2048).private_key
    assert events.accepted() == [1024] * 6


def test_a_remembered_key_is_held_to_a_later_size_limit():
    with adapter.installed(remember=1):
        from_numbers(KEY)
        with adapter.installed(remember=1, max_bits=1024):
            assert from_numbers(KEY)
        limited = adapter.installed(remember=1, max_bits=1023)
        with limited, pytest.raises(qft.ArgumentError, match="limit is 1023"):
            from_numbers(KEY)


def test_a_loader_kept_in_a_class_behaves_as_the_stock_one(events):
    with adapter.installed():
        with stock_dh_warning():
            generate_parameters = dh.generate_parameters

        class Keys:
            from_pem = serialization.load_pem_private_key
            from_der = serialization.load_der_private_key
            new_group = generate_parameters

        assert Keys().from_pem(PEM, None).key_size == 2048
        assert Keys().from_der(samples.pkcs1(KEY), None).key_size == 2048
        assert Keys().new_group(2, 512)
    assert events.accepted() == [1024] * 4 + [511]
    assert Keys().from_pem(PEM, None).key_size == 2048


def _mapped(data):
    mapping = mmap.mmap(-1, len(data))
    mapping.write(data)
    return mapping


BUFFERS = {
    "bytearray": bytearray,
    "memoryview": lambda data: memoryview(bytearray(data)),
    "array": lambda data: array.array("B", data),
    "mmap": _mapped,
}


@pytest.mark.parametrize("how", ["position", "keyword", "read-only view"])
@pytest.mark.parametrize("kind", BUFFERS)
def test_a_buffer_that_changes_during_a_load_lets_no_invalid_key_out(kind, how, monkeypatch):
    sound, invalid = samples.pkcs1(KEY), samples.pkcs1(KEY | {"dp": KEY["dp"] ^ 2})
    buffer, numbers_of = BUFFERS[kind](invalid), _rsa.numbers_of

    def overwrite_first(numbers):
        """What another thread could do between the load and the host's validation."""
        memoryview(buffer).cast("B")[:] = sound
        return numbers_of(numbers)

    monkeypatch.setattr(_rsa, "numbers_of", overwrite_first)
    data = memoryview(buffer).toreadonly() if how == "read-only view" else buffer
    arguments, keywords = ((), {"data": data}) if how == "keyword" else ((data,), {})
    with adapter.installed(remember=4):
        with pytest.raises(ValueError, match="Invalid private key"):
            serialization.load_der_private_key(*arguments, password=None, **keywords)
        with pytest.raises(ValueError, match="Invalid private key"):
            serialization.load_der_private_key(invalid, None)  # so it was not remembered
        key = serialization.load_der_private_key(data, None)
    assert key.private_numbers().dmp1 == KEY["dp"]


def test_a_buffer_that_the_host_refuses_is_refused_in_its_words():
    der = samples.pkcs1(KEY)
    spread = bytearray(2 * len(der))
    spread[::2] = der
    released = memoryview(der)
    released.release()
    buffers = [memoryview(spread)[::2], array.array("b", der), list(der), released]
    stock = [outcome(serialization.load_der_private_key, each, None) for each in buffers]
    with adapter.installed():
        assert [
            outcome(serialization.load_der_private_key, each, None) for each in buffers
        ] == stock
    refused = [each for each in stock if isinstance(each, tuple)]
    assert len(refused) >= 3  # cryptography 50 takes signed bytes


def test_a_group_that_the_host_makes_must_pass_our_test(offer):
    offer("denier", lambda n, rounds: False, None)
    with adapter.installed(provider="denier", rounds=1), warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*Diffie-Hellman")
        with pytest.raises(qft.DisagreementError, match="DH group"):
            dh.generate_parameters(2, 512)
