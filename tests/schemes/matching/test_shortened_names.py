"""Names as business systems write them: in capitals, with shortened words, and cut at the end of a field."""

import csv
import random
import re

import pytest

import refsync
from tests.support.companies import REGIONS, companies, eic_list, party_code
from tests.support.parties import CODES, PARTIES, Party, party_list

TRADES = {word for region in REGIONS for word in region.trades.split()}
LAST_WORDS = ("Nord", "Nordost", "Norden", "Süd", "Alpha", "Beta", "I", "II", "III", "1", "12", "Service", "Services")


def as_in_a_system(name, chance):
    """Write a name in capitals, shorten some of its common words, and cut it."""
    words = []
    for word in name.split():
        if word in TRADES and len(word) > 6 and chance.random() < 0.6:
            without_vowels = word[0] + re.sub("[aeiouäóíéø]", "", word[1:])
            word = chance.choice([word[:4] + ".", word[:6] + ".", word[:5], without_vowels[:5]])
        words.append(word)
    return " ".join(words).upper()[: chance.choice([30, 35, 40])].strip()


def with_sisters(table, chance):
    """Return three companies for each, whose names differ only in their last word."""
    sisters = [
        company._replace(words=(*company.words, last)) for company in table for last in chance.sample(LAST_WORDS, 3)
    ]
    return [company._replace(code=party_code(number)) for number, company in enumerate(sisters)]


