"""Fetching from servers that fail in many ways."""

import gzip
import itertools
import ssl
from dataclasses import replace

import pytest
import trustme

import refsync
from refsync.core.config import Http
from refsync.core.domain.limits import Limits
from refsync.syncing.fetching import adapter
from tests.support.data import front_page, numbered, scheme, write
from tests.support.site import Site

LIST = scheme("List", numbered(3)).encode()
REFRESH = '<html><body><meta http-equiv = "refresh" content = "0; url = ../data/List.rdf" /></body></html>'
ALTERNATE = (
    '<html><head><link rel="alternate" type="application/ld+json" href="x.jsonld">'
    '<link rel="alternate" type="application/rdf+xml" href="/data/List.rdf"></head></html>'
)
OLD_FRONT = '<html><table><tr><th>Label</th></tr><tr><td><a href="List">List</a></td></tr></table></html>'


def failure(site, config, handler, **http):
    site.files["/List.rdf"] = handler
    [outcome] = refsync.sync([f"{site.url}/List.rdf"], replace(config, http=Http(**{"backoff": 0, **http}))).documents
    assert outcome.state == "failed"
    return outcome.message


@pytest.mark.parametrize(
    ("start", "files"),
    [
        ("", {"/": front_page("List"), "/List.rdf": LIST}),
        ("/", {"/": OLD_FRONT, "/List.rdf": LIST}),
        ("/", {"/": OLD_FRONT, "/List/": REFRESH, "/data/List.rdf": LIST}),
        ("/List", {"/List/": ALTERNATE, "/data/List.rdf": LIST}),
        ("/list?id=1", {"/list": LIST}),
    ],
)
def test_a_second_sync_downloads_nothing(site, config, start, files):
    site.files, site.gzip = files, True
    assert [change.concepts for change in refsync.sync([site.url + start], config).schemes] == [3]
    assert site.requests[0][2]["User-Agent"] == f"refsync/{refsync.__version__}"
    site.requests.clear()
    report = refsync.sync([site.url + start], config)
    assert (report.ok, report.changed, site.downloads()) == (True, False, [])
    assert b"Item 1" not in (config.cache.read_bytes() if config.cache.exists() else b"")


def test_a_cached_front_page_is_never_stale(site, config):
    site.files = {"/": front_page("List"), "/List.rdf": LIST, "/New.rdf": scheme("New", {"N": "n"})}
    refsync.sync([site.url], config)
    site.files["/"] = lambda h: h.reply(200, front_page("New").encode(), Cache_Control="max-age=600")
    report = refsync.sync([site.url], config)
    assert [change.name for change in report.schemes] == ["New"]
    assert "no longer offers" in report.warnings[0]
    site.files["/"] = front_page("List")
    assert refsync.sync([site.url], config).documents[0].location.endswith("List.rdf")


def test_last_modified_is_used_without_an_etag(site, config):
    date = "Tue, 20 Oct 2026 01:15:13 GMT"
    site.files["/List.rdf"] = lambda h: (
        h.reply(304) if h.headers["If-Modified-Since"] == date else h.reply(200, LIST, Last_Modified=date)
    )
    assert [refsync.sync([f"{site.url}/List.rdf"], config).ok for _ in range(2)] == [True, True]
    assert [status for _, status, _ in site.requests] == [200, 304]


def test_a_damaged_cache_is_rebuilt(site, config):
    site.files = {"/": front_page("List"), "/List.rdf": LIST}
    write(config.cache, b"not a database" * 100)
    report = refsync.sync([site.url], config)
    assert report.ok
    assert "rebuilt" in report.warnings[0]
    assert refsync.sync([site.url], config).warnings == ()


def test_links_and_secrets_stay_on_the_sources_host(site, config):
    elsewhere = Site()
    try:
        elsewhere.files["/Moved.rdf"] = scheme("Moved", {"M": "m"})
        site.files = {"/": front_page("List", "Moved", f"{elsewhere.url}/Other", "file:///Local"), "/List.rdf": LIST}
        site.files["/Moved.rdf"] = lambda h: h.reply(302, Location=f"{elsewhere.url}/Moved.rdf")
        report = refsync.sync([site.url.replace("//", "//me:hunter2@") + "/?key=hunter3"], config)
    finally:
        elsewhere.stop()
    assert (len(report.schemes), [outcome.state for outcome in report.documents].count("failed")) == (2, 2)
    assert all(headers["Authorization"] == "Basic bWU6aHVudGVyMg==" for _, _, headers in site.requests)
    assert [(path, headers["Authorization"]) for path, _, headers in elsewhere.requests] == [("/Moved.rdf", None)]
    assert b"hunter" not in config.db.read_bytes() + config.cache.read_bytes() + str(report).encode()


