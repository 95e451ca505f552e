"""Revisions: the log, differences, dates and reverts."""

import shutil
from dataclasses import replace
from datetime import UTC, datetime

import pytest

import refsync
from refsync.mirror.writing import writer
from tests.support.data import (
    AC_220,
    AC_220_REPAIRED,
    PUBLIC,
    SECRET,
    SITE,
    concept,
    header,
    link,
    rdf,
    scheme,
    text,
    write,
)
from tests.support.models import model

GOOD = scheme("List", {"A": "a", "B": "b", "C": "c"})
BAD = scheme("List", {"A": "wrong", "B": "b", "D": "d"})


def kinds(found):
    return [
        [change.iri.rpartition("/")[2] for change in changes] for changes in (found.added, found.changed, found.retired)
    ]


def test_diff_down_to_the_property(put, opened):
    put(GOOD)
    put(BAD)
    put(scheme("Other", {"O": "o"}), "other.rdf")
    resolver = opened()
    assert kinds(resolver.diff(1, 2)) == kinds(resolver.diff(1, scheme="List")) == [["D"], ["A"], ["C"]]
    assert kinds(resolver.diff(2, 1)) == [["C"], ["A"], ["D"]]
    assert kinds(resolver.diff(0, 1)) == [["A", "B", "C"], [], []]
    [change] = resolver.diff(1, concept="A").changed[0].properties
    assert (change.property.endswith("prefLabel"), change.before, change.after) == (True, ("a",), ("wrong",))
    assert kinds(resolver.diff(1, concept="A")) == [[], ["A"], []]
    assert (resolver.diff(0, limit=1).complete, resolver.diff(0, limit=9).complete) == (False, True)


def test_dates_choose_revisions(put, opened, monkeypatch, cli, tmp_path):
    for day, content in ((1, GOOD), (20, BAD)):
        monkeypatch.setattr(writer, "now", lambda day=day: datetime(2026, 3, day, 12, tzinfo=UTC))
        put(content)
    labels = [
        opened(as_of=when).resolve("A").concept.label for when in ("2026-03-01", "2026-03-20T12:30+01:00", "2026-03-20")
    ]
    assert labels == ["a", "a", "wrong"]
    assert kinds(opened().diff("2026-03-10", "2026-04-01")) == [["D"], ["A"], ["C"]]
    assert "first is from 2026-03-01" in cli("resolve", "A", "--as-of", "2026-02-28").stderr
    path = write(tmp_path / "m.xml", model(head=[link("eumd:usedSettings", f"{SITE}/List/D")]))
    for command in ("header", "check"):
        assert [cli(command, path, "--as-of", when).exit_code for when in ("2026-03-10", "2")] == [1, 0]


@pytest.mark.parametrize(
    ("before", "after", "rule"),
    [
        (concept("List", SECRET, "Secret"), concept("List", SECRET, "Public"), "meaning-changed"),
        (
            concept("List", "V", "v", text("cim:BaseVoltage.nominalVoltage", "1")),
            concept("List", "V", "v", text("cim:BaseVoltage.nominalVoltage", "2")),
            "meaning-changed",
        ),
        (
            concept("List", "One", "One", identifier=PUBLIC),
            concept("List", "Two", "Two", identifier=PUBLIC),
            "identifier-reused",
        ),
        (concept("List", AC_220, "AC-220"), concept("List", AC_220_REPAIRED, "AC-220"), "iri-respelled"),
        (concept("List", "10X1001A1001A094", "Elia"), concept("List", "10X1001A1001A094", "Elia Group"), None),
        (concept("List", "A", "Day ahead"), concept("List", "A", "Day-Ahead"), None),
    ],
    ids=range(6),
)
def test_dangerous_changes_are_called_out(put, opened, before, after, rule):
    put(rdf(header("List"), before))
    report = put(rdf(header("List"), after))
    findings = opened().diff(1).findings
    assert [finding.rule for finding in findings] == [*filter(None, [rule]), "same-version"]
    assert report.warnings == tuple(finding.message for finding in findings)


