"""The steps by which a reference is resolved."""

from dataclasses import replace

import pytest

import refsync
from refsync.core.domain.roles import Role
from tests.support.data import (
    AC_220,
    AC_220_REPAIRED,
    BELGIUM,
    ELIA,
    EU,
    PUBLIC,
    SECRET,
    SITE,
    concept,
    header,
    link,
    node,
    rdf,
    scheme,
    text,
)

SECURE = SITE.replace("http", "https")
SECOND_GENERATION = rdf(
    node(
        "dcat:Dataset",
        f"{SECURE}/ConfidentialityScheme/NCP/1.0",
        link("dcat:isVersionOf", f"{SECURE}/Confidentiality/"),
        link("dcterms:publisher", "https://org.example/"),
    ),
    node("prov:Organization", "https://org.example/", text("rdfs:label", "Described in passing")),
    node("prov:Collection", f"{SECURE}/Confidentiality/NCP/1.0#all", link("prov:hadMember", "urn:x#Only.listed")),
    node(
        "dcterms:RightsStatement",
        f"{SECURE}/Confidentiality/InternalOpen",
        text("dcterms:identifier", PUBLIC),
        text("skos:prefLabel", "Internal Open"),
        link("skos:exactMatch", f"{EU}/SENSITIVE"),
    ),
)


@pytest.mark.parametrize(
    ("reference", "options", "match", "label"),
    [
        pytest.param(f"{SITE}/BaseVoltage/{AC_220}", {"strict": True}, "exact", "AC-220", id="published IRI"),
        pytest.param(f"{SECURE}/BaseVoltage/{AC_220}.jsonld", {}, "alias", "AC-220", id="https and a suffix"),
        pytest.param(
            f" {SITE}/BaseVoltage/_{AC_220_REPAIRED.upper()}/ ",
            {},
            "alias",
            "AC-220",
            id="repaired UUID in a padded IRI",
        ),
        pytest.param(
            f"{SITE}/energy/EIC/10YBE%2D---------2", {}, "alias", "Belgium", id="older path and percent-encoding"
        ),
        pytest.param(f"{{{AC_220_REPAIRED}}}", {"strict": True}, "identifier", "AC-220", id="UUID in braces"),
        pytest.param(
            f"#urn:entsoe:{BELGIUM.lower()}", {"role": "area"}, "identifier", "Belgium", id="EIC code in lower case"
        ),
        pytest.param(
            "A54", {"role": "process-type"}, "identifier", "Coordinated security analysis", id="list code in a role"
        ),
        pytest.param(f"{EU}/PUBLIC", {"role": "accessRights"}, "mapping", "Public", id="IRI of the EU"),
        pytest.param(f"{SITE}/Confidentiality/OPDESecret", {}, "label", "OPDE Secret", id="label after a scheme"),
        pytest.param("ac 13.8", {"scheme": "BaseVoltage"}, "label", "AC-13-8", id="label in a scheme"),
        pytest.param("opde secret", {"role": "accessRights"}, "label", "OPDE Secret", id="label in a role"),
    ],
)
def test_each_kind_of_reference_resolves_by_its_own_step(sample, reference, options, match, label):
    answer = sample.resolve(reference, **options)
    assert (answer.status, answer.match, answer.concept.label) == ("resolved", match, label)


