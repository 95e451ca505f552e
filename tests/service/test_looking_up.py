"""The pages of concepts, lists, revisions, the status and queries say what the commands say."""

import pytest
from selenium.webdriver import Keys
from selenium.webdriver.common.by import By

from tests.support.daemon import eventually
from tests.support.data import AC_220, BELGIUM, ELIA, PUBLIC, SITE, concept, numbered, scheme, text
from tests.support.jobs import InlineJobs
from tests.support.models import check, model, thing
from tests.support.pages import Page, is_in_sight, set_width, shown, tab_to
from tests.support.parties import IRIS
from tests.support.vocabularies import T, head, member, turtle


@pytest.fixture
def see(config, client_for):
    client = client_for(config, InlineJobs())
    return lambda path, **given: Page(client.get(path, params=given or None, headers={"Accept": "text/html"}))


def listed(page):
    return page.all("//main//tbody/tr/td[1]/a")


@pytest.mark.parametrize(
    ("path", "kind"),
    [
        (f"EIC/{ELIA}", "a party"),
        (f"EIC/{BELGIUM}", "an area"),
        ("StandardProcessTypeList/A01", "a process type"),
        (f"Confidentiality/{PUBLIC}", "an access right"),
        (f"BaseVoltage/{AC_220}", "a base voltage of 220 kV"),
    ],
)
def test_the_text_that_a_concept_offers_passes_a_strict_check(sample, see, path, kind):
    page = see("/" + path)
    assert f"This is {kind} in" in page.text
    assert "Use today yes" in page.text
    [offered] = page.all("//textarea")
    content = model(thing("cim:ACLineSegment", "l", offered)) if "cim:" in offered else model(head=[offered])
    report = check(sample, content, strict=True)
    [reference] = report.files[0].references
    assert (report.ok, reference.resolution.concept.iri) == (True, f"{SITE}/{path}")


def test_the_text_for_a_voltage_is_the_link_that_a_boundary_file_needs(sample, see):
    [offered] = see(f"/BaseVoltage/{AC_220}").all("//textarea")
    assert f'rdf:resource="#_{AC_220}"' in offered


def test_a_page_of_the_past_has_the_voltage_of_its_time(put, see):
    for kilovolts in ("220", "230"):
        voltage = concept("BaseVoltage", "A", "A", text("cim:BaseVoltage.nominalVoltage", kilovolts))
        put(scheme("BaseVoltage", {}, voltage))
    page = see("/BaseVoltage/A", as_of=1)
    assert "This is a base voltage of 220 kV" in page.text
    assert "Today it is a base voltage of 230 kV" in page.text


def test_a_concept_out_of_use_offers_its_successor_and_no_text_even_in_the_past(put, see):
    put(scheme("Confidentiality", {"A": "Old", "B": "New"}))
    successor = f'<dcterms:isReplacedBy rdf:resource="{SITE}/Confidentiality/B"/>'
    old = concept("Confidentiality", "A", "Old", text("owl:deprecated", "true"), successor)
    put(scheme("Confidentiality", {"B": "New"}, old))
    for page in (see("/Confidentiality/A"), see("/Confidentiality/A", as_of=1)):
        assert "Use today no" in page.text
        assert "Replaced by New" in page.text
        assert page.all("//textarea") == []


def test_a_list_tells_namesakes_apart_and_is_filtered_by_display_name(parties, see):
    page = see("/EIC", filter="talnetz_b")
    assert page.all("//tbody//td[1]/a/@href") == [f"./concept?iri={IRIS['TALNETZ_BK']}"]
    cells = [page.all(f"//td[@data-name='{name}']")[0] for name in ("Display name", "Function", "Country")]
    assert cells == ["TALNETZ_BK", "Balance Responsible Party, Trader", "DE"]


