"""SSSOM from other tools and other people. Each piece of advice is followed, and must work."""

import re
import subprocess

import openpyxl
import pytest

import refsync
from tests.support.data import write
from tests.support.parties import CODES, IRIS, PARTIES, party_list
from tests.support.sheets import workbook

OWN = "https://tso.example/Plant"
YAML = f"curie_map:\n  P: {OWN}/\n  O: https://other.example/unit/\n"
HEADINGS = ("subject_id", "predicate_id", "object_id", "mapping_justification")
MANUAL = "semapv:ManualMappingCuration"


def row(number=1, justification=MANUAL, **cells):
    return dict(zip(HEADINGS, (f"P:P{number}", "skos:exactMatch", f"O:{number}", justification), strict=True)) | cells


def cells_of(rows, yaml):
    headings = list(dict.fromkeys(heading for one in rows for heading in one))
    above = [[f"#{line}"] for line in yaml.splitlines()]
    return [*above, headings, *([one.get(heading, "") for heading in headings] for one in rows)]


def as_text(*rows, yaml=YAML):
    return "".join("\t".join(cells) + "\n" for cells in cells_of(rows, yaml))


def as_workbook(path, **sheets):
    return write(path, workbook(sheets))


@pytest.fixture
def take(parties, config, opened, tmp_path):
    """Import a file or its content, and return the mapped rows of the table and the warnings."""
    refsync.import_table(write(tmp_path / "own.csv", "notation,prefLabel\nP1,Meuse Power\nP2,Birch\n"), OWN, config)

    def run(content, **options):
        path = write(tmp_path / "set.sssom.tsv", content) if isinstance(content, str | bytes) else content
        report = refsync.import_table(path, OWN, config, **options)
        mapped = [concept.iri[-2:] for concept in opened().concepts(OWN) if concept.exact_matches]
        return sorted(mapped), " ".join(report.warnings)

    return run


@pytest.mark.parametrize("name", ["set.sssom.yml", "set.sssom.yaml"])
@pytest.mark.parametrize("yaml", [YAML, re.sub("(?m)^(?=.)", "#", YAML), YAML.replace("\n", "\r\n").encode("utf-16")])
def test_an_unknown_prefix_can_be_declared_beside_the_file(take, tmp_path, name, yaml):
    with pytest.raises(refsync.DocumentError, match=r"Declare P there, .* in a \.sssom\.yml beside"):
        take(as_text(row(), yaml=""))
    write(tmp_path / name, yaml)
    assert take(as_text(row(), yaml="")) == (["P1"], "")


def test_metadata_in_both_places_gets_a_warning(take, tmp_path):
    write(tmp_path / "set.sssom.yml", "mapping_set_confidence: 0.1")
    assert "set.sssom.yml is not read" in take(as_text(row()))[1]


@pytest.mark.parametrize("declared", ["semapv: https://w3id.org/semapv/", "skos: https://www.w3.org/2004/02/skos/core"])
def test_a_built_in_prefix_may_be_declared_carelessly_or_not_at_all(take, declared):
    assert take(as_text(row(), row(2, object_id="xsd:string"), yaml=f"{YAML}  {declared}")) == (["P1", "P2"], "")


def test_a_file_from_before_version_1(take):
    text = as_text(row(justification="HumanCurated"), row(2, "SemanticSimilarity"))
    assert take(text.replace("mapping_justification", "match_type"))[0] == ["P1"]


@pytest.mark.parametrize("name", ["set.sssom.xlsx", "review.xlsx"])
@pytest.mark.parametrize("metadata", ["above", "in another sheet", "beside"])
def test_a_set_that_was_saved_as_a_workbook(take, tmp_path, name, metadata):
    rows = [row(confidence=0.8), row(2, "semapv:LexicalMatching", confidence=0.996)]
    sheets = {"Mappings": cells_of(rows, YAML if metadata == "above" else "")}
    if metadata == "in another sheet":
        sheets["About"] = cells_of([], YAML)
    if metadata == "beside":
        write(tmp_path / f"{name.partition('.')[0]}.sssom.yml", YAML)
    assert take(as_workbook(tmp_path / name, **sheets))[0] == ["P1"]


@pytest.mark.parametrize("form", ["0.00", "0"])
def test_a_cells_format_never_rounds_a_confidence_up(take, tmp_path, form):
    path = as_workbook(tmp_path / "a.xlsx", A=cells_of([row(1, "semapv:LexicalMatching", confidence=0.996)], YAML))
    book = openpyxl.load_workbook(path)
    book.active["E5"].number_format = form
    book.save(path)
    assert take(path)[0] == []


