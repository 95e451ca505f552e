"""Look-ups through the library."""

import random
import statistics
import time
import uuid
from collections.abc import Callable, Sequence
from pathlib import Path

import pyoxigraph as ox

import refsync
from benchmarks import measure
from benchmarks.commands import BULK_LOAD
from benchmarks.inputs import FULL_SIZE, eic_codes, write_eic
from benchmarks.measure import Bench, compare, python

_SAMPLE = 5000


def some_iris(db: Path, count: int = _SAMPLE) -> list[str]:
    with refsync.Resolver.open(db) as resolver:
        iris = [concept.iri for concept in resolver.concepts("EIC")]
    return random.Random(1).sample(iris, min(count, len(iris)))


def _microseconds(work: Callable[[str], object], items: Sequence[str]) -> float:
    start = time.perf_counter()
    for item in items:
        work(item)
    return (time.perf_counter() - start) / len(items) * 1e6


def _hits(db: Path, iris: list[str]) -> tuple[float, float]:
    """New references, then the same again."""
    with refsync.Resolver.open(db) as resolver:
        new, again = (_microseconds(lambda iri: resolver.resolve(iri).require().label, iris) for _ in range(2))
    return new, again


def _publishers(db: Path, codes: list[str]) -> float:
    with refsync.Resolver.open(db) as resolver:
        return _microseconds(lambda code: resolver.publisher(code).label, codes)


def _batch(db: Path, iris: list[str]) -> float:
    with refsync.Resolver.open(db) as resolver:
        start = time.perf_counter()
        assert all(answer.require().label for answer in resolver.resolve_many(iris))
        return (time.perf_counter() - start) / len(iris) * 1e6


def _with_a_slip(iri: str) -> str:
    return iri[:-9] + ("A" if iri[-9] != "A" else "B") + iri[-8:]


def _plain_misses(db: Path, references: list[str]) -> float:
    with refsync.Resolver.open(db) as resolver:
        cost = _microseconds(lambda reference: resolver.resolve(reference, suggest=False), references)
        assert all(answer.status == "not_found" for answer in resolver.resolve_many(references, suggest=False))
    return cost


def _absent(iris: list[str]) -> dict[str, list[str]]:
    """References of each usual kind that the mirror does not have."""
    chance = random.Random(2)
    return {
        "an IRI with a slip": list(map(_with_a_slip, iris)),
        "an EIC code": [f"urn:eic:{code}" for code in eic_codes(len(iris), seed=8)],
        "a UUID": [f"urn:uuid:{uuid.UUID(int=chance.getrandbits(128))}" for _ in iris],
        "another site's IRI": [f"https://other.example/Thing/{number}" for number in range(len(iris))],
    }


def _misses(db: Path, iris: list[str]) -> float:
    """Each has one character wrong, and must be offered the right concept."""
    slips = {_with_a_slip(iri): iri for iri in iris[:500]}
    with refsync.Resolver.open(db) as resolver:
        cost = _microseconds(resolver.resolve, list(slips))
        assert all(iri in [c.iri for c in resolver.resolve(slip).suggestions] for slip, iri in slips.items())
    return cost


def resolve(bench: Bench) -> None:
    db, folder = bench.mirror(), bench.fresh("store")
    iris = some_iris(db)
    python(BULK_LOAD, folder, bench.table)

    def peer() -> float:
        store = ox.Store.read_only(str(folder))
        return _microseconds(lambda iri: list(store.quads_for_pattern(ox.NamedNode(iri), None, None)), iris)

    codes = (iri.rpartition("/")[2] for iri in some_iris(db, 10 * _SAMPLE))
    parties = [f"urn:eic:{code}" for code in codes if code[2] == "X"][:_SAMPLE]
    rounds = [
        (*_hits(db, iris), _publishers(db, parties), _batch(db, iris), _misses(db, iris), peer())
        for _ in range(bench.runs * 2 + 1)
    ]
    new, again, party, batch, miss, theirs = map(statistics.median, zip(*rounds, strict=True))
    compare("`resolve` of a new IRI", new, "pyoxigraph's store", theirs, "µs", 0.2)
    compare("`publisher` of a new `urn:eic:` code", party, "pyoxigraph's store", theirs, "µs", 0.2)
    compare("`resolve_many`, for each IRI", batch, "pyoxigraph's store", theirs, "µs", 0.1)
    compare("`resolve` of a repeated one", again, "a new one", new, "µs", 0.2)
    compare("A miss, with suggestions", miss, "a hit", new, "µs", 100)
    for kind, references in _absent(iris).items():
        pairs = [(_plain_misses(db, references), _hits(db, iris)[0]) for _ in range(bench.runs * 2 + 1)]
        miss, hit = map(statistics.median, zip(*pairs, strict=True))
        compare(f"A miss with `suggest=False`: {kind}", miss, "a hit", hit, "µs", 1.5)
    cost = bench.medians(
        runs=bench.runs * 7,
        ours=lambda: measure.refsync(db, "resolve", iris[0]),
        theirs=lambda: python("import rdflib"),
    )
    compare(
        "`refsync resolve`, whole process",
        cost["ours"].seconds * 1e3,
        "`import rdflib`",
        cost["theirs"].seconds * 1e3,
        "ms",
        1,
    )


def scale(bench: Bench) -> None:
    """Always on made-up tables, the larger of 1 GB. One run each."""
    costs = []
    config = bench.folder / "large.toml"
    config.write_text("source = []\n[limits]\ndocument_bytes = 2_000_000_000\n")
    for name, concepts in (("single", FULL_SIZE), ("tenfold", FULL_SIZE * 10)):
        table = write_eic(bench.fresh("scale.rdf"), concepts)
        costs.append(measure.refsync(bench.fresh(f"{name}.db"), "--config", config, "sync", table))
        table.unlink()
    samples = {db: some_iris(db) for db in (bench.folder / "single.db", bench.folder / "tenfold.db")}
    rounds = [[_hits(db, iris)[0] for db, iris in samples.items()] for _ in range(bench.runs * 2 + 1)]
    lookups = list(map(statistics.median, zip(*rounds, strict=True)))
    compare("Ten times the concepts: sync", costs[1].seconds, "once", costs[0].seconds, "s", 12)
    compare("Ten times the concepts: look-up", lookups[1], "once", lookups[0], "µs", 2)
    compare("Ten times the concepts: memory", costs[1].megabytes, "once", costs[0].megabytes, "MB", 2)
    bench.fresh("tenfold.db")
