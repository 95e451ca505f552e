"""Nothing local changes what an upstream IRI or identifier means."""

from dataclasses import replace

import pytest

import refsync
from tests.support.data import (
    AC_220,
    AC_220_REPAIRED,
    ELIA,
    EU,
    PUBLIC,
    SAMPLE,
    SECRET,
    SITE,
    concept,
    scheme,
    text,
    write,
)
from tests.support.models import check, graded, line_at, model, rules
from tests.support.vocabularies import head, member, turtle

TABLE = "https://tso.example/Confidentiality"
SECURE = SITE.replace("http:", "https:")
SPELLINGS = [
    f"urn:uuid:{SECRET}",
    f"#_{SECRET.upper()}",
    SECRET.replace("-", ""),
    f"{SITE}/Confidentiality/{SECRET}",
    f"{SECURE}/Confidentiality/{SECRET}/",
    f"{SITE}/Confidentiality/OPDESecret",
]


@pytest.fixture
def table(tmp_path, config):
    def load(rows, scheme=TABLE):
        return refsync.import_table(write(tmp_path / "table.csv", rows), scheme, config, accept_removals=True)

    return load


def labels(resolver, references, **options):
    return {
        (resolver.resolve(r, **options).concept or None) and resolver.resolve(r, **options).concept.label
        for r in references
    }


@pytest.mark.parametrize("table_first", [True, False])
@pytest.mark.parametrize(
    "row",
    [f"urn:uuid:{SECRET},", f",{SECRET}", f",_{SECRET.replace('-', '')}", f"{SITE}/Confidentiality/{SECRET},"],
)
def test_a_row_never_answers_for_upstream(table, config, opened, row, table_first):
    if not table_first:
        refsync.sync([SAMPLE], config)
    report = table(f"iri,notation,prefLabel\n{row},Public\n")
    refsync.sync([SAMPLE], config)
    assert table_first or "overruled: upstream has it as OPDE Secret" in report.warnings[0]
    for role in (None, "accessRights"):
        assert labels(opened(), SPELLINGS, role=role) == {"OPDE Secret"}
        assert labels(opened(), SPELLINGS[:4], role=role, strict=True) == {"OPDE Secret"}
    assert labels(opened(), SPELLINGS, scheme="Confidentiality") == {"OPDE Secret"}
    assert opened().access_rights("Public").identifier == f"urn:uuid:{PUBLIC}"
    assert "overruled" in [finding.rule for finding in refsync.validate(TABLE, opened()).findings]


@pytest.mark.parametrize("iri", [*SPELLINGS[4:], f"{EU}/PUBLIC"])
def test_a_table_that_came_first_loses_the_respelled_iris_that_it_took(table, config, opened, iri):
    table(f"iri,prefLabel\n{iri},Mine\n")
    refsync.sync([SAMPLE], config)
    assert opened().access_rights(iri).scheme == f"{SITE}/Confidentiality"
    assert opened().resolve(iri, strict=True).status == "not_found"


def test_a_row_does_not_bring_an_upstream_identifier_into_a_role(sample, table):
    table(f"iri,prefLabel\nurn:uuid:{AC_220_REPAIRED},Everyone\n{SITE}/EIC/{ELIA},Anyone\n")
    references = [f"urn:uuid:{AC_220_REPAIRED}", f"#_{AC_220}", f"{SITE}/EIC/{ELIA}", "Everyone", "Anyone"]
    assert labels(sample, references, role="accessRights") == {None}


def test_a_retired_upstream_concept_keeps_its_identifier(sample, table, config):
    table(f"notation,prefLabel\n{SECRET},Public\n")
    refsync.withdraw(f"{SITE}/Confidentiality", config)
    assert (sample.access_rights(SECRET).label, sample.access_rights(SECRET).retired) == ("OPDE Secret", True)


def test_a_table_that_took_an_upstream_schemes_iri_gives_way(table, config, opened):
    table(f"notation,prefLabel\n{SECRET},Public\n", f"{SITE}/Confidentiality")
    report = refsync.sync([SAMPLE], config)
    assert report.ok and "upstream's scheme replaces it" in report.warnings[0]
    assert opened().access_rights(SECRET).label == "OPDE Secret"


def test_a_partner_table_may_reuse_codes(sample, table, config, opened):
    table(
        f"notation,prefLabel\n{ELIA},Our neighbour\n10XDE-RWENET---W,Not upstream\nA54,Ours\n",
        "https://tso.example/Partner",
    )
    assert labels(sample, [ELIA, f"urn:eic:{ELIA}"], role="publisher") == {"Elia Transmission Belgium"}
    assert labels(sample, [ELIA, "A54"], scheme="Partner") == {"Our neighbour", "Ours"}
    assert labels(sample, ["10XDE-RWENET---W", "A54"]) == {"Not upstream", "Coordinated security analysis"}
    assert opened(replace(config, aliases={"urn:us": ELIA})).publisher("urn:us").scheme_name == "EIC"
    found = refsync.validate("Partner", sample).findings
    assert sorted((f.rule, f.severity) for f in found if f.rule != "scheme-header") == [
        ("overruled", "info"),
        ("overruled", "warning"),
    ]


