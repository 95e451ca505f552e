"""A site never forgets a code, whatever becomes of its hub."""

import re
import shutil
from dataclasses import replace

import pytest

import refsync
from refsync.core.config.settings import Snapshots
from tests.support.data import SITE, numbered, scheme, write
from tests.support.hub import Hub
from tests.support.models import check, line_at, model

TABLE = "https://tso.example/Own"


class Chain:
    """A hub with the sources `main` and `more`, and a site that has a drop folder."""

    def __init__(self, folder, config, name="hub", prefix=""):
        self.folder = folder / name
        self.folder.mkdir()
        self.keys = refsync.generate_keys(self.folder / "key", None)
        sources = tuple(refsync.Source(str(self.folder / f"{source}.rdf"), source) for source in ("main", "more"))
        self.hub = replace(config, db=self.folder / "db/m.db", sources=sources, snapshot=Snapshots((), self.keys[0]))
        self.drop = folder / "drop"
        self.drop.mkdir(exist_ok=True)
        drop = refsync.Source(str(self.drop), "drop", drop=True)
        self.site = replace(config, sources=(drop,), snapshot=Snapshots(tuple(folder.glob("*/key.pub"))))
        self.prefix = prefix
        self.publish(main=numbered(6), more=numbered(3))
        self.sync()

    def publish(self, **lists):
        for name, labels in lists.items():
            write(self.folder / f"{name}.rdf", scheme(self.prefix + name.title(), labels) if labels else "<broken")

    def sync(self):
        return refsync.sync([], self.hub, accept_removals=True)

    def rebuild(self, **lists):
        shutil.rmtree(self.hub.db.parent)
        self.publish(**lists)
        self.sync()

    def export(self, name="out.cimx", into=None, **options):
        refsync.export_snapshot((into or self.folder) / name, self.hub, **options)
        return (into or self.folder) / name

    def carry(self, **options):
        return refsync.import_snapshot(self.export(**options), self.site)


@pytest.fixture
def chain(tmp_path, config):
    chain = Chain(tmp_path, config)
    chain.publish(main=numbered(5))
    chain.sync()
    chain.carry()
    return chain


def states(resolver, *names):
    return [answer.concept and answer.concept.state for answer in resolver.resolve_many(f"{SITE}/{n}" for n in names)]


def test_an_incomplete_hub_takes_nothing_away(chain, opened, cli):
    chain.rebuild(more=None)
    assert opened(chain.hub).status().lacking == ("more",)
    assert "incomplete" in refsync.export_snapshot(chain.folder / "x.cimx", chain.hub).warnings[0]
    report = chain.carry()
    assert states(opened(), "More/C0", "Main/C5", "Main/C0") == ["current", "retired", "current"]
    assert "so More stays here as it was" in report.warnings[0] + report.warnings[1]
    [sender] = opened().status().senders
    assert (sender.revision, sender.kept, sender.differing) == (1, ("More",), ())
    assert sender.fingerprint == opened(chain.hub).status().fingerprint
    assert cli("status").stdout.startswith("warning  the hub is incomplete")


def test_nor_does_it_at_a_site_of_an_earlier_release(chain, second_release, tmp_path):
    def carry():
        second_release("snapshot", "import", chain.export(), "--key", chain.keys[1], "--db", tmp_path / "old.db")

    carry()
    chain.rebuild(more=None)
    carry()
    assert [scheme["name"] for scheme in second_release("schemes", "--db", tmp_path / "old.db")] == ["Main", "More"]


def test_nor_through_a_replica_that_was_rebuilt_from_it(chain, site, other, opened, tmp_path):
    hub = Hub(site, chain.hub)

    def pass_on():
        refsync.sync([hub.url], other)
        refsync.export_snapshot(tmp_path / "on.cimx", other, sign=chain.keys[0])
        refsync.import_snapshot(tmp_path / "on.cimx", chain.site)

    pass_on()
    chain.rebuild(more=None)
    other.db.unlink()
    pass_on()
    assert states(opened(), "More/C0") == ["current"]


def test_its_first_complete_delta_brings_or_retires_what_was_kept(chain, opened, tmp_path):
    refsync.import_table(write(tmp_path / "t.csv", "notation,prefLabel\nA,One\n"), TABLE, chain.hub)
    chain.carry()
    chain.rebuild(more=None)
    chain.carry()
    chain.publish(more=numbered(4))
    chain.sync()
    report = chain.carry(since=1)
    assert report.warnings[0].startswith("out.cimx has retired all of Own (1 concept)")
    assert (states(opened(), "More/C3"), opened().resolve(f"{TABLE}/A").concept.retired) == (["current"], True)
    assert opened().status().fingerprint == opened(chain.hub).status().fingerprint


