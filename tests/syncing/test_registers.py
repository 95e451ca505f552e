"""The code lists and the EIC register stand in for the site."""

import gzip
import shutil

import pytest
from lxml import etree

import refsync
from benchmarks.inputs import write_register
from refsync.core.domain.namespaces import SKOS
from tests.support.data import BELGIUM, ELIA, SITE, write, write_zip
from tests.support.registers import CONTACT, code_lists, entry, register
from tests.support.vocabularies import exported

PARTY = entry(
    ELIA, "Grid & Co", vat="BE0123456789", acer="A0001234X.BE", about="Runs it", functions=["System Operator"]
)
AREA = entry(BELGIUM, "Belgium", status="A03", parent="10YCB-BE-------X", responsible=ELIA)
LISTS = {"StandardProcessTypeList": {"A01": "Day\n   ahead", "A02": "Intraday"}, "LocalProcessType": {"Z01": "Own"}}


def test_the_eic_register_becomes_parties_and_areas(put, opened, config):
    assert put(register(PARTY, AREA), "codes.xml").warnings == ()
    resolver = opened()
    party, area = resolver.publisher("urn:eic:" + ELIA), resolver.resolve(BELGIUM, role="area").concept
    assert (party.iri, party.label, party.definition) == (f"{SITE}/EIC/{ELIA}", "Grid & Co", "Runs it")
    assert (party.deprecated, area.deprecated) == (False, True)
    links = {s.value for s in area.statements if s.kind == "iri"}
    assert {party.iri, f"{SITE}/EIC/10YCB-BE-------X"} <= links
    for words in ("BE0123456789", "A0001234X.BE", "system operator"):
        assert resolver.search(words) == [party]
    everything = exported(resolver).serialize()
    assert [detail for detail in CONTACT if detail in everything] == []


@pytest.mark.parametrize("form", ["zip", "gzip", "url", "utf-16", "version"])
def test_every_way_to_bring_it_gives_the_same(put, config, site, tmp_path, form):
    text = register(PARTY, AREA)
    put(text, "codes.xml")
    site.files["/codes"] = text
    source = {
        "zip": write_zip(tmp_path / "r.zip", {"in/codes.xml": text, "notes.pdf": "%PDF"}),
        "gzip": write(tmp_path / "r.xml.gz", gzip.compress(text.encode())),
        "url": site.url + "/codes",
        "utf-16": write(tmp_path / "wide.xml", text.encode("utf-16")),
        "version": write(tmp_path / "new.xml", register(AREA, PARTY, version="1:2")),
    }[form]
    report = refsync.sync([source], config)
    assert (report.ok, report.changed) == (True, False)
    assert not any(CONTACT[2].encode() in path.read_bytes() for path in config.db.parent.iterdir())


def test_a_cut_off_register_changes_nothing_and_an_entry_without_a_code_is_named(put):
    assert "line 2" in put(register(entry(None, "Pending"), PARTY), "codes.xml").warnings[0]
    assert (
        "cut off"
        in put(register(PARTY, AREA).removesuffix("</EIC_MarketDocument>\n"), "codes.xml").documents[0].message
    )


def test_the_code_lists_become_schemes(config, opened, tmp_path):
    files = {"lists.xsd": code_lists(LISTS), "local.xsd": code_lists({"LocalRole": {"Z1": "Own"}})}
    report = refsync.sync([write_zip(tmp_path / "lists.zip", files)], config)
    assert [(s.name, s.version, s.concepts) for s in report.schemes] == [("StandardProcessTypeList", "1", 2)]
    concept = opened().process_type("A01")
    assert (concept.iri, concept.label) == (f"{SITE}/StandardProcessTypeList/A01", "Day ahead")


def test_the_made_up_registers_are_valid(data, tmp_path):
    folder = shutil.copytree(data / "registers", tmp_path / "schemas", copy_function=shutil.copyfile)
    folder.chmod(0o755)
    local = (
        (folder / "older/urn-entsoe-eu-local-extension-types.xsd").read_text().replace("codelists:1.04", "codelists")
    )
    lists = (folder / "older/urn-entsoe-eu-wgedi-codelists.xsd").read_text().replace("codelists:1.04", "codelists")
    write(folder / "urn-entsoe-eu-local-extension-types.xsd", local)
    write(folder / "urn-entsoe-eu-wgedi-codelists.xsd", lists)
    schema = etree.XMLSchema(file=folder / "iec62325-451-n-eiccode_v1_0.xsd")
    schema.assertValid(etree.fromstring(register(PARTY, AREA)))
    schema.assertValid(etree.parse(write_register(tmp_path / "big.xml", 500)))


def test_an_entry_has_the_statements_that_the_site_gives_it(data, put, config, other, opened):
    refsync.sync([data / "site/EIC.rdf"], other)
    theirs = opened(other).publisher(ELIA)
    name = theirs.value("Names.name")
    put(
        register(entry(ELIA, theirs.label, vat=theirs.value("vatID"), about=theirs.definition, functions=[name])),
        "c.xml",
    )
    ours = opened().publisher(ELIA)
    assert ours.properties.keys() == theirs.properties.keys()
    assert (ours.iri, ours.label, ours.identifier, ours.types) == (
        theirs.iri,
        theirs.label,
        theirs.identifier,
        theirs.types,
    )


def test_the_published_code_lists(data, config, other, opened):
    for folder in ("registers/older", "registers"):
        assert refsync.sync([data / folder / "urn-entsoe-eu-wgedi-codelists.xsd"], config).ok
    resolver = opened()
    assert (len(resolver.schemes()), resolver.status().concepts) == (44, 1441)
    refsync.sync(sorted((data / "site").glob("Standard*.rdf")), other)
    theirs = {c.iri: c for scheme in opened(other).schemes() for c in opened(other).concepts(scheme.iri)}
    shared = [c for s in resolver.schemes() for c in resolver.concepts(s.iri) if c.iri in theirs]
    assert len(shared) == 217
    # The site gives one code two labels.
    assert [c.iri for c in shared if c.label not in map(str.strip, theirs[c.iri].properties[SKOS.prefLabel])] == []
    difference = resolver.diff(1, 2)
    assert len(difference.added) > len(difference.changed) > 0
