"""SSSOM: written by `match` and `export`, reviewed by a steward, and imported."""

import csv
import subprocess

import pytest

import refsync
from refsync.formats.sssom.mappings import Curies
from tests.support.data import SITE, concept, link, scheme, write
from tests.support.parties import CODES, IRIS, PARTIES, Party, party_list

OWN = "https://tso.example/ref/Partner"
MANUAL = "semapv:ManualMappingCuration"
TABLE = f"""notation,prefLabel,<http://schema.org/vatID>,<https://tso.example/ns#eic>
P1,Talnetz Uebertragung,,
P2,Meuse Power NV,,
P3,Brisa,ES B22222222,
P4,=Southern Grid,,{CODES["KORN"]}
{CODES["FJORD"]},Fjordøy,,
"""
START = f"""#curie_map:
#  P: {OWN}/
#  EIC: {SITE}/EIC/
subject_id\tpredicate_id\tobject_id\tmapping_justification\tpredicate_modifier\tconfidence
"""


class Review:
    """The file of a table's mappings, and what a steward does with it."""

    def __init__(self, path, config, opened):
        self.path = path
        self._config = config
        self._opened = opened

    def match(self, **options):
        return refsync.match_scheme("Partner", self.path, self._opened(), role="party", **options)

    def rows(self):
        lines = self.path.read_text(encoding="utf-8").splitlines()
        return list(csv.DictReader((line for line in lines if not line.startswith("#")), delimiter="\t"))

    def pairs(self):
        return {(row["subject_id"].partition(":")[2], short_of(row["object_id"])) for row in self.rows()}

    def change(self, subject, party, **cells):
        """Change the row of a pair. Without cells, delete it."""
        metadata = [line for line in self.path.read_text(encoding="utf-8").splitlines() if line.startswith("#")]
        rows = self.rows()
        [row] = [
            row for row in rows if (row["subject_id"], short_of(row["object_id"])) == (f"Partner:{subject}", party)
        ]
        headings = list(row | cells)
        row.update(cells)
        with self.path.open("w", encoding="utf-8", newline="") as file:
            file.writelines(f"{line}\n" for line in metadata)
            writer = csv.DictWriter(file, headings, delimiter="\t", lineterminator="\n")
            writer.writeheader()
            writer.writerows(other for other in rows if cells or other is not row)

    def take(self, content=None, **options):
        path = write(self.path.with_name("given.sssom.tsv"), content) if content else self.path
        return refsync.import_table(path, OWN, self._config, **options)

    def links(self):
        return {
            (concept.iri.rpartition("/")[2], statement.predicate.partition("#")[2], short_of(statement.value))
            for concept in self._opened().concepts("Partner")
            for statement in concept.statements
            if statement.predicate.endswith("Match")
        }


def short_of(name):
    return next((short for short, code in CODES.items() if name.endswith(code)), name)


def line(subject, party, predicate="skos:exactMatch", justification=MANUAL, modifier="", confidence=""):
    target = f"EIC:{CODES[party]}" if party in CODES else party
    return "\t".join((f"P:{subject}", predicate, target, justification, modifier, confidence)) + "\n"


@pytest.fixture
def review(parties, config, opened, tmp_path):
    refsync.import_table(write(tmp_path / "own.csv", TABLE), OWN, config)
    return Review(tmp_path / "partners.sssom.tsv", config, opened)


CERTAIN = {("P2", "exactMatch", "MEUSE"), ("P3", "exactMatch", "BRISA"), (CODES["FJORD"], "exactMatch", "FJORD")}


def test_only_the_matched_rows_of_an_untouched_file_are_imported(review, opened):
    assert review.match().counts == {"matched": 3, "review": 1, "none": 1}
    report = review.take(author="Data team", message="First links")
    assert review.links() == CERTAIN
    assert "review is needed: 2 mappings" in report.warnings[0]
    assert [(entry.author, entry.message) for entry in opened().log(1)] == [("Data team", "First links")]
    assert [(change.added, change.changed, change.retired) for change in report.schemes] == [(0, 3, 0)]
    assert not review.take().changed


