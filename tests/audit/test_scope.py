"""A defect needs a sure item; a marked item must be read; all other text is listed as skipped."""

import base64
import json
import random
import sys
import textwrap
from pathlib import Path

import pytest
from cryptography.hazmat.primitives.asymmetric import utils
from support import samples, tools, vectors

import qft_plugin as qft
from qft_plugin._formats import embedded

FIELDS = samples.key_fields()
KEY = samples.pem("PRIVATE KEY", samples.pkcs8(FIELDS)).decode()
BAD = samples.pkcs1(FIELDS | {"d": 3})
BAD_PEM = samples.pem("RSA PRIVATE KEY", BAD).decode()
AFTER = KEY.count("\n") + 1
PNG = b"\x89PNG\r\n\x1a\n" + random.Random(1).randbytes(60000)
TLSA = f"3600 IN TLSA 3 1 1 {'ab12' * 16}\n"
SIGNATURES = [utils.encode_dss_signature(r, 2**255 + 5) for r in (2**255 + 7, samples.prime(256))]
PUBLIC = [samples.der(FIELDS["n"], e) for e in (3, 17, 2**40 + 1)]


def b64(data):
    return base64.b64encode(data).decode()


def of_kind(report, kind):
    return [(f.line, f.message) for f in report.findings if f.kind == kind]


OTHER = {
    "a PNG data URI": f"data:image/png;base64,{b64(PNG)}\n",
    "a wrapped PNG": base64.encodebytes(PNG).decode(),
    "a key's settings": '{"kty": "RSA", "key_size": 2048}\n',
    "a TLSA record": TLSA,
    "a log line": "20260101000000 200 OK\n",
    "a signature": b64(SIGNATURES[0]),
    "a public key": b64(samples.der(FIELDS["n"], 65537)),
    "a public key with e = 3": samples.pem("RSA PUBLIC KEY", PUBLIC[0]).decode(),
    "a digest's DER": b64(bytes.fromhex("3031300d060960864801650304020105000420") + bytes(32)),
    "a placeholder": "-----BEGIN CERTIFICATE-----\n<yours here>\n-----END CERTIFICATE-----\n",
    **{f"commented out by {x}": textwrap.indent(BAD_PEM, x) for x in ("#", "  # ", "; ", "// ")},
}


@pytest.mark.parametrize("name", OTHER)
def test_other_text_beside_a_sound_key_is_skipped(name):
    report = qft.audit(KEY + OTHER[name], rounds=1)
    assert (report.sound, len(report.checked)) == (True, 1)
    assert [line for line, _ in of_kind(report, "skipped")] == [AFTER]
    assert qft.load_rsa_key(OTHER[name] + "\n" + KEY, rounds=1).private_numbers().d == FIELDS["d"]


def test_other_json_is_skipped():
    jwk = samples.jwk(FIELDS) | {"kid": "a" * 43, "use": "sig"}
    assert not of_kind(qft.audit(json.dumps({"keys": [jwk]})), "skipped")
    for other in ({"kty": "RSA", "key_size": 2048}, {"n": 1, "e": 2, "d": 3}, b64(PNG)):
        report = qft.audit(json.dumps([jwk, other], indent=1))
        assert (report.sound, len(of_kind(report, "skipped"))) == (True, 1)


def test_a_trusted_certificate_is_skipped():
    Path("key").write_text(KEY)
    plain = tools.openssl("req", "-x509", "-key", "key", "-subj", "/CN=a").stdout
    trusted = tools.openssl("x509", "-addtrust", "serverAuth", input=plain).stdout
    assert "TRUSTED" in trusted
    report = qft.audit(KEY + trusted)
    assert report.sound
    assert of_kind(report, "skipped")[0][1].startswith("a certificate")


def test_openssls_text_of_another_key_is_listed_with_its_lines():
    dump = tools.openssl("rsa", "-text", "-noout", input=BAD_PEM).stdout
    report = qft.audit(KEY + dump)
    last = (KEY + dump).count("\n")
    assert report.sound
    assert of_kind(report, "skipped") == [
        (AFTER, f"text that is not recognised, up to line {last}")
    ]


def test_an_item_parts_the_skipped_lines_and_a_comment_does_not():
    moduli = vectors.MODULI_LINE.strip()
    report = qft.audit(f"# a\n\none\n# b\n\ntwo\n{moduli}\n# c\n{moduli}\nthree\n\n", rounds=1)
    assert of_kind(report, "skipped") == [
        (3, "text that is not recognised, up to line 6"),
        (10, "text that is not recognised"),
    ]


@pytest.mark.parametrize(
    ("data", "doubt"),
    [(x, "may be a signature") for x in SIGNATURES]
    + [(x, "may be an RSA public key") for x in PUBLIC]
    + [(TLSA.encode(), "no moduli line"), (b"\xfe\xed\xfe\xed\0\0\0\2" + bytes(24), "(JKS)")],
    ids=range(7),
)
def test_what_may_be_something_else_is_never_a_defect(data, doubt):
    Path("file").write_bytes(data)
    assert doubt in tools.qft("audit", "file", code=2).stdout


def test_a_row_of_six_numbers_and_a_digest_is_no_unsound_moduli_line():
    row = f"1734567890 200 1 0 4096 12 {'ab12' * 16}\n"
    assert "may be no moduli line" in tools.qft("audit", "-", input=row, code=2).stdout


def test_a_label_removes_the_doubt():
    for data in (*SIGNATURES, *PUBLIC):
        assert of_kind(qft.audit(samples.pem("DH PARAMETERS", data)), "defect")
    assert of_kind(qft.audit(samples.der(samples.prime(512), 5)), "defect")  # no modulus is prime


