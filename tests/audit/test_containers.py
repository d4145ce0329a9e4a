"""Keys as people keep them: in JSON, base64, JWK, XML and PKCS#12."""

import base64
import json
import re
import shlex
import textwrap
from pathlib import Path

import pytest
from support import samples, tools

import qft_plugin as qft

KEY = samples.key_fields()
UNSOUND = samples.key_fields(samples.prime(256, 3) * samples.prime(256, 4), samples.prime(512))


def pem(fields):
    return samples.pem("PRIVATE KEY", samples.pkcs8(fields)).decode()


def b64(data):
    return base64.b64encode(data if isinstance(data, bytes) else data.encode()).decode()


def xml(fields):
    names = ("Modulus", "Exponent", "D", "P", "Q", "DP", "DQ", "InverseQ")
    values = map(samples.in_base64, fields.values())
    inside = "".join(f"<{k}>{v}</{k}>\n" for k, v in zip(names, values, strict=True))
    return f'<?xml version="1.0"?>\n<RSAKeyValue>{inside}</RSAKeyValue>\n'


def escaped(text):
    return text.replace("=", "\\u003d").replace("/", "\\/").replace("+", "\\u002B")


def pkcs12(fields, *options, password="right"):
    Path("key.pem").write_text(pem(fields))
    tools.openssl("req", "-x509", "-key", "key.pem", "-subj", "/CN=a", "-out", "cert.pem")
    given = ("-inkey", "key.pem", "-in", "cert.pem", "-passout", f"pass:{password}")
    return tools.openssl("pkcs12", "-export", *given, *options, input=b"").stdout


CONTAINERS = {
    "JSON": lambda k: json.dumps({"type": "account", "private_key": pem(k), "id": "ab12" * 10}),
    "JSON, escaped": lambda k: escaped(json.dumps({"key": pem(k)}, indent=1)),
    "JSON in JSON": lambda k: json.dumps({"secret": json.dumps({"key": pem(k)})}),
    "lines in JSON": lambda k: json.dumps({"key": pem(k).splitlines()}),
    "an env file": lambda k: "KEY=" + escaped(json.dumps(pem(k))).replace("\\", "\\\\"),
    "a header": lambda k: pem(k).replace("-----\n", "-----\nComment: made by: me\n\n", 1),
    "base64 of PEM": lambda k: b64(pem(k)),
    "base64 of DER": lambda k: base64.encodebytes(samples.pkcs1(k)).decode(),
    "base64url": lambda k: base64.urlsafe_b64encode(samples.pkcs1(k)).decode(),
    "base64 in an env file": lambda k: f"KEY={base64.encodebytes(pem(k).encode()).decode()!r}",
    "base64 on one line": lambda k: "KEY=" + " ".join(textwrap.wrap(b64(pem(k)), 76)),
    "PEM in XML": lambda k: "<key>" + pem(k).replace("\n", "&#xA;") + "</key>",
    "quoted in mail": lambda k: "> " + pem(k).replace("\n", "\n> "),
    "base64 in JSON": lambda k: json.dumps({"data": {"tls.key": b64(samples.pkcs8(k))}}),
    "base64 in YAML": lambda k: f"kind: Secret\ndata:\n  tls.key: {b64(pem(k))}\ntype: tls\n",
    "base64 of JSON": lambda k: b64(json.dumps({"key": pem(k)})),
    "base64 of UTF-16": lambda k: b64(pem(k).encode("utf-16")),
    "wrapped base64 of UTF-32": lambda k: base64.encodebytes(pem(k).encode("utf-32")).decode(),
    "JWK": lambda k: json.dumps(samples.jwk(k), indent=1),
    "JWK set": lambda k: json.dumps({"keys": [{"kty": "EC", "d": "AA"}, samples.jwk(k)]}),
    "XML": xml,
}


