"""Long work ends with its request, and holds nobody else up."""

import http.client
import json
import socket
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace

import psutil
import pytest
import requests
from starlette.exceptions import HTTPException

from refsync.cimxml.check import Options
from refsync.core.domain.allowance import Allowance, GivenUpError, under
from refsync.core.domain.limits import Limits
from refsync.service.api import changes
from refsync.service.http import connections
from refsync.service.http.uploaded import Upload, check_as_json, check_upload
from refsync.service.pages.model_jobs import check_for_page
from refsync.service.runtime import turns
from refsync.service.runtime.turns import Turns
from tests.support.daemon import eventually, post
from tests.support.data import AC_220, SITE, link, numbered, scheme, write
from tests.support.jobs import InlineJobs
from tests.support.models import PUBLISHER, model, thing

ENDLESS = "SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l }"


def request_for(path, files, **fields):
    """Return a form's request as it goes over the wire."""
    form = requests.Request("POST", "http://x/", files=files, data=fields).prepare()
    return post(path, len(form.body), form.body, form.headers["Content-Type"])


MATCH = request_for("/-/match", {"file": ("names.csv", "Name\nElia\n")}, column="Name", role="party")
CHECK = request_for("/check", {"files": ("model.xml", model(head=[PUBLISHER]))})


def stalled_job(daemon):
    """Wait for the process of a job, and keep it from finishing."""
    while True:
        for child in psutil.Process(daemon.process.pid).children():
            with suppress(psutil.Error):
                # One that has not yet left its parent's program would hold the service up too.
                if "serve" not in child.cmdline():
                    child.suspend()
                    return child


@pytest.mark.parametrize("sent", [MATCH, CHECK], ids=["match", "check"])
def test_a_job_ends_when_its_visitor_leaves(bounded, sent):
    daemon, connect = bounded()
    visitor = connect(sent)
    job = stalled_job(daemon)
    visitor.close()
    eventually(lambda: not job.is_running())
    assert "Traceback" not in daemon.log()


def test_a_job_that_takes_too_long_is_ended(bounded):
    daemon, connect = bounded(request_seconds=1)
    visitor = connect(MATCH)
    job = stalled_job(daemon)
    answer = b""
    while b"limits.request_seconds" not in answer:
        block = visitor.recv(1 << 16)
        assert block, answer
        answer += block
    assert (answer.split()[1], job.is_running()) == (b"504", False)


def test_matches_do_not_block_checks(bounded):
    daemon, connect = bounded(uploads=2)
    for _ in range(2):
        connect(MATCH)
    stalled_job(daemon)
    assert requests.post(daemon.url + "/api/v1/check", model(head=[PUBLISHER]), timeout=60).ok


def test_a_query_ends_when_its_client_leaves(bounded):
    daemon, connect = bounded(query_seconds=3600, request_seconds=3600)
    assert daemon.get("/sparql?query=ASK{}").ok
    (evaluator,) = psutil.Process(daemon.process.pid).children()
    idle = evaluator.cpu_times().user
    client = connect(post("/sparql", len(ENDLESS), ENDLESS.encode(), "application/sparql-query"))
    eventually(lambda: evaluator.cpu_times().user > idle + 0.3)
    client.close()
    eventually(lambda: not evaluator.is_running())
    assert daemon.get("/sparql?query=ASK{}").json()["boolean"] is True


def test_work_in_the_service_ends_at_its_next_query_and_spoils_no_later_answer(sample, opened):
    has_left = threading.Event()
    has_left.set()
    resolver = opened()
    with under(Allowance(Limits(), has_left)), pytest.raises(GivenUpError, match="the client has left"):
        resolver.search("Elia")
    assert resolver.search("Elia") == sample.search("Elia") != []


def test_only_so_many_wait_for_a_turn(monkeypatch):
    monkeypatch.setattr(turns, "MOST_WAITING", 1)
    queue = Turns()

    def wait():
        with queue.of("work"):
            return "done"

    with ThreadPoolExecutor(2) as pool:
        with queue.of("work"):
            waiting = [pool.submit(wait) for _ in range(2)]
            refused = eventually(lambda: next((one for one in waiting if one.done()), None))
        waiting.remove(refused)
        assert isinstance(refused.exception(), HTTPException)
        assert (refused.exception().status_code, waiting[0].result()) == (503, "done")


