"""Which concepts belong to which scheme, in one document and across several."""

import gzip

import pytest
import rdflib
from rdflib.compare import isomorphic

import refsync
from tests.support.data import node, rdf, text, write, write_zip
from tests.support.vocabularies import T, carried, exported, head, member, members, turtle

TWO = [head("A"), head("B"), member("A/x", "A"), member("A/y", "A", "B")]
DOCUMENTS = {
    "two schemes": (TWO, {"A": ["x", "y"], "B": ["y"]}),
    "a part of another": ([*TWO, ":B dcterms:isPartOf :A"], {"A": ["x", "y"], "B": ["y"]}),
    "by top concepts": (
        [head("A", "skos:hasTopConcept :x"), head("B"), member("x"), member("y", more=["skos:topConceptOf :B"])],
        {"A": ["x"], "B": ["y"]},
    ),
    "named as text": (
        [head("A"), head("B"), member("x", more=[f'skos:inScheme "{T}A"']), member("y", "B")],
        {"A": ["x"], "B": ["y"]},
    ),
    "one without members": ([head("A"), head("B"), member("x", "B")], {"B": ["x"]}),
    "a stray among two": ([*TWO, member("z")], {"A": ["x", "y"], "B": ["y"]}),
    "a stray beside an empty scheme": ([head("A"), head("B"), member("x", "B"), member("z")], {"B": ["x"]}),
    "another's concept": ([head("A"), member("A/x", more=["dcterms:subject :w"]), member("w", "O")], {"A": ["x"]}),
    "another's, with its bare scheme": (
        [head("A"), ":O a skos:ConceptScheme", member("A/x", "A"), member("w", "O")],
        {"A": ["x"]},
    ),
    "all misspell their scheme": ([head("A"), member("x", "a1"), member("y", "a1")], {"A": ["x", "y"]}),
    "subclasses": (
        [
            head("A"),
            ":K rdfs:subClassOf skos:Concept",
            ":L a owl:Class ; rdfs:subClassOf :K",
            ':x a :L ; rdfs:label "x"',
        ],
        {"A": ["x"]},
    ),
    "all that hangs on them": (
        [
            *TWO,
            '<urn:o> a owl:Ontology ; dcterms:creator [ rdfs:label "Office" ]',
            ':B dcterms:publisher :p . :p rdfs:label "P" ; rdfs:seeAlso [ rdfs:label "Page" ]',
            f'<{T}A/y> skos:note [ rdf:value "Shared" ]',
            f":list a skos:OrderedCollection ; skos:memberList (<{T}A/y> <{T}A/x>)",
        ],
        {"A": ["x", "y"], "B": ["y"]},
    ),
}


@pytest.mark.parametrize("name", DOCUMENTS)
def test_members_are_right_nothing_is_lost_and_a_site_agrees(put, opened, config, other, tmp_path, name):
    statements, expected = DOCUMENTS[name]
    assert put(turtle(*statements), "v.ttl").ok
    assert members(opened()) == expected
    assert isomorphic(exported(opened()), rdflib.Graph().parse(tmp_path / "v.ttl"))
    assert not put(turtle(*reversed(statements)), "v.ttl").changed
    carried(config, other, tmp_path / "all.cimx")
    assert members(opened(other)) == expected


def test_the_first_release_reads_each_scheme_of_a_divided_document(put, config, other, tmp_path, released):
    put(turtle(*DOCUMENTS["all that hangs on them"][0]), "v.ttl")
    refsync.export_snapshot(tmp_path / "all.cimx", config)
    report = released("--db", other.db, "snapshot", "import", tmp_path / "all.cimx", "--allow-unsigned")
    assert {scheme["name"]: scheme["concepts"] for scheme in report["schemes"]} == {"A": 2, "B": 1}


def test_what_the_first_release_mistook_for_a_member_goes_without_trace(tmp_path, config, opened, released):
    path = write(tmp_path / "v.ttl", turtle(head("Confidentiality"), member("open"), member("weather", "Topic")))
    released("--db", config.db, "sync", path)
    assert refsync.sync([path], config).ok
    assert opened().resolve(T + "weather", role="accessRights").status == "not_found"
    assert not refsync.sync([path], config).changed


