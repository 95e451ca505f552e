"""Schemes that are withdrawn, move, turn into others or are no longer offered."""

from dataclasses import replace

import pytest

import refsync
from tests.support.data import ELIA, PUBLIC, SAMPLE, SITE, link, numbered, scheme, write
from tests.support.models import check, graded, model

SECURE = SITE.replace("http:", "https:")


@pytest.fixture
def upstream(tmp_path, config):
    """Publish files in a configured source, and sync it. None removes a file."""

    def publish(*, accept_removals=False, **files):
        for name, content in files.items():
            write(tmp_path / f"up/{name}.rdf", content) if content else (tmp_path / f"up/{name}.rdf").unlink()
        return refsync.sync([], publish.config, accept_removals=accept_removals)

    publish.config = replace(config, sources=(refsync.Source(str(tmp_path / "up"), "up"),))
    return publish


def test_withdraw_retires_and_revert_undoes_it(sample, cli, config):
    before = sample.status().fingerprint
    result = cli("withdraw", "EIC", f"{SITE}/BaseVoltage", "--json")
    assert (result.exit_code, [s["retired"] for s in result.json["schemes"]]) == (0, [4, 4])
    assert ([s.name for s in sample.schemes()], sample.log(1)[0].kind) == (
        ["Confidentiality", "StandardProcessTypeList"],
        "withdraw",
    )
    assert sample.publisher(ELIA).retired
    assert not refsync.withdraw("EIC", config).changed
    assert (cli("withdraw", "Confidentiality", "Absent").exit_code, sample.revision) == (2, 2)
    refsync.revert(1, config)
    assert (sample.status().fingerprint, sample.publisher(ELIA).retired) == (before, False)


def test_withdraw_says_if_a_source_will_bring_it_back(upstream, opened):
    upstream(List=scheme("List", numbered(2)), Other=scheme("Other", numbered(2)))
    assert "source up still offers" in refsync.withdraw("List", upstream.config).warnings[0]
    assert [change.name for change in upstream(Other=None).schemes] == ["List"]
    assert refsync.withdraw("Other", upstream.config).warnings == ()
    assert not upstream().changed


def test_a_withdrawn_scheme_makes_no_errors_on_its_host(sample, put, config):
    content = model(head=[link("dcterms:publisher", "https://tso.example/Party/B")])
    put(scheme("Party", {"A": "a"}).replace(SITE, "https://tso.example"))
    assert graded(check(sample, content)) == ["error reference-not-found"]
    refsync.revert(1, config)
    assert graded(check(sample, content)) == ["warning unverified-reference"]


@pytest.mark.parametrize("same_place", [True, False])
def test_a_move_to_https_is_a_new_version(tmp_path, config, opened, cli, same_place):
    for folder, host in (("a", SITE), ("a" if same_place else "b", SECURE)):
        for path in SAMPLE.iterdir():
            write(tmp_path / folder / path.name, path.read_text().replace(SITE, host))
        report = refsync.sync([tmp_path / folder], config)
    resolver = opened()
    assert report.ok and {(s.added, s.retired, s.changed == s.concepts) for s in report.schemes} == {(0, 0, True)}
    assert [s.iri[:6] for s in resolver.schemes()] == ["https:"] * 4
    for reference in (ELIA, PUBLIC, f"{SITE}/EIC/{ELIA}", f"{SECURE}/EIC/{ELIA}"):
        concept = resolver.resolve(reference, strict=True).require()
        assert (concept.iri[:6], concept.retired) == ("https:", False)
    assert (
        resolver.access_rights("Public").iri == resolver.resolve(PUBLIC, scheme=f"{SITE}/Confidentiality").concept.iri
    )
    assert resolver.at(1).publisher(ELIA).iri == f"{SITE}/EIC/{ELIA}"
    diff = resolver.diff(1)
    assert (diff.added, diff.retired, len(diff.changed), len(resolver.log(1)[0].schemes)) == ((), (), 15, 4)
    assert (resolver.status().orphans, len(list(resolver.concepts("EIC", retired=True)))) == ((), 4)
    assert cli("export", "EIC").exit_code == 0
    assert not refsync.sync([tmp_path / folder], config).changed
    refsync.revert(1, config)
    assert resolver.publisher(f"{SECURE}/EIC/{ELIA}").iri == f"{SITE}/EIC/{ELIA}"
    assert {outcome.state for outcome in refsync.sync([tmp_path / folder], config).documents} == {"held"}


def test_a_move_is_held_for_its_removals_and_keeps_the_retired(upstream, opened):
    upstream(List=scheme("List", numbered(40)))
    assert not upstream(List=scheme("List", numbered(5)).replace(SITE, SECURE)).ok
    assert upstream(accept_removals=True).schemes[0].retired == 35
    assert [opened().resolve(code, scheme=f"{SECURE}/List").concept.retired for code in ("C4", "C5")] == [False, True]
    assert len(list(opened().concepts("List", retired=True))) == 40


def test_both_spellings_on_offer_are_one_scheme(upstream, opened):
    upstream(A=scheme("List", numbered(3)))
    upstream(B=scheme("List", numbered(3)).replace(SITE, SECURE))
    assert (upstream().changed, [s.iri for s in opened().schemes()]) == (False, [f"{SECURE}/List"])


def test_unlike_schemes_with_like_iris_stay_two(put, opened):
    put(scheme("List", {"A": "a", "B": "b"}))
    put(scheme("List", {"X": "x", "Y": "y"}).replace(SITE, SECURE), "second.rdf")
    assert [s.concepts for s in opened().schemes()] == [2, 2]


def test_two_copies_that_the_first_release_kept_become_one(released, tmp_path, config, opened):
    for host in (SITE, SECURE):
        released(
            "sync", write(tmp_path / "List.rdf", scheme("List", numbered(3)).replace(SITE, host)), "--db", config.db
        )
    assert opened().resolve("C1").status == "ambiguous"
    assert refsync.sync([tmp_path / "List.rdf"], config).changed
    assert opened().resolve("C1").concept.iri == f"{SECURE}/List/C1"


def test_status_keeps_saying_what_is_no_longer_offered(upstream, opened, cli):
    upstream(A=scheme("List", numbered(2)), B=scheme("Gone", numbered(2)), C=scheme("Renamed", numbered(2)))
    report = upstream(A=scheme("Successor", numbered(2)), B=None, C=None, D=scheme("Renamed", numbered(2)))
    assert len(report.warnings) == 2 and upstream().warnings == ()
    assert [(o.scheme, o.successor) for o in opened().status().orphans] == [
        (f"{SITE}/Gone", None),
        (f"{SITE}/List", f"{SITE}/Successor"),
    ]
    assert f"refsync withdraw {SITE}/List" in cli("status").stdout
    assert cli("withdraw", f"{SITE}/List").exit_code == 0
    upstream(B=scheme("Gone", numbered(2)))
    assert opened().status().orphans == ()
