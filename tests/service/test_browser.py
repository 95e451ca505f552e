import os

import pytest
from selenium import webdriver
from selenium.webdriver import Keys
from selenium.webdriver.common.by import By

from tests.support.daemon import eventually
from tests.support.data import AC_220, AC_220_REPAIRED, SITE, concept, link, scheme, text, write
from tests.support.models import line_at, model

HOSTILE = "<script>document.title='hacked'</script><img src=x>"
QUIET = "disable-gpu disable-quic no-first-run disable-background-networking disable-component-update disable-sync"


@pytest.fixture(scope="module")
def browser(program):
    options = webdriver.ChromeOptions()
    options.binary_location = program("chromium")
    for flag in [
        "headless",
        "no-proxy-server",
        "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        *QUIET.split(),
    ]:
        options.add_argument(f"--{flag}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    with webdriver.Chrome(options, webdriver.ChromeService(program("chromedriver"))) as driver:
        yield driver


def shown(browser):
    return browser.execute_script("return document.querySelector('main')?.innerText ?? ''")


def test_from_a_pasted_reference_to_a_copied_iri_by_keyboard(browser, sample, serve):
    browser.get(serve("--no-sync").url)

    def press(*keys):
        browser.switch_to.active_element.send_keys(*keys)

    def tab_to(name):
        for _ in range(20):
            webdriver.ActionChains(browser).send_keys(Keys.TAB).perform()
            if browser.switch_to.active_element.accessible_name == name:
                return
        pytest.fail(f"{name} cannot be reached by keyboard")

    tab_to("Words or a reference")
    press(f"#_{AC_220}", Keys.ENTER)
    eventually(lambda: "match: identifier" in shown(browser))
    tab_to("AC-220")
    press(Keys.ENTER)
    eventually(lambda: AC_220_REPAIRED in shown(browser) and "History" in shown(browser))
    tab_to("Copy")
    press(Keys.ENTER)
    eventually(lambda: "Copied" in shown(browser))
    search = browser.find_element(By.NAME, "q")
    search.send_keys(Keys.CONTROL, "v")
    assert search.get_attribute("value") == f"{SITE}/BaseVoltage/{AC_220}"
    assert browser.get_log("browser") == []


def test_upstream_text_stays_text_and_fits_a_narrow_screen(browser, sample, put, serve, tmp_path):
    links = [link("skos:exactMatch", "javascript:alert(1)"), link("rdfs:seeAlso", "https://example.org/" + "x" * 200)]
    put(scheme("List", {"A": "a", "B": "b"}))
    put(scheme("List", {"B": "b"}, concept("List", "A", HOSTILE, text("skos:definition", HOSTILE), *links)))
    url = serve("--no-sync").url
    metrics = {"width": 360, "height": 700, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)

    def inspect(is_hostile):
        assert (HOSTILE in shown(browser)) is is_hostile
        assert not browser.find_elements(By.CSS_SELECTOR, "main script, img, a[href^=javascript]")
        assert browser.execute_script("return document.documentElement.scrollWidth") <= 360

    for path in ("/", "/changes", "/List", "/List/A", "/changes/3", "/search?q=hacked", "/check"):
        browser.get(url + path)
        inspect(path not in ("/", "/changes", "/check"))
    upload = write(tmp_path / "m.xml", model(line_at("#_none"), head=[text("dcterms:accessRights", HOSTILE)]))
    browser.find_element(By.ID, "file").send_keys(str(upload))
    browser.find_element(By.CSS_SELECTOR, ".upload button").click()
    eventually(lambda: "reference-not-found (2)" in shown(browser))
    inspect(True)
