"""Matching a sheet of names against the EIC table, beside that table's cold sync.

A fifth of the names are exact, and a fifth are not in the table. The others have a slip, another order or a word less.
"""

import csv
import random
from pathlib import Path

import refsync as library
from benchmarks.measure import Bench, Cost, bound, compare, refsync

_NAMES = 5000


def _disturbed(name: str, kind: int, chance: random.Random) -> str:
    words = name.split()
    at = chance.randrange(len(name))
    spellings = (
        name,
        name[:at] + name[at + 1 :],
        " ".join(reversed(words)),
        " ".join(words[:-1]),
        " ".join([words[0][::-1], *words[1:]]),
    )
    return spellings[kind % len(spellings)]


def write_names(path: Path, mirror: Path) -> Path:
    with library.Resolver.open(mirror) as resolver:
        labels = [concept.label for concept in resolver.concepts("EIC")]
    chance = random.Random(_NAMES)
    rows = [[number, _disturbed(label, number, chance)] for number, label in enumerate(chance.sample(labels, _NAMES))]
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([["Number", "Name"], *rows])
    return path


def match(bench: Bench) -> None:
    mirror = bench.mirror()
    sheet = write_names(bench.fresh("names.csv"), mirror)

    def run(*where: str) -> Cost:
        out = bench.fresh("matched.csv")
        return refsync(mirror, "match", sheet, "--column", "Name", *where, "-o", out, allowed=(1,))

    cost = bench.medians(cold=bench.cold_sync, scheme=lambda: run("--to", "EIC"), role=lambda: run("--as", "party"))
    for name, among in (("scheme", "the EIC table"), ("role", "its parties")):
        work = f"`match` of {_NAMES:,} names against {among}"
        compare(work, cost[name].seconds, "cold sync", cost["cold"].seconds, "s", 2)
        bound("Its memory", cost[name].megabytes, "MB", 300)
