"""A label names a concept only if nothing but case, spaces and separating punctuation differs."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import refsync
from refsync.core.domain.labels import index_key, label_key
from tests.support.data import SITE, concept, scheme, text, write

DIFFERENT = {
    "minus sign": ("5 °C", "-5 °C"),
    "real minus sign": ("5 °C", "\u22125 °C"),
    "minus sign after a word": ("Below 5", "Below -5"),
    "minus sign in brackets": ("Step (5)", "Step (-5)"),
    "minus sign in a range": ("10-5", "10--5"),
    "final minus sign": ("Rating A", "Rating A-"),
    "decimal point": ("5 kV", ".5 kV"),
    "fraction": ("1.2 inch", "1/2 inch"),
    "prime": ("Phase A", "Phase A'"),
    "number sign": ("C", "C#"),
    "percent": ("Load 5", "Load 5 %"),
    "currency": ("Price in $", "Price in €"),
    "star": ("Class A", "Class A*"),
    "degree": ("5 C", "5 °C"),
    "vowel sign": ("दिन", "दान"),
    "tone mark": ("ไม้", "ไม่"),
}
SAME = {
    "case and underscore": ("Day ahead", "DAY_AHEAD"),
    "hyphen": ("Day ahead", "day-ahead"),
    "dash between spaces": ("North \u2013 South", "North South"),
    "hyphen before a number": ("AC-220", "ac 220"),
    "abbreviation": ("Red S.A.", "Red SA"),
    "brackets and quotes": ('Zone "North" (old)', "zone north old"),
    "apostrophe": ("Réseau d\u2019Est", "réseau d'est"),
    "two minus signs": ("-5 °C", "\u22125°c"),
    "soft hyphen": ("Netz\u00adwerk", "Netzwerk"),
    "only a symbol": ("%", " % "),
}


def found(resolver, reference):
    answer = resolver.resolve(reference, scheme="List")
    return answer.concept.identifier if answer.concept else answer.status


@pytest.mark.parametrize(("one", "other"), DIFFERENT.values(), ids=DIFFERENT)
def test_marks_signs_and_symbols_count(put, opened, one, other):
    for mirrored, asked in ((one, other), (other, one)):
        put(scheme("List", {"X1": mirrored}))
        assert found(opened(), asked) == "not_found"
    put(scheme("List", {"X1": one, "X2": other}))
    assert [found(opened(), label.upper()) for label in (one, other)] == ["X1", "X2"]


@pytest.mark.parametrize(("label", "asked"), SAME.values(), ids=SAME)
def test_case_spaces_and_separators_do_not_count(put, opened, label, asked):
    put(scheme("List", {"X1": label, "X2": "Other"}))
    assert found(opened(), asked) == "X1"


def test_an_exactly_equal_label_wins(put, opened):
    mega = concept("List", "X2", "Megawatt", text("skos:altLabel", "MW"))
    put(scheme("List", {"X1": "mW"}, mega))
    answers = [found(opened(), label) for label in ("mW", "MW", f"{SITE}/List/MW", "mw")]
    assert answers == [
        "X1",
        "X2",
        "X2",
        "ambiguous",
    ]


def test_an_exact_local_label_does_not_beat_upstream(sample, config, tmp_path):
    refsync.import_table(
        write(tmp_path / "t.csv", "prefLabel\npublic\n"), "https://tso.example/Confidentiality", config
    )
    assert sample.access_rights("public").scheme == f"{SITE}/Confidentiality"


def test_a_sheet_names_a_parent_by_the_same_rule(config, opened, tmp_path):
    def imported(parent):
        sheet = write(tmp_path / "t.csv", f"notation,prefLabel,broader\n1,mW,\n2,MW,\n3,Child,{parent}\n")
        refsync.import_table(sheet, "https://tso.example/Unit", config)
        return opened().resolve("Child", scheme="Unit").concept.value("broader")

    assert imported("MW") == "https://tso.example/Unit/2"
    with pytest.raises(refsync.DocumentError, match="names no row"):
        imported("MW#")


def test_twins_with_different_voltages_are_two_concepts(put, opened):
    uuid = "abcdef00-0000-4000-8000-000000000001"
    twins = [
        concept("BaseVoltage", spelling, "AC", text("cim:BaseVoltage.nominalVoltage", kilovolts))
        for spelling, kilovolts in ((uuid.replace("-", ""), "220"), (uuid, "225"))
    ]
    put(scheme("BaseVoltage", {}, *twins))
    assert opened().resolve(f"#_{uuid}").status == "ambiguous"
    assert (
        opened().resolve(f"{SITE}/BaseVoltage/{uuid.replace('-', '')}").concept.value("BaseVoltage.nominalVoltage")
        == "220"
    )


@given(st.text("aB1 2-_.,/:()'%°é", max_size=8))
def test_the_stored_index_leads_to_every_label_with_the_same_key(label):
    assert index_key(label_key(label)) == index_key(label)