@pytest.mark.parametrize(
    "marked",
    [
        BAD_PEM[:200],
        BAD_PEM[200:],
        KEY.replace("-----", "----"),
        BAD_PEM.replace("-----BEGIN", "# -----BEGIN")[:200] + "\n" + BAD_PEM[-30:],
        "-----BEGIN CERTIFICATE-----\nAAAA\n",
        b64(BAD_PEM.encode())[:300],
        b64(BAD)[:300],
        b64(PUBLIC[0]),  # or a group with generator 3
        b64(samples.der(samples.SAFE ^ 2**100, 5)),
        json.dumps(samples.jwk(FIELDS)),
        "kty: RSA\nn: AQAB\nd: AQAB\n",
        "20260101000000 2 6 100\n",
        "> " + vectors.MODULI_LINE,
    ],
    ids=range(13),
)
def test_what_is_marked_and_cannot_be_read_is_unreadable(marked):
    report = qft.audit(KEY + marked, rounds=1)
    assert of_kind(report, "unreadable")
    assert not of_kind(report, "defect")


@pytest.mark.parametrize("before", ["ab12" * 16, b64(PNG[:300]), b64(samples.der(samples.SAFE, 2))])
def test_base64_is_found_right_below_other_base64(before):
    assert of_kind(qft.audit(f"{before}\n{b64(BAD)}\nend\n"), "defect")


@pytest.mark.parametrize("around", ["<key>{}</key>", "load('''{}''')", "{}  # the old key"])
def test_wrapped_base64_is_read_to_its_last_line(around):
    wrapped = base64.encodebytes(BAD).decode().rstrip()
    assert of_kind(qft.audit(KEY + around.format(wrapped), rounds=1), "defect")


def test_the_loader_does_not_search_the_text_after_its_key(monkeypatch):
    monkeypatch.delattr(embedded, "decode_run")
    assert qft.load_rsa_key(KEY + b64(BAD)).private_numbers().d == FIELDS["d"]
    with pytest.raises(AttributeError):
        qft.audit(KEY + b64(BAD))


MEASURE = """
import re, sys, qft_plugin as qft
start, unit, end = (x.encode().decode("unicode_escape") for x in sys.argv[1:])
try:
    qft.audit(start + unit * (2_000_000 // len(unit)) + end)
except qft.InputError:
    pass
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


@pytest.mark.slow
@pytest.mark.needs("/proc")
@pytest.mark.parametrize(
    "shape",
    [
        ("QUJD" * 16, r"\nA", ""),
        ("[{}", ",{}", "]"),
        ("<RSAKeyValue>", "<a>", ""),
        ("", "-----BEGIN ABC-----a", ""),
        ("", r"20260101000000 0 1 0 0 0 1\nx\n", ""),
        ("", r"20260101000000 0 5 0 0\tA 1\n", ""),  # nine findings on each line
        ("", "%41ab", ""),
        ("", "ab + ", ""),
    ],
    ids=range(8),
)
def test_memory_on_a_file_of_2_mb(shape):
    assert int(tools.run(sys.executable, "-c", MEASURE, *shape).stdout) < 200_000  # kB


XML = "<RSAKeyValue>{}</RSAKeyValue>\n".format(
    "".join(
        f"<{name}>{samples.in_base64(FIELDS[field])}</{name}>"
        for name, field in (("Modulus", "n"), ("Exponent", "e"), ("D", "d"))
    )
)


@pytest.mark.parametrize("before", [f"old key: {b64(BAD)}\n", XML], ids=["base64", "XML"])
def test_loading_takes_the_pem_key_and_warns_of_one_before_it(before):
    with pytest.warns(UserWarning, match="comes before") as caught:
        assert qft.load_rsa_key(before + KEY).private_numbers().d == FIELDS["d"]
    assert [each.filename for each in caught] == [__file__]


@pytest.mark.filterwarnings("error")
def test_loading_is_silent_on_other_text():
    for data in ("Converted from <RSAKeyValue> format\n" + KEY, KEY + XML):
        assert qft.load_rsa_key(data).private_numbers().d == FIELDS["d"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("sign", ["# ", "#", ";k=", "// ", "# old = "])
@pytest.mark.parametrize("form", [json.dumps(BAD_PEM), b64(BAD)], ids=["PEM", "base64"])
def test_a_key_on_a_comment_line_is_audited_and_never_loaded_first(sign, form):
    comment = f"{sign}{form}\n"
    assert {line for line, _ in of_kind(qft.audit(KEY + comment, rounds=1), "defect")} == {AFTER}
    for live in (KEY, b64(KEY.encode())):
        assert qft.load_rsa_key(comment + live).private_numbers().d == FIELDS["d"]
    with pytest.raises(qft.InputError, match="cannot be read"):
        qft.load_rsa_key(comment + b64(BAD)[:300])
    assert of_kind(qft.audit(KEY + comment[:400], rounds=1), "unreadable")


@pytest.mark.parametrize("start", ["#define KEY ", "#  define KEY "])
def test_a_definition_is_no_comment(start):
    sound = f"{start}{json.dumps(KEY)}\n"
    assert qft.audit(sound, rounds=1)
    assert qft.load_rsa_key(sound + BAD_PEM).private_numbers().d == FIELDS["d"]
    lines = " \\\n".join(f'"{line}"' for line in textwrap.wrap(b64(BAD), 64))
    assert not qft.audit(KEY + start + lines, rounds=1)


def test_a_block_with_live_lines_is_not_commented_out():
    assert not qft.audit(KEY + ";" + BAD_PEM.replace("-----END", ";-----END"), rounds=1)