def test_another_property_can_be_named_as_an_identifier(review):
    assert "contradicts" in next(row.reason for row in review.match(id_columns="ex:eic").rows if row.iri.endswith("P4"))
    assert next(row for row in review.rows() if row["subject_id"] == "Partner:P4")["subject_label"] == "'=Southern Grid"
    with pytest.raises(refsync.UsageError, match="property ex:none"):
        review.match(id_columns="ex:none")


def test_a_tables_own_codes_are_not_taken_for_those_of_another_list(put, config, opened, tmp_path):
    put(scheme("List", {"A01": "Day ahead"}))
    refsync.import_table(write(tmp_path / "own.csv", "notation,prefLabel\nA01,Harbour\n"), OWN, config)
    assert refsync.match_scheme("Partner", None, opened(), scheme="List").rows[0].status == "none"


def test_a_rerun_keeps_every_kind_of_decision(review):
    review.match()
    review.change("P1", "TALNETZ_BK", mapping_justification=MANUAL, our_note="by phone")
    review.change("P2", "MEUSE", predicate_modifier="Not")
    review.change("P3", "BRISA")
    review.change(CODES["FJORD"], "FJORD", predicate_id="skos:closeMatch")
    decided = review.rows()
    for _ in range(2):
        report = review.match()
        assert review.rows() == decided
    assert (report.decided, report.counts["matched"]) == (2, 0)
    review.take()
    assert review.links() == {("P1", "exactMatch", "TALNETZ_BK"), (CODES["FJORD"], "closeMatch", "FJORD")}


def test_a_rerun_alone_changes_nothing(review):
    review.match()
    first = review.path.read_bytes()
    review.match()
    assert review.path.read_bytes() == first


def test_a_rerun_renews_what_nobody_has_decided(review, put, config):
    review.match()
    review.change("P1", "TALNETZ", comment="ask the owner")
    put(party_list([*PARTIES, Party("MEUSE_2", "Meuse Power NV")]), "X_eicCodes.csv")
    refsync.add_concept("Partner", "P9", {"prefLabel": "Kornfeld Wind GmbH"}, config)
    review.match()
    assert "ask the owner" in [row["comment"] for row in review.rows()]
    review.take()
    assert {subject for subject, _, _ in review.links()} == {"P3", "P9", CODES["FJORD"]}


def test_a_file_that_cannot_be_read_is_not_replaced(review):
    write(review.path, "my notes\n")
    with pytest.raises(refsync.DocumentError, match="may hold decisions"):
        review.match()
    assert review.path.read_text() == "my notes\n"


@pytest.mark.parametrize(
    "rows",
    [
        line("P2", "MEUSE", modifier="Not"),
        line("P2", "MEUSE") + line("P2", IRIS["MEUSE"].replace("http:", "https:"), modifier="not"),
        line("P2", "MEUSE") + f"EIC:{CODES['MEUSE']}\tskos:exactMatch\tP:P2\t{MANUAL}\tNot\n",
        line("P2", "MEUSE", justification="semapv:LexicalSimilarityThresholdMatching", confidence="1"),
        line("P2", "MEUSE", justification="semapv:LexicalMatching", confidence="0,9"),
        line("P2", "MEUSE", confidence="0"),
        line("P2", "sssom:NoTermFound"),
    ],
)
def test_a_rejected_or_doubtful_row_is_never_a_link(review, rows):
    assert not review.take(START + rows).changed


def test_a_rejection_of_a_link_that_the_table_has_gets_a_warning(review):
    review.take(START + line("P2", "MEUSE"))
    assert "still has the rejected" in review.take(START + line("P2", "MEUSE", modifier="Not")).warnings[0]


