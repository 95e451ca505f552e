"""The one command. It prints a Markdown table."""

import argparse
import compileall
import os
import tempfile
from pathlib import Path

import refsync
from benchmarks import (
    abuse,
    browsing,
    commands,
    growth,
    largest,
    lookups,
    matching,
    receiving,
    release,
    service,
    tables,
)
from benchmarks.inputs import write_eic
from benchmarks.measure import Bench

GROUPS = {
    "sync": commands.sync,
    "register": commands.register,
    "rdflib": commands.against_rdflib,
    "resolve": lookups.resolve,
    "scale": lookups.scale,
    "growth": growth.growth,
    "check": commands.check,
    "receive": receiving.receive,
    "tables": tables.tables,
    "match": matching.match,
    "snapshot": commands.snapshot,
    "replica": service.replica,
    "serve": service.serve,
    "pages": browsing.pages,
    "sparql": browsing.sparql,
    "largest": largest.largest,
    "abuse": abuse.abuse,
    "memory": service.memory,
    "release": release.beside_release,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description="refsync beside its peers (Linux only).")
    parser.add_argument("groups", nargs="*", help=f"any of {', '.join(GROUPS)}; default: all")
    parser.add_argument("--runs", type=int, default=3, help="how many runs each median is of")
    parser.add_argument("--tables", nargs=2, type=Path, metavar=("EIC", "NEXT_DAY"), help="default: made-up tables")
    options = parser.parse_args()
    if unknown := set(options.groups) - set(GROUPS):
        parser.error(f"unknown group {unknown.pop()}")
    # pip compiles what it installs, the peers too, but not a checkout.
    compileall.compile_dir(Path(refsync.__file__).parent, quiet=1)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # No sources, so that nothing here can reach the live site.
        (folder / "none.toml").write_text("source = []\n")
        os.environ["REFSYNC_CONFIG"] = str(folder / "none.toml")
        days = options.tables or [write_eic(folder / f"eic-{day}.rdf", day=day) for day in (0, 1)]
        bench = Bench(folder, days[0].absolute(), days[1].absolute(), options.runs)
        print("| Work | refsync | Beside | Ratio | Target | |\n|---|---|---|---|---|---|")
        for group in options.groups or GROUPS:
            GROUPS[group](bench)


main()
