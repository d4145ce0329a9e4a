"""A broken random source must end in an error, never in "prime"."""

import itertools
import os
import random

import pytest
from support import vectors

import qft_plugin as qft
from qft_plugin import _engines, _random
from qft_plugin._providers import miller_rabin, rqft

# A composite, and a pair with which it passes a round.
N, B, C = next(row[:3] for row in vectors.ROUNDS if row[3] is None and not row[4])
LIAR = 3825123056546413051  # a composite that passes to base 2, and so needs rounds


def failing(size):
    raise OSError("no entropy")


def cycle_of(*values):
    """Gives these numbers in turn, as blocks of the size that the providers draw."""
    numbers = itertools.cycle(values)

    def read(size):
        block = max(32, (N.bit_length() + 135) // 8)
        blocks = (next(numbers).to_bytes(block, "big") for _ in range(size // block + 1))
        return b"".join(blocks)[:size]

    return read


BROKEN = {
    "failing": failing,
    "zeros": bytes,
    "ones": lambda size: b"\xff" * size,
    "the liar 1": lambda size: (1).to_bytes(size, "big"),
    "the same random bytes": lambda size: random.Random(1).randbytes(size),
    "short": lambda size: os.getrandom(size - 1),
    "not bytes": lambda size: None,
    "a passing pair": cycle_of(B, N - C),
}


@pytest.mark.parametrize("rounds", [1, 10])
@pytest.mark.parametrize("source", BROKEN)
def test_a_broken_system_source_raises(engine, provider, source, rounds, monkeypatch):
    monkeypatch.setattr(os, "urandom", BROKEN[source])
    for n in (LIAR, vectors.PRIME):
        with pytest.raises(qft.RandomnessError):
            qft.is_prime(n, provider=provider, rounds=rounds)


def test_a_source_that_sticks_later_raises(engine, provider, monkeypatch):
    real, calls = os.urandom, itertools.count()
    monkeypatch.setattr(os, "urandom", lambda k: real(k) if next(calls) < 5 else b"\x42" * k)
    with pytest.raises(qft.RandomnessError, match="stuck"):
        qft.is_prime(vectors.PRIME, provider=provider, rounds=64)


def test_fresh_draws_that_are_never_usable_raise(engine, provider, monkeypatch):
    multiples = itertools.count(LIAR, LIAR)
    monkeypatch.setattr(
        _random.Source, "draw", lambda _, bits, k: [next(multiples) for _ in range(k)]
    )
    for module in (rqft, miller_rabin):
        monkeypatch.setattr(module, "B", 100)
    with pytest.raises(qft.RandomnessError, match="100 draws"):
        qft.is_prime(LIAR, provider=provider)


def test_a_base_of_zero_is_drawn_again(engine, monkeypatch):
    bases = iter([N] * 30 + [1] * 2)
    monkeypatch.setattr(_random.Source, "draw", lambda _, bits, k: [next(bases) for _ in range(k)])
    assert miller_rabin.all_pass(engine, [N], 2)
    assert next(bases, None) is None


def test_memory_of_blocks_is_bounded_and_still_alert():
    blocks = [i.to_bytes(32, "big") for i in range(3 * _random._REMEMBERED)]
    stream = iter([*blocks, blocks[-1]])
    source = _random.Source(lambda size: next(stream))
    for _ in blocks[3:]:
        source.draw(8, 1)
    assert len(source._seen) <= _random._REMEMBERED
    with pytest.raises(qft.RandomnessError):
        source.draw(8, 1)


@pytest.mark.parametrize("source", BROKEN)
@pytest.mark.parametrize(
    ("generate", "size"),
    [
        (qft.generate_prime, 8),
        (qft.generate_prime, 256),
        (qft.generate_rsa_key, 1024),
        (qft.generate_dh_parameters, 512),
    ],
)
def test_a_broken_randfunc_raises(source, generate, size):
    with pytest.raises(qft.RandomnessError, match="randfunc"):
        generate(size, randfunc=BROKEN[source])


def test_a_randfunc_stuck_on_a_prime_raises():
    with pytest.raises(qft.RandomnessError):
        qft.generate_prime(256, randfunc=lambda size: vectors.PRIME.to_bytes(size, "big"))


def test_a_randfunc_that_gives_only_composites_reaches_the_cap():
    multiples = itertools.count(15 << 60 | 15, 30)
    with pytest.raises(qft.RandomnessError, match="no prime among"):
        qft.generate_prime(64, randfunc=lambda size: next(multiples).to_bytes(size, "big"))


def test_test_parameters_never_come_from_randfunc(monkeypatch):
    monkeypatch.setattr(os, "urandom", failing)
    with pytest.raises(qft.RandomnessError, match="system"):
        qft.generate_prime(64, randfunc=random.Random(1).randbytes)


def test_every_byte_that_tells_two_blocks_apart_is_used():
    counter = itertools.count()
    source = _random.Source(lambda size: next(counter).to_bytes(size, "little"))
    assert len(set(source.draw_at_least(70, 5) + source.draw_at_least(257, 5))) == 10


@pytest.mark.parametrize(("bits", "size"), [(1, 32), (256, 32), (257, 33), (264, 33), (1025, 129)])
def test_a_draw_is_the_low_bits_of_one_block(bits, size, monkeypatch):
    reads, rng = [], random.Random(bits)

    def read(count):
        reads.append(rng.randbytes(count))
        return reads[-1]

    drawn = _random.Source(read).draw(bits, 8)
    assert drawn == [int.from_bytes(block, "big") % 2**bits for block in reads[3:]]
    assert {len(block) for block in reads} == {size}

    monkeypatch.setattr(os, "urandom", read)
    drawn = _random.Source().draw_at_least(bits, 8)
    assert b"".join(n.to_bytes(size, "big") for n in drawn) == reads[-1]


@pytest.mark.parametrize("before", [[], [1]])
def test_miller_rabin_gives_up_after_b_zeros_in_a_row(before, monkeypatch):
    bases = iter(before + [0] * 101)
    monkeypatch.setattr(_random.Source, "draw", lambda *_: [next(bases)])
    monkeypatch.setattr(miller_rabin, "B", 100)
    with pytest.raises(qft.RandomnessError):
        miller_rabin.all_pass(_engines._find("gmpy2"), [N], 2)
    assert list(bases) == [0]
