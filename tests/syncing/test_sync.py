"""`sync` from files and folders."""

import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

import refsync
from refsync.mirror.writing.writer import writing
from tests.support.data import (
    AC_220,
    EU,
    SAMPLE,
    SITE,
    concept,
    front_page,
    header,
    link,
    manifest,
    node,
    numbered,
    rdf,
    scheme,
    text,
    write,
    write_zip,
)

LOGIN = '<!DOCTYPE html><html><body><form><input type="password"></form></body></html>'
INVALID_JSON_LD = f'{{"@graph": [{{"@id": "{SITE}/List", "@type": "@skos:ConceptScheme", "@skos:prefLabel": "List"}}]}}'


def query(config, sql):
    with closing(sqlite3.connect(config.db)) as db:
        return db.execute(sql).fetchall()


def states(report):
    return [outcome.state for outcome in report.documents]


def test_changes_are_counted_and_unchanged_concepts_are_not_rewritten(put, config):
    put(scheme("List", {"A": "a", "B": "b", "C": "c"}))
    [change] = put(scheme("List", {"A": "a", "B": "changed", AC_220: "new"})).schemes
    assert (change.concepts, change.added, change.changed, change.retired, change.repaired) == (3, 1, 1, 1, 1)
    assert query(config, "select label, revision, retired from concepts order by label") == [
        ("a", 1, 0),
        ("c", 2, 1),
        ("changed", 2, 0),
        ("new", 2, 0),
    ]


def test_a_retired_concept_can_come_back(put, opened):
    for codes in ("ABC", "AB", "ABC"):
        put(scheme("List", dict.fromkeys(codes, "x")))
    assert [opened().resolve("C", as_of=n).concept.retired for n in (1, 2, 3)] == [False, True, False]
    assert len(list(opened().concepts("List", retired=True))) == 3


def test_other_bytes_with_the_same_content_make_no_revision(put):
    put(scheme("List", {"A": "a", "B": "b"}))
    report = put(scheme("List", {"B": "b", "A": "a"}), "elsewhere.txt")
    assert (report.changed, report.revision, states(report)) == (False, 1, ["unchanged"])


def test_an_unchanged_file_is_applied_again_after_another_replaced_it(put, opened):
    for name in ("one", "two", "one"):
        put(scheme("List", {"A": name}), f"{name}.rdf")
    assert (opened().revision, opened().resolve("A").concept.label) == (3, "one")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (scheme("List", numbered(5)).rpartition("<skos:Concept ")[0], "cut off"),
        (LOGIN, "HTML"),
        (INVALID_JSON_LD, "JSON-LD is invalid"),
        ("Service unavailable", "not valid Turtle"),
        ("<Error><Code>AccessDenied</Code></Error>", "not RDF"),
        (rdf(), "no statements"),
        (rdf(header("List")), "no concepts"),
        (rdf(concept("List", "C0", "Lone")), "not the scheme itself"),
        (rdf(header("List"), header("Second"), node("skos:Concept", "urn:x")), "2 headers"),
    ],
    ids=range(10),
)
def test_a_failed_scheme_keeps_its_content_and_stops_no_other(site, config, opened, content, cause):
    site.files = {"/": front_page("List", "Other"), "/List.rdf": scheme("List", numbered(3))}
    site.files["/Other.rdf"] = scheme("Other", {"X": "old"})
    refsync.sync([site.url], config)
    site.files.update({"/List.rdf": content, "/Other.rdf": scheme("Other", {"X": "new"})})
    for _ in range(2):
        report = refsync.sync([site.url], config)
        assert not report.ok
        assert cause in report.documents[0].message
    resolver = opened()
    assert [s.concepts for s in resolver.schemes()] == [3, 1]
    assert resolver.resolve("X").concept.label == "new"
    assert [(s.state, s.failures) for s in resolver.status().sources] == [("failed", 2)]
    site.files["/List.rdf"] = scheme("List", numbered(4))
    assert refsync.sync([site.url], config).ok
    assert resolver.status().sources[0].state == "ok"


@pytest.mark.parametrize(
    ("before", "after", "held"), [(100, 70, False), (100, 69, True), (20, 10, False), (20, 9, True), (3, 1, True)]
)
def test_large_removals_are_held_until_accepted(put, opened, config, before, after, held):
    put(scheme("List", numbered(before)))
    smaller = scheme("List", numbered(after, "Renamed"))
    for _ in range(2):
        assert put(smaller).ok is not held
    assert opened().schemes()[0].concepts == (before if held else after)
    assert query(config, "select count(*) from record_search('renamed')") == [(0 if held else after,)]
    assert put(smaller, accept_removals=True).ok
    assert opened().schemes()[0].concepts == after


def test_stubs_do_not_replace_a_described_scheme(put):
    put(scheme("List", numbered(2)))
    stubs = [node("rdf:Description", f"{SITE}/List/C{n}", link("skos:inScheme", f"{SITE}/List")) for n in range(2)]
    assert states(put(rdf(header("List"), *stubs))) == ["held"]


