"""Pages and queries, over HTTP on loopback."""

import http.client
import statistics
import time
from contextlib import ExitStack
from pathlib import Path
from urllib.parse import quote

from benchmarks.commands import BULK_LOAD
from benchmarks.inputs import write_eic
from benchmarks.lookups import some_iris
from benchmarks.measure import REFSYNC, Bench, Cost, compare, python, refsync
from benchmarks.service import Client, server, until
from refsync.core.system.disk import bytes_in

_SMALL_SITE = 650
_PREFIX = "PREFIX skos: <http://www.w3.org/2004/02/skos/core#> "
_QUERIES = {
    "one concept": "SELECT * { <IRI> ?p ?o }",
    "1,000 labels": "SELECT * { ?s skos:prefLabel ?label } LIMIT 1000",
    "a count": "SELECT (COUNT(*) AS ?n) { ?s a skos:Concept }",
    "a text filter": 'SELECT * { ?s skos:prefLabel ?label FILTER CONTAINS(STR(?s), "777") }',
}


def page_paths(iri: str) -> dict[str, str]:
    code = iri.rpartition("/")[2]
    lists = ("/EIC", "/EIC?order=code", "/EIC?view=tree", "/EIC?offset=550", "/EIC?filter=gmbh", "/EIC?filter=a")
    paths = {page: page for page in ("/", *lists, "/changes", "/changes/1", "/check", "/status", "/sparql")}
    paths |= {"a late page of EIC": f"/EIC?after={iri}", "a concept": f"/EIC/{code}", "a filter": f"/EIC?filter={code}"}
    searches = {word: word for word in ("gmbh", "party", "trade resp", "ha", "a", "10x", "nothing here")}
    for name, text in {**searches, "<code>": code, "<mistyped code>": code[:-2] + "AA"}.items():
        routes = ("/search", "/api/v1/search", "/-/suggest")
        paths |= {f"{route}?q={name}": f"{route}?q={quote(text)}" for route in routes}
    return paths


def pages(bench: Bench) -> None:
    small = bench.fresh("small.db")
    refsync(small, "sync", write_eic(bench.fresh("small.rdf"), _SMALL_SITE))
    timings = []
    with ExitStack() as stack:
        for db in (small, bench.mirror()):
            client = Client(stack.enter_context(server(REFSYNC, "serve", "--db", db, "--no-sync", "--port"))[0])
            until(lambda client=client: b"being checked" not in client.get("/EIC")[1])
            paths = page_paths(sorted(some_iris(db))[-60])
            timings.append(
                {name: statistics.median(client.milliseconds(path) for _ in range(15)) for name, path in paths.items()}
            )
    worst = max(timings[0], key=lambda name: timings[1][name] / timings[0][name])
    work = f"Worst of {len(timings[0])} pages and searches (`{worst}`)"
    compare(work, timings[1][worst], f"{_SMALL_SITE} concepts", timings[0][worst], "ms", 10)


def _milliseconds(connection: http.client.HTTPConnection, path: str) -> float:
    start = time.perf_counter()
    connection.request("GET", path, headers={"Accept": "application/sparql-results+json"})
    answer = connection.getresponse()
    assert b'"value"' in answer.read()
    return (time.perf_counter() - start) * 1e3


def _first_query(bench: Bench) -> None:
    """Compare the time and disk of the first query with a bulk load, without named graphs and with them."""
    queries = {"plain": "ASK { ?s ?p ?o }", "graphs": "ASK { GRAPH ?g { ?s ?p ?o } }"}

    def first(name: str) -> Cost:
        bench.fresh(name)
        return refsync(bench.fresh(f"{name}.db", bench.mirror()), "sparql", queries[name])

    cost = bench.medians(
        plain=lambda: first("plain"),
        graphs=lambda: first("graphs"),
        bulk=lambda: python(BULK_LOAD, bench.fresh("store"), bench.table),
    )
    peers_disk = bytes_in([bench.folder / "store"]) / 1e6
    for name, work in (("plain", "The first SPARQL query"), ("graphs", "The first SPARQL query, with GRAPH")):
        compare(work, cost[name].seconds, "pyoxigraph's `bulk_load`", cost["bulk"].seconds, "s", 2)
        disk = bytes_in([bench.folder / f"{name}.sparql"]) / 1e6
        compare(f"{work}: its store", disk, "that of `bulk_load`", peers_disk, "MB", 3)


def sparql(bench: Bench) -> None:
    def ask(db: Path) -> Cost:
        return refsync(db, "sparql", "ASK { ?s ?p ?o }")

    def next_day() -> Cost:
        refsync(db, "sync", bench.next_day)
        return ask(db)

    db = bench.folder / "queried.db"
    _first_query(bench)
    store = bench.fresh("store")
    cost = bench.medians(
        build=lambda: bench.fresh("queried") and ask(bench.fresh(db.name, bench.mirror())), day=next_day
    )
    compare(
        "A day's change reaches the SPARQL store", cost["day"].seconds, "first build", cost["build"].seconds, "s", 0.2
    )
    python(BULK_LOAD, store, bench.next_day)
    with (
        server(REFSYNC, "serve", "--db", db, "--no-sync", "--port") as (our_port, _),
        server(Path(REFSYNC).with_name("oxigraph"), "serve", "-l", store, "-b", host="127.0.0.1:") as (their_port, _),
    ):
        for name, query in _QUERIES.items():
            asked = "?query=" + quote(_PREFIX + query.replace("IRI", some_iris(db)[0]))
            ours, theirs = (http.client.HTTPConnection("127.0.0.1", port) for port in (our_port, their_port))
            times = [
                (_milliseconds(ours, "/sparql" + asked), _milliseconds(theirs, "/query" + asked)) for _ in range(31)
            ]
            mine, peers = map(statistics.median, zip(*times, strict=True))
            compare(f"A warm query: {name}", mine, "`oxigraph serve`", peers, "ms", 3)
