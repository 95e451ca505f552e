"""Whole commands beside whole peer processes."""

from pathlib import Path

from benchmarks.inputs import write_eic, write_model, write_register
from benchmarks.measure import Bench, Cost, bound, compare, python, refsync, run
from refsync.cli.demo import SAMPLE

BULK_LOAD = "import pyoxigraph as ox; ox.Store(sys.argv[1]).bulk_load(path=sys.argv[2])"
_AS_TURTLE = """import pyoxigraph as ox
quads = ox.parse(path=sys.argv[1])
next(quads)
ox.serialize(ox.parse(path=sys.argv[1]), sys.argv[2], prefixes=quads.prefixes)"""
_PARSE = "import rdflib; graph = rdflib.Graph().parse(sys.argv[1], format='xml')"
_SKOSIFY = _PARSE + "; import logging, skosify; logging.disable(); skosify.skosify(graph)"
_ITERPARSE = "from lxml import etree\nfor _, element in etree.iterparse(sys.argv[1]): element.clear()"


def sync(bench: Bench) -> None:
    base, turtle = bench.mirror(), bench.fresh("table.ttl")
    python(_AS_TURTLE, bench.table, turtle)

    def released_sync(table: Path) -> Cost:
        return run(*bench.released_python(), "-m", "refsync", "--db", bench.fresh("cold.db"), "sync", table)

    cost = bench.medians(
        cold=bench.cold_sync,
        cold_then=lambda: released_sync(bench.table),
        bulk=lambda: python(BULK_LOAD, bench.fresh("store"), bench.table),
        search=lambda: refsync(base, "search", "Qzxwv Jkvqq"),
        same=lambda: refsync(bench.fresh("same.db", base), "sync", bench.table),
        day=lambda: refsync(bench.fresh("day.db", base), "sync", bench.next_day),
        turtle=lambda: refsync(bench.fresh("cold.db"), "sync", turtle),
        turtle_then=lambda: released_sync(turtle),
        bulk_turtle=lambda: python(BULK_LOAD, bench.fresh("store"), turtle),
    )
    cold, size = cost["cold"].seconds, base.stat().st_size / 1e6
    for name, ours, theirs, target in (("RDF/XML", "cold", "bulk", 0.65), ("Turtle", "turtle", "bulk_turtle", 0.9)):
        compare(f"Cold sync, {name}", cost[ours].seconds, "`bulk_load`", cost[theirs].seconds, "s", target)
        compare("That sync", cost[ours].seconds, "in release 0.3", cost[f"{ours}_then"].seconds, "s", 0.85)
        bound("Its memory, all processes", cost[ours].megabytes, "MB", 200)
    compare("Sync of one day's changes", cost["day"].seconds, "`bulk_load`", cost["bulk"].seconds, "s", 0.35)
    compare("`search` that finds nothing", cost["search"].seconds, "cold sync", cold, "s", 0.15)
    compare("Sync of unchanged content, no ETags", cost["same"].seconds, "cold sync", cold, "s", 0.2)
    compare("Growth in that day", (bench.folder / "day.db").stat().st_size / 1e6 - size, "mirror", size, "MB", 0.02)
    compare("Mirror file", size, "RDF/XML", bench.table.stat().st_size / 1e6, "MB", 1)


def register(bench: Bench) -> None:
    codes, table = write_register(bench.fresh("codes.xml"), 77_000), write_eic(bench.fresh("codes.rdf"), 77_000)
    cost = bench.medians(
        codes=lambda: refsync(bench.fresh("cold.db"), "sync", codes),
        table=lambda: refsync(bench.fresh("cold.db"), "sync", table),
    )
    compare("EIC register of 77,000 codes", cost["codes"].seconds, "as RDF/XML", cost["table"].seconds, "s", 1.5)
    bound("EIC register, memory", cost["codes"].megabytes, "MB", 200)


def against_rdflib(bench: Bench) -> None:
    """One run each, as the peers take minutes."""
    base = bench.mirror()
    cost = bench.medians(
        runs=1,
        parse=lambda: python(_PARSE, bench.table),
        cold=bench.cold_sync,
        skosify=lambda: python(_SKOSIFY, bench.table),
        validate=lambda: refsync(base, "validate", allowed=(0, 1)),
    )
    compare("Cold sync", cost["cold"].seconds, "rdflib parse", cost["parse"].seconds, "s", 0.08)
    compare("`validate`", cost["validate"].seconds, "parse and skosify", cost["skosify"].seconds, "s", 0.2)
    compare("`validate`, memory", cost["validate"].megabytes, "parse and skosify", cost["skosify"].megabytes, "MB", 0.2)


def check(bench: Bench) -> None:
    model, db = write_model(bench.fresh("model.xml")), bench.fresh("check.db", bench.mirror())
    refsync(db, "sync", SAMPLE / "BaseVoltage.ttl", SAMPLE / "Confidentiality.ttl")
    out, values = bench.fresh("mended"), ("--set", "accessRights=Public")
    # Its publisher is not among the made-up codes, and a set with an error is not packed.
    lenient = bench.fresh("lenient.toml")
    lenient.write_text('source = []\n[severity]\nreference-not-found = "warning"\n')
    cost = bench.medians(
        check=lambda: refsync(db, "check", model, allowed=(0, 1)),
        bare=lambda: python(_ITERPARSE, model),
        fix=lambda: refsync(db, "fix", model, "-o", out, *values, allowed=(0, 1)),
        pack=lambda: refsync(db, "pack", model, "-o", out / "model.cimx", "--with-references", "--config", lenient),
    )
    compare("`check` of a 100 MB model", cost["check"].seconds, "lxml `iterparse`", cost["bare"].seconds, "s", 1.7)
    for name in ("fix", "pack"):
        compare(f"`{name}` of it", cost[name].seconds, "`check`", cost["check"].seconds, "s", 2.5)
    bound("Those three, memory", max(cost[name].megabytes for name in ("check", "fix", "pack")), "MB", 200)


def snapshot(bench: Bench) -> None:
    hub, key = bench.fresh("hub.db", bench.mirror()), bench.fresh("signer")
    full, delta = bench.fresh("full.cimx"), bench.fresh("delta.cimx")
    refsync(hub, "snapshot", "keygen", key, "--no-passphrase")

    def load(package: object) -> Cost:
        return refsync(bench.folder / "site.db", "snapshot", "import", package, "--key", f"{key}.pub")

    cost = bench.medians(
        cold=bench.cold_sync,
        export=lambda: refsync(hub, "snapshot", "export", full, "--sign", f"{key}.key"),
        load=lambda: bench.fresh("site.db") and load(full),
    )
    for name, work in (("export", cost["export"]), ("import", cost["load"])):
        compare(f"Snapshot {name}", work.seconds, "cold sync", cost["cold"].seconds, "s", 2)
        bound(f"Snapshot {name}, memory", work.megabytes, "MB", 200)
    refsync(hub, "sync", bench.next_day)
    refsync(hub, "snapshot", "export", delta, "--sign", f"{key}.key", "--since", 1)
    load(delta)
    compare("One day's delta", delta.stat().st_size / 1e3, "full snapshot", full.stat().st_size / 1e3, "kB", 0.02)