@pytest.mark.parametrize("name", CONTAINERS)
def test_a_key_in_a_container(name):
    data = CONTAINERS[name](KEY).encode()
    assert qft.load_rsa_key(data).private_numbers().d == KEY["d"]
    for form, saved in samples.saved_forms(data).items():
        if "J" not in name or not re.search("title|comment", form):  # those make it no JSON
            assert len((report := qft.audit(saved, rounds=1)).checked) == report.sound == 1, form
    findings = qft.audit(CONTAINERS[name](UNSOUND)).findings
    assert [f.message[-14:] for f in findings if f.kind == "defect"] == ["p is not prime"]
    with pytest.raises(qft.InputError, match="p is not prime"):
        qft.load_rsa_key(CONTAINERS[name](UNSOUND))


def test_a_finding_says_which_key_of_a_set():
    report = qft.audit(json.dumps({"keys": [samples.jwk(KEY), samples.jwk(UNSOUND)]}))
    assert [f.message for f in report.findings if f.kind == "defect"] == ["item 2: p is not prime"]


def nested(times):
    data = pem(KEY)
    for _ in range(times):
        data = b64(data)
    return data


JWK = samples.jwk(KEY)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (json.dumps({k: JWK[k] for k in ("kty", "n", "e", "d", "p")}), "its q is missing"),
        (json.dumps(JWK | {"oth": [{"r": "Bw", "d": "AQ", "t": "AQ"}]}), "multi-prime"),
        (json.dumps(JWK | {"p": 7}), "its p is missing"),
        (json.dumps(JWK | {"kty": "RSB"}), "kty"),
        (json.dumps(JWK)[:-1] + ', "p": "AQAB"}', "twice"),
        (json.dumps(JWK)[:-9], "cut short"),
        (json.dumps({"a": pem(KEY), "b": pem(KEY)})[:1100], "cut short"),
        (xml(KEY)[:-20], "truncated"),
        (nested(7), "nested deeper"),
        ('{"a":' * 9000, "cut short"),
    ],
    ids=range(10),
)
def test_what_is_wrong_with_a_container_is_named(data, message):
    try:
        found = " ".join(f.message for f in qft.audit(data).findings if f.kind == "unreadable")
    except qft.InputError as error:
        found = str(error)
    assert message in found


@pytest.mark.parametrize("password", ["right", ""])
@pytest.mark.parametrize(
    "options", ["", "-legacy", "-keypbe NONE -certpbe NONE", "-nocerts -nomac"]
)
def test_pkcs12(options, password):
    data = pkcs12(KEY, *options.split(), password=password)
    for each in (data, json.dumps({"pfx": b64(data)})):
        report = qft.audit(each, password or None)
        assert (report.sound, len(report.checked), "PKCS#12" in report.checked[0]) == (
            True,
            1,
            True,
        )
    assert qft.load_rsa_key(data, password).private_numbers().d == KEY["d"]
    with pytest.raises(qft.PassphraseError, match=r"passphrase (is|may be) wrong"):
        qft.load_rsa_key(data, "wrong")


@pytest.mark.parametrize("options", ["", "-legacy"])
def test_a_defect_in_pkcs12_is_a_defect(options):
    report = qft.audit(pkcs12(KEY | {"dp": KEY["dp"] + 2}, *options.split()), "right")
    assert [f.kind for f in report.findings] == ["defect", "advice"]


def test_damage_anywhere_in_pkcs12_is_noticed():
    data = pkcs12(KEY, "-iter", 1)
    for at in range(0, len(data) - 60, 23):
        try:
            assert not qft.audit(
                data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :], "right", rounds=1
            )
        except qft.InputError:
            continue
    assert qft.audit(pkcs12(KEY, "-nokeys"), "right").findings[0].kind == "skipped"


def encrypted(*options, source="pass:right"):
    return tools.openssl(*options, "-passout", source, input=pem(KEY).encode()).stdout


def by_ssh_keygen(cipher):
    Path("id").touch(0o600)
    Path("id").write_bytes(samples.openssh(KEY))
    tools.run(tools.tool("ssh-keygen"), "-p", "-a", 1, "-N", "right", "-Z", cipher, "-f", "id")
    return Path("id").read_bytes()