@pytest.mark.parametrize(
    ("reference", "options", "note", "suggestion"),
    [
        (f"{SITE}/Confidentiality/{AC_220}", {}, None, "AC-220"),
        (f"https://example.org/BaseVoltage/{AC_220}", {}, None, "AC-220"),
        (f"{SITE}/Confidentiality/Not/Public", {}, None, "Public"),
        (f"{SITE}/Confidentiality/Pub?lic", {}, None, "Public"),
        (f"{SITE}/Confidentiality/Bublic", {}, None, "Public"),
        (f"{SITE}/Confidentiality/NonPublic", {"role": "accessRights"}, None, "Public"),
        ("Public", {}, None, "Public"),
        ("AC-138", {"scheme": "BaseVoltage"}, None, "AC-13-8"),
        (f"urn:uuid:{AC_220_REPAIRED}4", {}, "33 hex digits", "AC-220"),
        ("urn:eic:10X1001A1001A095", {}, "check character", "Elia Transmission Belgium"),
        ("20X1001A1001A094", {}, "check character", "Elia Transmission Belgium"),
        (f"{SECURE}/EIC/{ELIA}", {"strict": True}, "strict", "Elia Transmission Belgium"),
        (f"{SITE}/EIC/{BELGIUM}", {"role": "publisher"}, "it is Belgium of EIC", None),
        (f"{SITE}/EIC", {}, "the scheme EIC", None),
        ("#_A01", {}, None, "Day ahead"),
        ("", {"role": "accessRights"}, "empty", None),
        ("\udcff\0", {"role": "accessRights"}, None, None),
    ],
    ids=range(17),
)
def test_near_misses_are_never_matches(sample, reference, options, note, suggestion):
    answer = sample.resolve(reference, **options)
    assert (answer.status, answer.match, answer.concept) == ("not_found", None, None)
    assert note is None or note in answer.notes[0]
    assert suggestion is None or answer.suggestions[0].label == suggestion


def test_a_reused_uuid_is_ambiguous_and_never_merged(sample, put):
    put(SECOND_GENERATION)
    for reference, labels in [
        (PUBLIC, ["Public", "Internal Open"]),
        (f"{EU}/SENSITIVE", ["Sensitive", "Internal Open"]),
    ]:
        with pytest.raises(refsync.AmbiguousError) as raised:
            sample.access_rights(reference)
        assert [c.label for c in raised.value.resolution.candidates] == labels
    assert sample.access_rights(f"{SECURE}/Confidentiality/{PUBLIC}").label == "Public"
    assert sample.resolve(PUBLIC, scheme=f"{SECURE}/Confidentiality/").concept.label == "Internal Open"


def test_members_of_a_dataset(put, opened):
    put(SECOND_GENERATION)
    assert [c.label for c in opened().concepts("Confidentiality")] == ["Internal Open", "Only.listed"]


def test_a_cim_object_without_skos_is_a_concept(put, opened):
    name = text("cim:IdentifiedObject.name", "North")
    put(rdf(node("md:FullModel", f"urn:uuid:{SECRET}"), node("cim:GeographicalRegion", "_north-1", name, by="rdf:ID")))
    found = opened().resolve("#_north-1", strict=True).concept
    assert (found.iri, found.label, found.scheme_name) == ("urn:uuid:north-1", "North", "scheme")


@pytest.mark.parametrize(("twin_label", "status"), [("AC 220", "resolved"), ("AC-380", "ambiguous")])
def test_twins_are_one_concept_only_if_their_labels_agree(put, opened, twin_label, status):
    put(scheme("BaseVoltage", {AC_220: "AC-220", AC_220_REPAIRED: twin_label}))
    assert opened().resolve(f"#_{AC_220}").status == status
    found = opened().resolve(f"{SITE}/BaseVoltage/{AC_220}").concept
    assert found.iri.endswith(AC_220_REPAIRED if status == "resolved" else AC_220)


def test_current_concepts_go_before_retired_ones(put, opened):
    put(scheme("List", {"A": "Same", "K": "Kept"}))
    put(scheme("List", {"B": "Same", "K": "Kept"}))
    assert opened().resolve("Same", scheme="List").concept.identifier == "B"
    retired = opened().resolve("A")
    assert retired.concept.retired
    assert "retired" in retired.notes[0]


def test_one_iri_in_two_schemes_is_one_concept_that_its_owner_describes(sample, put):
    put(rdf(header("Aaa"), concept("Confidentiality", SECRET, "Public", link("skos:inScheme", f"{SITE}/Aaa"))))
    answer = sample.resolve(SECRET)
    assert (answer.concept.label, len(answer.concept.schemes)) == ("OPDE Secret", 2)
    assert "labels the same IRI 'Public'" in answer.notes[0]
    assert sample.access_rights("Public").identifier == f"urn:uuid:{PUBLIC}"