def test_the_earlier_source_wins_even_when_it_is_down_or_synced_apart(tmp_path, config, opened):
    paths = [write(tmp_path / f"{name}.rdf", scheme("List", {"A": name})) for name in ("first", "second")]
    config = replace(config, sources=tuple(refsync.Source(str(path), path.stem) for path in paths))
    report = refsync.sync([], config)
    assert report.ok
    assert "earlier source" in report.warnings[0]
    assert not refsync.sync(["second"], config).changed
    paths[0].unlink()
    assert not refsync.sync([], config).changed
    assert opened().resolve("A").concept.label == "first"


def test_within_a_source_the_later_issue_wins(tmp_path, config, opened):
    for name, year in (("a", 2024), ("b", 2026), ("c", 2025)):
        write(tmp_path / f"in/{name}.rdf", scheme("List", {"A": name}, about=[text("dcterms:issued", f"{year}-01-01")]))
    assert len(refsync.sync([tmp_path / "in"], config).warnings) == 2
    write(tmp_path / "in/b.rdf", "")
    assert not refsync.sync([tmp_path / "in"], config).changed
    assert opened().resolve("A").concept.label == "b"


def test_a_folder_is_scanned_with_its_subfolders(tmp_path, config, opened):
    write(tmp_path / "in/List.RDF", scheme("List", numbered(2)))
    write(tmp_path / "in/List.jsonld", INVALID_JSON_LD)
    write(tmp_path / "in/List/C0.rdf", rdf(concept("List", "C0", "Lone")))
    write(tmp_path / "in/notes.txt", "not data")
    write(tmp_path / "in/pom.xml", "<project/>")
    write(tmp_path / "in/package/manifest.ttl", manifest("file:cimxml/a%20b.xml", "file://zipped/c.zip"))
    write(tmp_path / "in/package/cimxml/a b.xml", scheme("Listed", {"L": "l"}))
    write(tmp_path / "in/package/unlisted.rdf", scheme("Unlisted", {"U": "u"}))
    (tmp_path / "in/package/zipped").mkdir()
    write_zip(tmp_path / "in/package/zipped/c.zip", {"c.xml": scheme("Zipped", {"Z": "z"})})
    assert refsync.sync([tmp_path / "in"], config).ok
    assert [(s.name, s.concepts) for s in opened().schemes()] == [("List", 2), ("Listed", 1), ("Zipped", 1)]


@pytest.mark.parametrize("index", ["index.html", "manifest.ttl"])
def test_links_do_not_leave_the_folder(tmp_path, config, opened, site, index):
    write(tmp_path / "Outside.rdf", scheme("Outside", {"O": "o"}))
    write(tmp_path / "in/Inside.rdf", scheme("Inside", {"I": "i"}))
    names = ["Inside", "../Outside", (tmp_path / "Outside").as_uri(), f"{site.url}/Remote"]
    write(
        tmp_path / "in" / index, front_page(*names) if index == "index.html" else manifest(*(f"{n}.rdf" for n in names))
    )
    report = refsync.sync([tmp_path / "in"], config)
    assert [s.name for s in opened().schemes()] == ["Inside"]
    assert {"outside the source" in outcome.message for outcome in report.documents if outcome.message} == {True}
    assert site.requests == []


@pytest.mark.parametrize(
    ("location", "cause"), [("absent", "no such file"), (".", "no reference data"), ("ftp://x/", "only http")]
)
def test_a_source_with_nothing_fails(tmp_path, config, monkeypatch, location, cause):
    monkeypatch.chdir(tmp_path)
    assert cause in refsync.sync([location], config).documents[-1].message


def test_a_second_writer_says_who_holds_the_mirror_and_readers_go_on(sample, config):
    with writing(config.db, "import", 1) as writer:
        writer.new_revision()
        with pytest.raises(refsync.MirrorBusyError, match=r"import by process \d+"):
            refsync.sync([SAMPLE], replace(config, lock_wait=0.1))
        assert (sample.revision, sample.resolve("A01").status) == (1, "resolved")


def test_views_for_people_with_sqlite(sample, config):
    assert query(config, "pragma journal_mode") == [("wal",)]
    assert query(config, "select name, concepts from schemes where name = 'EIC'") == [("EIC", 4)]
    assert query(config, "select count(*) from concepts where repaired") == [(2,)]
    assert query(config, "select relation, target from mappings order by 2")[0] == ("exactMatch", f"{EU}/PUBLIC")


def test_a_broken_later_issue_does_not_let_an_older_syntax_take_over(tmp_path, config, opened):
    for name, year in (("List.rdf", 2025), ("List.xml", 2026)):
        write(tmp_path / "in" / name, scheme("List", {"A": name}, about=[text("dcterms:issued", f"{year}-01-01")]))
    refsync.sync([tmp_path / "in"], config)
    write(tmp_path / "in/List.xml", "")
    assert not refsync.sync([tmp_path / "in"], config).ok
    assert opened().resolve("A").concept.label == "List.xml"


def test_a_file_that_cannot_be_read_stops_no_other(tmp_path, config, monkeypatch):
    def failing(stream):
        if stream.name.endswith("Bad.rdf"):
            raise OSError(5, "Input/output error")
        return "digest"

    monkeypatch.setattr("refsync.syncing.sources.documents.sha256_of", failing)
    for name in ("Bad", "Good"):
        write(tmp_path / f"in/{name}.rdf", scheme(name, numbered(2)))
    assert states(refsync.sync([tmp_path / "in"], config)) == ["failed", "changed"]
