"""The Skosmos REST API."""

import pytest
import rdflib
from hypothesis import given
from hypothesis import strategies as st

import refsync
from tests.support.vocabularies import T, head, member, turtle


def labelled(name, *more):
    return " ; ".join([f":{name} a skos:Concept ; skos:inScheme :V", *more])


@pytest.fixture
def get(config, client_for):
    client = client_for(config)

    def ask(path, **parameters):
        answer = client.get("/rest/v1/" + path, params=parameters)
        return answer.json() if answer.status_code == 200 else answer.status_code

    ask.client = client
    return ask


@pytest.fixture
def words(put):
    concepts = [
        labelled("a", 'skos:prefLabel "Bank"@en , "Ufer"@de'),
        labelled("b", 'skos:prefLabel "Bench"@en , "Bank"@de'),
        labelled("c", 'skos:prefLabel "Sandbank"@de ; skos:altLabel "Bank"@de'),
        labelled("d", 'skos:prefLabel "Écluse"@fr-BE ; skos:hiddenLabel "sas"@fr'),
        labelled("e", 'xl:prefLabel [ xl:literalForm "Weir"@en ]'),
    ]
    put(turtle(head("V"), *concepts), "v.ttl")


@pytest.fixture
def tree(put):
    below = [member(f"n1.{n}", "V", more=["skos:broader :n1", f'skos:notation "1.{n}"']) for n in (10, 2, 1)]
    tops = [member("n1", "V", more=['skos:notation "1"']), member("leaf", "V", more=["skos:broader :n1.2"])]
    groups = [
        ':steps a skos:OrderedCollection ; skos:prefLabel "Steps" ; skos:memberList ( :n1.2 :leaf :n1 )',
        ':all a skos:Collection ; skos:prefLabel "All" ; skos:member :steps',
    ]
    put(turtle(head("V"), *below, *tops, *groups), "v.ttl")


def names(found):
    return [item["uri"].rpartition("/")[2] for item in found]


def test_lang_restricts_and_each_hit_has_its_own(words, get):
    assert names(get("search", query="bank", lang="en")["results"]) == ["a"]
    assert [hit["lang"] for hit in get("search", query="bank")["results"]] == ["en", "de", "de"]
    (hit,) = get("search", query="ufer", labellang="en")["results"]
    assert (hit["prefLabel"], hit["matchedPrefLabel"]) == ("Bank", "Ufer")
    assert names(get("V/search", query="ECLU*", lang="fr")["results"]) == ["d"]
    assert get("search", query="sas")["results"][0]["hiddenLabel"] == "sas"
    assert get("search", query="weir")["results"][0]["prefLabel"] == "Weir"


def test_lookup_gives_only_the_best(words, get):
    assert names(get("V/lookup", label="Bank", lang="de")["result"]) == ["b"]
    assert get("V/lookup", label="Ufer", lang="en") == get("V/lookup", label="Ban") == 404


def test_data_follows_accept(words, get):
    for media_type in ("text/turtle", "application/rdf+xml", "application/ld+json"):
        answer = get.client.get("/rest/v1/V/data", params={"uri": T + "a"}, headers={"Accept": media_type})
        assert answer.headers["content-type"].startswith(media_type)
        assert len(rdflib.Graph().parse(data=answer.text, format=media_type)) == 4


def test_labels_and_the_index(words, get):
    assert get("V/label", uri=T + "c", lang="de")["altLabel"] == ["Bank"]
    assert get("V/index/", lang="de")["indexLetters"] == ["B", "S", "U"]
    assert names(get("V/index/E", lang="fr")["indexConcepts"]) == ["d"]
    assert get("V/vocabularyStatistics")["concepts"]["count"] == 5


def test_the_hierarchy_from_broader_alone(tree, get):
    assert names(get("V/topConcepts")["topconcepts"]) == ["n1"]
    children = get("V/children", uri=T + "n1")["narrower"]
    assert (names(children), [c["hasChildren"] for c in children]) == (["n1.1", "n1.2", "n1.10"], [False, True, False])
    path = get("V/hierarchy", uri=T + "leaf")["broaderTransitive"]
    assert (names(path.values()), path[T + "n1"]["top"]) == (["leaf", "n1.2", "n1"], T + "V")
    assert get("V/children", uri=T + "none") == 404


def test_groups_keep_their_order(tree, get):
    assert [group.get("childGroups") for group in get("V/groups")["groups"]] == [[T + "steps"], None]
    assert names(get("V/groupMembers", uri=T + "steps")["members"]) == ["n1.2", "leaf", "n1"]
    assert names(get("search", query="*", group=T + "steps")["results"]) == ["leaf", "n1", "n1.2"]


@pytest.fixture
def many(put):
    tags = ("bg", "de", "en", "fr")
    labels = (" , ".join(f'"Zone {n % 50} {tag}"@{tag}' for tag in tags) for n in range(130))
    put(turtle(head("V"), *(labelled(f"z{n}", "skos:prefLabel " + text) for n, text in enumerate(labels))), "v.ttl")


@given(st.integers(1, 140), st.sampled_from(["*", "zone*", "*e 1*"]), st.sampled_from(["", "de"]))
def test_pages_of_any_size_give_every_hit_once(many, get, size, query, lang):
    whole = names(get("search", query=query, lang=lang)["results"])
    assert len(set(whole)) == len(whole) == (33 if "1" in query else 130)
    pages = (get("search", query=query, lang=lang, maxhits=size, offset=at) for at in range(0, len(whole) + 1, size))
    assert [name for page in pages for name in names(page["results"])] == whole


def test_the_small_vocabularies_answer_as_skosmos_would(shared, config, get):
    files = [shared / f"cases/vocabularies/{name}.ttl" for name in ("languages", "paging", "ordered", "hierarchy")]
    assert refsync.sync([*files, shared / "data/eu/access-right-skos.rdf"], config).ok
    assert [(hit["uri"][-1], hit["lang"]) for hit in get("Lang/lookup", label="Gift", lang="de")["result"]] == [
        ("c", "de")
    ]
    assert len(set(names(get("search", query="Zone*")["results"]))) == 30
    assert names(get("Stage/groupMembers", uri="https://tso.example/Stage/life")["members"]) == ["plan", "build", "run"]
    pages = (get("access-right/search", query="*", maxhits=2, offset=at)["results"] for at in (0, 2, 4, 6))
    assert len({name for page in pages for name in names(page)}) == 7
    page = get.client.get("/concept", params={"iri": "https://tso.example/Tree/n1"}).text
    assert page.index("Overhead") < page.index("Buried") < page.index("Subsea")
    page = get.client.get("/concept", params={"iri": "https://tso.example/Lang/a", "lang": "de"}).text
    assert "Verbindet mit Erde" in page
