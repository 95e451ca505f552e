"""What the pages show."""

import csv
import io
import re
from urllib.parse import unquote

import openpyxl
import pytest
from lxml import html

from refsync.query.view import scheme_index
from tests.support.data import SITE, concept, numbered, scheme, text
from tests.support.manifests import EQ, manifest
from tests.support.models import model
from tests.support.vocabularies import T, head, member, turtle


@pytest.fixture
def see(inline_client):
    def page(path, headers=None, **parameters):
        answer = inline_client.get(path, params=parameters, headers=headers)
        assert answer.status_code == 200, answer.text
        return html.fromstring(answer.text)

    return page


def listed(page):
    return page.xpath("//main//tbody/tr/td[1]/a/text()")


def text_of(page):
    return " ".join(page.find(".//main").text_content().split())


def test_a_list_is_in_natural_order_and_can_be_filtered(put, see):
    put(scheme("List", {"A": "AC-600", "B": "ac-12", "C": "AC-120", "D": "Écluse", "E": "Zone"}))
    assert listed(see("/List")) == ["ac-12", "AC-120", "AC-600", "Écluse", "Zone"]
    assert listed(see("/List", filter="ECL")) == ["Écluse"]
    assert "Voltage" in see("/BaseVoltage").xpath("//th/text()")
    assert {"Kind", "State"} <= set(see("/EIC").xpath("//th/text()"))


def test_the_pages_of_a_list_give_each_concept_once(put, inline_client):
    put(scheme("List", numbered(450)))
    found, links = [], ["/List"]
    while links:
        page = html.fromstring(inline_client.get(links[0]).text)
        found, links = found + listed(page), [link.lstrip(".") for link in page.xpath("//a[@rel='next']/@href")]
    assert found == [f"Item {n}" for n in range(450)]


def test_a_concept_shows_its_place_and_its_successor(put, see):
    old = member("old", "V", more=["skos:broader :mid", "owl:deprecated true", "dcterms:isReplacedBy :top"])
    loop = [member("p", "V", more=["skos:broader :q"]), member("q", "V", more=["skos:broader :p"])]
    group = ':g a skos:OrderedCollection ; skos:prefLabel "Group" ; skos:memberList ( :top :mid :old )'
    put(
        turtle(head("V"), member("top", "V"), member("mid", "V", more=["skos:broader :top"]), old, *loop, group),
        "v.ttl",
    )
    page = see("/concept", iri=T + "old")
    assert page.xpath("//main//nav//a/text()") == ["V", "top", "mid"]
    assert re.search(r"(?i)replaced by top", text_of(page))
    assert "old" in see("/concept", iri=T + "mid").xpath("//main//a/text()")
    assert listed(see("/concept", iri=T + "g")) == ["top", "mid", "old"]
    assert {"top", "p"} <= set(see("/V", view="tree").xpath("//ul[@class='tree']//a/text()"))
    assert "q" in see("/concept", iri=T + "p").xpath("//main//a/text()")


def test_the_language_follows_the_switch_and_then_the_browser(put, see, inline_client):
    put(turtle(head("V"), ':a a skos:Concept ; skos:inScheme :V ; skos:prefLabel "Line"@en , "Leitung"@de'), "v.ttl")
    german = {"Accept-Language": "fi, de-CH;q=0.8, en;q=0.5"}
    assert [listed(see("/V")), listed(see("/V", german))] == [["Line"], ["Leitung"]]
    assert listed(see("/V", german, lang="en")) == listed(see("/V", {"Accept-Language": ";;q=x"})) == ["Line"]
    assert "accept-language" in inline_client.get("/V").headers["vary"].lower()


def test_any_page_as_of_a_revision(put, see):
    put(scheme("List", {"A": "Before"}))
    put(scheme("List", {"A": "After"}))
    for path, more in (("/List", {}), ("/List/A", {}), ("/search", {"q": "before"})):
        page = see(path, as_of=2, **more)
        assert "Before" in text_of(page) and "After" not in text_of(page) and "at revision 2" in text_of(page)
    assert all("as_of=2" in link for link in see("/List", as_of=2).xpath("//tbody//a/@href"))