def test_the_configured_proxy_is_used(site, config):
    site.files["http://127.0.0.1:1/List.rdf"] = LIST
    assert refsync.sync(["http://127.0.0.1:1/List.rdf"], replace(config, http=Http(proxy=site.url))).ok


def test_retries_back_off_and_obey_retry_after(site, config, monkeypatch):
    waits = []
    monkeypatch.setattr(adapter, "sleep", waits.append)
    answers = iter([(500, {}), (503, {}), (429, {"Retry_After": 7}), (200, {})])

    def flaky(handler):
        status, headers = next(answers)
        handler.reply(status, LIST, **headers)

    site.files["/List.rdf"] = flaky
    assert refsync.sync([f"{site.url}/List.rdf"], replace(config, http=Http(backoff=1))).ok
    assert waits == [1, 2, 7]


def trickle(start):
    def handle(handler):
        for byte in itertools.chain([start], itertools.repeat(b"a", 2000)):
            if handler.server.site.stopping.wait(0.01):
                return
            handler.wfile.write(byte)

    return handle


@pytest.mark.parametrize(
    ("handler", "cause", "requests"),
    [
        pytest.param(lambda h: h.reply(500), "HTTP 500", 4, id="server error"),
        pytest.param(lambda h: h.reply(429, Retry_After=86400), "asks to wait", 1, id="asked to wait a day"),
        pytest.param(lambda h: h.reply(404), "HTTP 404", 1, id="not found"),
        pytest.param(lambda h: h.reply(401), "login", 1, id="login wanted"),
        pytest.param(lambda h: h.reply(304), "HTTP 304", 1, id="not modified though not asked"),
        pytest.param(lambda h: h.reply(302, Location="/List.rdf"), "loop", 10, id="redirect loop"),
        pytest.param(
            lambda h: h.reply(302, Location="file:///List.rdf"), "refused a redirect", 1, id="redirect to a file"
        ),
        pytest.param(
            lambda h: h.reply(200, LIST[:500], Content_Length=len(LIST)), "cut off", 4, id="shorter than announced"
        ),
        pytest.param(
            lambda h: h.reply(200, LIST[:-20], Content_Length=None), "cut off", 1, id="cut off without a length"
        ),
        pytest.param(
            lambda h: h.reply(200, gzip.compress(LIST)[:-30], Content_Encoding="gzip"),
            "cut off",
            None,
            id="gzip cut off",
        ),
        pytest.param(lambda h: h.reply(200, b"junk", Content_Encoding="gzip"), "damaged", 4, id="no gzip at all"),
        pytest.param(lambda h: h.connection.close(), "connection failed", 0, id="connection closed"),
    ],
)
def test_failures_name_their_cause_and_retries_are_bounded(site, config, handler, cause, requests):
    assert cause in failure(site, config, handler)
    assert requests in (None, len(site.requests))


def test_turtle_in_a_cut_off_gzip_stream_is_refused(site, config):
    turtle = b"<urn:s> a <http://www.w3.org/2004/02/skos/core#ConceptScheme> . <urn:c> a <urn:Class> .\n"
    cut = gzip.compress(turtle)[:-8]
    assert "cut off" in failure(site, config, lambda h: h.reply(200, cut, Content_Encoding="gzip", Content_Length=None))


def test_a_stall_times_out(site, config):
    assert "timed out" in failure(site, config, lambda h: site.stopping.wait(20), timeout=0.1, retries=1)


@pytest.mark.parametrize("start", [b"HTTP/1.1 200 OK\r\nX: ", b"HTTP/1.1 200 OK\r\n\r\n"], ids=["headers", "body"])
def test_a_trickle_meets_the_deadline(site, config, start):
    assert "http.deadline" in failure(site, config, trickle(start), deadline=0.3)


def test_a_body_that_expands_past_the_limit(site, config):
    bomb = gzip.compress(b" " * 50_000_000, 1)
    config = replace(config, limits=Limits(document_bytes=1_000_000))
    assert "limits.document_bytes" in failure(site, config, lambda h: h.reply(200, bomb, Content_Encoding="gzip"))


def test_pages_that_refresh_to_each_other_fail(site, config):
    site.files = {f"/{a}": REFRESH.replace("../data/List.rdf", b) for a, b in ("ab", "ba")}
    assert "circle" in refsync.sync([f"{site.url}/a"], config).documents[0].message


def test_a_private_ca_is_trusted_only_when_configured(config, tmp_path):
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    secure = Site(context)
    secure.files["/List.rdf"] = LIST
    try:
        assert "ca_bundle" in refsync.sync([f"{secure.url}/List.rdf"], config).documents[0].message
        assert refsync.sync([f"{secure.url}/List.rdf"], replace(config, http=Http(ca_bundle=tmp_path / "ca.pem"))).ok
    finally:
        secure.stop()
