"""The fixtures that start the service."""

import os
import socket
from urllib.parse import urlsplit

import pytest
from fastapi.testclient import TestClient
from selenium import webdriver

from refsync.service.app import build_app
from refsync.service.runtime.jobs import Jobs
from refsync.service.runtime.metrics import Metrics
from refsync.service.runtime.state import State
from tests.support.daemon import Daemon
from tests.support.data import write
from tests.support.jobs import InlineJobs

QUIET = "disable-gpu disable-quic no-first-run disable-background-networking disable-component-update disable-sync"


@pytest.fixture
def client_for():
    def make(config, jobs=None):
        state = State(config)
        return TestClient(build_app(state, Metrics(state, only_configured=False), jobs or Jobs()))

    return make


@pytest.fixture
def client(sample, config, client_for):
    return client_for(config)


@pytest.fixture
def inline_client(sample, config, client_for):
    """A client of a service that starts no process for a download, or for the findings on a scheme's page."""
    return client_for(config, InlineJobs())


@pytest.fixture
def serve(tmp_path, config):
    started = []

    def start(*arguments):
        started.append(Daemon(tmp_path, "--db", config.db, *arguments))
        return started[-1]

    yield start
    for daemon in started:
        daemon.stop()


@pytest.fixture
def bounded(serve, sample, tmp_path):
    opened = []

    def start(**limits):
        text = "source = []\n[limits]\n" + "".join(f"{name} = {value}\n" for name, value in limits.items())
        daemon = serve("--config", write(tmp_path / "limits.toml", text))

        def connect(sent=b""):
            opened.append(socket.create_connection(("127.0.0.1", urlsplit(daemon.url).port), timeout=30))
            opened[-1].sendall(sent)
            return opened[-1]

        return daemon, connect

    yield start
    for connection in opened:
        connection.close()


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


@pytest.fixture
def scripts(browser):
    """Switches the pages' JavaScript."""

    def switch(is_on):
        browser.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": not is_on})

    yield switch
    switch(is_on=True)