def test_the_status_page_and_no_page_shows_a_path_of_the_server(put, see, inline_client, tmp_path):
    put(scheme("List", numbered(60)))
    put(scheme("List", numbered(1)))
    put("<broken", "broken.rdf")
    status = text_of(see("/status"))
    assert "held" in status.lower() and "List" in status
    for path in ("/", "/-/status", "/changes", "/changes/1", "/changes/2", "/List", "/List/C1"):
        assert str(tmp_path) not in inline_client.get(path).text and "/sample" not in inline_client.get(path).text


def test_sheets_are_among_the_downloads(put, see, client):
    put(scheme("List", {"A": "=1+1"}))
    assert {"./List.csv", "./List.xlsx"} <= set(see("/List").xpath("//a/@href"))
    rows = list(csv.reader(io.StringIO(client.get("/List.csv").content.decode("utf-8-sig"))))
    assert f"{SITE}/List/A" in rows[1] and "=1+1" not in rows[1]
    cells = list(openpyxl.load_workbook(io.BytesIO(client.get("/List.xlsx").content)).worksheets[0].rows)[1]
    assert ("=1+1", "s") in [(cell.value, cell.data_type) for cell in cells]


def test_nothing_points_at_the_root_of_the_host(see, inline_client):
    for path in ("/", "/EIC", "/changes/1", "/-/status", "/sparql", "/check", "/-/match", "/search?q=a"):
        page = html.fromstring(inline_client.get(path).text)
        assert not [link for link in page.xpath("//@href|//@src|//@action") if link.startswith("/")]


def test_each_example_of_the_query_page_runs(see, client):
    links = see("/sparql").xpath("//main//a[contains(@href, 'query=')]/@href")
    pages = [client.get(link.lstrip("."), headers={"Accept": "text/html"}) for link in links]
    assert [page.status_code for page in pages] == [200] * 4
    assert all("<td" in page.text for page in pages[:3])


@pytest.mark.parametrize(
    "name",
    ["20261220T0930Z_1D_" + "Transmission-Operator-" * 4 + "EQ_001.xml", "Süd & Nord, #2.xml", "n" * 251 + ".xml"],
    ids=["long", "punctuation", "longest"],
)
def test_a_mended_upload_keeps_its_name(inline_client, name):
    response = inline_client.post("/fix", files={"file": (name, model())})
    assert unquote(response.headers["content-disposition"]).rstrip('"').endswith(name)


def test_an_uploaded_manifest_finds_the_files_beside_it(client):
    files = [("file", ("manifest.xml", manifest())), ("file", ("eq.xml", EQ))]
    checked = client.post("/api/v1/check", files=files).json()
    assert [file["findings"] for file in checked["files"]] == [[], []]


@pytest.mark.parametrize("most_read_whole", [10, 1000])
def test_a_filter_keeps_the_order_of_hits_in_labels_and_in_other_names(put, see, monkeypatch, most_read_whole):
    monkeypatch.setattr(scheme_index, "_SAMPLE", most_read_whole)
    labels = {f"C{number}": f"Bay {number}" for number in range(100)}
    labels |= {"A": "Aare\nHarbour Line", "Z": "Zug harbourside line", "N": "Neither harbour"}
    by_other_name = concept("List", "M", "Mole", text("skos:altLabel", "Line at the harbour"))
    put(scheme("List", labels, by_other_name))
    found = [" ".join(label.split()) for label in listed(see("/List", filter="line harbour"))]
    assert found == ["Aare Harbour Line", "Mole", "Zug harbourside line"]


def test_a_filter_finds_parts_of_any_name_and_no_hidden_identifier(put, see):
    hidden = text("dcterms:identifier", "urn:uuid:7efb0000-0000-4000-8000-000000000000")
    names = text("skos:notation", "B1"), text("skos:altLabel", "Nordhafen")
    put(scheme("List", {}, concept("List", "B1", "Station 5", hidden, *names)))
    assert listed(see("/List", filter="station 7")) == []
    assert listed(see("/List", filter="hafen")) == ["Station 5"]
