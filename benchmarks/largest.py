"""The service while it answers four of its largest requests at once, on loopback."""

import http.client
import json
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from functools import partial
from typing import NamedTuple
from urllib.parse import quote, urlencode

import psutil

from benchmarks.inputs import NAMESPACES
from benchmarks.lookups import some_iris
from benchmarks.measure import REFSYNC, Bench, bound
from benchmarks.service import Client, server, until


class _Request(NamedTuple):
    path: str
    body: str | None = None
    kind: str = "application/json"


def _requests(iris: list[str]) -> dict[str, list[_Request]]:
    """The four of each kind differ where they can, so that none is answered from what another has left."""
    changes = [_Request(f"/api/v1/changes?from=0&limit={1_000_000 - number}") for number in range(4)]
    downloads = [_Request(f"/EIC.{suffix}") for suffix in ("rdf", "ttl", "jsonld", "xlsx")]
    searches = [_Request(f"/rest/v1/search?query={quote(query)}") for query in ("*", "*a*", "*e*", "*r*")]
    batches = [_Request("/api/v1/resolve", json.dumps({"references": iris[n::4][:10_000]})) for n in range(4)]
    names = [json.dumps({f"q{n}": {"query": f"Hydro Power {n}{m}"} for n in range(100)}) for m in "abcd"]
    reconciling = [
        _Request("/reconcile", urlencode({"queries": n}), "application/x-www-form-urlencoded") for n in names
    ]
    revisions = [_Request(f"/changes/1?part={number}") for number in range(4)]
    link = '<cim:Line rdf:ID="_{}"><cim:Line.Owner rdf:resource="{}"/></cim:Line>\n'
    objects = "".join(link.format(number, iri) for number, iri in enumerate(iris))
    check = _Request("/api/v1/check", f"<rdf:RDF {NAMESPACES}>\n{objects}</rdf:RDF>", "application/xml")
    return {
        "checks with 40,000 references each": [check, check, *[check._replace(path="/check")] * 2],
        "all changes": changes,
        "downloads": downloads,
        "Skosmos searches": searches,
        "batches of references": batches,
        "batches of names": reconciling,
        "pages of the first revision": revisions,
        "requests of different kinds": [changes[0], searches[0], reconciling[0], _Request("/snapshot.cimx")],
    }


def _ask(port: int, request: _Request) -> None:
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=300)) as connection:
        connection.request(
            "POST" if request.body else "GET", request.path, request.body, {"content-type": request.kind}
        )
        answer = connection.getresponse()
        assert answer.status == 200, (request.path, answer.status, answer.read(300))
        while answer.read(1 << 20):
            pass


def _megabytes(daemon: psutil.Process) -> float:
    total = 0
    for process in (daemon, *daemon.children(recursive=True)):
        with suppress(psutil.Error):
            total += process.memory_info().rss
    return total / 1e6


def _under_load(bench: Bench, name: str, requests: list[_Request], iris: list[str]) -> None:
    db = bench.fresh("served.db", bench.mirror())
    bench.fresh("served.downloads")
    with server(REFSYNC, "serve", "--db", db, "--no-sync", "--port") as (port, process), ThreadPoolExecutor(4) as pool:
        client, daemon = Client(port), psutil.Process(process.pid)
        until(lambda: b"being checked" not in client.get("/EIC")[1])
        time.sleep(1)
        at_start = peak = _megabytes(daemon)
        slowest = 0.0
        asked = [pool.submit(partial(_ask, port), request) for request in requests]
        for iri in iris:
            peak = max(peak, _megabytes(daemon))
            slowest = max(slowest, *map(client.milliseconds, ("/healthz", f"/api/v1/resolve?ref={quote(iri)}")))
            time.sleep(0.05)
            if all(request.done() for request in asked):
                break
        for request in asked:
            request.result()
    bound(f"Four {name}: memory of all processes, above that after the start", peak - at_start, "MB", 300)
    bound("The slowest `/healthz` or `resolve` meanwhile", slowest, "ms", 1000)


def largest(bench: Bench) -> None:
    iris = some_iris(bench.mirror(), 40_000)
    for name, requests in _requests(iris).items():
        _under_load(bench, name, requests, iris)