def test_a_search_finds_a_voltage_a_pasted_iri_and_a_scheme(sample, put, see, cli):
    put(scheme("Lines", {"A": "220 kV", "B": "220 kV line"}))
    assert listed(see("/search", q="220 kV"))[:3] == ["AC-220", "220 kV", "220 kV line"]
    assert sample.search("220kV")[0].label == "AC-220"
    for pasted in (f"<{SITE}/Lines/B>", f'rdf:resource="{SITE}/Lines/B"'):
        assert listed(see("/search", q=pasted)) == [found.label for found in sample.search(pasted)] == ["220 kV line"]
    for name in ("standardprocesstypelist", "process type list", f"<{SITE}/StandardProcessTypeList>"):
        assert "./StandardProcessTypeList" in see("/search", q=name).all("//main//a/@href")
    assert "There is a scheme Lines" in cli("search", f"{SITE}/Lines").stdout


def test_a_search_warns_if_any_scheme_is_stale(sample, put, see, cli, later):
    later(100)
    put(scheme("Fresh", {"A": "One"}))
    assert "The mirror is stale" in see("/search", q="elia").text
    assert "the mirror is stale" in cli("search", "elia").stderr


def test_the_tree_has_the_parents_and_children_of_other_schemes(put, see):
    put(turtle(head("Up"), member("top", "Up")), "up.ttl")
    put(turtle(head("Down"), member("leaf", "Down", more=["skos:broader :top"])), "down.ttl")
    assert "As a tree" in see("/Up").text
    assert "top 1 leaf in Down" in see("/Up", view="tree", open=T + "top").text
    assert "leaf under top in Up" in see("/Down", view="tree").text
    assert listed(see("/Up", parent=T + "top")) == ["leaf"]


def test_labels_without_a_language_can_be_switched_to(put, see):
    put(turtle(head("V"), ':a a skos:Concept ; skos:inScheme :V ; skos:prefLabel "Line" , "Leitung"@de'), "v.ttl")
    links = see("/V").all("//nav[@class='languages']/a/@href")
    pages = [see(address.lstrip(".")) for address in links]
    assert [listed(page) for page in pages] == [["Line"], ["Leitung"]]
    assert [page.all("//nav[@class='languages']/a[@aria-current]") for page in pages] == [["no language"], ["de"]]


def test_the_pages_of_a_scheme_that_has_moved_agree(put, see):
    content = turtle(head("V"), member("line", "V"))
    old = T.replace("https", "http")
    put(content.replace(T, old), "v.ttl")
    put(content, "v.ttl")
    of_concept = see("/concept", iri=old + "line")
    of_scheme = see(of_concept.all("//nav[@class='crumbs']//a/@href")[0].lstrip("."))
    found = see("/search", q="line")
    assert (of_concept.all("//input[@id='iri']/@value"), "Use today yes" in of_concept.text) == ([T + "line"], True)
    assert f"has moved to {T}V" in of_scheme.text
    assert listed(found) == ["line"]
    for page in (of_concept, of_scheme, found):
        assert "retired" not in page.text.lower()
        assert "withdrawn" not in page.text