@pytest.mark.parametrize(("given", "expected"), [("B", {"B": ["y", "z"]}), ("C", {"B": ["y"], "C": ["z"]})])
def test_a_given_scheme_takes_the_strays(put, opened, given, expected):
    assert "--scheme" in put(turtle(*TWO, member("z")), "v.ttl").warnings[0]
    assert put(turtle(*TWO, member("z")), "v.ttl", scheme=T + given).ok
    assert members(opened()) == {"A": ["x", "y"], **expected}
    assert opened().status().concepts == 3


def test_concepts_without_a_header(put, opened, cli, tmp_path):
    report = put(turtle(member("x"), member("y")), "v.ttl")
    assert not report.ok
    assert "--scheme" in report.documents[0].message
    assert cli("sync", tmp_path / "v.ttl", "--scheme", T + "Made").exit_code == 0
    assert members(opened()) == {"Made": ["x", "y"]}
    assert opened().schemes()[0].origin == "upstream"
    assert not put(turtle(member("x"), member("y")), "v.ttl", scheme=T + "Made").changed
    assert not put(turtle(member("x", "Other")), "w.ttl", scheme=T + "Made").ok
    assert cli("sync", "--scheme", T).exit_code == 2


SPLIT = {
    "scheme.ttl": turtle(head("S")),
    "a.ttl": turtle(member("S/a", "S"), member("S/b")),
    "more/c.ttl": turtle(member("c", "S")),
    "german.ttl": turtle(f'<{T}S/a> skos:prefLabel "Ah"@de'),
}


@pytest.fixture(params=["folder", "zip"])
def offer(request, tmp_path, config):
    def sync(files, **options):
        if request.param == "zip":
            return refsync.sync([write_zip(tmp_path / "in.zip", files)], config, **options)
        for old in tmp_path.glob("in/**/*.ttl"):
            old.unlink()
        for name, content in files.items():
            write(tmp_path / "in" / name, content)
        return refsync.sync([tmp_path / "in"], config, **options)

    return sync


def test_a_scheme_spans_files(offer, opened):
    assert offer({**SPLIT, "other.ttl": turtle(head("O"), member("o"))}).ok
    assert members(opened()) == {"O": ["o"], "S": ["a", "b", "c"]}
    assert opened().resolve(T + "S/a", lang="de").concept.label == "Ah"
    assert not offer(SPLIT).changed
    assert offer({**SPLIT, "a.ttl": turtle(member("S/a", "S"))}).schemes[0].retired == 1


def test_a_missing_file_retires_nothing_unnoticed(offer, opened):
    offer(SPLIT)
    fewer = {name: content for name, content in SPLIT.items() if name != "more/c.ttl"}
    for _ in range(2):
        [held] = [outcome for outcome in offer(fewer).documents if outcome.state == "held"]
        assert "c.ttl" in held.message
    assert not offer({**SPLIT, "more/c.ttl": turtle(member("c", "S"))[:-9]}).ok
    assert members(opened()) == {"S": ["a", "b", "c"]}
    assert offer({**fewer, "renamed.ttl": SPLIT["more/c.ttl"]}).ok
    assert offer(fewer, accept_removals=True).ok
    assert members(opened()) == {"S": ["a", "b"]}


def test_files_that_each_repeat_the_header_are_parts_unless_they_overlap(offer, opened):
    one, two = (turtle(head("S"), member(name, "S"), member(name * 2, "S")) for name in "ab")
    assert offer({"1.ttl": one, "2.ttl": two}).ok
    assert members(opened()) == {"S": ["a", "aa", "b", "bb"]}
    report = offer({"1.ttl": one, "2.ttl": one + member("c", "S") + "."}, accept_removals=True)
    assert "later issue" in " ".join(report.warnings)
    assert members(opened()) == {"S": ["a", "aa"]}


def test_issues_of_a_series_are_not_joined(offer, opened):
    issues = {f"{n}.ttl": turtle(head("S", f'dcat:version "{n}"'), member(f"c{n}", "S")) for n in (1, 2)}
    offer(issues)
    assert members(opened()) == {"S": ["c2"]}


