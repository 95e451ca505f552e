"""`--set`, `--default`, `--upgrade-header` and `--new-identifiers`."""

import re
from dataclasses import replace

import pytest

import refsync
from refsync.cimxml.reading.terms import TERMS, field_of
from refsync.cli.demo import MODEL as MODEL_FILE
from tests.support.data import BELGIUM, ELIA, PUBLIC, SECRET, SITE, link, node, rdf, text, write
from tests.support.deliveries import (
    RTE,
    boundary,
    case,
    errors,
    full_model,
    members_of,
    publisher,
    with_exchange,
    zipped,
)
from tests.support.loader import load
from tests.support.manifests import manifest
from tests.support.models import depends_on, graded, profile, statements, thing, uuid

EQUIPMENT = profile("CoreEquipment")
SECRET_RIGHTS = link("dcterms:accessRights", f"{SITE}/Confidentiality/{SECRET}")
DEMANDED = {"publisher": ELIA, "processType": "A01", "accessRights": "OPDE Secret"}
OLD = {
    "created": "2026-01-05T10:00:00+01:00",
    "scenarioTime": "2026-03-01T10:30:00Z",
    "description": "North & south",
    "version": "002",
    "modelingAuthoritySet": "http://tso.example/Planning",
}


def old(number=5, *head, **changed):
    stated = [text(f"md:Model.{name}", value) for name, value in (OLD | changed).items()]
    return full_model(number, EQUIPMENT, *stated, *head, body=[thing("cim:Substation", f"s{number}")])


@pytest.fixture
def fixed(sample):
    """Fix one model, and return the report and the header of its copy."""

    def run(content, resolver=sample, **options):
        report = refsync.fix({"m.xml": content}, None, resolver, **options)
        return report, refsync.read_header(report.contents["m.xml"], resolver)

    return run


def value_for(name):
    by_name = {
        "identifier": uuid(77),
        "temporalResolution": "PT15M",
        "hasXSDDuration": "PT1H",
        "processType": "A01",
        "accessRights": "Public",
        "profile": "urn:example:profile",
        "modelingAuthoritySet": "urn:example:set",
        **dict.fromkeys(["publisher", "creator", "wasAttributedTo", "rightsHolder"], ELIA),
        **dict.fromkeys(["spatial", "atLocation", "serviceLocation"], BELGIUM),
    }
    by_kind = {"time": "2026-03-01T11:30+01:00", "text": "<Süd> & 'co'", "reference": "https://tso.example/x?a=1&b=2"}
    return by_name.get(field_of(name)) or by_kind[TERMS[name].kind]


@pytest.mark.parametrize("name", TERMS)
def test_every_field_can_be_set_and_is_read_back(fixed, name):
    values = {field_of(name): value_for(name)}
    report, header = fixed(full_model(5, EQUIPMENT), values=values)
    found = getattr(header, TERMS[name].field)
    value = found[-1] if isinstance(found, tuple) else found
    if isinstance(value, refsync.Resolution):
        assert value.match == "exact" if value.concept else value.reference == value_for(name)
    elif TERMS[name].kind == "time":
        assert value.isoformat() == "2026-03-01T10:30:00+00:00"
    else:
        assert value.endswith(value_for(name))
    assert fixed(report.contents["m.xml"], values=values)[0].changes == ()