def test_of_two_sheets_with_mappings_one_must_be_named(take, tmp_path):
    path = as_workbook(tmp_path / "two.xlsx", A=cells_of([row()], YAML), B=cells_of([row(2)], YAML))
    with pytest.raises(refsync.DocumentError, match="choose one with --sheet"):
        take(path)
    assert take(path, sheet="B")[0] == ["P2"]


OTHER_ROWS = [
    (row(2, predicate_id="owl:equivalentClass"), "owl:equivalentClass is none of the five"),
    (row(2, predicate_id="oboInOwl:hasDbXref", object_id="undeclared:1"), "oboInOwl:hasDbXref is none"),
    (row(2, object_id="", object_type="rdfs literal", object_label="birch"), "the object is a literal"),
    (row(2, subject_type="rdfs literal", subject_label="birch"), "the subject is a literal"),
]


@pytest.mark.parametrize(("other", "cause"), OTHER_ROWS)
def test_a_row_that_is_no_skos_mapping_is_skipped_and_match_keeps_it(take, opened, tmp_path, other, cause):
    mapped, warnings = take(as_text(row(), other))
    assert (mapped, f"row 6: skipped, because {cause}" in warnings) == (["P1"], True)
    refsync.match_scheme(OWN, tmp_path / "set.sssom.tsv", opened(), role="party")
    assert cause in take(tmp_path / "set.sssom.tsv")[1]


@pytest.mark.parametrize(
    ("given", "about_the_set", "is_accepted"),
    [
        (row(1, "semapv:LexicalMatching"), "mapping_set_confidence: 1.0", True),
        (row(1, "semapv:LexicalMatching"), "mapping_set_confidence: 0.2", False),
        (row(1, "semapv:LexicalMatching", confidence="1"), "mapping_set_confidence: high", False),
        (row(), "mapping_set_confidence: 0.8", True),
        (row(), "mapping_set_confidence: 0", False),
        (row(confidence="0.0"), "", False),
        (row(reviewer_agreement="0"), "", False),
        (row(reviewer_agreement="5"), "", False),
        (row(1, "semapv:LexicalMatching", confidence="0.4", reviewer_agreement="1"), "mapping_set_confidence: 0", True),
        (row(1, "semapv:LexicalMatching", confidence="0.4", reviewer_id="O:reviewer"), "", True),
        (row(1, "semapv:LexicalMatching", confidence="0.4", reviewer_id="O:reviewer"), "mapping_tool: refsync", False),
        (row(1, "semapv:ManualMapingCuration"), "", False),
    ],
)
def test_a_row_is_accepted_or_the_advice_makes_it_so(take, given, about_the_set, is_accepted):
    mapped, warnings = take(as_text(given, yaml=YAML + about_the_set))
    assert bool(mapped) == is_accepted
    if not is_accepted:
        change = re.search(r"change its (\w+) to (\S+)", warnings)
        cells = {change[1]: change[2]} if change else {re.search(r"write 1 in its column (\w+)", warnings)[1]: "1"}
        assert take(as_text(given | cells, yaml=YAML + about_the_set))[0] == ["P1"]


@pytest.mark.parametrize("twin", [row(), row(subject_id="O:1", object_id="P:P1"), row(reviewer_agreement="1")])
def test_what_a_reviewer_has_rejected_is_not_added_through_another_row(take, twin):
    mapped, warnings = take(as_text(twin, row(reviewer_agreement="-0.5")))
    assert (mapped, "row 6: not imported, because the reviewer disagrees" in warnings) == ([], True)


@pytest.mark.parametrize(("agreement", "mapped"), [("-1", []), ("1", ["P1"])])
def test_match_keeps_a_reviewers_word_on_its_proposal(take, opened, tmp_path, agreement, mapped):
    path = tmp_path / "own.sssom.tsv"
    refsync.match_scheme(OWN, path, opened(), role="party")
    *above, headings, proposal = path.read_text().splitlines()
    write(path, "\n".join([*above, f"{headings}\treviewer_agreement", f"{proposal}\t{agreement}"]))
    report = refsync.match_scheme(OWN, path, opened(), role="party")
    assert [row.status for row in report.rows if row.status == "review"] == []
    assert f"\t{agreement}\n" in path.read_text()
    assert take(path)[0] == mapped


@pytest.mark.parametrize("cells", [{"predicate_modifer": "Not"}, {"reviewer_agreemnt": "-1"}])
def test_a_rejection_under_a_misspelt_heading_is_not_passed_over(take, cells):
    with pytest.raises(refsync.DocumentError, match="is unknown; if it means"):
        take(as_text(row(**cells)))


