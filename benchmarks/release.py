"""The main commands and look-ups beside the same in release 0.3. Each release works on a mirror of its own."""

import statistics
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.browsing import page_paths
from benchmarks.inputs import write_model, write_register
from benchmarks.lookups import some_iris
from benchmarks.matching import write_names
from benchmarks.measure import Bench, Cost, compare, run
from benchmarks.service import Client, rate, resolving, server, until
from benchmarks.tables import SCHEME, write_csv
from refsync.cli.demo import SAMPLE

_TARGET = 1.1
_LOOK_UP = """import sys, time, refsync
iris = open(sys.argv[2]).read().split()
with refsync.Resolver.open(sys.argv[1]) as resolver:
    start = time.perf_counter()
    for iri in iris:
        resolver.resolve(iri)
    print((time.perf_counter() - start) / len(iris) * 1e6)"""


class _Release:
    def __init__(self, bench: Bench, name: str, python: list[object]) -> None:
        self._bench = bench
        self.python = python
        self.mirror = bench.fresh(f"{name}.db")
        self.package = bench.fresh(f"{name}.cimx")
        self.command(self.mirror, "sync", bench.table, SAMPLE / "BaseVoltage.ttl", SAMPLE / "Confidentiality.ttl")
        self.command(self.mirror, "snapshot", "export", self.package)

    def command(self, db: Path, *words: object) -> Cost:
        return run(*self.python, "-m", "refsync", "--db", db, *words, allowed=(0, 1))

    def on_a_copy(self, *words: object) -> Cost:
        self._bench.fresh("work")
        return self.command(self._bench.fresh("work.db", self.mirror), *words)

    def on_nothing(self, *words: object) -> Cost:
        return self.command(self._bench.fresh("work.db"), *words)

    def microseconds(self, iris: Path) -> float:
        return float(subprocess.check_output([*map(str, self.python), "-c", _LOOK_UP, self.mirror, iris]))


def _commands(bench: Bench) -> dict[str, Callable[[_Release], Cost]]:
    model = write_model(bench.fresh("model.xml"))
    register = write_register(bench.fresh("codes.xml"), 77_000)
    sheet = write_csv(bench.fresh("rows.csv"), 72_000)
    names = write_names(bench.fresh("names.csv"), bench.mirror())
    out = bench.folder / "work"
    lenient = bench.fresh("lenient.toml")
    lenient.write_text('source = []\n[severity]\nreference-not-found = "warning"\n')
    on_the_mirror = {
        "`check` of a 100 MB model": ("check", model),
        "`fix` of it": ("fix", model, "-o", out, "--set", "accessRights=Public"),
        "`pack` of it": ("pack", model, "-o", f"{out}.cimx", "--with-references", "--config", lenient),
        "Sync of unchanged content": ("sync", bench.table),
        "`validate`": ("validate",),
        "Snapshot export": ("snapshot", "export", f"{out}.cimx"),
        "`export EIC` as XLSX": ("export", "EIC", "-o", f"{out}.xlsx"),
        "`match` of 5,000 names": ("match", names, "--column", "Name", "--to", "EIC", "-o", f"{out}.csv"),
        "The first SPARQL query": ("sparql", "ASK { ?s ?p ?o }"),
    }
    return {
        **{work: lambda release, words=words: release.on_a_copy(*words) for work, words in on_the_mirror.items()},
        "Sync of the EIC register": lambda release: release.on_nothing("sync", register),
        "`table import` of 72,000 rows": lambda release: release.on_nothing(
            "table", "import", sheet, "--scheme", SCHEME
        ),
        "Snapshot import": lambda release: release.on_nothing(
            "snapshot", "import", release.package, "--allow-unsigned"
        ),
    }


def _look_ups(bench: Bench, now: _Release, then: _Release, iris: list[str]) -> None:
    listed = bench.fresh("iris.txt")
    for work, references in (("a new IRI", iris[:5000]), ("a miss", [iri[:-1] + "_" for iri in iris[:500]])):
        listed.write_text("\n".join(references))
        pairs = [(now.microseconds(listed), then.microseconds(listed)) for _ in range(bench.runs * 3)]
        ours, theirs = map(statistics.median, zip(*pairs, strict=True))
        compare(f"`resolve` of {work}", ours, "in release 0.3", theirs, "µs", _TARGET)
    cost = bench.medians(
        bench.runs * 7,
        now=partial(now.command, now.mirror, "resolve", iris[0]),
        then=partial(then.command, then.mirror, "resolve", iris[0]),
    )
    compare("`refsync resolve`", cost["now"].seconds, "in release 0.3", cost["then"].seconds, "s", _TARGET)


def _requests(bench: Bench, now: _Release, then: _Release, iris: list[str]) -> None:
    serve = ("-m", "refsync", "serve", "--no-sync", "--db")
    with (
        server(*now.python, *serve, now.mirror, "--port") as (our_port, _),
        server(*then.python, *serve, then.mirror, "--port") as (their_port, _),
    ):
        for work, references in (("200 references in turn", iris[:200]), ("each one new", iris)):
            paths = {port: resolving(references) for port in (our_port, their_port)}
            pairs = [[1e6 / rate(port, paths[port]) for port in paths] for _ in range(bench.runs * 2 + 1)]
            ours, theirs = map(statistics.median, zip(*pairs, strict=True))
            compare(f"HTTP `resolve`, {work}", ours, "in release 0.3", theirs, "µs", _TARGET)
        _pages(our_port, their_port, iris)


def _pages(our_port: int, their_port: int, iris: list[str]) -> None:
    for port in (our_port, their_port):
        until(lambda port=port: b"being checked" not in Client(port).get("/EIC")[1])
    now = Client(our_port)
    then = Client(their_port)
    ours = []
    theirs = []
    for path in page_paths(max(iris)).values():
        pairs = [(now.milliseconds(path), then.milliseconds(path)) for _ in range(15)]
        ours.append(statistics.median(mine for mine, _ in pairs))
        theirs.append(statistics.median(released for _, released in pairs))
    for work, measure in (("The slowest of the pages and searches", max), ("All of them in turn", sum)):
        compare(work, measure(ours), "in release 0.3", measure(theirs), "ms", _TARGET)


def beside_release(bench: Bench) -> None:
    now = _Release(bench, "now", [sys.executable])
    then = _Release(bench, "then", bench.released_python())
    iris = some_iris(bench.mirror(), 70_000)
    _look_ups(bench, now, then, iris)
    _requests(bench, now, then, iris)
    for work, command in _commands(bench).items():
        cost = bench.medians(now=partial(command, now), then=partial(command, then))
        compare(work, cost["now"].seconds, "in release 0.3", cost["then"].seconds, "s", _TARGET)
