"""Which rows are matched, which need review, and which candidate comes first."""

import csv
import io

import pytest

import refsync
from tests.support.data import AC_220, AC_220_REPAIRED, SITE, concept, scheme, text, write
from tests.support.parties import CODES, IRIS, PARTIES, party_list

MEUSE = CODES["MEUSE"]


@pytest.fixture
def row(opened, tmp_path):
    """Match one row, which has a name and any identifiers."""

    def run(name, *identifiers, **where):
        headings = [f"Id {number}" for number in range(len(identifiers))]
        content = io.StringIO()
        csv.writer(content).writerows([["Row", "Name", *headings], ["1", name, *identifiers]])
        path = write(tmp_path / "row.csv", content.getvalue())
        where = where or {"role": "party"}
        [result] = refsync.match(path, None, opened(), column="Name", id_columns=headings, **where).rows
        return result

    return run


def outcome(result):
    return result.status, [candidate.concept.details.display_name for candidate in result.candidates]


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("Meuse Power NV", "MEUSE"),
        ("MEUSE  POWER, N.V.", "MEUSE"),
        ("MeusePower\xa0NV", "MEUSE"),
        ("brisa eo\u0301lica del sur SL", "BRISA"),
        ("Alpenstrom AG", "ALPEN"),
        ("Heidepark 2 GmbH", "PARK2"),
        ("Delta Trading BV", "DELTA_2"),
        ("TALNETZ_BK", "TALNETZ_BK"),
        (MEUSE, "MEUSE"),
        (MEUSE.lower(), "MEUSE"),
        (f"urn:eic:{MEUSE}", "MEUSE"),
        (f"{MEUSE[:3]} {MEUSE[3:9]} {MEUSE[9:]}", "MEUSE"),
        (IRIS["MEUSE"].replace("http:", "https:"), "MEUSE"),
    ],
)
def test_an_equal_name_or_an_identifier_of_one_current_concept_is_matched(parties, row, name, meant):
    assert outcome(row(name)) == ("matched", [meant])


@pytest.mark.parametrize(
    ("name", "first", "why"),
    [
        ("Brisa Eolica del Sur SL", "BRISA", "but for accents"),
        ("Fjordoey Smaakraft A/S", "FJORD", "but for accents"),
        ("Fjordoy Smakraft AS", "FJORD", "but for accents"),
        ("Wisla Obrot spolka z ograniczona odpowiedzialnoscia", "WISLA", "but for accents"),
        ("Ilios Energeia", "HELIOS", "legal form"),
        ("Meuse Power", "MEUSE", "a missing legal form"),
        ("Meuse Power GmbH", "MEUSE", "the legal form"),
        ("Power Meuse NV", "MEUSE", "word order"),
        ("Brisa Eólica S.L.", "BRISA", "a missing word"),
        ("Meuse Power Belgium NV", "MEUSE", "an extra word"),
        ("Mesue Power NV", "MEUSE", "spelling"),
        ("Kornfeld Wind GmhB", "KORN", "spelling"),
        ("Kornfeld WindxGmbH", "KORN", "spelling"),
        ("Korn Feld Wind", "KORN", "spaces"),
        ("Heidepark 2", "PARK2", "legal form"),
        ("Old Mill Energy Ltd", "OLDMILL", "the concept is deprecated"),
        (CODES["OLDMILL"], "OLDMILL", "the concept is deprecated"),
        (MEUSE[:-1] + "Z", "MEUSE", "wrong check character"),
    ],
)
def test_anything_looser_needs_review_and_says_why(parties, row, name, first, why):
    result = row(name)
    assert (result.status, outcome(result)[1][0]) == ("review", first)
    assert why in result.reason


@pytest.mark.parametrize(
    ("name", "candidates"),
    [
        ("Talnetz Übertragung GmbH", {"TALNETZ", "TALNETZ_BK"}),
        ("Muller Gas AG", {"MULLER", "MUELLER"}),
        ("Delta Trading", {"DELTA_1", "DELTA_2"}),
        ("Korn", {"KORN", "KORN_S"}),
    ],
    ids=["namesakes", "a lost accent", "a lost legal form", "a display name that starts another name"],
)
def test_an_equal_name_that_may_mean_another_concept_needs_review(parties, row, name, candidates):
    status, found = outcome(row(name))
    assert (status, set(found[:2])) == ("review", candidates)


@pytest.mark.parametrize("name", ["Southern Grid Ltd", "", "GmbH", "---", "x" * 100_000, "99X-NO-SUCH-CODE"])
def test_a_name_that_is_like_no_other_has_no_candidate(parties, row, name):
    assert outcome(row(name)) == ("none", [])


@pytest.mark.parametrize(
    ("vat", "meant"),
    [
        ("BE0444444444", "MEUSE"),
        ("be 0444.444.444", "MEUSE"),
        ("BE444444444", "MEUSE"),
        ("VAT No. BE 0444 444 444", "MEUSE"),
        ("ES-B22222222", "BRISA"),
        ("NO 333 333 333", "FJORD"),
        ("CHE-666.666.666 MWST", "ALPEN"),
        ("GR888888888", "HELIOS"),
        ("NIP: PL 777-777-77-77", "WISLA"),
    ],
)
def test_a_vat_number_is_read_in_any_usual_spelling(parties, row, vat, meant):
    assert outcome(row("", vat)) == ("matched", [meant])


