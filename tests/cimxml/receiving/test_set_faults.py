"""Faults that only a whole set or package shows."""

import pytest

import refsync
from tests.support.data import ELIA, PUBLIC, SECRET, SITE, link, node, rdf, text
from tests.support.deliveries import RTE, boundary, case, fields, full_model, publisher, zipped
from tests.support.manifests import manifest
from tests.support.models import base_voltage, check, depends_on, graded, line_at, profile, statements, thing, uuid

EARLIER = {"time": text("md:Model.scenarioTime", "2026-02-01T10:30:00Z")}
LATER = {"time": text("md:Model.scenarioTime", "2026-04-01T10:30:00Z")}
SECRET_RIGHTS = link("dcterms:accessRights", f"{SITE}/Confidentiality/{SECRET}")
PUBLIC_RIGHTS = link("dcterms:accessRights", f"{SITE}/Confidentiality/{PUBLIC}")


def blamed(resolver, files):
    report = refsync.check({"bd.xml": boundary(), **files}, resolver)
    return sorted((finding.rule, finding.file) for finding in report.findings)


def station(number=5, *head, name="Mill"):
    objects = [thing("cim:Substation", "a", text("cim:IdentifiedObject.name", name)), thing("cim:Substation", "b")]
    return full_model(number, profile("CoreEquipment"), *head, body=objects)


def test_a_copy_is_harmless_however_it_was_saved_or_exported(sample):
    created = [text("md:Model.created", f"2026-01-0{day}T00:00:00Z") for day in (1, 2)]
    first = station(5, created[0])
    reordered = full_model(
        5,
        profile("CoreEquipment"),
        body=[thing("cim:Substation", "b"), thing("cim:Substation", "a", text("cim:IdentifiedObject.name", "Mill"))],
    )
    for copy in (first, first.replace("\n", "\r\n"), "\ufeff" + first, station(5, created[1]), reordered):
        assert graded(check(sample, first, copy)) == []


@pytest.mark.parametrize("other", [station(name="Weir"), station(5, PUBLIC_RIGHTS), station().replace("_b", "_c")])
def test_one_identifier_with_two_contents(sample, other):
    assert graded(check(sample, station(), other)) == ["warning duplicate-dataset"]


def difference(number, *head):
    change = statements("dm:forwardDifferences", node("rdf:Description", "#_a", text("cim:IdentifiedObject.name", "W")))
    return rdf(node("dm:DifferenceModel", f"urn:uuid:{uuid(number)}", profile("CoreEquipment"), *head, change))


@pytest.mark.parametrize("name", ["md:Model.Supersedes", "dcterms:replaces"])
def test_a_model_beside_the_one_that_supersedes_it(sample, name):
    supersedes = link(name, f"urn:uuid:{uuid(5)}")
    assert blamed(sample, {"a.xml": station(), "b.xml": station(6, supersedes)}) == [("superseded-model", "a.xml")]
    assert blamed(sample, {"a.xml": station(), "b.xml": difference(6, supersedes)}) == []


def test_the_previous_version_may_be_there(sample):
    assert graded(check(sample, station(), station(6, link("dcat:previousVersion", f"urn:uuid:{uuid(5)}")))) == []


@pytest.mark.parametrize("name", ["eq.xml", "ssh.xml", "tp.xml"])
def test_an_undeclared_dependency(sample, name):
    files = case()
    assert blamed(sample, files) == []
    files[name] = files[name].replace("md:Model.DependentOn", "dcterms:source")
    assert ("undeclared-dependency", name) in blamed(sample, files)


def test_following_the_advice_declares_the_dependency(sample):
    user = [profile("CoreEquipment")]
    [finding] = check(sample, boundary(), full_model(5, *user, body=[line_at("#_bv")])).findings
    _, name, _, identifier = finding.suggestion.split()
    assert graded(check(sample, boundary(), full_model(5, *user, link(name, identifier), body=[line_at("#_bv")]))) == []


def test_a_reference_object_needs_no_dependency(sample):
    shared = "63893f24-5b4e-407c-9a1e-4ff71121f33c"
    defining = full_model(1, profile("EquipmentBoundary"), body=[base_voltage(shared, "225")])
    assert graded(check(sample, defining, full_model(5, profile("CoreEquipment"), body=[line_at(f"#_{shared}")]))) == []