def test_a_row_from_upstreams_side_is_stated_by_the_table(review, opened):
    before = opened().resolve(CODES["MEUSE"]).concept.statements
    review.take(START + f"EIC:{CODES['MEUSE']}\tskos:broadMatch\tP:P2\t{MANUAL}\n")
    assert review.links() == {("P2", "narrowMatch", "MEUSE")}
    assert opened().resolve(CODES["MEUSE"]).concept.statements == before


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (
            line("P1", "TALNETZ") + line("P1", "TALNETZ_BK"),
            "row 7, column C .object_id.: it would join two concepts of EIC",
        ),
        (line("P1", "TALNETZ") + line("P1", f"urn:eic:{CODES['KORN']}"), "would join"),
        (line("P1", "TALNETZ") + line("P3", "BRISA") + line("P1", "P:P3"), "would join"),
        (line("P2", "KORN"), "would join"),
        (f"EIC:{CODES['KORN']}\tskos:exactMatch\tEIC:{CODES['BRISA']}\t{MANUAL}\n", "current concept of the table"),
        (line("P77", "KORN"), "current concept of the table"),
        (line("P1", "KORN", predicate="exact"), "no predicate"),
        (line("P1", "X:1"), "prefix is in the curie_map"),
        (line("P1", "KORN", justification="yes"), "no justification"),
        (line("P1", "KORN", modifier="No"), "write Not"),
    ],
)
def test_a_faulty_row_stops_the_whole_import(review, rows, cause):
    review.take(START + line("P2", "MEUSE"))
    with pytest.raises(refsync.DocumentError, match=cause):
        review.take(START + line("P4", "PARK1") + rows)
    assert review.links() == {("P2", "exactMatch", "MEUSE")}


def test_a_join_through_upstreams_own_link_is_refused(review, put):
    put(scheme("Firm", {}, concept("Firm", "F", "Firm", link("skos:exactMatch", IRIS["KORN"]))))
    with pytest.raises(refsync.DocumentError, match="would join two concepts of EIC"):
        review.take(START + line("P1", "TALNETZ") + line("P1", f"{SITE}/Firm/F"))
    assert review.take(START + line("P1", "KORN") + line("P1", f"{SITE}/Firm/F") + line("P2", "KORN")).changed


def test_upstream_takes_no_mappings_also_through_a_row_with_its_iri(review, config, tmp_path):
    with pytest.raises(refsync.UsageError, match="upstream's scheme"):
        refsync.import_table(write(tmp_path / "a.sssom.tsv", START + line("P2", "MEUSE")), f"{SITE}/EIC", config)
    refsync.add_concept("Partner", IRIS["KORN"], {"prefLabel": "Kornfeld Wind GmbH"}, config)
    review.match()
    assert (CODES["KORN"], "KORN") not in review.pairs()
    with pytest.raises(refsync.DocumentError, match="only upstream can map it"):
        review.take(START + f"EIC:{CODES['KORN']}\tskos:exactMatch\thttps://other.example/1\t{MANUAL}\n")


def saved_by_excel(text, delimiter):
    rows = list(csv.reader(text.splitlines(), delimiter="\t"))
    width = max(map(len, rows))
    quoted = [['"{}"'.format(cell.replace('"', '""')) if "," in cell else cell for cell in row] for row in rows]
    return "".join(delimiter.join(row + [""] * (width - len(row))) + "\r\n" for row in quoted)


@pytest.mark.parametrize(("delimiter", "encoding"), [("\t", "utf-16"), ("\t", "cp1252"), (",", "utf-8-sig")])
def test_a_file_that_a_spreadsheet_has_saved_keeps_its_decisions(review, delimiter, encoding):
    review.match()
    review.change("P3", "BRISA")
    write(review.path, saved_by_excel(review.path.read_text(encoding="utf-8"), delimiter).encode(encoding))
    review.take()
    assert len(review.links()) == 2
    review.match()
    assert ("P3", "BRISA") not in review.pairs()


ODD_TARGETS = (
    "urn:uuid:7891a026-ba2c-4209-8556-665efd13ba94",
    "http://iec.ch/TC57/CIM100#Switch.open",
    "https://other.example/skos/a%20b?x=1&y=2",
    "https://other.example/2026/Zürich",
    "https://other.example/ends/",
    "https://else.example/ends/1",
)