def test_a_rejection_holds_for_the_code_and_for_the_iri(take):
    rejection = row(object_id=f"urn:eic:{CODES['MEUSE']}", predicate_modifier="Not")
    assert take(as_text(row(object_id=IRIS["MEUSE"]), rejection))[0] == []


def test_a_link_that_is_made_weaker_gets_a_warning_of_the_strong_one(take):
    take(as_text(row()))
    assert "also has this link as an exactMatch" in take(as_text(row(predicate_id="skos:closeMatch")))[1]


def test_a_sets_confidence_and_a_comment_do_not_stop_a_renewal(take, config, opened, put, tmp_path):
    refsync.edit_concept(OWN, "P1", {"prefLabel": "Meuse Power NV"}, config)
    path = tmp_path / "own.sssom.tsv"
    refsync.match_scheme(OWN, path, opened(), role="party")
    write(path, "#mapping_set_confidence: 0.8\n" + re.sub(r"matched: .*\]", "ask the lawyers", path.read_text()))
    put(party_list([p._replace(status="Inactive") if p.short == "MEUSE" else p for p in PARTIES]), "X_eicCodes.csv")
    assert refsync.match_scheme(OWN, path, opened(), role="party").rows[0].status == "review"
    assert re.search("LexicalSimilarityThresholdMatching.*ask the lawyers", path.read_text())


@pytest.mark.parametrize("earlier", ["in the table", "in the file"])
def test_a_second_exact_match_is_taken_as_a_close_one(take, earlier):
    first = row(object_id=IRIS["MEUSE"])
    second = row(object_id=IRIS["KORN"])
    rows = [first] if earlier == "in the file" else []
    take(as_text(first if not rows else row(2)))
    with pytest.raises(refsync.DocumentError, match="make this row a skos:closeMatch"):
        take(as_text(*rows, second))
    assert "P1" in take(as_text(*rows, second | {"predicate_id": "skos:closeMatch"}))[0]


def test_an_unknown_encoding_can_be_named_also_to_match(take, cli, tmp_path):
    content = as_text(row(subject_label="Białystok")).encode("cp1250")
    with pytest.raises(refsync.DocumentError, match="--encoding"):
        take(content)
    assert take(content, encoding="cp1250")[0] == ["P1"]
    command = ["match", "--from", OWN, "--as", "party", "-o", tmp_path / "set.sssom.tsv"]
    assert "--encoding" in cli(*command).output
    assert "Wrote" in cli(*command, "--encoding", "cp1250").output
    assert "Białystok" in (tmp_path / "set.sssom.tsv").read_text(encoding="utf-8")


@pytest.mark.parametrize("place", ["above", "beside"])
def test_nested_aliases_are_refused_and_plain_ones_are_read(take, tmp_path, place):
    def with_yaml(yaml):
        if place == "beside":
            write(tmp_path / "set.sssom.yml", YAML + yaml)
        return as_text(row(), yaml=YAML + yaml if place == "above" else "")

    levels = [f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 9)}]" for n in range(30)]
    with pytest.raises(refsync.DocumentError, match="aliases"):
        take(with_yaml("\n".join(["a0: &a0 []", *levels, "other: *a30"])))
    assert take(with_yaml("creator_id: &we [O:team]\nother: *we"))[0] == ["P1"]


def test_the_reference_tool_accepts_a_foreign_set_that_match_has_added_to(take, opened, program, tmp_path):
    about = f"{YAML}mapping_set_id: https://tso.example/set\nlicense: https://tso.example/licence\n"
    write(tmp_path / "set.sssom.yml", about)
    path = write(tmp_path / "set.sssom.tsv", as_text(row(2), OTHER_ROWS[0][0], yaml=""))
    refsync.match_scheme(OWN, path, opened(), role="party")
    assert subprocess.run([program("sssom"), "validate", path], capture_output=True, check=False).returncode == 0


@pytest.mark.parametrize(
    ("name", "mapped", "said"),
    [
        ("set-confidence", [], "review is needed"),
        ("review", ["P1"], "the reviewer disagrees"),
        ("mixed", ["P1"], "owl:equivalentClass"),
        ("literal", ["P1"], "literal"),
        ("external", ["P1"], ""),
    ],
)
def test_the_published_cases(shared, take, config, name, mapped, said):
    refsync.import_table(shared / "cases/mappings/plants.csv", OWN, config)
    found, warnings = take(shared / f"cases/mappings/{name}.sssom.tsv")
    assert (found, said in warnings) == (mapped, True)
