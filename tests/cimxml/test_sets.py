"""Links and identifiers across the files of a set."""

import gzip

import pytest

import refsync
from tests.support.data import AC_220, AC_220_REPAIRED, link, node, rdf, text, write, write_zip
from tests.support.models import (
    base_voltage,
    check,
    depends_on,
    graded,
    line_at,
    model,
    profile,
    statements,
    thing,
    uuid,
)

U = uuid(100)
PLAIN = U.replace("-", "")


def user(target, *body):
    return model(thing("cim:Terminal", "t", link("cim:Terminal.Node", target)), *body, head=depends_on(1))


def first(*body, head=()):
    return model(*body, head=head, about=uuid(1))


def serious(report):
    return [finding for finding in graded(report) if not finding.startswith("info")]


@pytest.mark.parametrize(
    ("defined", "target", "advice"),
    [
        (thing("cim:Node", PLAIN), f"#_{U}", f"#_{PLAIN}"),
        (thing("cim:Node", U), f"urn:uuid:{PLAIN}", f"#_{U}"),
        (thing("cim:Node", U), f"urn:uuid:_{U}", f"#_{U}"),
        (thing("cim:Node", U.upper()), f"#_{U}", f"#_{U.upper()}"),
        (thing("cim:Node", U.capitalize()), f"#_{PLAIN}", f"#_{U.capitalize()}"),
        (node("cim:Node", PLAIN, by="rdf:ID"), f"#_{U}", f"#{PLAIN}"),
        (node("cim:Node", f"urn:uuid:{U}"), f"#_{{{U}}}", f"urn:uuid:{U}"),
    ],
    ids=range(7),
)
def test_a_respelled_link_is_told_its_targets_spelling(sample, defined, target, advice):
    [finding] = check(sample, first(defined), user(target)).files[1].findings
    assert (finding.rule, finding.severity, finding.suggestion) == ("respelled-link", "error", f"write {advice}")
    assert check(sample, first(defined), user(advice)).files[1].findings == ()


def test_the_sets_spelling_counts_where_the_mirror_has_the_object_too(sample):
    boundary = first(base_voltage(AC_220, "220"), head=[profile("EquipmentBoundary")])
    assert serious(check(sample, boundary, model(line_at(f"#_{AC_220_REPAIRED}")))) == ["error respelled-link"]
    assert serious(check(sample, boundary, model(line_at(f"#_{AC_220}")))) == []


@pytest.mark.parametrize("by", ["rdf:ID", "rdf:about"])
def test_a_respelled_description_does_not_hide_the_links_that_follow_it(sample, by):
    report = check(sample, first(node("cim:Node", f"_{PLAIN}", by=by)), user(f"#_{U}", node("cim:Node", f"#_{U}")))
    assert serious(report) == ["error respelled-link"] * 2


def test_a_respelled_dependency_is_reported_with_the_right_spelling(sample):
    dependent = model(head=[link("md:Model.DependentOn", f"urn:uuid:{uuid(1).upper()}")])
    [finding] = check(sample, first(), dependent).findings
    assert (finding.rule, finding.suggestion) == ("respelled-link", f"write urn:uuid:{uuid(1)}")


NAME, OPEN = text("cim:IdentifiedObject.name", "x"), text("cim:Switch.open", "true")


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ([thing("cim:Breaker", U, NAME), node("cim:Breaker", f"#_{U}", NAME), node("cim:Breaker", f"#_{U}", NAME)], []),
        ([node("cim:Breaker", f"#_{U}", OPEN), thing("cim:Breaker", U, NAME)], []),
        ([node("cim:Breaker", f"#_{U}", NAME), node("cim:Breaker", f"#_{U}", OPEN)], []),
        ([node("cim:Breaker", f"#_{U}", NAME), node("cim:Breaker", f"#_{U}", NAME)], ["error duplicate-object"]),
    ],
)
def test_id_creates_and_about_adds(sample, body, expected):
    assert graded(check(sample, model(*body))) == expected


