"""Publishing to a triple store."""

import base64

import pytest
import rdflib
import requests
from rdflib.compare import isomorphic

import refsync
from tests.support.daemon import Daemon, eventually
from tests.support.data import SITE, concept, link, scheme, write
from tests.support.oxigraph import Oxigraph
from tests.support.vocabularies import member, turtle


@pytest.fixture
def store(tmp_path):
    running = Oxigraph(tmp_path / "store")
    yield running
    running.stop()


@pytest.fixture
def two(put):
    put(scheme("A", {"X": "a"}), "a.rdf")
    put(scheme("B", {"X": "b"}), "b.rdf")


@pytest.fixture
def gateway(site, store):
    """Passes requests on to the store, but for those whose method and graph are in `refused`."""

    def forward(handler):
        body = handler.rfile.read(int(handler.headers.get("Content-Length", 0)))
        if (handler.command, handler.path[-1]) in site.refused:
            return handler.reply(500)
        address = store.url + "?" + handler.path.partition("?")[2]
        answer = requests.request(handler.command, address, data=body, headers=dict(handler.headers), timeout=20)
        return handler.reply(answer.status_code, answer.content)

    site.refused, site.files["/store"] = set(), forward
    return site


def states(report):
    return {outcome.graph.rpartition("/")[2]: outcome.state for outcome in report.graphs}


def test_only_what_changed_is_sent_and_what_was_withdrawn_goes(two, put, config, store):
    store.put("https://other.example/Theirs", turtle(member("theirs")))
    assert states(refsync.publish(store.url, config)) == {"A": "published", "B": "published"}
    put(scheme("A", {"X": "renamed"}), "a.rdf")
    assert states(refsync.publish(store.url, config)) == {"A": "published", "B": "unchanged"}
    refsync.withdraw("B", config)
    assert states(refsync.publish(store.url, config)) == {"A": "unchanged", "B": "removed"}
    assert store.labels() == {"A": ["renamed"], "Theirs": ["theirs"]}
    requests.delete(store.url, params={"graph": f"{SITE}/A"}, timeout=20).raise_for_status()
    assert states(refsync.publish(store.url, config)) == {"A": "published"}


def test_a_graph_from_elsewhere_is_neither_replaced_nor_removed(two, config, store, cli):
    for name in "AB":
        store.put(f"{SITE}/{name}", turtle(member("theirs")))
    refused = cli("publish", store.url)
    assert (refused.exit_code, refused.output.count("--adopt")) == (1, 2)
    refsync.withdraw("B", config)
    assert cli("publish", store.url, "--adopt").exit_code == 0
    assert store.labels() == {"A": ["a"], "B": ["theirs"]}


def test_a_failed_run_is_completed_by_the_next(two, config, store, gateway):
    url = gateway.url + "/store"
    gateway.refused = {("PUT", "A"), ("DELETE", "B")}
    assert states(refsync.publish(url, config)) == {"A": "failed", "B": "published"}
    refsync.withdraw("B", config)
    assert states(refsync.publish(url, config)) == {"A": "failed", "B": "failed"}
    gateway.refused = set()
    assert refsync.publish(url, config).ok
    assert store.labels() == {"A": ["a"]}


def test_credentials_and_proxies_are_taken_as_for_sources(two, config, gateway, tmp_path, monkeypatch):
    report = refsync.publish(gateway.url.replace("//", "//user:secret@") + "/store", config)
    assert report.ok and "secret" not in str(report.to_json())
    assert {h["Authorization"] for *_, h in gateway.requests} == {"Basic " + base64.b64encode(b"user:secret").decode()}
    gateway.requests.clear()
    gateway.files["http://store.invalid/store"] = gateway.files["/store"]
    monkeypatch.setenv("http_proxy", gateway.url)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    token = write(tmp_path / "token", "abc\n")
    assert refsync.publish("http://store.invalid/store", config, token_file=token, adopt=True).ok
    assert {headers["Authorization"] for *_, headers in gateway.requests} == {"Bearer abc"}


def test_an_iri_with_a_space_does_not_cost_the_graph(put, config, store):
    put(scheme("A", {}, concept("A", "X", "x", link("rdfs:seeAlso", "https://example.org/a b"))))
    assert refsync.publish(store.url, config).ok
    assert store.labels() == {"A": ["x"]}


def test_the_published_site_arrives_whole(data, config, store):
    files = sorted((data / "site").glob("*.rdf"))
    refsync.sync(files, config)
    report = refsync.publish(store.url, config)
    assert [(outcome.state, outcome.message) for outcome in report.graphs] == [("published", None)] * len(files)
    got = requests.get(store.url, {"graph": f"{SITE}/EIC"}, headers={"Accept": "text/turtle"}, timeout=20)
    assert isomorphic(rdflib.Graph().parse(data=got.content), rdflib.Graph().parse(data / "site/EIC.rdf"))


def test_the_daemon_publishes_each_revision_and_outlasts_the_store(two, put, config, store, tmp_path):
    settings = write(tmp_path / "c.toml", f"source = []\n[schedule]\nretry = '1s'\n[publish]\nurl = '{store.url}'\n")
    daemon = Daemon(tmp_path, "--db", config.db, "--config", settings, "--no-sync")
    try:
        eventually(lambda: daemon.metric("refsync_published_revision") == 2)
        store.stop()
        put(scheme("A", {"X": "renamed"}), "a.rdf")
        eventually(lambda: daemon.metric("refsync_publish_failing") == 1)
        store.start()
        eventually(lambda: daemon.metric("refsync_published_revision") == 3)
        assert (store.labels(), daemon.metric("refsync_publish_failing")) == ({"A": ["renamed"], "B": ["b"]}, 0)
    finally:
        daemon.stop()
