"""The pages in a real browser."""

from importlib.resources import files

import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.by import By

import refsync
from tests.support.daemon import eventually
from tests.support.data import AC_220, AC_220_REPAIRED, ELIA, SITE, concept, link, scheme, text, write
from tests.support.models import line_at, model
from tests.support.pages import set_width, shown, tab_to
from tests.support.vocabularies import T, head, member, turtle

HOSTILE = "<script>document.title='hacked'</script><img src=x>"
# All rules still run. But describing each element that passes, and sending that back, would take most of the time.
RUN_AXE = """;
    const done = arguments[0];
    axe.run({resultTypes: ["violations"]}).then(({violations, passes}) => done({violations, passes: passes.length}));"""


def test_from_a_pasted_reference_to_a_copied_iri_by_keyboard(browser, sample, serve):
    browser.get(serve("--no-sync").url)

    def press(*keys):
        browser.switch_to.active_element.send_keys(*keys)

    tab_to(browser, "Words or a reference")
    press(f"#_{AC_220}", Keys.ENTER)
    eventually(lambda: "match: identifier" in shown(browser))
    tab_to(browser, "AC-220")
    press(Keys.ENTER)
    eventually(lambda: AC_220_REPAIRED in shown(browser) and "History" in shown(browser))
    tab_to(browser, "Copy")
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
    set_width(browser, 360)

    def inspect(is_hostile):
        assert (HOSTILE in shown(browser)) is is_hostile
        assert not browser.find_elements(By.CSS_SELECTOR, "main script, img, a[href^=javascript]")
        assert browser.execute_script("return document.documentElement.scrollWidth") <= 360

    for path in ("/", "/changes", "/List", "/List/A", "/changes/3", "/search?q=hacked", "/-/match", "/check"):
        browser.get(url + path)
        inspect(path not in ("/", "/changes", "/-/match", "/check"))
    upload = write(tmp_path / "m.xml", model(line_at("#_none"), head=[text("dcterms:accessRights", HOSTILE)]))
    browser.find_element(By.ID, "file").send_keys(str(upload))
    browser.find_element(By.CSS_SELECTOR, ".upload button").click()
    eventually(lambda: "reference-not-found (2)" in shown(browser))
    inspect(is_hostile=True)


def follow(browser, selector):
    before = browser.current_url
    browser.find_element(By.CSS_SELECTOR, selector).click()
    eventually(lambda: browser.current_url != before)


def test_eurovocs_tree_without_javascript(browser, scripts, data, config, serve):
    path = data / "vocabularies/eurovoc-sparql-result.ttl.gz"
    name = refsync.sync([path], config, scheme="http://eurovoc.europa.eu/100141").schemes[0].name
    scripts(is_on=False)
    browser.get(serve("--no-sync").url)
    browser.find_element(By.LINK_TEXT, name).click()
    follow(browser, ".tabs a:last-child")
    follow(browser, ".tree a[aria-label^=Open]")
    parent = browser.find_element(By.CSS_SELECTOR, "#open > a:not(.twig)").text
    child = browser.find_element(By.CSS_SELECTOR, "#open li a:not(.twig)").text
    follow(browser, "#open li a:not(.twig)")
    assert browser.find_element(By.TAG_NAME, "h1").text == child
    assert browser.find_element(By.CSS_SELECTOR, "nav[aria-label^=Bread]").text.endswith(parent)


def test_filtering_eic_without_javascript(browser, scripts, sample, serve):
    scripts(is_on=False)
    browser.get(serve("--no-sync").url + "/EIC")
    everything = len(browser.find_elements(By.CSS_SELECTOR, "tbody tr"))
    browser.find_element(By.NAME, "filter").send_keys("10x1001a1001a094", Keys.ENTER)
    eventually(lambda: "1 found" in shown(browser))
    assert everything > 1 and "Party" in browser.find_element(By.TAG_NAME, "tbody").text


@pytest.fixture
def bilingual(sample, put):
    labels = 'skos:prefLabel "Line"@en , "Leitung"@de ; skos:altLabel "Feeder"@en'
    line = f":line a skos:Concept ; skos:inScheme :V ; skos:broader :top ; {labels}"
    group = ':g a skos:Collection ; skos:prefLabel "Group" ; skos:member :line'
    put(turtle(head("V"), member("top", "V"), member("old", "V"), line, group), "v.ttl")
    put(turtle(head("V"), member("top", "V"), line, group), "v.ttl")


def test_search_as_you_type_and_the_language_that_stays(browser, bilingual, serve):
    browser.get(serve("--no-sync").url + "/V")
    follow(browser, ".languages a[hreflang=de]")
    search = browser.find_element(By.NAME, "q")
    search.send_keys("feed")
    (option,) = eventually(lambda: browser.find_elements(By.CSS_SELECTOR, "[role=option]"))
    assert "Leitung" in option.text and "Feeder" in option.text
    search.send_keys(Keys.DOWN, Keys.ENTER)
    eventually(lambda: shown(browser) and browser.find_element(By.TAG_NAME, "h1").text == "Leitung")


@pytest.mark.parametrize(("width", "colours"), [(1200, "light"), (360, "dark")])
def test_axe_finds_nothing_serious(browser, bilingual, serve, width, colours):
    url, axe = serve("--no-sync").url, (files("axe_core_python") / "axe.min.js").read_text(encoding="utf-8")
    set_width(browser, width)
    browser.execute_cdp_cmd(
        "Emulation.setEmulatedMedia", {"features": [{"name": "prefers-color-scheme", "value": colours}]}
    )
    paths = ["", "V", "V?view=tree", "EIC", "BaseVoltage?as_of=1", f"BaseVoltage/{AC_220}", "changes", "changes/3"]
    paths += [f"concept?iri={T}{name}" for name in ("line", "top", "old", "g", "none")]
    paths += ["search?q=feeder", "status", "check", "sparql", "sparql?query=SELECT*{?s ?p ?o}LIMIT 9", "sparql?query=x"]
    paths += ["-/match", f"reconcile/preview?id={T}line"]
    for path in paths:
        browser.get(f"{url}/{path}")
        found = browser.execute_async_script(axe + RUN_AXE)
        serious = [
            (v["id"], v["nodes"][0]["html"]) for v in found["violations"] if v["impact"] in ("serious", "critical")
        ]
        assert (path, serious) == (path, []) and found["passes"]
        assert browser.execute_script("return document.documentElement.scrollWidth") <= width, path


NOTE_EACH_FOCUS = """
    const controls = [...document.querySelectorAll("a, button, input, select, textarea, summary")];
    window.unreached = new Set(controls.filter((control) => control.checkVisibility()));
    document.addEventListener("focusin", ({ target }) => {
        if (getComputedStyle(target).outlineStyle != "none") unreached.delete(target);
    });
    return unreached.size;"""


def test_each_control_of_each_page_is_reached_by_tab_and_shows_the_focus(browser, bilingual, serve):
    url = serve("--no-sync").url
    paths = ["", "V", "V?view=tree", f"EIC/{ELIA}", f"concept?iri={T}g", "changes", "changes/3", "search?q=feeder"]
    for path in [*paths, "status", "check", "-/match", "sparql?query=x", "?as_of=soon"]:
        browser.get(f"{url}/{path}")
        count = browser.execute_script(NOTE_EACH_FOCUS)
        ActionChains(browser).send_keys(Keys.TAB * count).perform()
        assert (path, browser.execute_script("return [...unreached].map((one) => one.outerHTML)")) == (path, [])