CREATED, NEWER = thing("cim:Breaker", uuid(101)), node("cim:Breaker", f"#_{uuid(101)}")
STALE, SSH = node("cim:Breaker", f"#_{U}", OPEN), profile("SteadyStateHypothesis")


@pytest.mark.parametrize(
    ("equipment", "head", "body", "has_grounds"),
    [
        (CREATED, [SSH, *depends_on(1)], [STALE], True),
        (CREATED, depends_on(1), [STALE, thing("cim:SvSwitch", "s")], True),
        (CREATED, depends_on(1), [STALE, NEWER], True),
        (CREATED, depends_on(1), [node("cim:Breaker", f"#_{U}", NAME), NEWER], False),
        (CREATED, depends_on(1), [STALE], False),
        (CREATED, [SSH, *depends_on(1, 2)], [STALE], False),
        (CREATED, [SSH], [STALE], False),
        (NEWER, [SSH, *depends_on(1)], [STALE], False),
        (CREATED, [SSH, *depends_on(1)], [node("cim:BaseVoltage", f"#_{AC_220_REPAIRED}")], False),
    ],
    ids=["ssh", "own rdf:ID", "adds elsewhere", "names it", "newer", "absent", "undeclared", "newer EQ", "mirrored"],
)
def test_adding_to_an_object_that_nothing_creates(sample, equipment, head, body, has_grounds):
    found = graded(check(sample, first(equipment), model(*body, head=head)))
    assert ("warning uncreated-object" in found) == has_grounds


def by(authority, number, *properties, head=()):
    named = [text("md:Model.modelingAuthoritySet", authority)] if authority else []
    return model(thing("cim:Line", U, *properties), head=[*named, *head], about=uuid(number))


R1, R2 = text("cim:Line.r", "1.0"), text("cim:Line.r", "2")


@pytest.mark.parametrize(
    ("second", "expected"),
    [
        (by("http://b.example/", 2, R2), ["error conflicting-object"]),
        (
            by("http://b.example/", 2, R1).replace("cim:Line ", "cim:Bay ").replace("cim:Line>", "cim:Bay>"),
            ["error conflicting-object"],
        ),
        (by("http://b.example/", 2, R1, text("cim:IdentifiedObject.name", "y")), ["warning conflicting-object"]),
        (by("http://b.example/", 2, text("cim:Line.r", "1")), []),
        (by("https://a.example", 2, R2), []),
        (by(None, 2, R2), []),
        (
            by("http://b.example/", 2, R2, head=[link("md:Model.Supersedes", f"urn:uuid:{uuid(1)}")]),
            ["warning superseded-model"],
        ),
        (by("http://b.example/", 2, R2).replace('ID="', 'about="#'), []),
    ],
    ids=["value", "class", "name", "equal", "one authority", "unknown authority", "successor", "adds"],
)
def test_one_identifier_from_two_authorities(sample, second, expected):
    assert graded(check(sample, by("http://a.example/", 1, R1, NAME), second)) == expected


def test_a_uuid_shared_by_a_dataset_and_an_object(sample):
    assert graded(check(sample, first(thing("cim:Line", uuid(1))))) == ["warning dataset-as-object"]
    assert graded(check(sample, first(), model(thing("cim:Line", uuid(1))))) == ["warning dataset-as-object"]
    assert graded(check(sample, first(), model(node("rdf:Description", f"urn:uuid:{uuid(1)}", NAME)))) == []


def test_severity_follows_what_can_be_known(sample):
    equipment = model(line_at(f"#_{U}"), thing("cim:Bay", "b", link("cim:Bay.Level", "#_x")), head=depends_on(1))
    assert graded(check(sample, equipment)) == [
        "info dangling-references",
        "warning missing-dependencies",
        "warning unverified-reference",
    ]
    assert graded(check(sample, equipment, complete=True)) == [
        "error dangling-references",
        "error missing-dependencies",
        "error reference-not-found",
    ]
    together = check(sample, equipment, first())
    assert graded(together) == ["error reference-not-found", "warning dangling-references"]
    assert "depend" not in str(together.findings)
    assert check(sample, equipment, first(head=depends_on(2))).ok


