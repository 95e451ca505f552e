"""The forms that check, mend and match: what their reports say, and what they offer for download."""

import csv
import io
import json
from dataclasses import replace

import pytest
from selenium.webdriver import Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select

import refsync
from refsync.core.domain.limits import Limits
from refsync.service.pages import results
from tests.support.daemon import eventually
from tests.support.data import ELIA, SITE, link, write
from tests.support.deliveries import case, signed, with_exchange, zipped
from tests.support.jobs import InlineJobs
from tests.support.models import line_at, model
from tests.support.pages import is_in_sight, send, set_width, shown, tab_to
from tests.support.sheets import workbook

LOOSE = {"m.xml": model(head=[link("dcterms:publisher", f"{SITE}/EIC/{ELIA}/")])}
CZECH = "Číslo;Název\n1;Příklad Přenos\n".encode("cp1250")


def headings(client, rows):
    answer = client.post("/-/match/headings", files={"file": ("l.xlsx", workbook({"L": rows}))})
    return [column["heading"] for column in answer.json()]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([["Nr", "Name"], [1, "A"], [2, "B", "call back"], [3, "C"]], ["Nr", "Name"]),
        ([["Nr", "Name"], [1, "A", "call back"], [2, "B", "done"]], ["Nr", "Name"]),
        ([["Name"], ["A"], ["B", "call back"], ["C"], ["D"]], ["Name"]),
        ([[None, "Name", "VAT"], [0, "A", "x"], [1, "B", "y"]], ["Name", "VAT"]),
        ([["Partners"], ["Nr", "Name"], [1, "A"], [2, "B"]], ["Nr", "Name"]),
        ([["Partners", "2026"], [], ["Nr", "Name", "VAT"], [1, "A"], [2, "B"]], ["Nr", "Name", "VAT"]),
    ],
)
@pytest.mark.parametrize("word", ["Name", "Gegenpartei"])
def test_no_row_of_data_is_offered_as_the_headings(inline_client, rows, expected, word):
    def worded(row):
        return [word if cell == "Name" else cell for cell in row]

    assert headings(inline_client, list(map(worded, rows))) == worded(expected)


def test_a_usual_heading_is_found_below_a_wide_title_and_above_names_with_commas(inline_client):
    assert headings(inline_client, [["Partners", "Week 12"], ["Name", "EIC"], ["A", "x"]]) == ["Name", "EIC"]
    answer = inline_client.post("/-/match/headings", files={"file": ("l.csv", "Name\nA, a.s.\nB, S.A\nC\n")})
    assert answer.json() == [{"sheet": "", "heading": "Name"}]


def test_a_match_that_was_rejected_by_emptying_its_cell_is_not_put_back_in_silence(inline_client):
    sheet = f"Name,match_code\nElia Transmission Belgium,{ELIA}\nElia Transmission Belgium,\n"
    page = send(inline_client, "/-/match", {"l.csv": sheet}, column="Name", role="party")
    assert "match_code as earlier_match_code" in page.text


def test_a_field_that_is_not_used_is_named(inline_client):
    assert "press “Mend”" in send(inline_client, "/check", LOOSE, publisher="Nobody").text
    broken = {"m.xml": model(head=[link("dcterms:publisher", f"{SITE}/EIC/none")])}
    assert "no value is replaced" in send(inline_client, "/fix", broken, publisher=ELIA, only_missing="on").text


def test_a_column_with_a_heading_of_the_result_is_kept(inline_client):
    sheet = "Name,match_status,earlier_match_status\nElia Transmission Belgium,ask Legal,old\n"
    page = send(inline_client, "/-/match", {"l.csv": sheet}, column="Name", role="party", format="csv")
    [row] = csv.DictReader(io.StringIO(inline_client.get(page.downloads[0]).content.decode("utf-8-sig")))
    assert [row[f"{start}match_status"] for start in ("", "earlier_", "earlier_earlier_")] == [
        "matched",
        "old",
        "ask Legal",
    ]
    assert "match_status as earlier_earlier_match_status" in page.text


def test_a_match_warns_of_a_stale_mirror(inline_client, later):
    later(100)
    page = send(inline_client, "/-/match", {"l.csv": "Name\nNobody\n"}, column="Name", role="party")
    assert "the mirror is stale" in page.of_class("warned")[0]


@pytest.mark.parametrize("content", [b"%PDF-1.4", model(line_at("#_a"))[:-40]], ids=["pdf", "cut off"])
def test_what_cannot_be_read_is_not_handed_back_as_mended(inline_client, content):
    page = send(inline_client, "/fix", {"m.xml": content}, publisher=ELIA)
    assert ("failed Nothing was mended" in page.text, "unreadable-file" in page.text, page.downloads) == (
        True,
        True,
        [],
    )
    assert inline_client.post("/fix", files={"file": ("m.xml", content)}).status_code == 400


def test_a_mend_says_that_it_ends_a_signature_and_is_checked_under_the_exchange(sample, config, client_for, tmp_path):
    refsync.generate_keys(tmp_path / "k", None)
    client = client_for(with_exchange(config), InlineJobs())
    package = {"p.cimx": signed(case(ssh={"accessRights": ""}), tmp_path / "k.key")}
    page = send(client, "/fix", package, more_fields="title=A\r\n\r\n", exchange="day-ahead")
    assert any("ends the signature of p.cimx" in warning for warning in page.of_class("warned"))
    assert "and the exchange day-ahead" in page.text
    assert "the line accessRights=VALUE under “More fields”" in page.text
    assert "Download the copy, which has errors" in page.text
    assert "refsync-" not in page.text


