"""The daemon under the worst that careless clients do at once, on loopback."""

import http.client
import socket
import threading
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress

import psutil

from benchmarks.inputs import write_model
from benchmarks.measure import REFSYNC, Bench, bound
from benchmarks.service import Client, server

_CAP = 1000
_SECONDS = 60


def abuse(bench: Bench) -> None:
    """The cap is kept as a cgroup would keep it, by a kill. It counts the daemon and all its children."""
    model = write_model(bench.fresh("model.xml"), 62_000).read_bytes()
    answers: Counter[object] = Counter()
    done = threading.Event()
    with server(REFSYNC, "serve", "--db", bench.mirror(), "--no-sync", "--port") as (port, process):

        def post(path: str, body: bytes) -> None:
            connection = http.client.HTTPConnection("127.0.0.1", port, timeout=120)
            connection.request("POST", path, body, {"content-type": "application/json"})
            answers[path, connection.getresponse().status] += 1
            connection.close()
            done.wait(2)

        def stall(start: bytes) -> None:
            with socket.create_connection(("127.0.0.1", port)) as connection:
                connection.sendall(start)
                connection.recv(100)

        def again(work: Callable[..., None], *arguments: object) -> None:
            while not done.is_set():
                with suppress(OSError, http.client.HTTPException):
                    work(*arguments)

        starts = [b"", b"GET / HT", b"POST /api/v1/resolve HTTP/1.1\r\ncontent-length: 99\r\n\r\n["]
        clients = [(post, "/api/v1/check", model)] * 16 + [(post, "/api/v1/resolve", b"[" + b'"a",' * 15_000_000)] * 2
        for client in clients + [(stall, starts[n % 3]) for n in range(200)]:
            threading.Thread(target=again, args=client, daemon=True).start()
        daemon, peak, failed, end = psutil.Process(process.pid), 0.0, 0, time.monotonic() + _SECONDS
        while time.monotonic() < end and process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(p.memory_info().rss for p in (daemon, *daemon.children(recursive=True))) / 1e6)
            if peak > _CAP:
                process.kill()
            try:
                failed += not Client(port).get("/api/v1/resolve?ref=A01")[0]
            except OSError:
                failed += 1
            time.sleep(0.05)
        has_died, start = process.poll() is not None, time.perf_counter()
        process.terminate()
        process.wait()
        stopping = time.perf_counter() - start
        done.set()
    assert answers["/api/v1/check", 200], f"no upload was ever checked: {answers}"
    bound("A minute of 16 uploads of 90 MB, 200 stalled clients and 60 MB requests: memory", peak, "MB", _CAP)
    bound("Deaths, and `resolve` requests that failed meanwhile", has_died + failed, "", 0)
    bound("SIGTERM then", stopping, "s", 10)