@pytest.mark.parametrize("has_new_key", [False, True])
def test_what_a_complete_hub_has_lost_is_retired_and_told_first(chain, opened, cli, later, has_new_key):
    chain.hub = replace(chain.hub, sources=chain.hub.sources[:1])
    if has_new_key:
        secret, public = refsync.generate_keys(chain.folder / "new", None)
        chain.hub = replace(chain.hub, snapshot=Snapshots((), secret))
        chain.site = replace(chain.site, snapshot=Snapshots((public,)))
    chain.rebuild(main=numbered(2))
    package = chain.export("rebuilt.cimx", chain.drop)
    losses = ["3 of the 5 concepts of Main", "all of More (3 concepts)"]
    assert refsync.verify_snapshot(package, chain.site).warnings == tuple(
        f"the snapshot would retire {it}" for it in losses
    )
    report = refsync.sync([], chain.site)
    for lines in (report.warnings, cli("status").stdout.splitlines()):
        assert all(f"rebuilt.cimx has retired {loss}" in line for loss, line in zip(losses, lines, strict=False))
    assert states(opened(), "More/C0", "Main/C4", "Main/C5") == ["retired"] * 3
    assert (opened().status().fingerprint, opened().status().orphans) == (opened(chain.hub).status().fingerprint, ())

    chain.publish(main=numbered(5))
    chain.sync()
    assert chain.carry(since=1).warnings == ("Main changed, but its version is still 1",)
    assert [loss.scheme for loss in opened().status().losses] == [f"{SITE}/More"]
    later(31)
    assert opened().status().losses == ()


def test_a_scheme_that_only_moves_is_no_loss(chain, opened):
    write(chain.folder / "main.rdf", scheme("Main", numbered(5)).replace("http://energy", "https://energy"))
    chain.sync()
    assert refsync.verify_snapshot(chain.export(since=2), chain.site).warnings == ()
    assert chain.carry(since=2).warnings[0].startswith("Main has moved")
    assert opened().status().losses == ()


def test_a_hub_that_is_restored_after_its_rebuild_is_still_the_same_hub(chain, opened, tmp_path):
    refsync.backup(tmp_path / "good.db", chain.hub)
    chain.rebuild()
    refsync.import_table(write(tmp_path / "t.csv", "notation,prefLabel\nA,One\n"), TABLE, chain.hub)
    chain.carry()
    refsync.restore(tmp_path / "good.db", chain.hub)
    chain.publish(main=numbered(7))
    chain.sync()
    chain.carry()
    assert opened().status().fingerprint == opened(chain.hub).status().fingerprint


def test_a_delta_that_does_not_fit_names_one_that_does(chain, cli):
    for count in (7, 8, 9):
        chain.publish(main=numbered(count))
        chain.sync()
    assert "The next delta needs --since 2\n" in cli("status").stdout
    with pytest.raises(refsync.SnapshotError, match=r"export with --since 2$"):
        chain.carry(since=4)
    assert chain.carry(since=2).changed
    chain.rebuild(main=numbered(3))
    with pytest.raises(refsync.SnapshotError, match=r"rebuilt.*a full snapshot"):
        chain.carry(since=1)


def test_after_a_package_of_some_schemes_it_names_one_for_each_revision(chain, opened):
    for count in (7, 8, 9):
        chain.publish(main=numbered(count), more=numbered(count))
        chain.sync()
        if count == 7:
            chain.carry(schemes="Main")
    assert [(it.revision, it.schemes) for it in opened().status().senders] == [(3, ("Main",)), (2, ("More",))]
    with pytest.raises(refsync.SnapshotError) as refused:
        chain.carry(since=4)
    for since, iri in re.findall(r"--since (\d) --scheme ([^\s;]+)", str(refused.value)):
        chain.carry(since=since, schemes=iri)
    assert opened().status().fingerprint == opened(chain.hub).status().fingerprint


@pytest.mark.parametrize("prefix", ["Second", ""], ids=["other schemes", "the same schemes"])
def test_two_senders_share_a_drop_folder(tmp_path, config, opened, prefix):
    chains = [Chain(tmp_path, config), Chain(tmp_path, config, "second", prefix)]
    for round_number in range(2):
        for number, chain in enumerate(chains):
            chain.hub = replace(chain.hub, aliases={f"urn:old:{number}": f"{TABLE}{number}/A"})
            sheet = write(tmp_path / "t.csv", f"notation,prefLabel,definition\nA,One,Round {round_number}\n")
            refsync.import_table(sheet, f"{TABLE}{number}", chain.hub)
            chain.export(f"{round_number}-{number}.cimx", chain.drop)
            report = refsync.sync([], chains[1].site)
            assert (report.ok, report.warnings) == (True, ())
    status = opened().status()
    assert (status.orphans, len({sender.signed_by for sender in status.senders})) == ((), 2)
    assert [opened().resolve(f"urn:old:{number}").concept.state for number in (0, 1)] == ["current"] * 2


def test_the_drop_folder_records_file_and_signer_and_advises_no_flag(chain, opened, tmp_path):
    chain.export("old.cimx", chain.drop, as_of=1)
    chain.export("stranger.cimx", chain.drop, as_of=1, since=1, sign=refsync.generate_keys(tmp_path / "x", None)[0])
    refsync.export_snapshot(chain.drop / "unsigned.cimx", replace(chain.hub, snapshot=Snapshots()), since=1)
    chain.publish(main=numbered(7))
    chain.sync()
    signer = refsync.verify_snapshot(chain.export("new.cimx", chain.drop), chain.site).signed_by
    messages = [outcome.message for outcome in refsync.sync([], chain.site).documents if outcome.message]
    assert [message for message in messages if "--" in message] == []
    assert all(any(word in it for it in messages) for word in ("out of the folder", "trusted_keys", "signing_key"))
    [entry] = opened().log(1)
    assert (entry.note, entry.packages[0].hub_revision) == (f"drop (new.cimx, signed by {signer})", 3)