@pytest.mark.parametrize("limit", [1, 5, 6, 35, 1_000_000])
@pytest.mark.parametrize(("start", "end"), [(0, None), (0, 1), (1, 2), (2, 1), (2, 0)])
def test_a_large_diff_is_that_of_the_library(put, config, opened, client_for, monkeypatch, start, end, limit):
    monkeypatch.setattr(changes, "USUAL_LIMIT", 5)
    put(scheme("List", numbered(40)))
    put(scheme("List", dict(list(numbered(50, "Größe").items())[8:])))
    client = client_for(config, InlineJobs())
    asked = {"from": start, "limit": limit} | ({} if end is None else {"to": end})
    answer = client.get("/api/v1/changes", params=asked)
    assert answer.json() == json.loads(json.dumps(opened().diff(start, end, limit=limit).to_json()))
    again = client.get("/api/v1/changes", params=asked, headers={"if-none-match": answer.headers["etag"]})
    assert again.status_code == 304


def test_a_kept_diff_is_not_given_for_a_later_revision(put, config, client_for, monkeypatch):
    monkeypatch.setattr(changes, "USUAL_LIMIT", 5)
    client = client_for(config)
    for count in (40, 50):
        put(scheme("List", numbered(count)))
        assert len(client.get("/api/v1/changes?from=0&limit=1000").json()["added"]) == count


def test_a_diff_that_needs_too_much_memory_is_refused(put, config, client_for):
    put(scheme("List", numbered(3000)))
    client = client_for(replace(config, limits=Limits(check_memory_bytes=1_000_000)))
    answer = client.get("/api/v1/changes?from=0&limit=5000")
    assert (answer.status_code, "limits.check_memory_bytes" in answer.text) == (413, True)


def test_a_diff_takes_no_offset(client):
    answer = client.get("/api/v1/changes?from=0&limit=5&offset=5")
    assert (answer.status_code, "no pages" in answer.text) == (400, True)


def test_a_query_does_not_wait_for_its_store_past_the_time_limit(bounded):
    daemon, connect = bounded(request_seconds=1, query_seconds=3600)
    client = connect(b"GET /sparql?query=ASK%7B%7D HTTP/1.1\r\nHost: x\r\n\r\n")
    job = stalled_job(daemon)
    assert client.recv(100).split()[1] == b"504"
    job.resume()
    eventually(lambda: daemon.get("/sparql?query=ASK{}").ok)


def test_large_answers_that_are_read_late_arrive_whole(bounded):
    daemon, _ = bounded()
    references = [f"{SITE}/BaseVoltage/{AC_220}"] * 10_000
    url = daemon.url + "/api/v1/resolve"
    answers = [requests.post(url, json=references, stream=True, timeout=60) for _ in range(16)]
    assert sum(int(answer.headers["content-length"]) for answer in answers) > 1.5 * connections._UNSENT_BYTES
    assert {len(answer.content) for answer in answers} == {int(answers[0].headers["content-length"])}


@pytest.mark.skipif(sys.platform != "linux", reason="it depends on the buffers of Linux")
def test_a_slow_reader_is_not_cut_off(bounded):
    _, connect = bounded(client_seconds=1)
    body = json.dumps([f"{SITE}/BaseVoltage/{AC_220}"] * 10_000).encode()
    client = connect()
    client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 16)
    client.sendall(post("/api/v1/resolve", len(body), body))
    answer = http.client.HTTPResponse(client)
    answer.begin()
    content = b""
    for _ in range(60):
        content += answer.read(20_000)
        time.sleep(0.1)
    assert len(json.loads(content + answer.read())) == 10_000


def test_a_check_gives_the_service_only_what_it_sends(sample, config, tmp_path):
    owners = (link("cim:Line.Owner", f"{SITE}/BaseVoltage/{AC_220}") for _ in range(1500))
    upload = Upload(tmp_path)
    lines = (thing("cim:Line", n, owner.replace("Owner", f"Owner{n}")) for n, owner in enumerate(owners))
    write(upload.new_file("upload"), model(*lines))
    whole = check_upload(config, upload, Options(), None)
    assert json.loads(check_as_json(config, upload, Options(), None).read_bytes()) == whole.to_json()
    report = check_for_page(config, upload, options=Options(), as_of=None).report
    (referred,) = report.referred
    assert (len(referred.first), referred.resolved, report.check.files[0].references) == (1000, 1500, ())
