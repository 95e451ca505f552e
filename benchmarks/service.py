"""The daemon under a bounded load, on loopback."""

import itertools
import re
import select
import selectors
import signal
import socket
import socketserver
import statistics
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import quote

import psutil

from benchmarks.inputs import write_eic
from benchmarks.lookups import some_iris
from benchmarks.measure import REFSYNC, Bench, bound, compare, refsync
from refsync.cli.demo import SAMPLE

_EMPTY_APP = """
import sys, fastapi, uvicorn
app = fastapi.FastAPI()
@app.get("/")
async def empty():
    return fastapi.Response()
uvicorn.run(app, port=int(sys.argv[1]), access_log=False, server_header=False, log_level="error")
"""


class Client:
    """As little work as can be, so that the server is what is measured."""

    def __init__(self, port: int) -> None:
        self.socket = socket.create_connection(("127.0.0.1", port), timeout=60)

    def send(self, path: str) -> None:
        self.socket.sendall(f"GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())

    def receive(self) -> tuple[bool, bytes]:
        data = b""
        while not (length := re.search(rb"content-length: (\d+).*?\r\n\r\n", data, re.S)) or len(
            data
        ) < length.end() + int(length[1]):
            if not (block := self.socket.recv(1 << 16)):
                raise ConnectionError("the server closed the connection")
            data += block
        return data.startswith(b"HTTP/1.1 200"), data[length.end() :]

    def get(self, path: str) -> tuple[bool, bytes]:
        self.send(path)
        return self.receive()

    def milliseconds(self, path: str) -> float:
        start = time.perf_counter()
        ok, body = self.get(path)
        assert ok, (path, body)
        return (time.perf_counter() - start) * 1e3


def until(condition: Callable[[], object], seconds: float = 120) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.1)


@contextmanager
def server(*command: object, host: str = "") -> Iterator[tuple[int, subprocess.Popen[bytes]]]:
    """The port, after `host`, is the command's last argument."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]

    def is_up() -> bool:
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen([*map(str, command), f"{host}{port}"], stderr=subprocess.DEVNULL) as process:
        try:
            until(is_up)
            yield port, process
        finally:
            process.terminate()


def rate(port: int, paths: Iterator[str], count: int = 8000) -> float:
    """Requests a second over eight connections."""
    clients = [Client(port) for _ in range(8)]
    with selectors.DefaultSelector() as waiting:
        start, done = time.perf_counter(), 0
        for client in clients:
            waiting.register(client.socket, selectors.EVENT_READ, client)
            client.send(next(paths))
        while done < count:
            for key, _ in waiting.select():
                assert key.data.receive()[0]
                key.data.send(next(paths))
                done += 1
    return done / (time.perf_counter() - start)


def resolving(iris: list[str]) -> Iterator[str]:
    return itertools.cycle([f"/api/v1/resolve?ref={quote(iri, safe='')}" for iri in iris])


def serve(bench: Bench) -> None:
    db = bench.mirror()
    iris = some_iris(db, 70_000)
    with (
        server(REFSYNC, "serve", "--db", db, "--no-sync", "--port") as (ours, _),
        server(sys.executable, "-c", _EMPTY_APP) as (bare, _),
    ):
        new, usual = resolving(iris), resolving(iris[:200])
        rounds = [
            (rate(ours, usual), rate(bare, itertools.repeat("/")), rate(ours, new)) for _ in range(bench.runs + 2)
        ]
    repeated, empty, distinct = map(statistics.median, zip(*rounds, strict=True))
    compare("HTTP `resolve`, 200 references in turn", repeated, "empty route", empty, "/s", 0.6, least=True)
    compare("HTTP `resolve`, each one new", distinct, "empty route", empty, "/s", 0.6, least=True)
    _during_sync(bench)


def _settings(path: Path, source: Path, every: str) -> Path:
    path.write_text(f'[schedule]\nevery = "{every}"\n[[source]]\nlocation = "{source}"\n')
    return path


def _during_sync(bench: Bench) -> None:
    db, config = bench.fresh("busy.db"), bench.fresh("busy.toml")
    refsync(db, "sync", SAMPLE / "BaseVoltage.ttl")
    config.write_text("source = []\n")
    with server(REFSYNC, "serve", "--db", db, "--config", config, "--port") as (port, process):
        client, failed = Client(port), []

        def latencies(more: Callable[[int], bool]) -> float:
            times: list[float] = []
            while len(times) < 50_000 and more(len(times)):
                start = time.perf_counter()
                ok, body = client.get("/api/v1/resolve?ref=7891a026ba2c42098556665efd13ba94")
                times.append((time.perf_counter() - start) * 1e3)
                failed.extend([] if ok and b"AC-220" in body else [body])
                time.sleep(0.002)
            return statistics.quantiles(times, n=100)[98]

        idle = latencies(lambda count: count < 3000)
        _settings(config, bench.table, "1d")
        process.send_signal(signal.SIGHUP)
        busy = latencies(lambda count: count % 50 != 0 or b'"revision":2' not in client.get("/readyz")[1])
    compare("99th percentile during a cold sync", busy, "idle", idle, "ms", 5)
    bound("Requests failed meanwhile", len(failed), "", 0)


def memory(bench: Bench) -> None:
    """The daemon's size after its 20th and its 200th scheduled sync, with a change and requests in each."""
    source, db = write_eic(bench.fresh("moving.rdf"), 100), bench.fresh("moving.db")
    config = _settings(bench.fresh("moving.toml"), source, "0.1s")
    sizes = {}
    with server(REFSYNC, "serve", "--db", db, "--config", config, "--port") as (port, process):
        client = Client(port)

        def syncs() -> float:
            return sum(map(float, re.findall(rb"refsync_syncs_total\S+ (\S+)", client.get("/metrics")[1])))

        for number in range(1, 201):
            until(lambda number=number: syncs() >= number)
            write_eic(bench.folder / "next.rdf", 100, day=number % 2).replace(source)
            for path in ("/", "/api/v1/search?q=gmbh", f"/api/v1/resolve?ref=A{number}"):
                client.get(path)
            sizes[number] = psutil.Process(process.pid).memory_info().rss / 1e6
    compare("Daemon's memory after 200 syncs", sizes[200], "after 20", sizes[20], "MB", 1.1)


@contextmanager
def _counting_proxy(port: int) -> Iterator[tuple[int, list[int]]]:
    """Passes connections on to a port of this machine, and lists the size of each block either way."""
    sizes: list[int] = []

    class Pass(socketserver.BaseRequestHandler):
        def handle(self) -> None:
            with socket.create_connection(("127.0.0.1", port)) as server, suppress(ConnectionError):
                ends = {self.request: server, server: self.request}
                while block := (ready := select.select(list(ends), [], [])[0][0]).recv(1 << 16):
                    sizes.append(len(block))
                    ends[ready].sendall(block)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Pass) as proxy:
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        yield proxy.server_address[1], sizes
        proxy.shutdown()


def replica(bench: Bench) -> None:
    hub, follower = bench.fresh("hub.db", bench.mirror()), bench.fresh("replica.db")
    with (
        server(REFSYNC, "serve", "--db", hub, "--no-sync", "--port") as (port, _),
        _counting_proxy(port) as (via, sizes),
    ):
        refsync(follower, "sync", f"http://127.0.0.1:{via}/")
        first = sum(sizes)
        refsync(hub, "sync", bench.next_day)
        refsync(follower, "sync", f"http://127.0.0.1:{via}/")
    compare("A replica's day, on the wire", (sum(sizes) - first) / 1e3, "its first sync", first / 1e3, "kB", 0.02)
