"""`match` on sheets as people save them, and the sheets that it writes."""

import codecs
import csv
import datetime

import openpyxl
import pytest

import refsync
from tests.support.data import write
from tests.support.parties import CODES, IRIS
from tests.support.sheets import workbook

ROWS = [["No", "Name", "VAT"], ["007", "Brisa Eólica del Sur, S.L.", ""], ["2", "Talnetz Uebertragung", ""]]
CLEAN = 'No,Name,VAT\n007,"Brisa Eólica del Sur, S.L.",\n2,Talnetz Uebertragung,\n'


@pytest.fixture
def matched(parties, tmp_path):
    """Match a file, and return the rows of the result."""

    def run(content, suffix="csv", **options):
        out = tmp_path / f"out.{suffix}"
        given = write(tmp_path / "in", content)
        run.report = refsync.match(given, out, parties, **{"column": "Name", "role": "party", **options})
        if suffix == "xlsx":
            return [list(row) for row in openpyxl.load_workbook(out).active.iter_rows()]
        with out.open(encoding="utf-8-sig", newline="") as file:
            return list(csv.reader(file))

    return run


def test_the_rows_come_back_with_the_candidates_and_what_tells_them_apart(matched, parties):
    revision = parties.revision
    headings, *rows = matched(CLEAN)
    assert [row[:3] for row in (headings, *rows)] == ROWS
    assert headings[3:8] == ["match_status", "match_iri", "match_label", "match_score", "match_reason"]
    brisa, talnetz = (dict(zip(headings, row, strict=True)) for row in rows)
    assert (brisa["match_status"], brisa["match_iri"], brisa["match_score"]) == ("matched", IRIS["BRISA"], "100")
    details = [talnetz[f"match_{name}"] for name in ("code", "display_name", "functions", "country", "state")]
    assert details == [CODES["TALNETZ"], "TALNETZ", "System Operator", "DE", "current"]
    assert (
        talnetz["match_2_details"]
        == f"{CODES['TALNETZ_BK']}; TALNETZ_BK; Balance Responsible Party, Trader; DE; current"
    )
    assert parties.revision == revision


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + CLEAN.replace("\n", "\r\n").encode(),
        "\n".join(";".join(row) for row in ROWS).encode("cp1252"),
        "\n".join("\t".join(row) for row in ROWS).encode("utf-16"),
        "Our partners,,\nName,,\n,,\n" + CLEAN + ",,\n\n",
        workbook({"Notes": [["Read me"]], "List": ROWS}),
    ],
    ids=["excel", "semicolons", "unicode text", "title", "workbook"],
)
def test_a_file_as_people_save_it_gives_the_same_result(matched, content):
    assert matched(content, column=" name") == matched(CLEAN)


def test_one_column_is_not_cut_at_its_commas(matched):
    assert matched("Name\nBrisa Eólica del Sur, S.L.\n")[1][:2] == ["Brisa Eólica del Sur, S.L.", "matched"]


def test_empty_rows_and_cells_without_a_heading_keep_their_places(matched):
    rows = matched("No,Name\n1,Meuse Power NV\n\n3,,stray\n")
    assert [row[:4] for row in rows[1:]] == [["1", "Meuse Power NV", "", "matched"], [], ["3", "", "stray", "none"]]
    assert [row.row for row in matched.report.rows] == [2, 4]
    assert "row 4 has more cells than headings" in matched.report.warnings[0]


def test_text_stays_text_and_other_cells_keep_their_values(matched):
    given = [["Name", "Since", "Balance", "Note"], ["'=1+1", datetime.date(2020, 1, 31), -5.5, "@x"]]
    cells = matched(workbook({"List": given}), "xlsx")[1][:4]
    assert [(cell.value, cell.data_type) for cell in cells] == [(v, "s") for v in ("'=1+1", "2020-01-31", "-5.5", "@x")]
    assert matched("Name,Balance,Note\n=1+1,-5.5,@x\n")[1][:3] == ["'=1+1", "-5.5", "'@x"]
    assert matched("Name\n=1+1\x07\n", "xlsx")[1][0].value == "=1+1\ufffd"


def test_a_result_can_be_matched_again(matched, tmp_path):
    first = matched(CLEAN)
    assert matched((tmp_path / "out.csv").read_bytes()) == first


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (CLEAN, {"column": "Firma"}, "no column has the heading 'Firma'; the headings seem to be 'No', 'Name', 'VAT'"),
        (CLEAN, {"id_columns": "Tax"}, "no column has the heading 'Tax'"),
        ("Name,Name\na,b\n", {}, "2 columns have the heading"),
        ("Name\n\n", {}, "no rows"),
        ("", {}, "empty"),
        (workbook({"A": ROWS, "B": ROWS}), {}, "choose one with --sheet"),
        (workbook({"A": ROWS}), {"sheet": "B"}, "no sheet B"),
        (CLEAN, {"role": None}, "say where to look"),
        (CLEAN, {"role": "firm"}, "no role firm"),
        (CLEAN, {"role": "processType"}, "no concept in processType"),
        (CLEAN, {"candidates": 0}, "from 1 to 25"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_bad_input_is_named_and_nothing_is_written(matched, tmp_path, content, options, cause):
    with pytest.raises(refsync.RefsyncError, match=cause):
        matched(content, **options)
    assert not list(tmp_path.glob("*out*"))


def test_the_users_file_is_never_replaced(parties, tmp_path):
    given = write(tmp_path / "in.csv", CLEAN)
    with pytest.raises(refsync.UsageError, match="your own file"):
        refsync.match(given, given, parties, column="Name", role="party")
    assert given.read_text(encoding="utf-8") == CLEAN


def test_the_command_says_what_is_left_to_do(parties, cli, tmp_path):
    words = ("match", write(tmp_path / "in.csv", CLEAN + "3,\x1b[2JMeuse Power,\n"), "--column", "Name", "--to", "EIC")
    shown = cli(*words, "-o", tmp_path / "out.xlsx")
    assert (shown.exit_code, "\x1b[2J" in shown.stdout) == (1, False)
    assert "1 matched" in shown.stdout
    assert "TALNETZ_BK; Balance Responsible Party" in shown.stdout
    assert cli(*words, "--json").json["rows"][0]["candidates"][0]["details"]["country"] == "ES"
    all_matched = write(tmp_path / "in.csv", "Name\nMeuse Power NV\n")
    assert cli("match", all_matched, "--column", "Name", "--as", "party").exit_code == 0
    assert cli("match", all_matched, "--from", "EIC", "--as", "party").exit_code == 2


def test_the_published_sheets_keep_all_their_rows(matched, shared):
    saved = shared / "cases/saved"
    _, *rows = matched((saved / "note-beside.xlsx").read_bytes())
    assert (len(rows), "call back" in rows[2]) == (4, True)
    _, *rows = matched((saved / "one-column.csv").read_bytes())
    assert [row[0] for row in rows] == ["Solana Ejemplo, S.L.", "Lakeside Example Energy Oy"]
    _, row = matched((saved / "cp1250.csv").read_bytes(), column="Název", encoding="cp1250")
    assert row[1:3] == ["Příklad Přenos, a.s.", "Plzeň"]