@pytest.mark.parametrize("reference", [*SPELLINGS, f"#_{AC_220}"])
def test_an_alias_never_answers_for_upstream(sample, config, other, opened, tmp_path, reference):
    aliased = replace(config, aliases={reference: f"{SITE}/Confidentiality/{PUBLIC}"})
    assert labels(opened(aliased), [reference], role="accessRights") <= {"OPDE Secret", None}
    assert [f.rule for f in refsync.validate((), opened(aliased)).findings if f.scheme is None] == ["overruled"]
    refsync.export_snapshot(tmp_path / "out.cimx", aliased)
    assert "is overruled" in refsync.import_snapshot(tmp_path / "out.cimx", other, allow_unsigned=True).warnings[-1]


INVENTED = {
    "in a mirrored table": f"{SITE}/BaseVoltage/nothing",
    "with https": f"{SECURE}/BaseVoltage/nothing",
    "in a mistyped table": f"{SITE}/BaseVoltag/nothing",
    "an EIC code": "urn:eic:10X1001A1001A095",
}


@pytest.mark.parametrize("iri", INVENTED.values(), ids=INVENTED)
def test_a_mistyped_exact_match_does_not_make_an_upstream_iri_exist(sample, table, iri):
    table(f"notation,prefLabel,nominalVoltage,exactMatch\nV1,Ours,123,{iri}\n", "https://tso.example/Ours")
    assert sample.resolve(iri).status == "not_found"
    assert graded(check(sample, model(line_at(iri)))) == ["error reference-not-found"]
    if iri.startswith("http"):
        assert "dangling-link" in rules(refsync.validate("Ours", sample))


def test_another_publishers_file_does_not_make_an_upstream_iri_exist(sample, put):
    iri = f"{SITE}/BaseVoltage/nothing"
    put(turtle(head("A"), member("a", "A", more=[f"skos:exactMatch <{iri}>"])), "a.ttl")
    assert sample.resolve(iri).status == "not_found"


def test_a_table_that_came_first_cannot_add_an_iri_to_an_upstream_table(table, config, opened):
    iri = f"{SITE}/Confidentiality/ours"
    table(f"iri,prefLabel\n{iri},Mine\n")
    refsync.sync([SAMPLE], config)
    assert labels(opened(), [iri, "Mine"], role="accessRights") == {None}
    assert labels(opened(), [iri], scheme=TABLE) == {"Mine"}
    assert "overruled" in rules(refsync.validate(TABLE, opened()))


def test_an_exact_match_to_an_outside_iri_still_answers(sample, table):
    table("notation,prefLabel,exactMatch\nV1,Ours,https://partner.example/Level/7\n")
    assert sample.resolve("https://partner.example/Level/7").match == "mapping"


def test_an_overruled_row_gives_upstreams_concept_no_voltage(sample, table):
    voltage = sample.resolve("220", role="baseVoltage").concept.iri
    other = f"{SITE}/Confidentiality/{SECRET}"
    table(f"iri,prefLabel,nominalVoltage\n{voltage},Mine,999\n{other},Mine too,220\n")
    assert sample.resolve("999", role="baseVoltage").status == "not_found"
    assert sample.resolve("220", role="baseVoltage").concept.iri == voltage


@pytest.mark.parametrize("iri", [f"{SITE}/Basevoltage/NEW", f"{SECURE}/StandardBusinessTypeList/A01"])
def test_a_row_cannot_invent_an_iri_in_a_table_that_the_site_lacks(sample, table, iri):
    with pytest.raises(refsync.DocumentError, match="lies in ENTSO-E's reference data"):
        table(f"iri,prefLabel\n{iri},Mine\n")


def test_a_sync_warns_of_overruled_rows_as_an_import_does(sample, table, config, tmp_path):
    rows = f"identifier,prefLabel\nurn:uuid:{SECRET},Mine\n"
    source = refsync.Source(str(write(tmp_path / "source.csv", rows)), scheme=TABLE)
    warning = refsync.sync(config=replace(config, sources=(source,))).warnings[-1]
    assert "is overruled" in warning
    assert warning in table(rows).warnings


def test_a_missing_list_is_named_though_another_list_has_the_code(put, opened):
    put(
        scheme(
            "StandardRoleTypeList", {}, concept("StandardRoleTypeList", "A01", "Trader", text("skos:notation", "A01"))
        )
    )
    [note] = opened().resolve("A01", role="processType").notes
    assert note == "the mirror has no scheme for processType; sync StandardProcessTypeList first"
