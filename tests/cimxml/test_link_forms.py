"""Links and descriptions must have the form of their target, and `fix` gives them that form."""

import itertools

import pytest

import refsync
from tests.support.data import AC_220, AC_220_REPAIRED, link, node, text
from tests.support.models import check, depends_on, graded, line_at, model, profile, statements, thing, uuid

U = uuid(100)
MIXED = ["warning mixed-link-form"]
PREFIXES = ["#_", "#", "_", "", "urn:uuid:"]
NAME = text("cim:IdentifiedObject.name", "Load")
CREATIONS = {
    "ID _U": (thing("cim:Load", U, NAME), "#_"),
    "ID U": (node("cim:Load", U, NAME, by="rdf:ID"), "#"),
    **{f"about {prefix}U": (node("cim:Load", prefix + U, NAME), prefix) for prefix in PREFIXES},
}


def equipment(*body):
    return model(*body, head=[profile("CoreEquipment")], about=uuid(1))


def state(identifier, number=2):
    head = [profile("SteadyStateHypothesis"), *depends_on(1)]
    return model(node("cim:Load", identifier, text("cim:Load.p", "50")), head=head, about=uuid(number))


def terminal(target):
    return node("cim:Terminal", "urn:example:terminal", link("cim:Terminal.Equipment", target))


def linking(target):
    return model(terminal(target), head=depends_on(1), about=uuid(3))


def difference(name, identifier):
    changes = statements(name, node("rdf:Description", identifier, text("cim:Load.p", "5")))
    return model(head=[changes, *depends_on(1)], kind="dm:DifferenceModel", about=uuid(4))


USERS = {
    "link": linking,
    "description": state,
    "forward difference": lambda identifier: difference("dm:forwardDifferences", identifier),
    "reverse difference": lambda identifier: difference("dm:reverseDifferences", identifier),
}


@pytest.mark.parametrize("user", USERS.values(), ids=USERS)
@pytest.mark.parametrize(("creation", "right"), CREATIONS.values(), ids=CREATIONS)
def test_only_the_targets_own_form_is_clean(sample, mend, creation, right, user):
    assert graded(check(sample, equipment(creation), user(right + U), complete=True, strict=True)) == []
    for wrong in [prefix + U for prefix in PREFIXES if prefix != right] + [right + U + " "]:
        # The file that creates the object has the say, in whatever order the files are given.
        [finding] = check(sample, user(wrong), equipment(creation)).findings
        assert (finding.rule, finding.severity, finding.suggestion) == (
            "mixed-link-form",
            "warning",
            f"write {right}{U}",
        )
        report, *results = mend(user(wrong), equipment(creation), complete=True)
        assert [result.decode() for result in results] == [user(right + U), equipment(creation)]
        assert report.ok


def test_each_gate_makes_it_an_error(sample, tmp_path):
    files = [content.encode() for content in (equipment(thing("cim:Load", U)), state(f"urn:uuid:{U}"))]
    assert graded(refsync.check(files, sample)) == MIXED
    for gate in ("strict", "complete"):
        assert graded(refsync.check(files, sample, **{gate: True})) == ["error mixed-link-form"]
    packed = refsync.pack(files, tmp_path / "p.zip", sample)
    assert (graded(packed.check), packed.path) == (["error mixed-link-form"], None)


def test_a_second_description_in_one_file_has_the_form_of_the_first(sample, mend):
    def content(second):
        return equipment(node("cim:Load", f"#_{U}", NAME), node("cim:Equipment", second, text("cim:Load.p", "5")))

    [finding] = check(sample, content(f"_{U}")).findings
    assert (finding.rule, finding.line) == ("mixed-link-form", 9)
    assert mend(content(f"_{U}"))[1].decode() == content(f"#_{U}")


def test_a_dependency_is_named_as_its_header_is(sample, mend):
    def dependent(prefix):
        return model(head=[link("md:Model.DependentOn", prefix + uuid(1))])

    assert graded(check(sample, equipment(), dependent("#_"))) == MIXED
    assert mend(dependent("#_"), equipment())[1].decode() == dependent("urn:uuid:")


def test_without_the_creating_file_fix_does_not_choose_a_form(sample, mend):
    for files in itertools.permutations([state(f"urn:uuid:{U}"), linking(f"#_{U}")]):
        report = mend(*files)[0]
        assert report.changes == ()
        assert "warning mixed-link-form" in graded(report.check)
        assert any("which form is right" in warning for warning in report.warnings)


UNMENDABLE = {
    "an ID like a link": [equipment(node("cim:Load", f"urn:uuid:{U}", by="rdf:ID")), linking(f"urn:uuid:{U}")],
    "a padded target": [equipment(node("cim:Load", f"#_{U} ")), linking(f"#_{U}")],
    "created in two forms": [equipment(thing("cim:Load", U)), model(node("cim:Load", U, by="rdf:ID"))],
    "two bases": [
        equipment(thing("cim:Load", U)).replace("<rdf:RDF", '<rdf:RDF xml:base="http://a.example/"'),
        state(f"#_{U}").replace("<rdf:RDF", '<rdf:RDF xml:base="http://b.example/"'),
    ],
}


@pytest.mark.parametrize("files", UNMENDABLE.values(), ids=UNMENDABLE)
def test_a_fault_of_the_target_is_reported_and_left_to_its_owner(sample, mend, files):
    assert graded(check(sample, *files)) == MIXED
    assert mend(*files)[0].changes == ()


@pytest.mark.parametrize("other", [f"urn:uuid:{AC_220}", f"_{AC_220}", f"#_{AC_220_REPAIRED}"])
def test_an_object_of_the_mirror_gets_one_spelling(sample, mend, tmp_path, other):
    def content(second):
        return equipment(line_at(second, "a"), line_at(second, "b"), line_at(f"#_{AC_220}", "c"))

    assert graded(check(sample, content(other))) == MIXED
    assert mend(content(other))[1].decode() == content(f"#_{AC_220}")


def test_an_absent_boundary_may_define_either_spelling_of_the_digits(mend):
    content = model(line_at(f"#_{AC_220}", "a"), line_at(f"#_{AC_220_REPAIRED}", "b"), head=depends_on(9))
    assert mend(content)[0].changes == ()


@pytest.mark.parametrize("element", ["cim:Load", "md:FullModel"])
def test_id_and_about_on_one_element_is_an_error(sample, element):
    content = equipment(node("cim:Load", f"#_{U}")).replace(f"<{element} ", f'<{element} rdf:ID="_{uuid(7)}" ')
    assert graded(check(sample, content)) == ["error id-and-about"]