@pytest.fixture
def exported(review, config, opened, tmp_path):
    """A file with mappings of every kind, and the table's fingerprint with them."""
    values = {"exactMatch": IRIS["KORN"], "closeMatch": ODD_TARGETS, "broadMatch": IRIS["BRISA"]}
    refsync.edit_concept("Partner", "P4", {**values, "prefLabel": '"A" #1\nline'}, config)
    refsync.edit_concept("Partner", "P1", {"narrowMatch": IRIS["PARK1"], "relatedMatch": f"{OWN}/P2"}, config)
    refsync.export_scheme("Partner", tmp_path / "all.sssom.tsv", opened())
    return tmp_path / "all.sssom.tsv"


def reimported(review, config, content):
    """Take all mappings out of the table, import a file, and return the links before and after."""
    before = review.links()
    kinds = dict.fromkeys(("exactMatch", "closeMatch", "broadMatch", "narrowMatch", "relatedMatch"), "")
    for code in ("P1", "P4"):
        refsync.edit_concept("Partner", code, kinds, config)
    assert not review.links()
    review.take(content)
    return before, review.links()


def test_a_round_trip_loses_no_mapping(review, config, exported):
    before, after = reimported(review, config, exported.read_bytes())
    assert (after, len(after)) == (before, 10)


@pytest.mark.parametrize("iri", ["https://other.example/Malmö", "urn:x", "mailto:a@tso.example", "http://[::1]/"])
def test_any_iri_has_a_prefixed_name(iri):
    curies = Curies()
    name = curies.shortened(iri)
    assert name.isascii()
    assert Curies(curies.declared).expanded(name) == iri


def test_the_reference_tool_accepts_the_files_and_loses_no_mapping(review, config, exported, program, tmp_path):
    review.match()
    review.change("P2", "MEUSE", predicate_modifier="Not")
    review.match()
    for path in (review.path, exported):
        done = subprocess.run([program("sssom"), "validate", path], capture_output=True, text=True, check=False)
        # It only warns of a row that it cannot read.
        assert (done.returncode, done.stderr) == (0, "")
    rewritten = tmp_path / "rewritten.sssom.tsv"
    subprocess.run([program("sssom"), "parse", exported, "-o", rewritten], capture_output=True, check=True)
    before, after = reimported(review, config, rewritten.read_bytes())
    assert after == before


def test_the_commands_work_together(review, cli):
    assert cli("match", "--from", "Partner", "--to", "EIC", "-o", review.path).exit_code == 1
    assert "adds http" in cli("table", "import", review.path, "--scheme", OWN, "--dry-run").stdout
    assert not review.links()
    assert "needs --scheme" in cli("table", "import", review.path).stderr
    assert cli("table", "import", review.path, "--scheme", "Partner").exit_code == 0
    assert cli("export", "Partner", "--format", "sssom").stdout.count("skos:exactMatch") == 3


def test_two_rows_that_fit_one_concept_need_review(sample, config, tmp_path):
    sheet = "notation,prefLabel\nP1,Elia Transmission Belgium\nP2,ELIA TRANSMISSION BELGIUM\n"
    refsync.import_table(write(tmp_path / "p.csv", sheet), OWN, config)
    report = refsync.match_scheme("Partner", tmp_path / "p.sssom.tsv", sample, role="party")
    assert [(row.status, "accept only one" in row.reason) for row in report.rows] == [("review", True)] * 2
    assert not refsync.import_table(tmp_path / "p.sssom.tsv", OWN, config).changed


def test_a_match_in_an_own_table_is_not_passed_off_as_upstreams(sample, config, tmp_path):
    sheet = write(tmp_path / "p.csv", "notation,prefLabel,rdf:type\nP4,Southern Grid Ltd,prov:Agent\n")
    refsync.import_table(sheet, OWN, config)
    [warning] = refsync.match(sheet, None, sample, column="prefLabel", role="party").warnings
    assert warning.startswith("your own table Partner has the match of 1 row")
    assert refsync.match(sheet, None, sample, column="prefLabel", scheme="Partner").warnings == ()