def test_the_documents_of_single_concepts_add_nothing(offer, opened):
    whole = turtle(head("S"), member("S/a", "S"), member("S/b", "S"))
    stale = {
        "S/old.ttl": turtle(member("S/old", "S")),
        "S/older.ttl": turtle(head("S"), member("S/older", "S")),
        "a.ttl": turtle(member("S/a", "S", more=['skos:altLabel "stale"'])),
    }
    offer({"S.ttl": whole})
    assert not offer({"S.ttl": whole, **stale}).changed
    assert members(opened()) == {"S": ["a", "b"]}


def test_a_given_scheme_spans_files(offer, opened):
    assert offer({"a.ttl": turtle(member("a")), "b.ttl": turtle(member("b"))}, scheme=T + "S").ok
    assert members(opened()) == {"S": ["a", "b"]}


def local_ids(name, label):
    high = node("skos:Concept", "high", text("skos:prefLabel", label), by="rdf:ID")
    return rdf(node("skos:ConceptScheme", T + name, text("skos:prefLabel", name)), high)


def test_the_same_fragment_in_two_files_is_two_things(put, opened):
    put(local_ids("access", "Secret"), "access.rdf")
    put(local_ids("priority", "Urgent"), "priority.rdf")
    assert [opened().resolve(f"{T}{name}#high").concept.label for name in ("access", "priority")] == [
        "Secret",
        "Urgent",
    ]
    assert opened().resolve("urn:uuid:high").status == "not_found"


@pytest.mark.parametrize("names", [("<#s>", "<#a>"), ("my:s", "my:a"), ("<>", "<#a>")])
def test_a_file_with_only_relative_iris_needs_a_base(put, opened, site, config, other, names):
    content = "@prefix my: <#> .\n" + turtle(
        f'{names[0]} a skos:ConceptScheme ; rdfs:label "S"', f"{names[1]} a skos:Concept"
    )
    assert "--scheme" in put(content, "v.ttl").documents[0].message
    assert put(content, "v.ttl", scheme=T + "v").ok
    assert opened().resolve(T + "v#a").match == "exact"
    site.files["/terms/v.ttl"] = site.files["/terms/v.ttl?key=secret"] = content
    assert refsync.sync([site.url + "/terms/v.ttl?key=secret"], other).ok
    assert opened(other).resolve(site.url + "/terms/v.ttl#a").match == "exact"


def test_cim_objects_keep_their_base(put, opened):
    voltage = node("cim:BaseVoltage", "_old-id", text("cim:IdentifiedObject.name", "Low"), by="rdf:ID")
    put(rdf(node("md:FullModel", "#_m", text("md:Model.version", "1")), voltage))
    assert opened().resolve("#_old-id").concept.iri == "urn:uuid:old-id"


def test_a_scheme_is_not_named_scheme(put, opened):
    for name in ("fuel", "voltage"):
        put(
            turtle(f'<{T}{name}/scheme> a skos:ConceptScheme ; dcterms:title "Kinds"', member(name + "/a")),
            name + ".ttl",
        )
    assert list(members(opened())) == ["fuel", "voltage"]


@pytest.mark.parametrize(("name", "schemes", "concepts"), [("ADMS_SKOS_v1.00.rdf", 6, 72), ("los.rdf", 4, 526)])
def test_a_published_vocabulary_is_mirrored_whole(data, config, opened, name, schemes, concepts):
    path = data / "vocabularies" / name
    assert refsync.sync([path], config).ok
    assert (opened().status().schemes, opened().status().concepts) == (schemes, concepts)
    assert isomorphic(exported(opened()), rdflib.Graph().parse(path))


def test_eurovoc_is_mirrored_whole_under_a_given_scheme(data, config, opened):
    path, iri = data / "vocabularies/eurovoc-sparql-result.ttl.gz", "http://eurovoc.europa.eu/100141"
    assert refsync.sync([path], config, scheme=iri).schemes[0].concepts == 7403
    graph = exported(opened())
    graph.remove((rdflib.URIRef(iri), None, None))
    assert set(graph) == set(rdflib.Graph().parse(data=gzip.decompress(path.read_bytes())))