def test_an_old_spelling_keeps_resolving(put, opened):
    put(scheme("List", {AC_220: "AC-220"}))
    put(scheme("List", {AC_220_REPAIRED: "AC-220"}))
    found = opened().resolve(f"{SITE}/List/{AC_220}", strict=True).concept
    assert (found.iri, found.retired) == (f"{SITE}/List/{AC_220_REPAIRED}", False)


def test_revert_restores_and_the_bad_content_stays_out(put, opened, config, cli):
    put(GOOD)
    put(BAD)
    put(scheme("Other", {"O": "o"}), "other.rdf")
    assert cli("revert", 1).exit_code == 0
    resolver = opened()
    assert (resolver.revision, resolver.status().fingerprint) == (4, resolver.at(1).status().fingerprint)
    assert [resolver.resolve(code).concept.retired for code in "ACDO"] == [False, False, True, True]
    assert not refsync.revert(1, config).changed
    redated = BAD.replace("<dcat:version>1", "<dcat:version>2")
    for content in (BAD, redated):
        [outcome] = put(content).documents
        assert (outcome.state, "revision 4 reverted" in outcome.message) == ("held", True)
    assert put(scheme("List", {"A": "mended", "B": "b", "C": "c"})).ok
    assert put(BAD, accept_reverted=True).changed
    assert put(redated).ok


@pytest.mark.parametrize("respelled", [f'{SITE}/List"', SITE], ids=["the scheme", "every IRI"])
def test_reverted_content_stays_out_when_its_scheme_moves(put, opened, config, respelled):
    def moved(content):
        return content.replace(respelled, respelled.replace("http:", "https:"))

    put(GOOD)
    put(BAD)
    refsync.revert(1, config)
    [outcome] = put(moved(BAD)).documents
    assert (outcome.state, "revision 3 reverted" in outcome.message) == ("held", True)
    assert not any("withdraw" in orphan.message for orphan in opened().status().orphans)
    assert put(moved(GOOD)).ok
    assert not put(moved(BAD)).changed
    assert put(moved(BAD), accept_reverted=True).changed
    assert put(moved(BAD.replace("<dcat:version>1", "<dcat:version>2"))).ok


def test_reverting_a_revert_brings_the_content_back(put, opened, config):
    put(GOOD)
    put(BAD)
    refsync.revert(1, config)
    refsync.revert(2, config)
    assert opened().resolve("A").concept.label == "wrong"
    assert put(BAD.replace("<dcat:version>1", "<dcat:version>2")).ok


def test_log_and_diff_commands(put, cli):
    put(GOOD)
    put(BAD)
    assert [entry["revision"] for entry in cli("log", "--json").json] == [2, 1]
    assert "List: 1 added, 1 changed, 1 retired" in cli("log", "-n", 1).stdout
    assert cli("diff", 1, "--json").json["retired"][0]["iri"] == f"{SITE}/List/C"
    for expected in (
        "skos:prefLabel: a -> wrong",
        "version 1 (unchanged)",
        "meaning-changed",
    ):
        assert expected in cli("diff", 1, 2).stdout
    assert [cli(*words).exit_code for words in (("diff", 7), ("revert", 0), ("revert", 7))] == [2, 2, 2]


def test_a_backup_is_one_file_with_all_history(put, config, cli, tmp_path, opened):
    put(GOOD)
    put(BAD)
    (tmp_path / "out").mkdir()
    assert cli("backup", tmp_path / "out/copy.db").exit_code == 0
    copy = replace(config, db=tmp_path / "out/copy.db")
    assert [opened(copy).resolve("A", as_of=n).concept.label for n in (1, 2)] == ["a", "wrong"]
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["copy.db"]
    assert cli("backup", config.db).exit_code == 2
    shutil.copy(copy.db, tmp_path / "restored.db")
    assert put(GOOD, into=replace(config, db=tmp_path / "restored.db")).revision == 3