@pytest.mark.parametrize(
    ("marker", "note"),
    [
        (text("cim:Document.docStatus", "A03"), "deactivated"),
        (text("at:deprecated", "true"), "deprecated"),
        (text("owl:deprecated", "1"), "deprecated"),
        (
            link("euvoc:status", "http://publications.europa.eu/resource/authority/concept-status/DEPRECATED"),
            "deprecated",
        ),
        (text("at:end.use", "2022-03-16"), "expired on 2022-03-16"),
        (text("at:end.use", "2999-01-01"), None),
        (text("at:deprecated", "false"), None),
    ],
)
def test_concepts_out_of_use_resolve_and_say_so(put, opened, marker, note):
    put(rdf(header("List"), concept("List", "A", "Label", marker)))
    answer = opened().resolve("A")
    assert answer.concept.deprecated is bool(note)
    assert [note in found for found in answer.notes] == ([True] if note else [])


def test_published_flaws_are_noted(put, opened):
    put(rdf(header("EIC"), concept("EIC", "10X1001A1001A095", 'Say "a\\b"', text("skos:prefLabel", "Two "))))
    answer = opened().resolve("10X1001A1001A095")
    assert answer.concept.label == 'Say "a\\b"'
    assert ["more than one" in answer.notes[0], "check character" in answer.notes[1]] == [True, True]


def test_a_label_comes_in_the_wanted_language_or_else_in_english(put, opened):
    labels = [
        text(f'skos:prefLabel xml:lang="{tag}"', label) for tag, label in [("de", "offen"), ("en", "open"), ("fr", "")]
    ]
    put(rdf(header("List"), node("skos:Concept", "urn:a", *labels)))
    found = [opened().resolve("urn:a", lang=tag).concept.label for tag in (None, "DE-at", "fr")]
    assert found == ["open", "offen", "open"]


def test_roles_and_aliases_are_configurable(sample, config, opened):
    changed = replace(config, roles={"publisher": Role(eic=("Y",))}, aliases={"urn:old#CSA": "A54", "urn:lost": "A99"})
    resolver = opened(changed)
    assert resolver.publisher(BELGIUM).label == "Belgium"
    assert (resolver.resolve("urn:old#CSA").match, resolver.resolve("urn:old#CSA", strict=True).match) == (
        "alias",
        None,
    )
    assert "A99" in resolver.resolve("urn:lost").notes[0]
    with pytest.raises(refsync.NotFoundError, match="outside publisher"):
        resolver.publisher(ELIA)


@pytest.mark.parametrize("options", [{"role": "owner"}, {"scheme": "Nothing"}, {"as_of": 9}, {"as_of": "soon"}])
def test_unknown_options_are_errors_and_not_misses(sample, options):
    with pytest.raises(refsync.UsageError, match=str(*options.values())):
        sample.resolve("A01", **options)


def test_mappings_run_both_ways_and_chain_only_on_request(sample, put):
    far = concept(
        "Far", "F", "Far", link("skos:exactMatch", f"{EU}/PUBLIC"), link("skos:broadMatch", f"{SITE}/EIC/{ELIA}")
    )
    put(rdf(header("Far"), far, concept("Far", "G", "Near", link("skos:exactMatch", f"{SITE}/Far/F"))))
    assert sample.resolve("F").concept.exact_matches == (f"{SITE}/Far/G", f"{EU}/PUBLIC")
    assert [m.iri for m in sample.mappings(PUBLIC, transitive=False)] == [f"{EU}/PUBLIC"]
    assert sample.mappings(PUBLIC)[-1].path[1:] == (f"{EU}/PUBLIC", f"{SITE}/Far/F", f"{SITE}/Far/G")
    assert [(m.relation, m.concept.label) for m in sample.mappings(ELIA)] == [("narrowMatch", "Far")]
