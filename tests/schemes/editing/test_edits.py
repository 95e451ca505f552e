"""`table add`, `table edit` and `table deprecate`; who made a change; and the review of a dry run."""

import datetime
from dataclasses import replace

import pytest

import refsync
from refsync.core.config.settings import Snapshots
from tests.support.data import SAMPLE, write
from tests.support.sheets import V, labels, said

ROWS = "notation,prefLabel,prefLabel@de,altLabel,broader\nA,Apple,Apfel,Pome,\nB,Bean,,,A\n"


@pytest.fixture(autouse=True)
def rows(table):
    table(ROWS)


def test_edits_give_the_same_table_as_a_sheet(table, cli, other, opened):
    commands = [
        ["add", "k", "C", "--set", "prefLabel=Corn", "--set", "altLabel=Maize", "--set", "altLabel=a=b"],
        ["edit", "k", "C", "--set", "narrower=Apple", "--set", "validFrom=1.3.2020", "--set", "nominalVoltage=20 kV"],
        ["edit", V, "B", "--set", "broader=", "--set", "prefLabel=Pea"],
        ["deprecate", "k", "B", "--replaced-by", "A", "--replaced-by", "C", "--on", "2025-01-01"],
    ]
    assert [cli("table", *words).exit_code for words in commands] == [0] * 4
    table(
        "notation,prefLabel,prefLabel@de,altLabel,narrower,validFrom,validUntil,isReplacedBy,nominalVoltage\n"
        "A,Apple,Apfel,Pome,,,,,\nB,Pea,,,,,2024-12-31,A | C,\nC,Corn,,Maize | a=b,A,2020-03-01,,,20\n",
        into=other,
    )
    assert opened().status().fingerprint == opened(other).status().fingerprint


def test_an_iri_and_an_identifier_outlast_a_new_notation(config, opened):
    before = opened().resolve("A").concept
    refsync.edit_concept("k", "A", {"notation": "A1"}, config)
    after = opened().resolve("A1").concept
    assert (after.iri, after.identifier) == (before.iri, before.identifier)
    with pytest.raises(refsync.UsageError, match="give the new row another IRI"):
        refsync.add_concept("k", "A", {"prefLabel": "Apricot"}, config)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["edit", "k", "A", "--set", "URI=urn:x"], "an IRI never changes"),
        (["edit", "k", "Z", "--set", "prefLabel=x"], "no current row"),
        (["edit", "k", "Apple", "--set", "note=x"], f"{V}/A has it as its label"),
        (["edit", "k", "A", "--set", "colour=red"], "colour: refsync knows no such column"),
        (["edit", "k", "A", "--set", "prefLabl=x"], "did you mean prefLabel"),
        (["edit", "k", "A", "--set", "prefLabel"], "COLUMN=VALUE"),
        (["edit", "k", "A", "--set", "prefLabel=x", "--set", "prefLabel=y"], "only one value"),
        (["edit", "k", "A", "--set", "broader=Z"], "Z names no row"),
        (["edit", "k", "A", "--set", "broader=A"], "cannot be its own broader"),
        (["edit", "k", "A", "--set", "notation=B"], f"B is the code of {V}/B already"),
        (["edit", "k", "A", "--set", "exactMatch=ex:a"], "prefix of ex:a is unknown"),
        (["edit", "k", "A", "--set", "deprecated=perhaps"], "neither true nor false"),
        (["edit", "k", "A", "--set", "note=\x1b[2J"], "control character"),
        (["edit", "k", "B", "--set", "prefLabel="], "the row has no label"),
        (["add", "k", "A", "--set", "prefLabel=x"], "use `table edit`"),
        (["add", "k", "C", "--set", "note=x"], "the row has no label"),
        (["add", "k", " ", "--set", "prefLabel=x"], "the code is empty"),
        (["add", "k", "http://energy.referencedata.eu/EIC/x", "--set", "prefLabel=x"], "lies in the upstream scheme"),
        (["deprecate", "k", "A", "--on", "soon"], "is not a date"),
        (["deprecate", "k", "A", "--replaced-by", "A"], "cannot be its own isReplacedBy"),
        (["deprecate", "StandardProcessTypeList", "A01"], "upstream's scheme"),
        (["deprecate", "Other", "A"], "no scheme Other"),
    ],
)
def test_a_bad_edit_names_its_cause_and_changes_nothing(cli, config, opened, words, cause):
    refsync.sync([SAMPLE], config)
    result = cli("table", *words)
    assert (result.exit_code, opened().revision) == (2, 2)
    assert cause in result.stderr


