import io
import random

import pytest
from support import samples

import qft_plugin as qft
from qft_plugin._cli.reading import lists, numbers
from qft_plugin._deadline import watched
from qft_plugin._formats import text, titles


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ("97", 97), (" 97\t", 97), ("+97", 97), ("-7", -7), ("\u22127", -7),
        ("007", 7), ('"97"', 97),
        ("0x5a", 90), ("0X5A", 90), ("-0x5a", -90), ("0xff_ff", 65535), ("0x1e9", 489),
        ("1_000_003", 1000003), ("1,000,003", 1000003), ("00:ff:0A", 0xFF0A), ("01:\n   02", 258),
    ],
)  # fmt: skip
def test_the_number_meant(given, meant):
    assert numbers.parse(given) == meant


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("5a", "0x5a or give --hex"), ("ab" * 20, "put 0x before it"), ("1e9", "exponent"),
        ("1.009", "point"), ("7.0", "point"), ("3,5", "commas"), ("1,00,003", "commas"),
        ("0,007", "commas"), ("7 11", "several"), ("7;11", "several"), ("0x", "not a hexadecimal"),
        ("0xg", "not a hexadecimal"), ("00:ff:", "cut short"), ("", "not a number"),
        ("--7", "not a number"), ("1__0", "not a number"), ("\u0667", "not a number"),
        ("0b11", "hexadecimal"), ("2*61-1", "not a number"), ("\x1b[2J", r"\\x1b"),
    ],
)  # fmt: skip
def test_a_message_says_why_not(given, message):
    with pytest.raises(qft.InputError, match=message):
        numbers.parse(given)


def test_with_hex_every_number_is_hexadecimal():
    assert [numbers.parse(x, True) for x in ("10", "5A", "0x5a", "1e9", "0b1")] == [
        16,
        90,
        90,
        489,
        177,
    ]


def test_a_long_token_is_not_quoted():
    with pytest.raises(qft.InputError) as caught:
        numbers.parse("123456789" * 20 + "x")
    assert "1234" not in str(caught.value)


def test_numbers_of_any_size_go_both_ways():
    rng = random.Random(1)
    for bits in (1, 1799, 1800, 1801, 1995, 2000, 16384, 32768):
        n = rng.getrandbits(bits) | 1 << bits - 1
        assert numbers.parse(numbers.to_decimal(n)) == numbers.parse(hex(n)) == n


def entries(data, limit=100):
    return list(lists.entries(text.lines(io.BytesIO(data), limit), limit))


def test_a_dump_over_several_lines_is_one_entry():
    data = b"7 # a comment\nprime1:\n    00:ab:\n    cd:ef:\n    01\n\n11\nab:\n"
    assert entries(data) == [(1, "7"), (3, "00:ab: cd:ef: 01"), (7, "11"), (8, "ab:")]


@pytest.mark.parametrize("data", [b"7\n" + b"1" * 101, b"7\n" + b"ab:\n" * 34])
def test_a_long_entry_is_refused_with_its_line(data):
    with pytest.raises(qft.InputError, match="line 2 is longer than the limit of 100"):
        entries(data)


@pytest.mark.parametrize("form", samples.saved_forms(b""))
def test_saved_forms_of_a_list(form):
    found = [entry for _, entry in entries(samples.saved_forms(b"97\n0x5A\n")[form])]
    assert [entry for entry in found if not isinstance(entry, lists.Title)] == ["97", "0x5A"]


@pytest.mark.parametrize(
    "line",
    [
        "5a",
        "deadbeef",
        "x123",
        "l01",
        "0xzz",
        "-7",
        "ab:cd",
        "97 primes",
        "p = C5A1F3",
        "mpz(91)",
        "Modulus=C5A1F3",
        "FFFFFFFF FFFFFFFF C90FDAA2",
        "Is 91 prime?",
        "p = ff",
        "prime ff",
        "NaN",
        "None",
        "Error: no such file",
        "AB is it",
        "p91",
    ],
)
def test_a_mistyped_number_is_no_title(line):
    assert not titles.is_title(line)


@pytest.mark.parametrize(
    "line",
    [
        "n",
        "Primes",
        '"value"',
        "A list",
        "prime_1",
        "\u00dcbersicht",
        "Column 1",
        "Primes of 2026",
        "Our 2048-bit primes",
        "Saved 2026-01-31",
    ],
)
def test_titles(line):
    assert titles.is_title(line)


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ("2^448 - 2^224 - 1", 2**448 - 2**224 - 1), ("2**127-1", 2**127 - 1),
        ("2^255-19", 2**255 - 19), ("2 ^ 64", 2**64), ("'10^9 + 7',", 10**9 + 7),
        ("2^255\u00a0\u2212\u00a019", 2**255 - 19), ("2^256 - 0x1000003D1", 2**256 - 2**32 - 977),
        ("-2^2+7", 3), ("1_000 + 3^2", 1009), ("1^" + "9" * 5000, 1),
        ("2^32768-1", 2**32768 - 1),
    ],
    ids=lambda value: ascii(value[:20]) if isinstance(value, str) else "",
)  # fmt: skip
def test_the_formula_meant(given, meant):
    assert numbers.parse(given) == meant


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("2026-12-21", "a date"), ("100-200", "a range"), ("2^10-2^11", "a range"),
        ("100 + 1", "needs a power"), ("2^2^5+1", "only sums"), ("3*2^189+1", "only sums"),
        ("(2^61-1)", "only sums"), ("2^-1", "only sums"), ("2^61-", "only sums"),
        ("2^61 1", "only sums"), ("2^61\t-1", "only sums"), ("- 2^61-1", "only sums"),
        ("2^61--1", "only sums"), ("2^1,000", "only sums"), ("2^\u0667", "only sums"),
        ("p = 2^61-1", "without a name"), ("2^32769", "limit of 32768"), ("3^20675", "limit"),
        ("9^" + "9" * 5000, "limit"), ("2^99999-2^99999+7", "limit"),
        ("+".join(["3^20000"] * 101), "100 terms"),
    ],
    ids=lambda value: ascii(value[:20]),
)  # fmt: skip
def test_what_only_looks_like_a_formula(given, message):
    with pytest.raises(qft.InputError, match=message):
        numbers.parse(given)


def test_a_formula_is_ambiguous_in_hexadecimal():
    with pytest.raises(qft.InputError, match="Leave out --hex"):
        numbers.parse("2^127-1", hexadecimal=True)


def test_no_term_is_computed_before_all_are_sized():
    computed = []

    def parse(formula):
        return watched(
            lambda: computed.append("a term"), lambda: numbers.parse(formula, max_bits=9)
        )

    assert parse("2^9+1") == 513
    assert len(computed) == 2
    with pytest.raises(qft.InputError, match="limit of 9 bits"):
        parse("2^9+2^10")
    assert len(computed) == 2


def test_random_formulas_have_their_value():
    rng = random.Random(1)
    for _ in range(500):
        given, meant = "7^999", 7**999
        for _ in range(rng.randrange(8)):
            base, exponent = rng.randrange(50), rng.randrange(100)
            sign = rng.choice(["+", "-", " + ", " - "])
            given += f"{sign}{rng.choice([base, hex(base)])}{rng.choice(['^', '**'])}{exponent}"
            meant += base**exponent if "+" in sign else -(base**exponent)
        assert numbers.parse(given) == meant
