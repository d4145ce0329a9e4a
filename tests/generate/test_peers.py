"""Our files in other people's software. Every server is started here, on loopback."""

import contextlib
import getpass
import os
import socket
import ssl
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import paramiko
import pytest
from joserfc import jwk, jws
from support.tools import openssl, qft, run, tool

import qft_plugin


@contextlib.contextmanager
def serving(handle):
    """Serves one connection. Gives its port."""

    def serve():
        connection, _ = listener.accept()
        with connection:
            handle(connection)

    with socket.create_server(("127.0.0.1", 0)) as listener, ThreadPoolExecutor() as threads:
        listener.settimeout(60)
        served = threads.submit(serve)
        try:
            yield listener.getsockname()[1]
        finally:
            served.result()


@pytest.fixture
def certificate():
    qft("rsa", 3072, "-o", "key.pem")
    assert "RSA key ok" in openssl("rsa", "-check", "-noout", "-in", "key.pem").stdout
    openssl("req", "-x509", "-key", "key.pem", "-subj", "/CN=localhost", "-out", "cert.pem")
    return Path("cert.pem")


def handshake(server, client):
    """The cipher suite that they agree on."""
    server.load_cert_chain("cert.pem", "key.pem")

    def handle(connection):
        with server.wrap_socket(connection, server_side=True) as secure:
            secure.sendall(b"hello")

    with (
        serving(handle) as port,
        socket.create_connection(("127.0.0.1", port), 60) as raw,
        client.wrap_socket(raw, server_hostname="localhost") as secure,
    ):
        assert secure.recv(5) == b"hello"
        return secure.cipher()[0]


def test_our_key_serves_a_tls_handshake(certificate):
    client = ssl.create_default_context(cafile=certificate)
    assert handshake(ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), client)


@pytest.mark.slow
def test_a_dhe_handshake_uses_our_group(certificate):
    """The server has no other group for DHE, so the suite shows that ours was used."""
    qft("dhparam", 2048, "-o", "dh.pem")
    server, suite = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), "DHE-RSA-AES128-GCM-SHA256"
    server.load_dh_params("dh.pem")
    client = ssl.create_default_context(cafile=certificate)
    client.maximum_version = ssl.TLSVersion.TLSv1_2
    try:
        server.set_ciphers(suite)
        client.set_ciphers(suite)
    except ssl.SSLError:
        pytest.skip("this system's OpenSSL has no DHE cipher suites, so no handshake was tried")
    assert handshake(server, client) == suite


@pytest.mark.slow
def test_sshd_exchanges_keys_in_our_group():
    ssh = (tool("ssh"), "-F", "/etc/ssh/ssh_config")  # the system's policy, and not the user's
    exchange = "diffie-hellman-group-exchange-sha256"
    if exchange not in run(*ssh, "-G", "127.0.0.1").stdout:
        pytest.skip("this system's ssh is configured without group exchange, so none was tried")
    # No stock file has groups of this size, so the size shows whose group was used.
    qft("moduli", "generate", "--bits", "2056", "-o", "moduli")
    for name in ("host", "user"):
        qft("rsa", 2048, "--format", "openssh", "-o", name, "--public-out", f"{name}.pub")
    if os.geteuid() == 0:
        os.makedirs("/run/sshd", exist_ok=True)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    here = Path.cwd()
    Path("config").write_text(
        f"ListenAddress 127.0.0.1:{port}\nHostKey {here}/host\nModuliFile {here}/moduli\n"
        f"AuthorizedKeysFile {here}/user.pub\nStrictModes no\nPidFile none\nUsePAM yes\n"
        f"KexAlgorithms {exchange}\n"
    )
    Path("known").write_text(f"[127.0.0.1]:{port} {Path('host.pub').read_text()}")
    command = [tool("sshd"), "-D", "-e", "-f", here / "config"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            assert any("listening" in line for line in server.stderr)
            done = run(
                *(*ssh, "-vv", "-i", "user", "-p", port, "-oBatchMode=yes"),
                *("-oUserKnownHostsFile=known", "-oIdentitiesOnly=yes", "-oIdentityAgent=none"),
                *(f"{getpass.getuser()}@127.0.0.1", "echo hello"),
            )
        finally:
            server.terminate()
    assert "hello" in done.stdout
    assert "SSH2_MSG_KEX_DH_GEX_GROUP" in done.stderr
    assert "/2056" in done.stderr


@pytest.mark.slow
def test_paramiko_keeps_every_line():
    qft("moduli", "generate", "--bits", "2048,2056", "--count", 2, "-o", "moduli")
    assert paramiko.Transport.load_server_moduli("moduli")
    pack = paramiko.Transport._modulus_pack
    assert (pack.discarded, {bits: len(x) for bits, x in pack.pack.items()}) == (
        [],
        {2048: 2, 2056: 2},
    )


def test_our_keys_work_in_paramiko():
    qft("rsa", 2048, "--format", "openssh", "-o", "id")
    for key in (
        paramiko.RSAKey(key=qft_plugin.generate_rsa_key(2048)),
        paramiko.RSAKey(filename="id"),
    ):
        signature = key.sign_ssh_data(b"data", "rsa-sha2-256").asbytes()
        public = paramiko.RSAKey(data=key.asbytes())
        assert public.verify_ssh_sig(b"data", paramiko.Message(signature))
        assert not public.verify_ssh_sig(b"other", paramiko.Message(signature))


def test_our_keys_work_as_jwk_in_joserfc():
    exported = jwk.RSAKey.import_key(qft("rsa", 2048).stdout).as_dict(private=True)
    private = jwk.RSAKey.import_key(exported)
    token = jws.serialize_compact({"alg": "RS256"}, b"data", private)
    public = jwk.RSAKey.import_key(private.as_dict(private=False))
    assert jws.deserialize_compact(token, public).payload == b"data"


def test_ssh_keygen_keeps_every_group_of_ours():
    qft("moduli", "generate", "--bits", "1024,1032", "--count", 2, "-o", "ours")
    run(tool("ssh-keygen"), "-M", "screen", "-f", "ours", "theirs")
    ours, theirs = (
        [line.split()[4:] for line in Path(name).read_text().splitlines()]
        for name in ("ours", "theirs")
    )
    assert (len(ours), theirs) == (4, ours)
