"""A real OpenRefine reconciles a column and extends it, through nginx, under a path prefix, and with a token."""

import csv

import lxml.html
import pytest
import requests

from tests.support.daemon import eventually
from tests.support.nginx import Nginx
from tests.support.openrefine import OpenRefine
from tests.support.parties import CODES, IRIS

NAMES = "Name,VAT\nMeuse Power NV,\nTalnetz Übertragung GmbH,\nBrisa,ES B22222222\nKornfeld Wind GmbH,\nNobody,\n"


@pytest.fixture(scope="module")
def refine(program, tmp_path_factory):
    running = OpenRefine(tmp_path_factory.mktemp("openrefine"), program("openrefine"))
    yield running
    running.stop()


@pytest.fixture
def address(parties, serve, program, tmp_path, monkeypatch):
    """The address that the page gives for OpenRefine."""
    monkeypatch.setenv("REFSYNC_TOKEN", "secret")
    proxy = Nginx(tmp_path / "nginx", program("nginx"), serve("--no-sync").url)
    page = requests.get(proxy.url + "-/match", auth=("", "secret"), timeout=30)
    yield lxml.html.fromstring(page.content).get_element_by_id("reconcile").value
    proxy.stop()


def reconciled_project(refine, address):
    project = refine.new_project(NAMES.encode())
    guessed = refine.post("guess-types-of-column", project, columnName="Name", service=address).json()
    assert guessed["types"][0]["id"] == "party"
    manifest = requests.get(address, timeout=30).json()
    spaces = {name: manifest[name] for name in ("identifierSpace", "schemaSpace")}
    settings = {
        "mode": "standard-service",
        "service": address,
        "type": {"id": "party", "name": "party"},
        "autoMatch": True,
        "columnDetails": [{"column": "VAT", "property": {"id": "vat", "name": "VAT number"}}],
        "limit": 0,
    }
    refine.run("reconcile", project, columnName="Name", config=settings | spaces)
    return project


def test_openrefine_reconciles_and_extends_a_column(refine, address, browser):
    project = reconciled_project(refine, address)
    table = refine.get("get-rows", project=project)
    judged = [table["pool"]["recons"][row["cells"][0]["r"]] for row in table["rows"]]
    assert [(one.get("m") or {}).get("id") for one in judged] == [
        IRIS["MEUSE"],
        None,
        IRIS["BRISA"],
        IRIS["KORN"],
        None,
    ]
    assert [candidate["id"] for candidate in judged[1]["c"]][:2] == [IRIS["TALNETZ"], IRIS["TALNETZ_BK"]]

    wanted = {"properties": [{"id": name, "name": name} for name in ("vat", "code", "country")]}
    spaces = {"identifierSpace": judged[0]["identifierSpace"], "schemaSpace": judged[0]["schemaSpace"]}
    refine.run(
        "extend-data",
        project,
        baseColumnName="Name",
        endpoint=address,
        columnInsertIndex="1",
        extension=wanted,
        **spaces,
    )
    exported = refine.post("export-rows", project, format="csv", engine={"facets": [], "mode": "row-based"})
    assert [row[1:4] for row in csv.reader(exported.text.splitlines())] == [
        ["VAT number", "Code", "Country"],
        ["BE0444444444", CODES["MEUSE"], "BE"],
        ["", "", ""],
        ["ESB22222222", CODES["BRISA"], "ES"],
        ["", CODES["KORN"], "DE"],
        ["", "", ""],
    ]

    # OpenRefine's page fetches the manifest itself, from another origin.
    browser.get(f"{refine.url}/project?project={project}")
    eventually(lambda: browser.execute_script("return Boolean(window.ReconciliationManager && window.theProject?.id)"))
    script = """const [address, done] = arguments;
        const manager = ReconciliationManager;
        manager.registerStandardService(address, () => done(manager.getServiceFromUrl(address)));"""
    service = browser.execute_async_script(script, address)
    assert (service["name"], service["ui"]["access"]) == ("refsync", "json")
    browser.get("about:blank")
    browser.get_log("browser")