def test_a_field_can_be_written_only_where_it_is_missing(inline_client):
    page = send(inline_client, "/fix", LOOSE, publisher="10XFR-RTE------Q", accessRights="Public", only_missing="on")
    copy = inline_client.get(page.downloads[0]).text
    assert (ELIA in copy, "RTE" in copy, "accessRights" in copy) == (True, False, True)


def test_a_long_list_of_changes_can_be_had_whole(inline_client):
    lines = (line_at(f"{SITE}/BaseVoltage/AC-225", f"l{number}") for number in range(1001))
    page = send(inline_client, "/fix", {"m.xml": model(*lines)})
    assert len(json.loads(inline_client.get(page.downloads[1]).content)["changes"]) == 1001


def test_a_form_remembers_what_was_filled_in(inline_client):
    day_ahead = f"{SITE}/StandardProcessTypeList/A01"
    page = send(
        inline_client, "/fix", LOOSE, publisher='"Nobody"', processType=day_ahead, strict="on", more_fields="a=<b>"
    )
    assert (page.status, page.all("//input[@name='publisher']/@value")) == (400, ['"Nobody"'])
    assert page.all("//option[@selected]/@value|//input[@checked]/@name|//textarea") == ["strict", day_ahead, "a=<b>"]
    page = send(
        inline_client, "/-/match", {"l.csv": "A\nb\n"}, column="B", role="area", format="csv", encoding="cp1250"
    )
    assert page.all("//option[@selected]/@value|//input[@name='column']/@value") == ["cp1250", "B", "area", "csv"]


def test_a_result_is_deleted_after_its_time_or_to_make_room(sample, config, client_for, monkeypatch):
    size = len(LOOSE["m.xml"])
    client = client_for(replace(config, limits=Limits(upload_bytes=size * 3 // 2 + 400, uploads=1)), InlineJobs())
    addresses = [send(client, "/fix", LOOSE).downloads[0] for _ in range(3)]
    assert [client.get(addresses[number]).status_code for number in (0, 2, 2)] == [410, 200, 200]
    monkeypatch.setattr(results, "KEPT_MINUTES", 0.001)
    [address] = send(client, "/fix", LOOSE).downloads
    assert eventually(lambda: "send your file again" in client.get(address).text)


def choose(browser, path):
    browser.find_element(By.ID, "file").send_keys(str(path))


@pytest.mark.parametrize("has_scripts", [True, False])
def test_the_verdict_and_all_findings_are_in_sight_on_a_phone(browser, scripts, sample, serve, tmp_path, has_scripts):
    lines = (line_at(f"{SITE}/BaseVoltage/none{number}", f"l{number}") for number in range(25))
    delivery = write(tmp_path / "d.zip", zipped({"m.xml": model(*lines), "notes.txt": "Hello"}))
    scripts(is_on=has_scripts)
    set_width(browser, 390, 660)
    browser.get(serve("--no-sync").url + "/check")
    choose(browser, delivery)
    browser.find_element(By.CSS_SELECTOR, ".upload button").click()
    assert is_in_sight(browser, "[role=status]")
    assert ("d.zip!/notes.txt" in shown(browser), "none24" in shown(browser)) == (True, False)
    tab_to(browser, "Show 5 more").send_keys(Keys.ENTER)
    assert "none24" in shown(browser)


def test_from_a_mistake_to_a_mended_copy_by_keyboard(browser, sample, serve, tmp_path):
    browser.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(tmp_path)})
    browser.get(serve("--no-sync").url + "/check")
    choose(browser, write(tmp_path / "in/m.xml", model()))
    for publisher, expected in (("Nobody", "must be a party"), (ELIA, "1 change")):
        field = tab_to(browser, "Publisher")
        field.send_keys(Keys.CONTROL, "a")
        field.send_keys(publisher, Keys.ENTER)
        eventually(lambda expected=expected: expected in shown(browser))
    assert "must be a party" not in shown(browser)
    assert not (tmp_path / "m.xml").exists()
    tab_to(browser, "Download the mended copy").send_keys(Keys.ENTER)
    eventually(lambda: (tmp_path / "m.xml").exists() and ELIA in (tmp_path / "m.xml").read_text())
    choose(browser, write(tmp_path / "in/other.xml", model()))
    assert "1 change" not in shown(browser)


def test_the_headings_follow_the_encoding_and_an_old_error_goes(browser, sample, serve, tmp_path):
    def offered():
        return browser.execute_script("return [...document.forms[1].column.options ?? []].map(option => option.text)")

    browser.get(serve("--no-sync").url + "/-/match")
    choose(browser, write(tmp_path / "l.csv", CZECH))
    eventually(offered)
    Select(browser.find_element(By.NAME, "column")).select_by_visible_text("Type another heading…")
    browser.switch_to.active_element.send_keys("Firma", Keys.ENTER)
    eventually(lambda: "no column has the heading 'Firma'" in shown(browser))
    Select(browser.find_element(By.NAME, "encoding")).select_by_value("cp1250")
    eventually(lambda: offered()[:2] == ["Číslo", "Název"])
    browser.find_element(By.NAME, "column").send_keys(Keys.DOWN)
    tab_to(browser, "Match").send_keys(Keys.ENTER)
    eventually(lambda: "Příklad Přenos" in shown(browser))
    assert "Firma" not in shown(browser)
