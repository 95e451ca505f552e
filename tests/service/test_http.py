"""The JSON API and the linked data."""

import html
import io
import re
import zipfile
from dataclasses import replace
from functools import partialmethod
from urllib.parse import urldefrag, urljoin

import pytest
import rdflib
from rdflib.compare import isomorphic
from skosmos_client import SkosmosClient

import refsync
from refsync.core.config.settings import Serve
from refsync.core.domain.limits import Limits
from tests.support.daemon import eventually
from tests.support.data import AC_220, ELIA, PUBLIC, SAMPLE, SITE, concept, link, node, numbered, scheme, text, write
from tests.support.models import line_at, model


@pytest.mark.parametrize(
    ("path", "command"),
    [
        (
            f"resolve?ref={ELIA}&ref=A01&as=publisher&strict=true",
            ["resolve", ELIA, "A01", "--as", "publisher", "--strict"],
        ),
        ("resolve?ref=public&scheme=Confidentiality&as-of=1", ["resolve", "public", "--scheme", "Confidentiality"]),
        ("search?q=ac&limit=3", ["search", "ac", "--limit", 3]),
        ("schemes", ["schemes"]),
        ("status", ["status"]),
        ("changes", ["log"]),
        ("changes?from=0&scheme=EIC", ["diff", 0, "--scheme", "EIC"]),
    ],
)
def test_the_same_json_as_the_commands_with_etags(sample, config, client_for, cli, path, command):
    client = client_for(refsync.Config.load(db=config.db))
    response = client.get(f"/api/v1/{path}")
    assert response.json() == cli(*command, "--json").json
    assert client.get(f"/api/v1/{path}", headers={"If-None-Match": f"W/{response.headers['etag']}"}).status_code == 304


def test_an_etag_changes_with_the_content(client, put):
    put(scheme("List", {"A": "one"}))
    tags = {path: client.get(path).headers["etag"] for path in ("/api/v1/resolve?ref=A", "/List.rdf", "/List/A.ttl")}
    put(scheme("List", {"A": "two"}))
    assert all("two" in client.get(path, headers={"If-None-Match": tag}).text for path, tag in tags.items())


def test_a_batch_takes_its_options_from_the_body_or_the_query(client):
    for options in (
        {"json": {"references": [ELIA, "A01"], "as": "publisher"}},
        {"json": [ELIA, "A01"], "params": {"role": "publisher"}},
    ):
        assert [answer["status"] for answer in client.post("/api/v1/resolve", **options).json()] == [
            "resolved",
            "not_found",
        ]
    odd = client.post("/api/v1/resolve", content='["\\ud800"]', headers={"Content-Type": "application/json"})
    assert odd.status_code in (200, 422)
    for body in ({"references": ["x"], "rol": "publisher"}, {"references": ["x"] * 10_001}, {"references": [1]}):
        assert client.post("/api/v1/resolve", json=body).status_code == 422


@pytest.mark.parametrize(
    ("path", "status"),
    [
        pytest.param("/api/v1/resolve", 400, id="no reference"),
        pytest.param("/api/v1/resolve?ref=x&as=nobody", 400, id="unknown role"),
        pytest.param("/api/v1/resolve?ref=x&rol=publisher", 400, id="misspelled parameter"),
        pytest.param("/api/v1/resolve?ref=x&as_of=99999999999999999999999", 400, id="huge revision"),
        pytest.param("/api/v1/resolve?ref=%00%ff%ed%a0%80", 200, id="bytes that are no text"),
        pytest.param("/api/v1/search?q=x&limit=0", 422, id="limit of zero"),
        pytest.param("/api/v1/mappings?ref=nothing", 404, id="mappings of nothing"),
        pytest.param("/api/v1/nothing", 404, id="unknown call"),
        pytest.param("/Nothing.rdf", 404, id="unknown scheme"),
        pytest.param("/EIC/nothing", 404, id="unknown concept"),
        pytest.param(f"/Confidentiality/{AC_220}", 404, id="concept of another scheme"),
        pytest.param("/changes/9", 400, id="unknown revision"),
        pytest.param("/search?q=%00%22*", 200, id="odd search text"),
        pytest.param("/docs", 404, id="no documentation page"),
    ],
)
def test_a_bad_request_gets_its_own_status(client, path, status):
    assert client.get(path).status_code == status


@pytest.mark.parametrize("path", ["/api/v1/search?q=item&limit=50", "/api/v1/concepts?scheme=List&limit=50"])
def test_paging_yields_each_concept_once(client, put, path):
    put(scheme("List", numbered(420)))
    iris = []
    while path:
        response = client.get(path)
        iris += [found["iri"] for found in response.json()]
        path = response.links.get("next", {}).get("url")
    assert len(iris) == len(set(iris)) == 420