@pytest.mark.parametrize(
    "settings",
    [
        ["--set=startDate=2026-03-01"],
        ["--set=startDate=2026-03-01T10:30"],
        ["--set=temporalResolution=15 minutes"],
        ["--set=conformsTo=Remedial Action"],
        ["--set=conformsTo=http://iec.ch/TC57/ns/CIM/Topolgy-EU/3.0"],
        [f"--set=usedSettings=urn:eic:{ELIA}"],
        [f"--set=type={SITE}/Confidentiality/nothing"],
        ["--set=rightsHolder=10X1001A1001A095"],
        ["--set=identifier=toy"],
        ["--set=title=bell\x07"],
        ["--set=title=a", "--set=title=b"],
        ["--set=title=a", "--default=title=b"],
        ["--default=publisher=nobody"],
        [f"--set=identifier={uuid(9)}", "--new-identifiers"],
    ],
)
def test_a_value_of_the_wrong_form_stops_it(sample, cli, tmp_path, settings):
    result = cli("fix", write(tmp_path / "m.xml", old()), "-o", tmp_path / "out", *settings)
    assert (result.exit_code, (tmp_path / "out").exists()) == (2, False)


def test_a_list_replaces_the_list_and_a_text_keeps_its_language(fixed):
    content = old(5, *(text("dcat:keyword", word) for word in "abc"), text('dcterms:title xml:lang="de"', "Alt"))
    report, header = fixed(content, values={"keyword": ["b", "x"], "title": "Neu"})
    assert sorted(header.keyword) == ["b", "x"]
    assert b'<dcterms:title xml:lang="de">Neu<' in report.contents["m.xml"]


def test_one_identifier_is_not_set_in_two_models(sample):
    with pytest.raises(refsync.UsageError, match="several models"):
        refsync.fix({"a": old(5), "b": old(6)}, None, sample, values={"identifier": uuid(9)})


def test_a_default_is_written_only_where_nothing_is_known(sample):
    listing = manifest("file:listed.xml", dataset=[SECRET_RIGHTS])
    files = {"bare.xml": old(5), "secret.xml": old(6, SECRET_RIGHTS), "listed.xml": old(1), "manifest.xml": listing}
    report = refsync.fix(files, None, sample, defaults={"accessRights": "Public", "startDate": "2020-01-01T00:00Z"})
    assert [(change.file, change.after[-36:]) for change in report.changes] == [("bare.xml", PUBLIC)]
    assert sum("is not used" in warning for warning in report.warnings) == 2


@pytest.mark.parametrize(
    ("head", "told"),
    [
        (SECRET_RIGHTS, "accessRights was OPDE Secret, and is replaced by Public"),
        (link("dcterms:accessRights", "urn:own:secret"), "accessRights was urn:own:secret, and is replaced by Public"),
        (publisher(RTE), "(RTE), and is replaced by Elia"),
        (link("prov:wasAttributedTo", f"urn:eic:{RTE}"), "(RTE), and is replaced by Elia"),
        (link("dcterms:publisher", f"urn:eic:{ELIA}"), None),
    ],
)
def test_replacing_a_classification_has_a_warning_of_its_own(sample, cli, tmp_path, head, told):
    for number in range(9):
        write(tmp_path / f"in/{number}.xml", old(number, head if number == 8 else ""))
    result = cli("fix", tmp_path / "in", "--dry-run", "--set=accessRights=Public", f"--set=publisher={ELIA}")
    warnings = [line for line in result.stderr.splitlines() if "replaced by" in line]
    assert [("8.xml" in line, told in line) for line in warnings] == ([(True, True)] if told else [])


def test_an_upgrade_writes_the_new_properties_beside_the_old_and_nothing_else(fixed):
    content = old(5, *depends_on(1), link("md:Model.Supersedes", f"urn:uuid:{uuid(4)}"))
    report, header = fixed(content, upgrade_header=True)
    assert {change.property: change.after for change in report.changes} == {
        "dcterms:identifier": uuid(5),
        "prov:generatedAtTime": "2026-01-05T09:00:00Z",
        "dcat:version": "2.0.0",
        "dcat:startDate": "2026-03-01T10:30:00Z",
        "dcterms:description": "North & south",
        "dcterms:conformsTo": "http://iec.ch/TC57/ns/CIM/CoreEquipment-EU/3.0",
        "dcterms:references": f"urn:uuid:{uuid(1)}",
        "dcterms:replaces": f"urn:uuid:{uuid(4)}",
    }
    assert header.filled_from == {}
    assert re.sub(r"\n *<(dcterms|prov|dcat):.*", "", report.contents["m.xml"].decode()) == content
    missing = re.findall(r"--set (\w+)=", " ".join(report.warnings))
    assert missing == ["publisher", "accessRights", "processType"]
    assert fixed(report.contents["m.xml"], upgrade_header=True)[0].changes == ()


