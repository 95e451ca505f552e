"""Differences in the newest form, contradictions within a model, and parts that cannot be read."""

import pytest

import refsync
from refsync.cimxml.reading import walk
from tests.support.data import AC_220, NAMESPACES, SITE, link, node, rdf, text
from tests.support.models import (
    AC_225,
    MODEL,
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

CIM = NAMESPACES["cim"]
U = uuid(100)
UNKNOWN = f"{SITE}/BaseVoltage/unknown"


def reified(subject, name, value):
    parts = link("rdf:subject", subject) + link("rdf:predicate", CIM + name)
    value = link("rdf:object", value) if name.partition(".")[2][0].isupper() else text("rdf:object", value)
    return f"<dcatcim:statement><rdf:Statement>{parts}\n{value}</rdf:Statement></dcatcim:statement>"


def wrapped(*listed, direction="forward"):
    inner = "\n".join([text("dcterms:title", "Change"), *listed])
    name = f"dcatcim:{direction}Difference"
    return f"<{name}><dcatcim:Statements>{inner}</dcatcim:Statements></{name}>"


def difference_set(*head):
    return model(head=head, kind="dcatcim:DifferenceSet", dcatcim="https://cim4.eu/ns/dcatcim#")


def to_voltage(target, subject=f"#_{U}"):
    return reified(subject, "ConductingEquipment.BaseVoltage", target)


DIFFERENCES = {
    "reified": wrapped(to_voltage(UNKNOWN)),
    "reified, reverse": wrapped(to_voltage(UNKNOWN), direction="reverse"),
    "no wrappers": to_voltage(UNKNOWN).replace("dcatcim:statement>", "dcatcim:forwardDifference>"),
    "older form": statements("dm:forwardDifferences", line_at(UNKNOWN)),
    "older form, newer name": statements("dcatcim:forwardDifference", line_at(UNKNOWN)),
    "name with its class": statements("dm:DifferenceModel.forwardDifferences", line_at(UNKNOWN)),
}


@pytest.mark.parametrize("changes", DIFFERENCES.values(), ids=DIFFERENCES)
def test_every_form_of_a_difference_is_checked(sample, changes):
    content = difference_set(changes)
    [finding] = check(sample, content).findings
    assert finding.rule == "reference-not-found"
    assert UNKNOWN in content.splitlines()[finding.line - 1]
    assert refsync.read_header(content.encode(), sample).unknown == {}


@pytest.mark.parametrize("block", [97, 256, 1000, 1 << 20])
def test_reified_statements_are_read_wherever_a_block_ends(sample, monkeypatch, block):
    monkeypatch.setattr(walk, "BLOCK_BYTES", block)
    listed = [to_voltage(f"#_{AC_220}", f"#_line{number}") for number in range(40)]
    content = difference_set(wrapped(*listed), wrapped(*listed[:5], direction="reverse"))
    [file] = check(sample, content).files
    assert (file.findings, file.totals["resolved"]) == ((), 45)


def test_reified_values_are_compared_with_the_mirror(sample):
    content = difference_set(wrapped(reified(f"#_{AC_225}", "BaseVoltage.nominalVoltage", "220")))
    assert graded(check(sample, content)) == ["error contradicts-mirror"]


def test_fix_mends_reified_statements(mend):
    def content(prefix):
        return difference_set(wrapped(reified(prefix + U, "Terminal.Node", prefix + uuid(101))), *depends_on(1))

    base = model(thing("cim:Terminal", U), thing("cim:Node", uuid(101)), about=uuid(1))
    report, result, _ = mend(content("urn:uuid:"), base, complete=True)
    assert (result.decode(), report.ok) == (content("#_"), True)


def test_a_difference_may_have_several_sources(sample):
    sources = [link("dcterms:source", f"https://tso.example/{name}") for name in "ab"]
    assert graded(check(sample, difference_set(*sources))) == []


def line_with(*properties):
    return model(thing("cim:Line", "sound", link("cim:Line.Next", "#_odd")), thing("cim:Line", "odd", *properties))


UNREAD = {
    "nested object": line_with(f"<cim:Line.Voltage>{node('cim:BaseVoltage', UNKNOWN)}</cim:Line.Voltage>"),
    "blank node": line_with('<cim:Line.Region rdf:nodeID="n1"/>'),
    "resource without its prefix": line_with(f'<cim:Line.Region resource="{UNKNOWN}"/>'),
    "resource with a capital": line_with(f'<cim:Line.Region rdf:Resource="{UNKNOWN}"/>'),
    "base voltage as text": line_with(text("cim:ConductingEquipment.BaseVoltage", UNKNOWN)),
    "object without an identifier": model("<cim:Line/>"),
    "about without its prefix": model('<cim:Line about="#_a"/>'),
    "link deep in a header": model(head=[f"<dm:changes>{line_at(UNKNOWN)}</dm:changes>"]),
    "difference elsewhere": difference_set(link("dcatcim:forwardDifference", "urn:example:graph")),
    "statement elsewhere": difference_set(wrapped(link("dcatcim:statement", "urn:example:statement"))),
    "statement without a subject": difference_set(wrapped(to_voltage(UNKNOWN).replace("rdf:subject", "rdf:value"))),
    "predicate that is no name": difference_set(wrapped(reified(f"#_{U}", "1.a b", "x"))),
}


@pytest.mark.parametrize("content", UNREAD.values(), ids=UNREAD)
def test_what_cannot_be_read_is_a_finding(sample, content):
    assert graded(check(sample, content)) == ["warning unread-content"]
    assert graded(check(sample, content, complete=True)) == ["error unread-content"]


READ = {
    "datatype and language": line_with(
        text('cim:Line.r rdf:datatype="urn:t"', "1"), text('cim:Line.n xml:lang="de"', "x")
    ),
    "compound value": line_with(
        f"<cim:Line.address><cim:Address>{text('cim:Address.town', 'X')}</cim:Address></cim:Line.address>"
    ),
    "XML as text": line_with('<cim:Line.note rdf:parseType="Literal"><p id="1">x</p></cim:Line.note>'),
}


@pytest.mark.parametrize("content", READ.values(), ids=READ)
def test_plain_values_in_other_forms_are_no_finding(sample, content):
    assert graded(check(sample, content)) == []


@pytest.mark.parametrize(
    ("identifier", "mrid", "expected"),
    [
        pytest.param(f"#_{U}", uuid(101), ["warning mrid-mismatch"], id="another UUID"),
        pytest.param("#_line1", "line2", ["warning mrid-mismatch"], id="another older identifier"),
        pytest.param(
            f"https://tso.example/{U}", uuid(101), ["warning mrid-mismatch"], id="another UUID than the IRI's"
        ),
        pytest.param(f"urn:uuid:{U}", f" _{U.upper().replace('-', '')}\n", [], id="another spelling"),
        pytest.param("https://tso.example/North", U, [], id="an IRI without a UUID"),
    ],
)
def test_an_mrid_agrees_with_its_identifier(sample, identifier, mrid, expected):
    content = model(node("cim:Line", identifier, text("cim:IdentifiedObject.mRID", mrid)))
    assert graded(check(sample, content)) == expected


@pytest.mark.parametrize(
    "name", ["md:Model.Supersedes", "md:Model.DependentOn", "dcterms:requires", "dcterms:replaces"]
)
@pytest.mark.parametrize("length", [1, 2, 3])
def test_a_model_that_leads_back_to_itself(sample, name, length):
    def chain(last):
        targets = [*range(1, length), last]
        return [model(head=[link(name, f"urn:uuid:{uuid(n)}")], about=uuid(own)) for own, n in enumerate(targets)]

    def findings(*models):
        return [finding for finding in check(sample, *models).findings if finding.rule != "superseded-model"]

    [finding] = findings(*chain(last=0))
    assert (finding.rule, finding.severity, finding.line) == ("self-reference", "warning", 4)
    assert findings(*chain(last=9), model(about=uuid(9))) == []


@pytest.mark.parametrize(
    ("head", "expected"),
    [
        pytest.param([], ["warning missing-profile"], id="none"),
        pytest.param([text("md:Model.profile", " ")], ["warning missing-profile"], id="empty"),
        pytest.param([link("dcterms:conformsTo", CIM)], ["warning missing-profile"], id="only a namespace"),
        pytest.param([profile("Topology")], [], id="profile"),
        pytest.param([text("dcat:keyword", "RA")], [], id="keyword"),
    ],
)
def test_a_header_names_its_profile(sample, head, expected):
    assert graded(check(sample, rdf(node("md:FullModel", f"urn:uuid:{MODEL}", *head)))) == expected
