"""The fixtures that start the service."""

import pytest
from fastapi.testclient import TestClient

from refsync.service.app import build_app
from refsync.service.runtime.jobs import Jobs
from refsync.service.runtime.metrics import Metrics
from refsync.service.runtime.state import State
from tests.support.daemon import Daemon


@pytest.fixture
def client_for():
    def make(config):
        state = State(config)
        return TestClient(build_app(state, Metrics(state, only_configured=False), Jobs()))

    return make


@pytest.fixture
def client(sample, config, client_for):
    return client_for(config)


@pytest.fixture
def serve(tmp_path, config):
    started = []

    def start(*arguments):
        started.append(Daemon(tmp_path, "--db", config.db, *arguments))
        return started[-1]

    yield start
    for daemon in started:
        daemon.stop()