def test_an_upgrade_invents_nothing(fixed):
    content = old(5, text("dcterms:creator", "Planning team"), version="final", scenarioTime="soon")
    report, _ = fixed(content.replace(uuid(5), "toy"), upgrade_header=True)
    written = {change.property for change in report.changes}
    assert written == {"prov:generatedAtTime", "dcterms:description", "dcterms:conformsTo"}
    told = " ".join(report.warnings)
    assert all(words in told for words in ("--set version=", "--set startDate=", "--set publisher=", "is no UUID"))


def test_an_upgrade_takes_the_publisher_from_an_alias_and_a_time_that_is_set(fixed, config, opened):
    resolver = opened(replace(config, aliases={OLD["modelingAuthoritySet"]: f"urn:eic:{ELIA}"}))
    report, header = fixed(old(), resolver, upgrade_header=True, values={"scenarioTime": "2027-01-01T00:00Z"})
    assert (header.publisher.reference, header.start_date.year) == (f"{SITE}/EIC/{ELIA}", 2027)
    assert graded(report.check) == ["info header-style"]


def abouts(sample, contents):
    return {file.path: file.header for file in refsync.read_headers(contents, sample)}


def test_new_identifiers_reach_what_changes_and_what_depends_on_it(sample):
    files = case(eq={"processType": ""}) | {"bd.xml": boundary(), "alone.xml": case(20)["eq.xml"]}
    options = {"defaults": {"processType": "A01"}, "new_identifiers": True, "complete": True}
    report = refsync.fix(files, None, sample, **options)
    assert (graded(report.check), report.warnings[1:]) == ([], ())
    kept = [name for name, content in report.contents.items() if content == files[name].encode()]
    assert sorted(kept) == ["alone.xml", "bd.xml"]
    headers = abouts(sample, report.contents)
    for name, number in (("eq.xml", 10), ("ssh.xml", 11), ("tp.xml", 12)):
        assert headers[name].predecessors == (f"urn:uuid:{uuid(number)}",)
    assert headers["ssh.xml"].dependencies == (headers["eq.xml"].about,)
    assert refsync.fix(report.contents, None, sample, **options).changes == ()


def test_an_identifier_depends_only_on_the_model_and_on_what_it_names(sample):
    def new(files, **values):
        contents = refsync.fix(files, None, sample, values={"title": "A"} | values, new_identifiers=True).contents
        return {name: header.about for name, header in abouts(sample, contents).items()}

    first = new(case())
    assert new(dict(reversed(case().items()))) == first
    assert new({"other name": case()["eq.xml"]}) == {"other name": first["eq.xml"]}
    assert set(new(case(), title="B").values()).isdisjoint(first.values())
    other_equipment = new(case() | {"eq.xml": case()["eq.xml"].replace("ACLineSegment", "Breaker")})
    assert other_equipment["ssh.xml"] != first["ssh.xml"]
    with_copy = new(case() | {"copy.xml": case()["eq.xml"].replace("\n", "\r\n")})
    assert with_copy["copy.xml"] == with_copy["eq.xml"]


def test_without_the_flag_it_says_once_that_the_identifiers_were_kept(sample):
    report = refsync.fix(case(), None, sample, values={"title": "A"})
    assert sum("identifiers were kept" in warning for warning in report.warnings) == 1


