"""The Reconciliation API, as its specification and OpenRefine's habits have it."""

import json
from dataclasses import replace
from urllib.parse import quote

import lxml.html
import pytest

from refsync.core.config.settings import Serve
from tests.support.data import SITE, node, scheme, text
from tests.support.parties import CODES, IRIS, Party, party_list

HOSTILE = "<script>alert(1)</script>"


@pytest.fixture
def client(parties, config, client_for):
    return client_for(config)


def results(client, **query):
    answer = client.post("/reconcile", data={"queries": json.dumps({"q0": query})})
    assert answer.status_code == 200, answer.text
    return answer.json()["q0"]["result"]


def found(client, **query):
    return [(result["id"], result["match"]) for result in results(client, **query)]


def test_the_manifest_has_the_addresses_by_which_the_client_came(client):
    headers = {"x-forwarded-prefix": "/refsync", "x-forwarded-proto": "https", "host": "hub.example"}
    manifest = client.get("/reconcile", headers=headers).json()
    assert manifest["versions"] == ["0.2"]
    assert {"party", f"{SITE}/EIC"} <= {kind["id"] for kind in manifest["defaultTypes"]}
    assert manifest["preview"]["url"] == "https://hub.example/refsync/reconcile/preview?id={{id}}"
    assert manifest["suggest"]["entity"]["service_url"] == "https://hub.example/refsync/reconcile"


@pytest.mark.parametrize("kind", ["party", "EIC", f"{SITE}/EIC", ["party", "area"], ["party", "EIC"], [], None])
def test_only_what_would_be_matched_is_a_match(client, kind):
    assert found(client, query="meuse power nv", type=kind) == [(IRIS["MEUSE"], True)]
    assert found(client, query="Meuse Power", type=kind) == [(IRIS["MEUSE"], False)]
    assert found(client, query="Talnetz Übertragung GmbH", type=kind, limit=1) == [(IRIS["TALNETZ"], False)]


def test_a_name_in_two_types_is_no_match(client, put):
    put(scheme("Plant", {"M": "Meuse Power NV"}))
    assert [match for _, match in found(client, query="Meuse Power NV", type=["Plant", "party"])] == [False, False]
    assert found(client, query="Meuse Power NV", type=["Plant", "party"], type_strict="all") == []


def test_other_columns_identify_a_row_or_rule_a_candidate_out(client):
    def with_property(name, pid, value):
        return found(client, query=name, type="party", properties=[{"pid": pid, "v": value}])[0]

    assert with_property("Meuse", "vat", "BE 0444.444.444") == (IRIS["MEUSE"], True)
    assert with_property("Meuse", "vat", 444444444.0) == (IRIS["MEUSE"], True)
    assert with_property("Meuse Power NV", "code", [{"id": IRIS["KORN"]}]) == (IRIS["KORN"], False)
    assert with_property("Meuse Power NV", "country", "FR") == (IRIS["MEUSE"], False)
    assert with_property("Talnetz Übertragung GmbH", "functions", "trader") == (IRIS["TALNETZ_BK"], False)


def test_a_candidate_says_what_it_is(client):
    [result] = client.get("/reconcile", params={"queries": '{"a": {"query": "Meuse Power"}}'}).json()["a"]["result"]
    assert result["description"].startswith(f"{CODES['MEUSE']}; MEUSE; Producer; BE; current (the same name but for")
    assert [kind["name"] for kind in result["type"]] == ["party", "publisher", "EIC"]


@pytest.mark.parametrize(
    ("fields", "status", "cause"),
    [
        ({"queries": "{"}, 400, "Invalid JSON"),
        ({"queries": "[" * 100_000}, 400, "Invalid JSON"),
        ({"queries": '{"a": {"query": ["x"]}}'}, 400, "queries.a.query"),
        ({"queries": '{"a": {"query": "x", "type": "firm"}}'}, 400, "no scheme firm"),
        ({"queries": '{"a": {"properties": [{"pid": "tax", "v": 1}]}}'}, 400, "no property tax"),
        ({"queries": json.dumps({str(n): {"query": "x"} for n in range(101)})}, 413, "at most 100"),
        ({"queries": json.dumps({str(n): {"type": str(n)} for n in range(11)})}, 400, "at most 10 types"),
        ({"queries": " " * 4_000_001}, 413, "request_bytes"),
        ({"extend": json.dumps({"ids": ["x"] * 1001, "properties": []})}, 413, "at most 1000"),
        ({"query": "x"}, 400, "queries or extend"),
    ],
    ids=range(10),
)
def test_a_bad_request_is_named(client, fields, status, cause):
    answer = client.post("/reconcile", data=fields)
    assert (answer.status_code, cause in answer.json()["detail"]) == (status, True), answer.text


def test_extension_gives_an_empty_list_for_each_missing_value(client):
    wanted = [{"id": name} for name in ("acer", "functions", "skos:altLabel", "unknown")]
    request = {"ids": [IRIS["TALNETZ_BK"], "urn:none"], "properties": wanted}
    answer = client.post("/reconcile", data={"extend": json.dumps(request)}).json()
    assert [column["name"] for column in answer["meta"]] == ["ACER code", "Functions", "altLabel", "unknown"]
    assert list(answer["rows"][IRIS["TALNETZ_BK"]].values()) == [
        [],
        [{"str": "Balance Responsible Party"}, {"str": "Trader"}],
        [{"str": "TALNETZ_BK"}],
        [],
    ]
    assert list(answer["rows"]["urn:none"].values()) == [[], [], [], []]


