"""What `check` must not blame a model for, and advice that it must not give."""

import struct

import pytest

from refsync.core.domain.voltages import voltage_key
from tests.support.data import BELGIUM, ELIA, PUBLIC, SITE, concept, link, scheme, text
from tests.support.models import base_voltage, check, graded, model, thing, uuid

BASE_VOLTAGE = "http://iec.ch/TC57/CIM100#BaseVoltage"


def region(value):
    return model(thing("nc:RemedialAction", "a", link("nc:RemedialAction.AppointedToRegion", value)))


@pytest.mark.parametrize("value", [f"{SITE}/EIC/{BELGIUM}", f"urn:eic:{BELGIUM}", f"#urn:entsoe:{BELGIUM}"])
def test_a_code_of_a_kind_that_is_not_mirrored_is_unverified(parties, value):
    [finding] = check(parties, region(value)).findings
    assert (finding.rule, finding.severity) == ("unverified-reference", "warning")
    assert "Y_eicCodes.csv" in finding.suggestion
    assert "no Y codes" in parties.resolve(value).notes[0]


def test_a_code_that_is_wrong_by_its_form_is_an_error_without_its_list(parties):
    wrong_check = region(f"urn:eic:{BELGIUM[:-1]}3")
    area_as_publisher = model(head=[link("dcterms:publisher", f"urn:eic:{BELGIUM}")])
    unknown_party = model(head=[link("dcterms:publisher", "urn:eic:10X1001A1001A39W")])
    for content in (wrong_check, area_as_publisher, unknown_party):
        assert graded(check(parties, content)) == ["error reference-not-found"]


@pytest.mark.parametrize("value", ["https://tso.example/en/Transmission", "https://tso.example/company/Belgium/1"])
def test_a_web_page_is_no_table_and_gets_no_suggestion(sample, value):
    [finding] = check(sample, model(head=[link("dcterms:publisher", value)])).findings
    assert "table" not in finding.message + finding.suggestion
    assert "did you mean" not in finding.suggestion


def test_a_mistyped_host_is_named(sample):
    value = f"http://energy.referencedata.org/Confidentiality/{PUBLIC}"
    [finding] = check(sample, model(head=[link("dcterms:accessRights", value)])).findings
    assert finding.suggestion.startswith(f"did you mean {SITE}/Confidentiality/{PUBLIC} ")


def test_only_a_slip_in_a_code_gives_a_suggestion(sample):
    assert sample.resolve("10X1001A1001A39W").suggestions == ()
    assert [concept.identifier for concept in sample.resolve("10X1001A1001A049").suggestions] == [f"urn:eic:{ELIA}"]


def test_the_nearest_number_is_suggested_first(put, opened):
    put(scheme("Level", {f"L{number}": f"Level-{number}" for number in (22, 26, 220, 225)}))
    assert [concept.label for concept in opened().resolve(f"{SITE}/Level/Level-226").suggestions[:2]] == [
        "Level-225",
        "Level-220",
    ]


@pytest.mark.parametrize("meant", ["0.4", "0.69", "6.3", "13.8", "20.4", "10.55", "157.7", "0.023"])
@pytest.mark.parametrize("form", [".9g", ".10g", ".12f", ".17g", ""])
def test_a_number_from_a_32_bit_float_is_the_number_that_was_meant(meant, form):
    [stored] = struct.unpack("f", struct.pack("f", float(meant)))
    assert voltage_key(format(stored, form)) == meant


@pytest.mark.parametrize("number", ["0.4000001", "0.40000006", "225.000001", "13.8000009", "0.399999"])
def test_other_digits_are_not_rounded_away(number):
    assert voltage_key(number) == number


def test_a_copy_from_a_32_bit_float_contradicts_neither_the_mirror_nor_another_file(sample, put, opened):
    voltage = text("cim:BaseVoltage.nominalVoltage", "0.4")
    put(scheme("BaseVoltage2", {}, concept("BaseVoltage2", uuid(5), "Low", voltage, link("rdf:type", BASE_VOLTAGE))))
    copies = [model(base_voltage(uuid(5), value), about=uuid(n)) for n, value in enumerate(["0.400000006", "0.4"])]
    assert graded(check(opened(), *copies)) == []
    assert opened().resolve("0.400000006", role="baseVoltage").concept.iri == f"{SITE}/BaseVoltage2/{uuid(5)}"
    assert graded(check(opened(), model(base_voltage(uuid(5), "0.41")))) == ["error contradicts-mirror"]