def test_a_difference_follows_its_base_and_gets_no_second_one(sample):
    change = statements("dm:forwardDifferences", thing("cim:Line", "l"))
    base = link("md:Model.Supersedes", f"urn:uuid:{uuid(5)}")
    difference = rdf(node("dm:DifferenceModel", f"urn:uuid:{uuid(6)}", EQUIPMENT, base, change))
    files = {"eq.xml": old(), "diff.xml": difference}
    report = refsync.fix(files, None, sample, upgrade_header=True, new_identifiers=True, complete=True)
    headers = abouts(sample, report.contents)
    assert (report.ok, headers["diff.xml"].predecessors) == (True, (headers["eq.xml"].about,))


def test_a_link_that_cannot_follow_stops_it(sample):
    rivals = case() | {"eq2.xml": case()["eq.xml"].replace("ACLineSegment", "Breaker")}
    broken = case() | {"ssh.xml": case()["ssh.xml"][:-12]}
    for files, cause in ((rivals, "different models"), (broken, "fix cannot change it")):
        with pytest.raises(refsync.UsageError, match=cause):
            refsync.fix(files, None, sample, values={"title": "A"}, new_identifiers=True)


def test_a_package_keeps_a_true_manifest(sample, tmp_path):
    refsync.pack(case() | {"bd.xml": boundary()}, tmp_path / "p.cimx", sample)
    values = {"publisher": RTE, "accessRights": "Public", "scenarioTime": "2027-01-01T00:00Z", "version": "3.0.0"}
    report = refsync.fix(tmp_path / "p.cimx", None, sample, values=values, upgrade_header=True, new_identifiers=True)
    assert set(graded(report.check)) == {"info header-style"}
    assert uuid(10).encode() not in members_of(report.contents["p.cimx"])["manifest.xml"]


def secret_package(*head, in_catalog=False):
    listing = manifest(dataset=[] if in_catalog else [SECRET_RIGHTS, publisher(ELIA)])
    if in_catalog:
        listing = listing.replace("</dcat:Catalog>", SECRET_RIGHTS + "</dcat:Catalog>")
    return zipped({"manifest.xml": listing, "eq.xml": old(1, *head)})


def rights_in(sample, package):
    return refsync.read_header(package, sample).access_rights.concept.label


def follow(cli, refusal, package, folder):
    """Run the `fix` that a refusal of `pack` advises."""
    options = re.search(r"`refsync fix (.*)`", str(refusal))[1].replace("VALUE", SECRET)
    assert cli("fix", package, "-o", folder, *options.split()).exit_code == 0
    return folder


@pytest.mark.parametrize("in_catalog", [False, True])
def test_what_only_the_manifest_says_is_kept_or_refused(sample, cli, tmp_path, in_catalog):
    package = write(tmp_path / "p.cimx", secret_package(in_catalog=in_catalog))
    mended = refsync.fix(package, None, sample, values={"title": "A"}, new_identifiers=True).contents
    assert refsync.pack(package, tmp_path / "again.cimx", sample).ok
    assert rights_in(sample, mended) == rights_in(sample, tmp_path / "again.cimx") == "OPDE Secret"
    assert bool(refsync.read_header(tmp_path / "again.cimx", sample).publisher) != in_catalog
    with pytest.raises(refsync.UsageError, match="only the manifest gives") as refusal:
        refsync.pack(package, tmp_path / "plain.zip", sample)
    assert not (tmp_path / "plain.zip").exists()
    refsync.pack(follow(cli, refusal.value, package, tmp_path / "out"), tmp_path / "plain.zip", sample)
    assert rights_in(sample, tmp_path / "plain.zip") == "OPDE Secret"


def test_the_advice_does_not_give_one_models_classification_to_another(sample, cli, tmp_path):
    package = write(tmp_path / "in/p.cimx", secret_package())
    write(tmp_path / "in/other.xml", old(7, modelingAuthoritySet="urn:other"))
    with pytest.raises(refsync.UsageError) as refusal:
        refsync.pack(package.parent, tmp_path / "plain.zip", sample)
    refsync.pack(follow(cli, refusal.value, package.parent, tmp_path / "out"), tmp_path / "plain.zip", sample)
    assert [bool(file.header.access_rights) for file in refsync.read_headers(tmp_path / "plain.zip", sample)] == [
        True,
        False,
    ]