@pytest.mark.parametrize(
    ("changed", "files"),
    [
        ({"eq": EARLIER}, []),
        ({"eq": LATER}, ["ssh.xml", "tp.xml"]),
        ({"ssh": LATER}, ["tp.xml"]),
        ({"tp": LATER}, ["tp.xml"]),
        ({"ssh": {"time": text("md:Model.scenarioTime", "2026-03-01T11:30:00+01:00")}}, ["ssh.xml"]),
        ({"ssh": {"publisher": publisher(RTE)}}, ["ssh.xml"]),
        ({"ssh": {"publisher": link("dcterms:publisher", f"urn:eic:{ELIA}")}}, []),
        ({"ssh": {"publisher": ""}}, []),
    ],
)
def test_the_profiles_of_one_case_agree(sample, changed, files):
    rule = "header-style" if "+01:00" in str(changed) else "mixed-case"
    assert blamed(sample, case(**changed)) == [(rule, name) for name in files]


def test_the_hours_of_a_day_share_one_equipment_model(sample):
    files = case()
    later = case(time="2026-03-01T11:30:00Z")
    for name, number in (("ssh", 11), ("tp", 12)):
        files[f"{name}2.xml"] = later[f"{name}.xml"].replace(uuid(number), uuid(number + 10))
    assert blamed(sample, files) == []


def test_two_versions_of_one_profile_in_one_case(sample):
    files = case()
    again = files["ssh.xml"].replace(uuid(11), uuid(21)).replace("true", "false")
    assert blamed(sample, files | {"ssh2.xml": again}) == [("mixed-case", "ssh2.xml")]
    assert blamed(sample, files | {"eq2.xml": case(20)["eq.xml"]}) == []


def test_a_merged_model_has_several_publishers_but_one_time(sample):
    files = case() | {f"other_{name}": content for name, content in case(20, RTE).items()}

    def merged(time):
        return full_model(30, profile("StateVariables"), *depends_on(11, 12, 21, 22), *fields(RTE, time).values())

    assert blamed(sample, files | {"sv.xml": merged("2026-03-01T10:30:00Z")}) == []
    assert blamed(sample, files | {"sv.xml": merged("2026-03-01T11:30:00Z")}) == [("mixed-case", "sv.xml")]


HEAD = [
    profile("CoreEquipment"),
    publisher(ELIA),
    SECRET_RIGHTS,
    text("md:Model.version", "002"),
    text("md:Model.scenarioTime", "2026-03-01T10:30:00Z"),
]


def package(*dataset, catalog="", head=HEAD, distribution=()):
    listing = manifest("file:eq.xml", *distribution, dataset=dataset).replace(
        "</dcat:Catalog>", catalog + "</dcat:Catalog>"
    )
    return zipped({"manifest.xml": listing, "eq.xml": full_model(1, *head)})


@pytest.mark.parametrize(
    "content",
    [
        package(publisher(RTE)),
        package(text("dcat:version", "9.0.0")),
        package(text("dcat:startDate", "2026-03-02T10:30:00Z")),
        package(link("dcterms:conformsTo", "http://iec.ch/TC57/ns/CIM/Topology-EU/3.0")),
        package(distribution=[PUBLIC_RIGHTS]),
        package(SECRET_RIGHTS, PUBLIC_RIGHTS),
        package(catalog=PUBLIC_RIGHTS),
    ],
    ids=["publisher", "version", "time", "profile", "file's rights", "two rights", "package's rights"],
)
def test_a_manifest_that_contradicts_a_header(sample, content):
    assert graded(refsync.check(content, sample)) == ["warning manifest-contradiction"]


def test_a_manifest_may_say_the_same_in_other_words(sample):
    same = [link("dcterms:publisher", f"urn:eic:{ELIA}"), text("dcat:version", "2.0.0")]
    same.append(text("dcat:startDate", "2026-03-01T11:30:00+01:00"))
    assert graded(refsync.check(package(*same, catalog=publisher(RTE) + SECRET_RIGHTS), sample)) == []


def test_a_package_whose_validity_has_ended(sample):
    def until(day):
        return graded(refsync.check(package(catalog=text("dcat:endDate", day)), sample))

    assert until("2020-01-01T00:00:00Z") == ["warning manifest-expired"]
    assert until("2999-01-01") == []
    # The end of a model's own period is no end of its package.
    assert graded(refsync.check(package(text("dcat:endDate", "2020-01-01T00:00:00Z")), sample)) == []


@pytest.mark.parametrize(
    "content",
    [
        package(SECRET_RIGHTS, head=HEAD[:1]),
        package(catalog=SECRET_RIGHTS, head=HEAD[:1]),
        package(distribution=[SECRET_RIGHTS], head=HEAD[:1]),
    ],
    ids=["dataset", "catalog", "distribution"],
)
def test_an_access_right_that_only_the_manifest_has_is_shown(sample, content):
    for header in (refsync.read_header(content, sample), refsync.check(content, sample).files[0].header):
        assert (header.access_rights.concept.label, header.filled_from["access_rights"]) == ("OPDE Secret", "manifest")