def test_a_table_that_a_source_feeds_is_edited_in_its_file(config, tmp_path, table):
    path = write(tmp_path / "fed.csv", ROWS)
    fed = replace(config, sources=(refsync.Source(str(path), "fruit", scheme=V),))
    with pytest.raises(refsync.UsageError, match=r"fed\.csv, and the next sync would undo"):
        refsync.deprecate_concept("k", "A", fed)
    assert "fed.csv" in table(ROWS + "C,Corn,,,\n", into=fed).warnings[0]


def test_a_table_of_the_hub_is_edited_there(config, other, tmp_path):
    secret, public = refsync.generate_keys(tmp_path / "hub", None)
    refsync.export_snapshot(tmp_path / "all.cimx", config, sign=secret)
    source = refsync.Source(str(tmp_path / "all.cimx"), "hub")
    site = replace(other, sources=(source,), snapshot=Snapshots(trusted_keys=(public,)))
    assert refsync.sync([], site).changed
    with pytest.raises(refsync.UsageError, match="make it at the hub"):
        refsync.deprecate_concept("k", "A", site)
    assert "came in a snapshot" in refsync.deprecate_concept("k", "A", other).warnings[0]


def test_a_retired_code_that_comes_back_gets_a_warning(table, config):
    table("notation,prefLabel\nA,Apple\n")
    [warning] = refsync.add_concept("k", "B", {"prefLabel": "Beet"}, config).warnings
    assert "was Bean until it was retired" in warning


def test_a_date_keeps_earlier_times_clean_and_the_mark_does_not(config, opened):
    def states():
        return [opened().resolve("B", valid_at=day).concept.state for day in ("2024-12-31", "2025-01-01")]

    refsync.deprecate_concept("k", "B", config)
    assert states() == ["deprecated", "deprecated"]
    refsync.deprecate_concept("k", "B", config, on=datetime.date(2025, 1, 1), replaced_by="A")
    assert states() == ["current", "deprecated"]
    assert said(opened(), f"{V}/B")["isReplacedBy"] == {"A"}


def test_each_revision_by_hand_has_an_author(cli, config, tmp_path, monkeypatch):
    monkeypatch.setenv("LOGNAME", "operator")
    refsync.sync([SAMPLE], config)
    cli("table", "edit", "k", "A", "--set", "prefLabel=Pear", "--author", "steward-1", "-m", "One\nTwo \x1b[2J")
    cli("revert", 2, "--message", "Too early")
    cli("withdraw", "k", "--author", "steward-2")
    assert [(entry["author"], entry["message"]) for entry in cli("log", "-n", 4, "--json").json] == [
        ("steward-2", None),
        ("operator", "Too early"),
        ("steward-1", "One\nTwo \\x1b[2J"),
        (None, None),
    ]
    assert "    by steward-1: One\n      Two" in cli("log").stdout
    assert "revision 4 by operator: Too early" in cli("diff", 3, 4).stdout
    assert [entry["revision"] for entry in cli("diff", 0, 3, "--concept", f"{V}/B", "--json").json["revisions"]] == [1]


def test_a_user_without_a_name_can_still_edit(config, opened, monkeypatch):
    monkeypatch.setattr("getpass.getuser", lambda: {}["uid"])
    refsync.deprecate_concept("k", "B", config)
    assert opened().log(1)[0].author == "unknown"


def test_a_dry_run_shows_rows_and_only_the_findings_that_it_adds(table, cli, tmp_path, opened):
    table(f"notation,prefLabel,exactMatch\nX,Same,{V}/B\nY,Same,\n", V + "2")
    sheet = write(tmp_path / "new.csv", "notation,prefLabel,broader,deprecated\nA,Apple,B,\nB,Bean,A,true\nC,Corn,,\n")
    shown = cli("table", "import", sheet, "--scheme", "k", "--dry-run")
    assert shown.exit_code == 1
    assert f"added  Corn  {V}/C" in shown.stdout
    assert "skos:notation: adds C" in shown.stdout
    findings = refsync.import_table(sheet, V, opened().config, dry_run=True).findings
    assert {(f.rule, f.scheme) for f in findings if f.severity != "info"} == {
        ("hierarchy-cycle", V),
        ("deprecated-target", V),
        ("deprecated-target", V + "2"),
    }
    assert cli("table", "deprecate", "k", "B", "--dry-run").exit_code == 0
    assert (opened().revision, labels(opened())) == (2, {"A": "Apple", "B": "Bean"})