def test_a_dependency_that_breaks_off_may_hold_the_base_voltage(sample):
    report = check(sample, model(line_at(f"#_{U}"), head=depends_on(1)), first(thing("cim:Bay", "b"), "<cim:Bay")[:-3])
    assert [finding.rule for finding in report.files[0].findings] == ["unverified-reference"]


def test_a_difference_needs_the_model_that_it_changes(sample):
    head = [link("md:Model.Supersedes", f"urn:uuid:{uuid(1)}"), statements("dm:forwardDifferences", line_at(f"#_{U}"))]
    difference = model(head=head, kind="dm:DifferenceModel")
    assert graded(check(sample, difference)) == ["warning missing-dependencies", "warning unverified-reference"]
    assert graded(check(sample, difference, first(base_voltage(U, "1")), complete=True)) == []


def test_an_absent_model_is_told_once(sample):
    files = [model(head=depends_on(1, 9), about=uuid(2)), first(head=depends_on(9))]
    assert [len(file.findings) for file in check(sample, *files).files] == [0, 1]


def test_older_identifiers_get_one_line_and_no_spelling(sample):
    names = [uuid(n).replace("-", "") for n in range(200, 230)] + [U + "1", U.upper()]
    [finding] = check(sample, model(*(thing("cim:Line", name) for name in names))).findings
    assert (finding.severity, finding.message[:8], "-0000-" in finding.suggestion) == ("info", "32 older", False)


def test_a_boundary_may_have_base_voltages(sample):
    boundary = first(base_voltage(U, "400"), head=[profile("EquipmentBoundary")])
    assert graded(check(sample, boundary, model(base_voltage(U, "400"), head=depends_on(1)))) == []
    [finding] = check(sample, model(base_voltage(U, "400"), base_voltage("b", "225"))).findings
    assert (finding.severity, "http" in finding.suggestion) == ("info", False)


@pytest.mark.parametrize("zipped", [False, True])
def test_what_is_plainly_meant_as_a_model_is_not_skipped(sample, tmp_path, zipped):
    sound = model(thing("cim:Line", "a"))
    files = {
        "no_suffix": first(),
        "packed.xml.gz": gzip.compress(sound.encode()),
        "typo.xml": sound.replace("22-rdf-syntax-ns#", "22-rdf-syntax-ns"),
        "wrapped.xml": f"<Envelope>{sound.partition('?>')[2]}</Envelope>",
        "TSO_SSH_001.xml": "<html>Please log in</html>",
        "settings.xml": "<settings/>",
        "notes.txt": rdf(),
        "old.xml.bak": sound,
    }
    for name, content in files.items():
        write(tmp_path / "in" / name, content)
    report = refsync.check(write_zip(tmp_path / "in.zip", files) if zipped else tmp_path / "in", sample)
    assert {file.path.rpartition("/")[2]: [f.rule for f in file.findings] for file in report.files} == {
        "no_suffix": [],
        "packed.xml.gz": [],
        **{name: ["unreadable-file"] for name in ("typo.xml", "wrapped.xml", "TSO_SSH_001.xml")},
    }
    assert len(report.skipped) == 3


@pytest.mark.parametrize(("value", "expected"), [(R2, ["error conflicting-object"]), (R1, [])])
def test_a_model_does_not_create_an_object_of_its_dependency_with_other_values(sample, value, expected):
    models = [by("http://a.example/", 1, R1), by("http://a.example/", 2, value, head=depends_on(1))]
    assert graded(check(sample, *models)) == graded(check(sample, *reversed(models))) == expected


def test_links_into_an_absent_dependency_are_not_to_be_removed(sample):
    line = thing("cim:Terminal", U, link("cim:Terminal.ConnectivityNode", f"#_{uuid(7)}"))
    report = check(sample, model(line, head=depends_on(1)), complete=True)
    [advice] = [finding.suggestion for finding in report.findings if finding.rule == "dangling-references"]
    assert advice == "check the file together with its dependencies"