def test_a_year_of_daily_deltas_needs_one_full_package_after_a_rebuild(chain, opened):
    ever = {"Main/C5"}
    site = opened()
    for day in range(365):
        # Each day one code comes and another goes. The rebuilt hub lacks a source for ten days.
        main = {f"D{number}": f"Day {number}" for number in range(day, day + 8)}
        more = None if 180 <= day < 190 else {f"W{number}": "Week" for number in range(day // 7, day // 7 + 8)}
        ever |= {f"Main/{code}" for code in main} | {f"More/{code}" for code in more or ()}
        if day == 180:
            chain.rebuild(main=main, more=more)
        else:
            chain.publish(main=main, more=more)
            chain.sync()
        [sender] = site.status().senders
        package = chain.export(f"{day}.cimx", chain.drop, since=None if day == 180 else sender.revision)
        report = refsync.sync([], chain.site)
        warnings = [warning for warning in report.warnings if "its version is still" not in warning]
        assert (report.ok, bool(warnings and more and day)) == (True, False), (day, report)
        package.unlink()
        with refsync.Resolver.open(config=chain.hub) as hub:
            assert (site.status().fingerprint == hub.status().fingerprint) == bool(more), day
    assert set(states(site, *ever)) == {"current", "retired"}


def test_an_identifier_that_the_hub_has_changed_resolves_as_retired(chain, opened, tmp_path):
    table = "https://tso.example/BaseVoltage"
    uuid = "abcdef00-0000-4000-8000-000000000150"
    sheet = write(tmp_path / "t.csv", f"notation,prefLabel,nominalVoltage,identifier\nA,One,150,{uuid}\n")
    refsync.import_table(sheet, table, chain.hub)
    chain.carry()
    chain.rebuild()
    refsync.import_table(write(sheet, "notation,prefLabel,nominalVoltage\nA,One,150\n"), table, chain.hub)
    chain.carry()
    refsync.edit_concept(table, "A", {"notation": "B"}, chain.hub)
    chain.carry(since=2)
    site = opened()
    for answer in (site.resolve(f"#_{uuid}", strict=True), site.resolve("A", scheme="BaseVoltage")):
        assert (answer.concept.iri, answer.concept.state) == (f"{table}/A", "retired")
        assert answer.notes == ("retired: the hub no longer sends this identifier",)
    assert (site.resolve("B").concept.state, site.resolve(uuid, as_of=1).status) == ("current", "not_found")
    assert opened(chain.hub).resolve("A", scheme="BaseVoltage").status == "not_found"
    [finding] = check(site, model(line_at(f"#_{uuid}"))).findings
    assert (finding.rule, finding.suggestion) == ("retired-concept", f"if that concept is meant, write {table}/A")


def test_a_site_that_gets_only_some_schemes_is_never_advised_to_fetch_the_others(tmp_path, config, opened):
    chain = Chain(tmp_path, config)
    chain.carry(schemes="Main")
    options = f"--since 1 --scheme {SITE}/Main"
    assert opened().status().senders[0].advice == f"The next delta needs {options}"
    chain.publish(main=numbered(7), more=numbered(7))
    chain.sync()
    with pytest.raises(refsync.SnapshotError, match=f"export with {options}$"):
        chain.carry(since=1)
    refsync.withdraw("Main", chain.site)
    assert opened().status().senders[0].advice == f"The next snapshot must be a full one, with --scheme {SITE}/Main"


def test_an_import_tells_of_new_meanings_and_of_a_restored_hub(chain, tmp_path):
    refsync.backup(tmp_path / "old.db", chain.hub)
    chain.publish(more=numbered(3, "Approved"))
    chain.sync()
    assert any("named 'Item 0' and now names 'Approved 0'" in warning for warning in chain.carry().warnings)
    refsync.restore(tmp_path / "old.db", chain.hub)
    chain.publish(main=numbered(7), more=numbered(3))
    chain.sync()
    assert "does not follow on the hub's revision 3" in chain.carry().warnings[0]


def test_it_tells_when_one_hub_replaces_the_scheme_of_another(tmp_path, config):
    first, second = Chain(tmp_path, config), Chain(tmp_path, config, "second")
    first.site = second.site
    first.carry()
    second.publish(main=numbered(7))
    second.sync()
    assert second.carry().warnings[0] == "Main came from another hub before, and this snapshot has replaced it"


def test_the_summary_of_a_package_names_its_withdrawn_schemes(chain, cli):
    refsync.withdraw("More", chain.hub)
    package = chain.export()
    assert refsync.verify_snapshot(package, chain.site).withdrawn == ("More",)
    assert "Withdrawn    More" in cli("snapshot", "verify", package, "--key", chain.keys[1]).stdout