@pytest.mark.parametrize("count", [60, 1100])
def test_no_number_of_harmless_changes_hides_a_dangerous_one(put, see, opened, count):
    def version(word, kilovolts):
        return scheme(
            "List", numbered(count, word), concept("List", "Z", "Z", text("cim:BaseVoltage.nominalVoltage", kilovolts))
        )

    put(version("Item", "220"))
    put(version("item", "380"))
    expected = opened().diff(1, 2)
    page = see("/changes/2")
    assert sorted(page.of_class("finding")) == sorted(finding.message for finding in expected.findings)
    assert any("380" in message for message in page.of_class("finding"))
    assert f"{count + 1:,} changed" in page.text
    assert page.all("//ul[@class='plain']/li/a")[0] == "Z"
    assert len(see("/changes/2", part=count // 50).all("//ul[@class='plain']/li/a")) == count % 50 + 1


def test_a_revision_counts_the_names_that_only_moved(put, see):
    for namespace in ("https://a.example/", "https://b.example/"):
        put(turtle(head("V"), *(member(name, "V", more=[f"<{namespace}p> 1"]) for name in "abc")), "v.ttl")
    assert "3 names from the namespace https://a.example/ to https://b.example/" in see("/changes/2").text


@pytest.mark.parametrize("path", ["/", "/EIC", "/search", "/check", "/sparql"])
@pytest.mark.parametrize("as_of", ["soon", "99"])
def test_a_wrong_revision_is_not_passed_on(sample, see, path, as_of):
    page = see(path, as_of=as_of)
    assert page.status == 400
    assert not [address for address in page.all("//@href|//@action") if "as_of" in address]
    assert page.all("//header//input[@name='as_of']") == []


@pytest.mark.parametrize("path", ["/-/status", "/status"])
def test_the_status_says_why_there_is_no_mirror(config, client_for, see, put, path):
    assert (see(path).status, "No sync or import has ended" in see(path).text) == (200, True)
    [outcome] = put("<broken", "broken.rdf").documents
    page = see(path)
    assert (page.status, "broken.rdf" in page.text, outcome.message in page.text) == (200, True, True)
    assert "./-/status" in see("/").all("//main//a/@href")
    assert client_for(config).get("/readyz").status_code == 503


def test_the_status_of_a_damaged_mirror(config, see):
    config.db.parent.mkdir()
    config.db.write_text("This is no database." * 100)
    assert (see("/-/status").status, "cannot be read" in see("/-/status").text) == (200, True)


@pytest.mark.parametrize(
    ("query", "said", "marked"),
    [
        ("SELECT * {\r\n ?s foo:bar ?o\r\n}", "line 2, column 12: the prefix foo: is not declared", "foo:bar"),
        ("SELECT * { ?s ?p ?o", "line 1, column 20: the query ends before a { is closed", "?o"),
        ('SELECT * { ?s ?p "a }', "a text in quotes or an IRI is not closed", "}"),
        ("SELECT ?s (COUNT(*) AS ?n) { ?s ?p ?o }", "a variable that is unbound", "}"),
        ("SELECT * { ?s ?p }", "something is missing or misspelt", "}"),
    ],
)
def test_a_syntax_error_has_a_place_and_a_plain_sentence(sample, config, client_for, query, said, marked):
    page = Page(client_for(config).get("/sparql", params={"query": query}, headers={"Accept": "text/html"}))
    assert (page.status, said in page.text, page.all("//mark")) == (400, True, [marked])
    assert "expected" not in page.text


@pytest.mark.parametrize("given", [{"as_of": "soon"}, {"format": "csv", "download": 1}, {"update": "CLEAR ALL"}])
def test_a_browser_never_gets_an_error_as_json(client, given):
    query = {"query": "ASK {"}
    page = Page(client.post("/sparql", params=given, data=query, headers={"Accept": "text/html,*/*;q=0.8"}))
    assert (page.status, page.all("//textarea"), len(page.all("//*[@role='alert']"))) == (400, ["ASK {"], 1)
    assert list(client.post("/sparql", params=given, data=query).json()) == ["detail"]


def test_the_text_for_a_header_is_copied_and_a_query_is_mended_by_keyboard(browser, sample, serve):
    set_width(browser, 390, 660)
    url = serve("--no-sync").url
    browser.get(f"{url}/EIC/{ELIA}")
    assert is_in_sight(browser, "#summary .badge")
    tab_to(browser, "Copy the text").send_keys(Keys.ENTER)
    eventually(lambda: "Copied" in shown(browser))
    browser.get(url + "/sparql")
    field = tab_to(browser, "SPARQL")
    field.send_keys(Keys.CONTROL, "a")
    field.send_keys(Keys.CONTROL, "v")
    assert field.get_attribute("value").startswith(f'<dcterms:publisher rdf:resource="{SITE}/EIC/{ELIA}"')
    tab_to(browser, "Run").send_keys(Keys.ENTER)
    assert is_in_sight(browser, "[role=alert]")
    assert "dcterms:publisher" in browser.find_element(By.ID, "text").get_attribute("value")
