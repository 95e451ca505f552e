"""How often the right company comes first, among 15,000 made-up ones."""

import csv
import random

import refsync
from refsync.core.domain.labels import label_key
from tests.support.companies import DISTURBANCES, companies, eic_list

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