def by_puttygen(form):
    Path("id").write_bytes(samples.openssh(KEY))
    tools.run(tools.tool("puttygen"), "id", "-O", form, "-o", "converted")
    return Path("converted").read_bytes()


def in_ber():
    data = pkcs12(KEY)
    return b"\x30\x80" + data[4:] + b"\0\0"


LEGACY = ("-provider", "legacy", "-provider", "default")
UNREAD = {
    "AES-192-CBC": lambda: encrypted("rsa", "-traditional", "-aes192"),
    "CAMELLIA-128": lambda: encrypted("rsa", "-traditional", "-camellia128"),
    "Camellia": lambda: encrypted("pkcs8", "-topk8", "-v2", "camellia256"),
    "ARIA": lambda: encrypted("pkcs8", "-topk8", "-v2", "aria128"),
    "old PKCS#5": lambda: encrypted("pkcs8", "-topk8", *LEGACY, "-v1", "PBE-SHA1-DES"),
    "empty passphrase": lambda: encrypted(
        "pkcs8", "-topk8", "-v1", "PBE-SHA1-3DES", source="pass:"
    ),
    "aes128-ctr": lambda: by_ssh_keygen("aes128-ctr"),
    "chacha20": lambda: by_ssh_keygen("chacha20-poly1305@openssh.com"),
    "PuTTY": lambda: by_puttygen("private"),
    "ssh.com": lambda: by_puttygen("private-sshcom"),
    "BER": in_ber,
    "file's encryption, Camellia": lambda: pkcs12(KEY, "-certpbe", "camellia-128-cbc"),
    "old PKCS#12": lambda: pkcs12(KEY, "-legacy", "-certpbe", "PBE-SHA1-RC4-128"),
}


@pytest.mark.parametrize("name", UNREAD)
def test_what_we_do_not_read_is_named_with_a_command_that_converts_it(name):
    Path("FILE").touch(0o600)
    Path("FILE").write_bytes(data := UNREAD[name]())
    with pytest.raises(qft.InputError, match=name) as caught:
        qft.audit(data, "" if "empty" in name else "right")
    program, *words = shlex.split(re.search("`(.*)`", str(caught.value))[1])
    answers = {  # to its prompts
        "openssl": [] if "empty" in name else ["-passin", "pass:right", "-passout", "pass:right"],
        "ssh-keygen": ["-P", "right", "-N", "right"],
        "puttygen": [],
    }
    tools.run(tools.tool(program), *words, *answers[program])
    assert qft.audit(Path("NEW" if "NEW" in words else "FILE").read_bytes(), "right")


@pytest.mark.parametrize("options", [(), ("-scrypt",)])
def test_the_empty_passphrase(options):
    data = encrypted("pkcs8", "-topk8", *options, source="pass:")
    assert qft.audit(data)
    assert qft.load_rsa_key(data, b"")
    Path("key").write_bytes(data)
    Path("phrase").touch()
    tools.qft("audit", "key", "--passphrase-file", "phrase")


def test_a_passphrase_file_with_crlf_opens_openssls_key_and_ours():
    Path("phrase").write_bytes(b"sesame\r\n")
    Path("theirs").write_bytes(encrypted("pkcs8", "-topk8", source="file:phrase"))
    tools.qft("rsa", 1024, "-o", "ours", "--passphrase-file", "phrase")
    assert qft.load_rsa_key(Path("ours").read_bytes(), b"sesame")
    tools.qft("audit", "theirs", "ours", "--passphrase-file", "phrase")


def test_an_xml_key_past_the_limit_is_named():
    with pytest.raises(qft.InputError, match="limit of 256 KiB"):
        qft.audit(xml(KEY).replace("<D>", " " * 2**18 + "<D>"))


@pytest.mark.parametrize("cipher", ["aes256-ctr", "aes256-cbc", "aes256-gcm@openssh.com"])
def test_openssh_ciphers(cipher):
    data = by_ssh_keygen(cipher)
    assert qft.load_rsa_key(data, "right").private_numbers().d == KEY["d"]
    with pytest.raises(qft.PassphraseError, match="wrong"):
        qft.audit(data, "wrong")