def test_entities_types_and_properties_are_suggested(client):
    def suggested(kind, **parameters):
        return [one["id"] for one in client.get(f"/reconcile/suggest/{kind}", params=parameters).json()["result"]]

    assert suggested("entity", prefix="meu", type="party") == [IRIS["MEUSE"]]
    assert suggested("entity", prefix="mesue power") == [IRIS["MEUSE"]]
    assert suggested("entity", prefix="meu", type="area") == []
    assert suggested("type", prefix="PAR") == ["party"]
    assert suggested("property", prefix="vat")[0] == "vat"
    proposed = client.get("/reconcile/properties", params={"type": "EIC"}).json()["properties"]
    assert {"country", "http://schema.org/vatID"} <= {one["id"] for one in proposed}


@pytest.mark.parametrize("iri", [f"{SITE}/Odd#_1", f"{SITE}/Odd/a+b&c", f"{SITE}/Odd/a%20b"])
def test_an_id_survives_openrefines_way_of_putting_it_into_an_address(client, put, iri):
    odd = node("skos:Concept", iri, f'<skos:inScheme rdf:resource="{SITE}/Odd"/>', text("skos:prefLabel", HOSTILE))
    put(scheme("Odd", {}, odd))
    [result] = results(client, query=HOSTILE, type="Odd")
    manifest = client.get("/reconcile").json()
    for kind in ("preview", "view"):
        # This is what JavaScript's encodeURI leaves alone.
        address = quote(manifest[kind]["url"].replace("{{id}}", result["id"]), safe=";,/?:@&=+$!*'()#")
        page = lxml.html.fromstring(client.get(address, headers={"accept": "text/html"}).content)
        assert page.xpath("string(//h1)").strip() == HOSTILE


@pytest.mark.parametrize(
    ("path", "origin", "is_allowed"),
    [
        ("/reconcile", "http://127.0.0.1:3333", True),
        ("/reconcile/suggest/type", "http://localhost:3333", True),
        ("/reconcile", "http://localhost.other.example", False),
        ("/api/v1/status", "http://127.0.0.1:3333", False),
    ],
)
def test_an_openrefine_on_the_visitors_computer_may_call_only_this_api(client, path, origin, is_allowed):
    assert ("access-control-allow-origin" in client.get(path, headers={"origin": origin}).headers) is is_allowed


def test_the_key_in_the_address_opens_only_this_api(parties, config, client_for):
    client = client_for(replace(config, serve=Serve(token="secret")))
    bearer = {"authorization": "Bearer secret"}
    assert client.get("/reconcile").status_code == 401
    assert client.get("/reconcile", headers=bearer).json()["authentication"]["type"] == "basic"
    [address] = lxml.html.fromstring(client.get("/-/match", headers=bearer).content).xpath(
        "//*[@id='reconcile']/@value"
    )
    assert "secret" not in address
    preview = client.get(address).json()["preview"]["url"]
    assert client.get(preview.replace("{{id}}", IRIS["MEUSE"])).status_code == 200
    for other in (address[:-1], address + "0", address + "/%2e%2e/api/v1/status", address + "/../../../EIC"):
        assert client.get(other).status_code in (401, 404), other
    key = address.rpartition("/")[2]
    assert client.get("/api/v1/status", headers={"authorization": f"Bearer {key}"}).status_code == 401


@pytest.mark.parametrize(
    "query",
    [
        {"query": "Kornfeld Wind GmbH", "properties": [{"pid": "code", "v": CODES["MEUSE"]}]},
        {"query": "Delta Trading", "properties": [{"pid": "country", "v": "NL"}]},
    ],
)
def test_the_order_of_candidates_is_that_of_their_scores(client, query):
    scores = [result["score"] for result in results(client, type="party", **query)]
    assert len(scores) > 1
    assert scores == sorted(set(scores), reverse=True)


@pytest.mark.parametrize("pid", ["country", "http://schema.org/addressCountry"])
@pytest.mark.parametrize(("country", "is_match"), [("FR", False), ("gr", True), ("EL", True)])
def test_a_vat_number_stands_in_for_a_country_that_is_not_published(put, config, client_for, pid, country, is_match):
    put(party_list([Party("HELIOS", "Helios AE", "EL888888888", country="")]), "X_eicCodes.csv")
    answer = found(client_for(config), query="Helios AE", type="party", properties=[{"pid": pid, "v": country}])
    assert answer == [(IRIS["HELIOS"], is_match)]


@pytest.mark.parametrize(
    ("pid", "value", "why"), [("country", "Belgium", "its country is BE"), ("vat", "BE0999999999", "no candidate has")]
)
def test_the_description_says_why_an_equal_name_is_no_match(client, pid, value, why):
    [result] = results(client, query="Meuse Power NV", type="party", properties=[{"pid": pid, "v": value}])
    assert (result["match"], why in result["description"]) == (False, True)