@pytest.mark.parametrize(
    ("cells", "status", "first"),
    [
        (("Meuse", "BE0444444444"), "matched", "MEUSE"),
        (("Meuse Power", "444444444"), "matched", "MEUSE"),
        (("", "444444444"), "review", "MEUSE"),
        (("", "FR444444444"), "none", None),
        (("Talnetz Handel GmbH", "DE111111111"), "matched", "TALHANDEL"),
        (("Talnetz Handel", "DE111111111"), "matched", "TALHANDEL"),
        (("Talnetz GmbH", "DE111111111"), "review", "TALNETZ"),
        (("Talnetz Übertragung GmbH", "DE111111111"), "review", "TALNETZ"),
        (("Talnetz Übertragung GmbH", "DE111111111", CODES["TALNETZ_BK"]), "matched", "TALNETZ_BK"),
        (("Meuse Power NV", "n/a", "-", "0"), "matched", "MEUSE"),
        (("Kornfeld Wind GmbH", "DE999999999"), "matched", "KORN"),
        (("Meuse Power NV", "BE0999999999"), "review", "MEUSE"),
        (("Meuse Power NV", "99X-NO-SUCH-CODE"), "review", "MEUSE"),
        (("Meuse Power NV", MEUSE, "ESB22222222"), "review", "MEUSE"),
        (("Alpenstrom AG", CODES["ALPEN_OLD"]), "review", "ALPEN_OLD"),
    ],
)
def test_identifiers_and_the_name_are_weighed_together(parties, row, cells, status, first):
    found_status, found = outcome(row(*cells))
    assert (found_status, next(iter(found), None)) == (status, first)


@pytest.mark.parametrize(
    ("name", "identified"),
    [
        ("Kornfeld Wind GmbH", "MEUSE"),
        ("Quite Another Company", "MEUSE"),
        ("Rhine Power NV", "MEUSE"),
        ("Meuse Gas NV", "MEUSE"),
        ("Meuse Power GmbH", "MEUSE"),
        ("Meuse Power Trading NV", "MEUSE"),
        ("Heidepark 1 GmbH", "PARK2"),
        ("Heidepark 3 GmbH", "PARK2"),
        ("Talnetz Handel", "TALNETZ"),
        ("Müller Gas AG", "MULLER"),
    ],
)
def test_a_name_that_contradicts_the_identifier_needs_review(parties, row, name, identified):
    result = row(name, CODES[identified])
    assert (result.status, outcome(result)[1][0]) == ("review", identified)
    assert "the name contradicts the EIC code" in result.reason


@pytest.mark.parametrize("spelling", ["A0000311J.IE", "a0000311j.ie", "A0000311JIE", "ACER: A0000311J. IE"])
def test_an_acer_code_is_an_identifier(put, row, spelling):
    acer = text("cim:Names.name", "A0000311J.IE")
    put(scheme("Party", {"B": "Other"}, concept("Party", "A", "Harp Energy", acer)))
    result = row("Harp", spelling, scheme="Party")
    assert (result.status, result.candidates[0].concept.details.acer) == ("matched", "A0000311J.IE")


def test_a_retired_concept_is_offered_and_never_matched(parties, put, row):
    put(party_list([party for party in PARTIES if party.short != "MEUSE"]), "X_eicCodes.csv")
    for cells in (("Meuse Power NV",), ("", "BE0444444444"), (MEUSE,)):
        assert "the concept is retired" in row(*cells).reason


def test_other_schemes_are_matched_by_uuid_code_and_label_and_a_voltage_is_offered(sample, row):
    for name in (AC_220, AC_220_REPAIRED.upper(), "ac 220"):
        result = row(name, role="baseVoltage")
        assert (result.status, result.candidates[0].concept.iri) == ("matched", f"{SITE}/BaseVoltage/{AC_220}")
    assert row("A01", role="processType").status == "matched"
    assert row("220 kV", role="baseVoltage").reason.startswith("the same voltage")
    outside = row("10YBE----------2")
    assert (outside.status, "outside party" in outside.reason) == ("none", True)


@pytest.mark.parametrize(("asked", "label"), [("5 °C", "-5 °C"), ("C", "C#"), ("138 kV", "13.8 kV"), ("n/a", "NA")])
def test_punctuation_that_has_a_meaning_prevents_a_match(put, row, asked, label):
    put(scheme("Signs", {"X1": label}))
    assert row(asked, scheme="Signs").status != "matched"


def test_an_own_copy_of_a_party_is_no_rival(parties, config, row, tmp_path):
    own = write(tmp_path / "own.csv", f"notation,prefLabel\n{MEUSE},Meuse Power NV\n")
    refsync.import_table(own, "https://tso.example/Own", config)
    assert outcome(row("Meuse Power NV")) == ("matched", ["MEUSE"])
    assert row("Meuse Power NV", scheme="Own").candidates[0].concept.scheme_name == "Own"


def test_the_published_case(shared, config, opened):
    refsync.sync([shared / "cases/layouts/eic-lists"], config)
    path = shared / "cases/life/partners.csv"
    rows = refsync.match(path, None, opened(), column="Name", id_columns="VAT", role="party").rows
    assert [outcome(result) for result in rows] == [
        ("review", ["NORDNETZ", "NORDNETZ_BK"]),
        ("matched", ["SOLANA"]),
        ("matched", ["LAKESIDE"]),
        ("review", ["WINDSUN"]),
        ("none", []),
        ("matched", ["NORDNETZ"]),
    ]
    assert "VAT number" in rows[2].reason
    assert "EIC code" in rows[5].reason