def test_uploads_are_checked_and_bounded(client, cli, config, client_for, tmp_path, monkeypatch):
    content = model(line_at("#_none"))
    monkeypatch.chdir(tmp_path)
    before = config.db.read_bytes()
    expected = cli("check", write(tmp_path / "m.xml", content).name, "--json").json
    assert client.post("/api/v1/check", files={"file": ("m.xml", content)}).json() == expected
    assert client.post("/api/v1/check", content=content).json()["files"][0]["totals"]["not_found"] == 1
    assert client.post("/api/v1/check").status_code == 400
    small = client_for(replace(config, limits=Limits(upload_bytes=100)))
    for options in (
        {"content": content},
        {"content": iter([content.encode()])},
        {"files": {"file": ("m.xml", content)}},
    ):
        assert small.post("/api/v1/check", **options).status_code == 413
    assert config.db.read_bytes() == before


@pytest.mark.parametrize(
    ("suffix", "media_type"),
    [(".rdf", "application/rdf+xml"), (".ttl", "text/turtle"), (".jsonld", "application/ld+json")],
)
def test_linked_data_by_suffix_and_by_negotiation(inline_client, suffix, media_type):
    accept = {"Accept": f"text/html;q=0.5, {media_type}"}
    for path in ("/Confidentiality", f"/Confidentiality/{PUBLIC}", "/Confidentiality/Public"):
        response = inline_client.get(path + suffix)
        assert response.headers["content-type"].startswith(media_type)
        assert inline_client.get(path + "/", headers=accept).content == response.content
        graph = rdflib.Graph().parse(data=response.content, format=media_type)
        whole = rdflib.Graph().parse(SAMPLE / "Confidentiality.ttl")
        assert isomorphic(
            graph, whole if path == "/Confidentiality" else whole.cbd(rdflib.URIRef(f"{SITE}/Confidentiality/{PUBLIC}"))
        )
    assert inline_client.get("/EIC").headers["content-type"].startswith("text/html")
    assert inline_client.get("/EIC", headers={"Accept": "image/png"}).status_code == 406


def test_two_schemes_of_one_name_stay_distinct(client, put):
    put(scheme("Confidentiality", {PUBLIC: "Internal"}).replace(SITE, "https://tso.example"))
    ours, theirs = re.findall(r'href="\./(Confidentiality[^"]*)\.rdf"', client.get("/").text)
    assert ["Internal" in client.get(f"/{slug}/{PUBLIC}").text for slug in (ours, theirs)] == [False, True]
    assert ["Internal" in client.get(f"/{slug}.ttl").text for slug in (ours, theirs)] == [False, True]


def test_every_link_of_every_page_leads_somewhere(inline_client, put):
    put(scheme("List", numbered(60)))
    put(scheme("List", numbered(59, "Renamed")))
    seen, waiting = set(), ["/", "/search?q=renamed", "/search?q=Bublic"]
    while waiting:
        if (path := waiting.pop()) not in seen:
            seen.add(path)
            response = inline_client.get(path)
            assert response.status_code == 200, path
            if "text/html" in response.headers["content-type"] and not re.search(r"/C[1-4]|as_of=[13]", path):
                assert not re.search(r'(src|link[^>]*href)="(https?:)?//', response.text)
                waiting += (
                    urldefrag(urljoin(path, html.unescape(h))).url
                    for h in re.findall(r'(?:href|src)="(\.[^"]*)"', response.text)
                )
    assert len(seen) > 150


def test_the_token_guards_all_but_the_probes(sample, config, client_for):
    client = client_for(replace(config, serve=Serve(token="sesame")))
    paths = [
        "/",
        "/metrics",
        "/api/v1/schemes",
        "/EIC.rdf",
        "/rest/v1/vocabularies",
        "/openapi.json",
        "/static/style.css",
    ]
    assert {client.get(path, headers={"Authorization": "Bearer sesam"}).status_code for path in paths} == {401}
    assert {client.get(path, headers={"Authorization": "Bearer sesame"}).status_code for path in paths} == {200}
    assert [client.get(path).status_code for path in ("/healthz", "/readyz", "/")] == [200, 200, 401]
    assert client.get("/", auth=("anyone", "sesame")).status_code == 200


