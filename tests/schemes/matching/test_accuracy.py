"""How often the right company comes first, among 15,000 made-up ones."""

import csv
import random

import pytest

import refsync
from refsync.core.domain.labels import label_key
from refsync.query.names import catalog
from tests.support.companies import DISTURBANCES, companies, eic_list, party_code
from tests.support.data import write

IN_THE_TABLE = 15_000
OF_EACH_KIND = 150


def disturbed_names(table):
    """Yield companies with a disturbed name. One that has become another company's very name is no disturbed name."""
    chance = random.Random(3)
    names = {label_key(company.name) for company in table}
    for disturb in DISTURBANCES.values():
        made = 0
        while made < OF_EACH_KIND:
            company = chance.choice(table)
            name = disturb(company, chance)
            is_anothers = label_key(name) in names and label_key(name) != label_key(company.name)
            if name != company.name and not is_anothers:
                made += 1
                yield company, name


def test_the_right_company_comes_first_and_none_is_wrongly_matched(put, opened, tmp_path):
    everyone = companies(IN_THE_TABLE + 600)
    table = everyone[:IN_THE_TABLE]
    put(eic_list(table), "X_eicCodes.csv")
    asked = list(disturbed_names(table))
    names = {company.name for company in table}
    absent = [company.name for company in everyone[IN_THE_TABLE:] if company.name not in names]
    with (tmp_path / "names.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([name] for name in ["Name", *(name for _, name in asked), *absent])

    rows = refsync.match(tmp_path / "names.csv", None, opened(), column="Name", role="party").rows

    first = 0
    for (company, _), row in zip(asked, rows[: len(asked)], strict=True):
        best = row.candidates[0].concept if row.candidates else None
        # No name can tell namesakes apart, so any of them may come first.
        first += best is not None and best.label == company.name
        assert row.status != "matched" or best.details.code == company.code
    print(f"first: {first} of {len(asked)}; absent: {len(absent)}")
    assert first >= 0.98 * len(asked)
    assert len(absent) > 500
    assert all(row.status != "matched" for row in rows[len(asked) :])


def test_near_names_find_the_company_without_reading_all_names(put, opened, monkeypatch):
    table = companies(IN_THE_TABLE)
    put(eic_list(table), "X_eicCodes.csv")
    monkeypatch.setattr(catalog, "catalog_of", lambda *_: pytest.fail("all names were read"))
    resolver = opened()
    asked = list(disturbed_names(table))[::6]
    found = sum(company.name in [near.label for near in resolver.near_names(name)] for company, name in asked)
    print(f"among the near names: {found} of {len(asked)}")
    assert found >= 0.98 * len(asked)


def test_very_many_namesakes_are_counted_and_a_code_tells_them_apart(put, opened, tmp_path):
    (first,) = companies(1)
    table = [first._replace(code=party_code(number)) for number in range(200)]
    put(eic_list(table), "X_eicCodes.csv")
    last = max(company.code for company in table)
    sheet = write(tmp_path / "names.csv", f"Name;Code\n{first.name};\n{first.name};{last}\n")
    by_name, by_code = refsync.match(sheet, None, opened(), column="Name", id_columns=["Code"], role="party").rows
    assert (by_name.status, by_name.reason) == ("review", "the same name; 200 concepts have this name")
    assert (by_code.status, by_code.candidates[0].concept.details.code) == ("matched", last)
