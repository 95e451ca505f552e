"""No client takes the service down."""

import signal
import subprocess
import sys
import time

import psutil
import pytest
import requests

from benchmarks.inputs import write_model
from tests.support.daemon import eventually, post
from tests.support.models import PUBLISHER, model


def status(connection):
    return int(connection.recv(1 << 16).split()[1])


def test_a_request_that_is_too_large_is_refused(bounded):
    daemon, connect = bounded()
    assert status(connect(post("/api/v1/resolve", 60_000_000))) == 413
    for body in (b" " * 30_000_000, iter([b" " * 1_000_000] * 30)):
        assert requests.post(daemon.url + "/api/v1/resolve", body, timeout=30).status_code == 413
    with pytest.raises(ConnectionError):
        connect(b"GET / HTTP/1.1\r\nX: " + b"x" * 50_000_000)
    assert requests.post(daemon.url + "/api/v1/resolve", json=["A01"] * 10_000, timeout=60).ok


def test_a_client_that_stalls_is_cut_off(bounded):
    daemon, connect = bounded(client_seconds=1)
    starts = [b"", b"GET / HT", post("/api/v1/resolve", 99, b"["), post("/api/v1/check", 99, b"<")]
    stalled = [connect(start) for start in starts]
    trickling = connect(post("/check", 99_000, kind="multipart/form-data; boundary=b"))
    trickling.settimeout(0.2)
    for byte in b"--b\r\nContent-Disposition: form-data; name=" + b"x" * 200:
        try:
            assert status(trickling) == 408
            break
        except TimeoutError:
            trickling.send(bytes([byte]))
    else:
        pytest.fail("a trickle was never stopped")
    assert [status(connection) for connection in stalled] == [408] * 4
    connect(post("/api/v1/check", 99, b"<")).close()
    connect(post("/api/v1/resolve", 60_000_000, b"["))
    eventually(lambda: all(c.status == "LISTEN" for c in psutil.Process(daemon.process.pid).net_connections()))
    assert "Traceback" not in daemon.log()


def test_a_client_that_never_reads_is_dropped(bounded):
    daemon, connect = bounded(client_seconds=1)
    body = str(["urn:eic:10X1001A1001A094"] * 10_000).replace("'", '"').encode()
    assert connect(post("/api/v1/resolve", len(body), body) * 2).recv(1)
    eventually(lambda: all(c.status == "LISTEN" for c in psutil.Process(daemon.process.pid).net_connections()))


def test_uploads_and_connections_past_their_limits_are_turned_away(bounded):
    daemon, connect = bounded(uploads=1, connections=20)
    first = connect(post("/api/v1/check", 99, b"<"))

    def upload():
        return requests.post(daemon.url + "/api/v1/check", model(head=[PUBLISHER]), timeout=30)

    assert eventually(lambda: upload().headers.get("Retry-After"))
    first.close()
    eventually(lambda: upload().ok)
    stalled = [connect() for _ in range(40)]
    assert (daemon.get("/api/v1/resolve?ref=A01").ok, status(stalled[0])) == (True, 503)


def test_a_check_that_needs_too_much_memory(bounded, tmp_path):
    daemon, _ = bounded(check_memory_bytes=45_000_000)
    answer = requests.post(
        daemon.url + "/api/v1/check", write_model(tmp_path / "m.xml", 50_000).read_bytes(), timeout=90
    )
    assert (answer.status_code, "check_memory_bytes" in answer.text) == (413, True)


def test_sigterm_ends_checks(bounded, tmp_path):
    daemon, connect = bounded()
    body = write_model(tmp_path / "m.xml", 20_000).read_bytes()
    waiting = [connect(post("/api/v1/check", len(body), body)) for _ in range(3)]
    children = eventually(psutil.Process(daemon.process.pid).children)
    for child in children:
        child.suspend()
    assert (daemon.stop(), any(child.is_running() for child in children)) == (0, False)
    assert (503 in map(status, waiting), "Traceback" in daemon.log()) == (True, False)


def test_sighup_during_the_start(config, tmp_path):
    log = tmp_path / "log"
    with log.open("w") as out:
        command = [sys.executable, "-m", "refsync", "serve", "--port", "0", "--db", config.db]
        process = subprocess.Popen(command, stderr=out)
    try:
        # Until the interpreter runs the program's first line, nothing can be done about it.
        eventually(lambda: "pydantic" in " ".join(m.path for m in psutil.Process(process.pid).memory_maps()))
        while "listening" not in log.read_text():
            assert process.poll() is None
            process.send_signal(signal.SIGHUP)
            time.sleep(0.005)
    finally:
        process.terminate()
    assert process.wait(15) == 0