def test_the_skosmos_client_works_against_the_service(sample, put, serve, monkeypatch):
    # The client asks for RDF/XML and leaves the format to rdflib, whose default became Turtle in version 6.
    monkeypatch.setattr(rdflib.Graph, "parse", partialmethod(rdflib.Graph.parse, format="xml"))
    root, middle, leaf, side = (f"{SITE}/Tree/{name}" for name in ("Root", "Middle", "Leaf", "Side"))
    elements = [
        concept("Tree", "Root", "Root", text('skos:prefLabel xml:lang="de"', "Wurzel"), link("skos:narrower", middle)),
        concept("Tree", "Leaf", "Green leaf", link("skos:broader", middle), link("skos:related", side)),
        node("skos:Collection", "urn:green", text("skos:prefLabel", "Green"), link("skos:member", leaf)),
    ]
    put(scheme("Tree", {"Middle": "Middle", "Side": "Green side"}, *elements))
    skosmos = SkosmosClient(serve("--no-sync").url + "/rest/v1/")

    def uris(found):
        return [item["uri"] for item in found]

    assert "Tree" in [vocabulary["id"] for vocabulary in skosmos.vocabularies("en")]
    assert skosmos.get_vocabulary("Tree")["conceptschemes"][0]["uri"] == f"{SITE}/Tree"
    assert uris(skosmos.search("green*", vocabs=["Tree", "EIC"])) == [leaf, side]
    assert uris(skosmos.search("*eaf")) == uris(skosmos.search("green*", parent=root)) == [leaf]
    assert uris(skosmos.search("green*", group="urn:green")) == uris(skosmos.lookup("Tree", "green LEAF")) == [leaf]
    assert (skosmos.search("green"), uris(skosmos.search("green*", maxhits=1, offset=1))) == ([], [side])
    assert [(top["uri"], top["hasChildren"]) for top in skosmos.top_concepts("Tree")] == [(side, False), (root, True)]
    assert skosmos.groups("Tree") == [{"uri": "urn:green", "prefLabel": "Green", "hasMembers": True}]
    assert str(rdflib.SKOS.Concept) in uris(skosmos.types("en", "Tree"))
    assert len(skosmos.data(leaf)) == len(skosmos.data(leaf, "Tree")) == 6
    assert skosmos.get_concept("Tree", root).label("de") == "Wurzel"
    assert (
        uris(skosmos.get_concept("Tree", middle).broader()),
        uris(skosmos.get_concept("Tree", middle).narrower()),
    ) == ([root], [leaf])
    assert uris(skosmos.get_concept("Tree", side).related()) == [leaf]
    assert list(skosmos.get_concept("Tree", leaf).broaderTransitive()) == [leaf, middle, root]
    assert list(skosmos.get_concept("Tree", root).narrowerTransitive(limit=2)) == [root, middle]
    with pytest.raises(ValueError, match="Nothing"):
        skosmos.get_vocabulary("Nothing")


def test_findings_show_on_the_schemes_page(client, put, monkeypatch):
    assert "malformed-uuid (2)" in client.get("/BaseVoltage").text
    monkeypatch.setattr("refsync.service.pages.quality.SMALL_SCHEME", 0)
    put(scheme("List", numbered(30, " Padded")))
    assert "being checked" in client.get("/List").text
    eventually(lambda: "padded-label (30)" in client.get("/List").text)


def test_head_works_wherever_get_does_and_nothing_writes(client):
    for path in ("/", "/healthz", "/EIC.rdf", "/api/v1/schemes"):
        assert (client.head(path).status_code, client.head(path).content) == (200, b"")
        assert {client.request(method, path).status_code for method in ("PUT", "DELETE", "POST")} == {405}


def test_the_mended_file_can_be_downloaded(client):
    loose, right = (model(head=[link("dcterms:publisher", f"{SITE}/EIC/{ELIA}{end}")]) for end in ("/", ""))
    assert 'formaction="./fix"' in client.get("/check").text
    one = client.post("/fix", files={"file": ("../m.xml", loose)})
    assert (one.text, one.headers["content-disposition"]) == (right, 'attachment; filename="m.xml"')
    two = client.post("/fix", files=[("file", ("m.xml", model()))] * 2, data={"publisher": ELIA})
    with zipfile.ZipFile(io.BytesIO(two.content)) as archive:
        assert [ELIA.encode() in archive.read(name) for name in archive.namelist()] == [True, True]
    assert client.post("/fix", files={"file": ("m.xml", loose)}, data={"publisher": "Nobody"}).status_code == 400


@pytest.mark.parametrize("path", ["concepts?scheme=Fuel", "search?q=water", "resolve?ref=W"])
def test_every_list_of_concepts_is_in_the_configured_language(put, config, client_for, path):
    put(scheme("Fuel", {}, concept("Fuel", "W", "Water", text('skos:prefLabel xml:lang="de"', "Wasser"))))
    client = client_for(replace(config, language="de_DE"))
    assert '"label":"Wasser"' in client.get(f"/api/v1/{path}").text
    assert '"label":"Water"' in client.get(f"/api/v1/{path}&lang=en").text


@pytest.mark.parametrize(("word", "is_strict"), [("off", False), ("N", False), ("on", True), ("Yes", True)])
def test_a_switch_takes_the_same_words_everywhere(inline_client, word, is_strict):
    loose = f"{SITE}/Confidentiality/Public"
    [answer] = inline_client.get("/api/v1/resolve", params={"ref": loose, "strict": word}).json()
    assert (answer["status"] == "not_found") == is_strict
    upload = {"file": ("m.xml", model(head=[link("dcterms:accessRights", loose)]))}
    for place in ("params", "data"):
        assert inline_client.post("/api/v1/check", files=upload, **{place: {"strict": word}}).json()["ok"] != is_strict
