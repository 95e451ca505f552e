"""JSON-LD that names its context by URL is read with a local copy, and nothing is fetched."""

import json
import tomllib
from dataclasses import replace

import pytest

import refsync
from tests.support.data import ELIA, NAMESPACES, SITE, link, node, write
from tests.support.models import MODEL, OTHER, graded, model, uuid

CIM = NAMESPACES["cim"]
PUBLISHER = f"https://energy.referencedata.eu/EIC/{ELIA}"
HEADER_TERMS = {
    "FullModel": NAMESPACES["md"] + "FullModel",
    "profile": NAMESPACES["md"] + "Model.profile",
    "publisher": {"@id": NAMESPACES["dcterms"] + "publisher", "@type": "@id"},
}
BODY_TERMS = {"@vocab": CIM, "voltage": {"@id": CIM + "ConductingEquipment.BaseVoltage", "@type": "@id"}}
TWIN = model(
    node("cim:ACLineSegment", f"urn:uuid:{uuid(1)}", link("cim:ConductingEquipment.BaseVoltage", f"urn:uuid:{OTHER}")),
    head=[link("dcterms:publisher", PUBLISHER)],
)


def json_ld(context):
    header = {
        "@id": f"urn:uuid:{MODEL}",
        "@type": "FullModel",
        "profile": "urn:example:profile",
        "publisher": PUBLISHER,
    }
    line = {"@id": f"urn:uuid:{uuid(1)}", "@type": "ACLineSegment", "voltage": f"urn:uuid:{OTHER}"}
    return json.dumps({"@context": context, "@graph": [header, line]}, indent=2).encode()


@pytest.fixture
def with_copies(config, tmp_path):
    def settings(copies):
        files = {
            url: write(tmp_path / f"contexts/{n}.jsonld", json.dumps(copy))
            for n, (url, copy) in enumerate(copies.items())
        }
        return replace(config, contexts=files)

    return settings


@pytest.mark.parametrize(
    ("own", "main"),
    [
        ("URL", HEADER_TERMS | BODY_TERMS),
        (["URL", BODY_TERMS], HEADER_TERMS),
        ({"@import": "URL", **BODY_TERMS}, HEADER_TERMS | {"voltage": "urn:overridden"}),
        ("URL", ["parts/body.jsonld", HEADER_TERMS]),
        ("URL", {"@import": "parts/body.jsonld", **HEADER_TERMS}),
        ("URL", HEADER_TERMS | {"ACLineSegment": {"@id": CIM + "ACLineSegment", "@context": "parts/body.jsonld"}}),
    ],
    ids=["plain", "list", "import", "names another", "imports another", "scoped"],
)
def test_a_model_gets_the_findings_of_its_twin(sample, opened, with_copies, site, tmp_path, own, main):
    url = f"{site.url.rstrip('/')}/main.jsonld"
    resolver = opened(
        with_copies({url: {"@context": main}, url.replace("main", "parts/body"): {"@context": BODY_TERMS}})
    )
    path = write(tmp_path / "in/m.jsonld", json_ld(own).replace(b"URL", url.encode()))

    def findings(given):
        return sorted((f.rule, f.severity, f.message) for f in refsync.check(given, resolver).findings)

    assert findings(path) == findings(path.parent) == findings(TWIN.encode())
    assert len(findings(path)) == 2
    assert refsync.read_header(path, resolver).publisher.concept.identifier == f"urn:eic:{ELIA}"
    assert site.requests == []


def test_the_refusal_shows_the_line_to_add(sample, opened, config, tmp_path):
    url = 'https://tso.example/a"b/terms.jsonld'
    folder = write(tmp_path / "in/m.jsonld", json_ld(url)).parent
    [finding] = refsync.check(folder, sample).findings
    settings = write(tmp_path / "x.toml", "source = []\n[contexts]\n" + finding.message.rpartition(": ")[2])
    [copy] = tomllib.loads(settings.read_text())["contexts"].values()
    write(tmp_path / copy, "\ufeff" + json.dumps({"@context": HEADER_TERMS | BODY_TERMS}))
    report = refsync.check(folder, opened(refsync.Config.load(settings, db=config.db)))
    assert graded(report) == ["error reference-not-found", "warning loose-match"]


def test_a_context_that_a_copy_names_needs_a_copy_too(sample, opened, with_copies):
    url = "https://tso.example/main.jsonld"
    for named, cause in (("more.jsonld", '"https://tso.example/more.jsonld" = '), ("main.jsonld", "names itself")):
        [finding] = refsync.check(json_ld(url), opened(with_copies({url: {"@context": named}}))).findings
        assert cause in finding.message


@pytest.mark.parametrize("content", [None, "<html>", "{}"])
def test_a_faulty_copy_is_the_configurations_fault_and_rejects_no_delivery(sample, config, opened, tmp_path, content):
    copy = write(tmp_path / "copy.jsonld", content) if content else tmp_path / "none.jsonld"
    resolver = opened(replace(config, contexts={"urn:context": copy}))
    with pytest.raises(refsync.ConfigError, match="the copy of the context urn:context"):
        refsync.check_each(json_ld("urn:context"), resolver)


def test_a_text_that_looks_like_a_context_is_left_alone(sample):
    content = json_ld(HEADER_TERMS | BODY_TERMS).replace(b"urn:example:profile", rb"urn:x:\"@context\": \"urn:y\"")
    assert refsync.read_header(content, sample).profile == ('urn:x:"@context": "urn:y"',)


def test_a_vocabulary_is_read_again_when_its_context_changes(with_copies, opened, tmp_path):
    scheme = f"{SITE}/Fuel"
    concept = {
        "@id": f"{scheme}/gas",
        "@type": "Concept",
        "inScheme": {"@id": scheme},
        "short": "Gas",
        "long": "Natural gas",
    }
    document = {"@context": "urn:terms", "@graph": [{"@id": scheme, "@type": "ConceptScheme"}, concept]}
    path = write(tmp_path / "fuel.jsonld", json.dumps(document))
    for term in ("short", "long"):
        settings = with_copies({"urn:terms": {"@context": {"@vocab": NAMESPACES["skos"], term: "prefLabel"}}})
        assert refsync.sync([path], settings).ok
        assert opened(settings).resolve(f"{scheme}/gas").concept.label == concept[term]
    settings.contexts["urn:terms"].unlink()
    assert not refsync.sync([path], settings).ok


@pytest.mark.parametrize(("key", "is_lost"), [("voltage", True), ("x:v", True), ("cim:v", False), (CIM + "v", False)])
def test_a_key_that_the_context_lacks_is_reported(sample, key, is_lost):
    content = json_ld(HEADER_TERMS | {"cim": CIM}).replace(b'"voltage"', json.dumps(key).encode())
    findings = refsync.check({"m.jsonld": content}, sample, complete=True).findings
    unread = [
        (finding.severity, repr(key) in finding.message) for finding in findings if finding.rule == "unread-content"
    ]
    assert unread == [("error", True)] * is_lost
