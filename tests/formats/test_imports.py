"""A fork waits for an import that is guarded. During any other, the child could hang."""

import json
import sys
from pathlib import Path

from cryptography.hazmat.primitives import serialization
from support import samples, tools

from qft_plugin._formats import key_output

PROGRAM = """
import json, os, sys, threading, warnings
import qft_plugin as qft
from qft_plugin import _forks

warnings.simplefilter("ignore")
unguarded = []

class Watcher:
    def find_spec(self, name, path, target=None):
        if threading.get_ident() not in _forks._importing:
            unguarded.append((file, name))

sys.meta_path.insert(0, Watcher())
for file in sys.argv[1:]:
    with open(file, "rb") as stream:
        data = stream.read()
    assert qft.audit(data, "right", rounds=1), file
    qft.load_rsa_key(data, "right" if "locked" in file else None, rounds=1)
file = "a group"
qft.standard_group("ffdhe2048").to_cryptography()
print(json.dumps(unguarded))
"""


def test_every_import_that_reading_causes_is_guarded():
    fields = samples.key_fields()
    pem = samples.pem("PRIVATE KEY", samples.pkcs8(fields))
    key = serialization.load_pem_private_key(pem, None)
    names = {"Modulus": "n", "Exponent": "e", "D": "d"}
    elements = (f"<{tag}>{samples.in_base64(fields[name])}</{tag}>" for tag, name in names.items())
    Path("plain").write_bytes(pem)
    certificate = tools.openssl("req", "-x509", "-key", "plain", "-subj", "/CN=a", input=b"").stdout
    export = ("pkcs12", "-export", "-certpbe", "PBE-SHA1-3DES", "-passout", "pass:right")
    Path("both").write_bytes(pem + certificate)
    files = {
        "plain": pem,
        "xml": f"<RSAKeyValue>{''.join(elements)}</RSAKeyValue>".encode(),
        "jwk": json.dumps(samples.jwk(fields)).encode(),
        "locked.p12": tools.openssl(*export, "-in", "both", input=b"").stdout,
    }
    for encoding in ("utf-16", "utf-16-be", "utf-16-le", "utf-32", "utf-32-be", "utf-32-le"):
        files[encoding] = pem.decode().encode(encoding)
    for form in key_output.FORMATS:
        files[f"locked.{form}"] = key_output.encode_private(key, form, False, b"right")
    for name, data in files.items():
        Path(name).write_bytes(data)
    assert json.loads(tools.run(sys.executable, "-c", PROGRAM, *files).stdout) == []
