"""Reading the service's pages, and driving a browser through them."""

from lxml import html
from selenium import webdriver
from selenium.webdriver import Keys
from selenium.webdriver.common.by import By

from tests.support.daemon import eventually


def words(node):
    return " ".join(node.text_content().split())


class Page:
    """An answer that is a page."""

    def __init__(self, answer):
        self.status = answer.status_code
        self.tree = html.fromstring(answer.text)
        self.text = words(self.tree.find(".//main"))

    def all(self, path):
        return [found if isinstance(found, str) else words(found) for found in self.tree.xpath(path)]

    def of_class(self, name):
        return self.all(f"//*[@class='{name}']")

    @property
    def downloads(self):
        return [link.lstrip(".") for link in self.all("//a[@class='button']/@href")]


def send(client, route, files, **fields):
    """Send a form as a browser does. `files` has the contents by name."""
    uploads = [("file", item) for item in files.items()]
    return Page(client.post(route, files=uploads, data={"report": "1", **fields}))


def shown(browser):
    return browser.execute_script("return document.querySelector('main')?.innerText ?? ''")


def set_width(browser, width, height=800):
    metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)


def tab_to(browser, name):
    """Press Tab until the control with a name has the focus, and return it."""
    for _ in range(60):
        webdriver.ActionChains(browser).send_keys(Keys.TAB).perform()
        if browser.switch_to.active_element.accessible_name.strip().startswith(name):
            return browser.switch_to.active_element
    raise AssertionError(f"{name} cannot be reached by keyboard")


def is_in_sight(browser, selector):
    [element] = eventually(lambda: browser.find_elements(By.CSS_SELECTOR, selector))
    script = "const box = arguments[0].getBoundingClientRect(); return box.top >= -1 && box.bottom <= innerHeight"
    return browser.execute_script(script, element)
