"""Company networks: proxies, and certificates of their own."""

import json
import os
import re
import socketserver
import ssl
import subprocess
import sys
import threading
from dataclasses import replace

import pytest
import trustme
import urllib3
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization

import refsync
from tests.support.data import REPOSITORY, numbered, scheme
from tests.support.site import Site


@pytest.fixture
def answering():
    """A server that gives every connection the same bytes, and counts them."""
    servers = []

    def start(answer):
        seen = []

        class Handler(socketserver.BaseRequestHandler):
            def handle(self):
                seen.append(self.request.recv(1 << 16))
                self.request.sendall(answer)

        servers.append(socketserver.TCPServer(("127.0.0.1", 0), Handler))
        threading.Thread(target=servers[-1].serve_forever, args=(0.01,), daemon=True).start()
        return f"127.0.0.1:{servers[-1].server_address[1]}", seen

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()


def outcome(url, config, **http):
    return refsync.sync([url], replace(config, http=replace(config.http, **http))).documents[0]


@pytest.mark.parametrize(("status", "tries"), [("407 Who", 2), ("403 No", 1), ("503 Later", 4)])
def test_a_refused_tunnel_is_reported_without_the_password(answering, config, site, status, tries):
    proxy, seen = answering(f"HTTP/1.1 {status}\r\n\r\n".encode())
    message = outcome(site.url.replace("http", "https") + "/a.rdf", config, proxy=f"http://me:secret@{proxy}").message
    assert (f"proxy answered HTTP {status}" in message, "secret" in message, len(seen)) == (True, False, tries)


def test_a_dropped_handshake_is_tried_again(answering, config):
    address, seen = answering(b"")
    message = outcome(f"https://{address}/a.rdf", config).message
    assert ("handshake" in message, "CA" in message, len(seen)) == (True, False, 4)


def test_no_proxy_overrides_the_configured_proxy(answering, config, site, monkeypatch):
    proxy, seen = answering(b"HTTP/1.1 403 No\r\n\r\n")
    site.files["/a.rdf"] = scheme("A", numbered(1))
    assert outcome(site.url + "/a.rdf", config, proxy=f"http://{proxy}").state == "failed"
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    assert (outcome(site.url + "/a.rdf", config, proxy=f"http://{proxy}").state, len(seen)) == ("changed", 1)


def test_the_containers_health_check_takes_no_proxy(answering, site):
    proxy, seen = answering(b"HTTP/1.1 403 No\r\n\r\n")
    site.files["/healthz"] = "{}"
    code = json.loads(re.search("HEALTHCHECK CMD (.*)", (REPOSITORY / "deploy/Dockerfile").read_text())[1])[2]
    command = [sys.executable, "-c", code.replace("http://127.0.0.1:8080", site.url)]
    assert (subprocess.run(command, env={**os.environ, "http_proxy": f"http://{proxy}"}).returncode, seen) == (0, [])


def test_the_systems_certificates_are_trusted_on_request(config, tmp_path, monkeypatch):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    site = Site(context)
    site.files["/a.rdf"] = scheme("A", numbered(1))
    try:
        assert outcome(site.url + "/a.rdf", config, truststore=True).state == "failed"
        # Where OpenSSL looks for the system's.
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.pem"))
        assert "http.truststore" in outcome(site.url + "/a.rdf", config).message
        assert outcome(site.url + "/a.rdf", config, truststore=True).state == "changed"
    finally:
        site.stop()


@pytest.mark.parametrize(
    ("answer", "advice"),
    [
        ("407 Who\r\nProxy-Authenticate: Negotiate\r\nProxy-Authenticate: NTLM", "Run a local relay"),
        ("407 Who\r\nProxy-Authenticate: Negotiate\r\nProxy-Authenticate: Basic", "password in the URL of http.proxy"),
        ("403 No", "ask your network team to allow 127.0.0.1"),
    ],
)
def test_a_refused_tunnel_says_what_to_do(answering, config, site, answer, advice):
    proxy, _ = answering(f"HTTP/1.1 {answer}\r\n\r\n".encode())
    assert advice in outcome(site.url.replace("http", "https") + "/a.rdf", config, proxy=f"http://{proxy}").message


def with_lax_constraints(authority):
    """Return a CA's certificate as many companies have it: its basic constraints are not marked as critical."""
    sound = x509.load_pem_x509_certificate(authority.cert_pem.bytes())
    builder = x509.CertificateBuilder(
        sound.issuer, sound.subject, sound.public_key(), 1, sound.not_valid_before_utc, sound.not_valid_after_utc
    )
    for extension in sound.extensions:
        builder = builder.add_extension(extension.value, critical=False)
    key = serialization.load_pem_private_key(authority.private_key_pem.bytes(), None)
    return builder.sign(key, hashes.SHA256()).public_bytes(serialization.Encoding.PEM)


@pytest.fixture
def strict_python(monkeypatch):
    """Check certificates as Python does from 3.13 on."""
    usual = urllib3.util.create_urllib3_context

    def strict(*arguments, **options):
        context = usual(*arguments, **options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    if sys.version_info < (3, 13):
        monkeypatch.setattr("urllib3.connection.create_urllib3_context", strict)
        monkeypatch.setattr("refsync.syncing.fetching.adapter.create_urllib3_context", strict)


@pytest.mark.parametrize("fault", [None, "another host", "another CA"])
def test_only_the_strict_check_of_a_companys_ca_can_be_relaxed(config, tmp_path, strict_python, fault):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    issuer = trustme.CA() if fault == "another CA" else authority
    issuer.issue_cert("other.example" if fault == "another host" else "127.0.0.1").configure_cert(context)
    bundle = tmp_path / "ca.pem"
    bundle.write_bytes(with_lax_constraints(authority))
    site = Site(context)
    site.files["/a.rdf"] = scheme("A", numbered(1))
    try:
        strict = outcome(site.url + "/a.rdf", config, ca_bundle=bundle)
        relaxed = outcome(site.url + "/a.rdf", config, ca_bundle=bundle, strict_certificates=False)
    finally:
        site.stop()
    assert fault or "http.strict_certificates = false" in strict.message
    assert relaxed.state == ("failed" if fault else "changed")