@pytest.fixture
def matched(opened, tmp_path):
    """Match pairs of a name and a VAT number."""

    def run(rows):
        with (tmp_path / "rows.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([("Name", "VAT"), *rows])
        path = tmp_path / "rows.csv"
        return refsync.match(path, None, opened(), column="Name", id_columns="VAT", role="party").rows

    return run


def vat_of(table, number):
    return f"{table[number].country}{100_000_000 + number}"


def wrongly_matched(table, numbers, rows):
    """Return the rows that are matched to a company with another name than their own."""
    pairs = zip(numbers, rows, strict=True)
    found = [(table[number].name, row) for number, row in pairs if row.status == "matched"]
    return [(row.name, name) for name, row in found if row.candidates[0].concept.label != name]


def test_most_are_matched_by_their_number_and_none_by_anothers(put, matched):
    chance = random.Random(5)
    table = companies(5000)
    put(eic_list(table), "X_eicCodes.csv")
    numbers = chance.sample(range(len(table)), 600)
    names = [as_in_a_system(table[number].name, chance) for number in numbers]

    rows = matched((name, vat_of(table, number)) for name, number in zip(names, numbers, strict=True))
    right = [row for row in rows if row.status == "matched"]
    print(f"matched: {len(right)} of {len(rows)}")
    assert len(right) >= 0.95 * len(rows)
    assert wrongly_matched(table, numbers, rows) == []

    shuffled = chance.sample(numbers, len(numbers))
    rows = matched((name, vat_of(table, number)) for name, number in zip(names, shuffled, strict=True))
    assert wrongly_matched(table, numbers, rows) == []


def test_no_row_is_matched_by_the_number_of_a_sister(put, matched):
    chance = random.Random(6)
    table = with_sisters(companies(300), chance)
    put(eic_list(table), "X_eicCodes.csv")
    numbers = range(len(table))
    names = [as_in_a_system(company.name, chance) for company in table]
    of_a_sister = [number - number % 3 + (number + 1) % 3 for number in numbers]
    rows = matched((name, vat_of(table, number)) for name, number in zip(names, of_a_sister, strict=True))
    assert wrongly_matched(table, numbers, rows) == []

    rows = matched((name, vat_of(table, number)) for name, number in zip(names, numbers, strict=True))
    is_whole = [len(name) < 29 for name in names]
    statuses = [row.status for row, whole in zip(rows, is_whole, strict=True) if whole]
    print(f"sisters: {sum(row.status == 'matched' for row in rows)} of {len(rows)}")
    assert statuses.count("matched") >= 0.9 * len(statuses)


@pytest.mark.parametrize(
    ("short", "long", "status"),
    [
        ("STADTW. LINDBACH VERS.GES. MBH", "Stadtwerke Lindbach Versorgungsgesellschaft mbH", "matched"),
        ("OAKMERE ASSET MGMT LTD", "Oakmere Asset Management Limited", "matched"),
        ("OAKMERE CO. TRAD. INTL", "Oakmere Commodities Trading International Ltd", "matched"),
        ("DISTR. ELECTRICA VALSECA SL", "Distribución Eléctrica de Valseca, S.L.", "matched"),
        ("ZAKLAD ENERGETYCZNY JASLOWO SP. Z O", "Zakład Energetyczny Jasłowo Sp. z o.o.", "matched"),
        ("WINDPARK GRUENBORN BETRIEBS GMBH & C", "Windpark Grünborn Betriebs GmbH & Co. KG", "matched"),
        ("ENERGIA VALSECA RENOV. SOCIEDAD LIM", "Energía Valseca Renovables S.L.", "matched"),
        ("GAS- U. EW ALTENFURT AG", "Gas- und Elektrizitätswerke Altenfurt AG", "matched"),
        ("WP MOEHRINGEN 2 GMBH", "Windpark Möhringen II GmbH", "matched"),
        ("OSTWIND ERZ. NORD GMBH", "Ostwind Erzeugung Nordost GmbH", "review"),
        ("OAKMERE TRAD. AG", "Oakmere Trading GmbH", "review"),
        ("OAKMERE TRAD. SA", "Oakmere Trading SAS", "review"),
        ("OAKMERE TRAD. I LTD", "Oakmere Trading II Ltd", "review"),
        ("OAKMERE TRAD. 1 LTD", "Oakmere Trading 12 Ltd", "review"),
        ("OAKMERE GAS TRAD. LTD", "Oakmere Power Trading Ltd", "review"),
        ("TALNETZ LTD", "Talnetzwerke Ltd", "review"),
        ("O. T.", "Oakmere Trading Ltd", "review"),
    ],
)
def test_which_names_agree_with_their_long_form(put, matched, short, long, status):
    put(party_list([*PARTIES, Party("NEW", long, "DE999999999")]), "X_eicCodes.csv")
    assert matched([(short, "DE999999999")])[0].status == status


@pytest.mark.parametrize(
    ("name", "party"), [("TALNETZ HAND. GMBH", "TALHANDEL"), ("TALNETZ UEBERTR. GMBH", None), ("TALN.", None)]
)
def test_a_shared_number_is_matched_only_if_the_name_tells_the_codes_apart(parties, matched, name, party):
    [row] = matched([(name, "DE111111111")])
    assert (row.candidates[0].concept.details.code if row.status == "matched" else None) == CODES.get(party)


@pytest.mark.parametrize("written", ["IE1234567WA", "ie 1234567 wa", "IE1234567-WA"])
def test_an_irish_vat_number_is_no_acer_code(put, matched, written):
    put(party_list([Party("SHORE", "Shore Energy Limited", "IE1234567WA", country="IE")]), "X_eicCodes.csv")
    assert matched([("", written)])[0].reason == "the same VAT number"


def test_a_number_from_another_country_speaks_against_a_party_without_one(parties, matched):
    rows = matched([("Kornfeld Wind GmbH", "FR12345678901"), ("Kornfeld Wind GmbH", "DE123456789")])
    assert [row.status for row in rows] == ["review", "matched"]


def test_the_published_case(shared, config, opened):
    cases = shared / "cases/mappings"
    refsync.sync([cases / "parties"], config)
    rows = refsync.match(cases / "erp.csv", None, opened(), column="Name", id_columns="VAT", role="party").rows
    assert [row.status for row in rows] == ["matched", "matched", "matched", "review"]
