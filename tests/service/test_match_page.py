"""The page on which a sheet is matched."""

import io
from dataclasses import replace

import lxml.html
import openpyxl
import pytest
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select

from refsync.core.domain.limits import Limits
from tests.support.daemon import eventually
from tests.support.data import write
from tests.support.parties import IRIS
from tests.support.sheets import workbook

HOSTILE = "<img src=x onerror=alert(1)>"
SHEET = f"{HOSTILE},Firm name,VAT\n=1+1,Meuse,BE0444444444\n2,Nobody,\n"


@pytest.fixture
def client(parties, config, client_for):
    return client_for(config)


def upload(client, content=SHEET, name="our list.csv", **fields):
    fields = {"column": "Firm name", "id_column": "VAT", "role": "party", **fields}
    return client.post("/-/match", data=fields, files={"file": (name, content)})


def test_the_result_is_a_workbook_in_which_text_stays_text(client):
    answer = upload(client, name="../our list.csv")
    assert "our%20list-matched.xlsx" in answer.headers["content-disposition"]
    assert (answer.headers["refsync-matched"], answer.headers["refsync-none"]) == ("1", "1")
    cells = list(openpyxl.load_workbook(io.BytesIO(answer.content)).active.iter_rows())[1]
    assert [cell.value for cell in cells[:5]] == ["=1+1", "Meuse", "BE0444444444", "matched", IRIS["MEUSE"]]
    assert cells[0].data_type == "s"
    assert "'=1+1,Meuse" in upload(client, role="EIC", format="csv").text


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"column": "Name"}, f"the headings seem to be '{HOSTILE}'"),
        ({"column": ""}, "give the heading"),
        ({"role": ""}, "where"),
    ],
)
def test_a_mistake_brings_the_form_back_with_its_cause(client, fields, cause):
    answer = upload(client, **fields)
    page = lxml.html.fromstring(answer.content)
    assert (answer.status_code, page.xpath("//img")) == (400, [])
    assert cause in page.xpath("string(//*[@role='alert'])")


@pytest.mark.parametrize(
    ("limit", "status"), [({"upload_bytes": 100}, 413), ({"upload_rows": 1}, 400), ({"table_cells": 3}, 400)]
)
def test_an_upload_has_limits(parties, config, client_for, limit, status):
    answer = upload(client_for(replace(config, limits=Limits(**limit))))
    assert (answer.status_code, next(iter(limit)) in answer.text) == (status, True)


def test_a_small_sheet_needs_little_memory(parties, config, client_for):
    assert upload(client_for(replace(config, limits=Limits(check_memory_bytes=200_000_000)))).status_code == 200


def test_search_tells_namesakes_apart_and_offers_near_names(client):
    assert "TALNETZ_BK; Balance Responsible Party, Trader; DE" in client.get("/search?q=talnetz").text
    assert "Near misses, not matches" in client.get("/search?q=wind+kornfled").text
    assert client.get("/api/v1/search?q=wind+kornfled").json() == []
    assert client.get("/api/v1/search?q=wind+kornfled&near=true").json()[0]["iri"] == IRIS["KORN"]


def test_a_visitor_chooses_the_columns_from_lists_and_gets_the_file(browser, parties, serve, tmp_path):
    rows = [line.split(",") for line in SHEET.replace("=1+1", "1").splitlines()]
    path = write(tmp_path / "list.xlsx", workbook({"Notes": [["Read me"]], "Firms": rows}))
    browser.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(tmp_path)})
    browser.get(serve("--no-sync").url)
    browser.find_element(By.LINK_TEXT, "Match a list").click()
    eventually(lambda: browser.execute_script("return document.readyState == 'complete' && !!document.forms[1]"))
    browser.find_element(By.ID, "file").send_keys(str(path))
    [sheets] = eventually(lambda: browser.find_elements(By.CSS_SELECTOR, "select[name=sheet]"))
    Select(sheets).select_by_visible_text("Firms")
    names = Select(browser.find_element(By.NAME, "column"))
    assert [option.text for option in names.options] == [HOSTILE, "Firm name", "VAT", "Type another heading…"]
    assert names.first_selected_option.text == "Firm name"
    Select(browser.find_element(By.NAME, "id_column")).select_by_visible_text("VAT")
    browser.find_element(By.CSS_SELECTOR, ".upload button").click()
    eventually(lambda: browser.find_elements(By.LINK_TEXT, "Download the result"))[0].click()
    result = tmp_path / "list-matched.xlsx"
    eventually(lambda: result.exists() and result.stat().st_size)
    assert openpyxl.load_workbook(result).active["D2"].value == "matched"
    assert browser.get_log("browser") == []