def test_pack_does_not_settle_a_contradiction_by_dropping_the_manifest(sample, cli, tmp_path):
    package = write(tmp_path / "p.cimx", secret_package(link("dcterms:accessRights", f"urn:uuid:{PUBLIC}")))
    with pytest.raises(refsync.UsageError, match="OPDE Secret, but its header the accessRights Public") as refusal:
        refsync.pack(package, tmp_path / "again.cimx", sample)
    assert refsync.pack(follow(cli, refusal.value, package, tmp_path / "out"), tmp_path / "again.cimx", sample).ok
    cut = zipped(members_of(secret_package()) | {"manifest.xml": members_of(secret_package())["manifest.xml"][:-30]})
    with pytest.raises(refsync.UsageError, match="states an access right, but cannot be read"):
        refsync.pack(cut, tmp_path / "again.cimx", sample)


def test_packing_a_signed_package_without_a_key_says_so(sample, tmp_path):
    secret, _ = refsync.generate_keys(tmp_path / "key", None)
    refsync.pack({"eq.xml": old()}, tmp_path / "a.cimx", sample, sign=secret)
    assert "is not signed" in refsync.pack(tmp_path / "a.cimx", tmp_path / "b.cimx", sample).warnings[0]


def test_the_published_secret_package(shared, with_site, tmp_path):
    package = shared / "cases/receiving/secret-in-manifest.cimx"
    refsync.pack(package, tmp_path / "p.cimx", with_site)
    for made in (package, tmp_path / "p.cimx", refsync.fix(package, None, with_site, values={"title": "A"}).contents):
        assert rights_in(with_site, made) == "OPDE Secret"


@pytest.mark.parametrize("name", ["microgrid-2.4-BE", "microgrid-3.0-merged", "minigrid-2.4"])
def test_one_fix_brings_a_real_set_to_the_exchange(data, with_site, config, opened, library, tmp_path, name):
    source = data / f"cgmes/sets/{name}.zip"
    assert refsync.fix(source, tmp_path, with_site, values=DEMANDED, upgrade_header=True, new_identifiers=True).ok
    mended = tmp_path / source.name
    assert errors(refsync.check(mended, opened(with_exchange(config)), exchange="day-ahead")) == []
    powsybl = library("pypowsybl")
    assert load(powsybl, mended) == load(powsybl, source) is not None
    before, after = (members_of(path.read_bytes()) for path in (source, mended))
    for member, content in before.items():
        assert after[member].partition(b"</md:FullModel>")[2] == content.partition(b"</md:FullModel>")[2]
        assert (after[member] == content) == ("_BD" in member)


def test_a_manifest_beside_the_given_files_is_named(sample, tmp_path):
    for name, content in members_of(secret_package()).items():
        write(tmp_path / "in" / name, content)
    for given, is_named in ((tmp_path / "in/eq.xml", True), (tmp_path / "in", False)):
        for report in (refsync.fix(given, None, sample), refsync.pack(given, tmp_path / "p.cimx", sample)):
            assert any("manifest.xml was not given" in warning for warning in report.warnings) == is_named


def test_the_order_of_the_options_does_not_change_a_new_identifier(sample):
    values = [("publisher", ELIA), ("accessRights", "Public"), ("processType", "A01")]
    first, second = (
        refsync.fix(MODEL_FILE.read_bytes(), None, sample, values=dict(order), new_identifiers=True)
        for order in (values, reversed(values))
    )
    assert first.contents == second.contents
    again = refsync.fix(first.contents, None, sample, new_identifiers=True)
    assert any("none gets a new identifier" in warning for warning in again.warnings)
