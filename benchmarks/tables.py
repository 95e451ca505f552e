"""Importing and exporting large sheets, beside the cold sync of the EIC table."""

import csv
import random
from pathlib import Path

from benchmarks.measure import Bench, Cost, bound, compare, refsync, run
from refsync.formats.sheets.output import write_sheet

SCHEME = "https://tso.example/reference/Asset"
_WORDS = ("North", "South", "Harbour", "Mühle", "Bay", "Line", "Transformer", "Busbar", "Field", "Réseau", "Upper")


def _rows(count: int) -> list[list[str]]:
    """Make five columns, in which each row but the first few has one of the earlier rows as its parent."""
    chance = random.Random(count)
    rows = [["notation", "prefLabel", "altLabel", "definition", "broader"]]
    for number in range(count):
        name = f"{' '.join(chance.sample(_WORDS, 2))} {number}"
        parent = f"A{number // 8:06}" if number >= 8 else ""
        rows.append([f"A{number:06}", name, f"S-{number}", f"The {' '.join(chance.sample(_WORDS, 6))}", parent])
    return rows


def write_csv(path: Path, count: int) -> Path:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(_rows(count))
    return path


def tables(bench: Bench) -> None:
    sheets = {count: write_csv(bench.fresh(f"rows{count}.csv"), count) for count in (72_000, 27_000, 270_000)}
    workbook = bench.fresh("rows.xlsx")
    with workbook.open("wb") as out:
        write_sheet(out, _rows(72_000), "xlsx")
    base = bench.mirror()

    def load(sheet: Path, beside: Path | None = None) -> Cost:
        return refsync(bench.fresh("table.db", beside), "table", "import", sheet, "--scheme", SCHEME)

    loaded = bench.fresh("loaded.db", base)
    refsync(loaded, "table", "import", sheets[72_000], "--scheme", SCHEME)

    released = [*bench.released_python(), "-m", "refsync"]
    loaded_then = bench.fresh("then.db")
    run(*released, "--db", loaded_then, "sync", bench.table)
    run(*released, "--db", loaded_then, "table", "import", sheets[72_000], "--scheme", SCHEME)
    edit = ("table", "edit", SCHEME, "A036000", "--set", "prefLabel=New")

    edits = bench.medians(
        3 * bench.runs,
        now=lambda: refsync(bench.fresh("edited.db", loaded), *edit),
        then=lambda: run(*released, "--db", bench.fresh("edited.db", loaded_then), *edit),
        dry=lambda: refsync(bench.fresh("edited.db", loaded), *edit, "--dry-run"),
    )
    cost = bench.medians(
        cold=bench.cold_sync,
        csv=lambda: load(sheets[72_000]),
        beside=lambda: load(sheets[72_000], base),
        xlsx=lambda: load(workbook),
        small=lambda: load(sheets[27_000]),
        large=lambda: load(sheets[270_000]),
        export=lambda: refsync(base, "export", "EIC", "-o", bench.fresh("eic.xlsx")),
    )
    cold = cost["cold"].seconds
    for name, how in (("csv", "as CSV"), ("beside", "as CSV, into the EIC mirror"), ("xlsx", "as XLSX")):
        compare(f"`table import` of 72,000 rows {how}", cost[name].seconds, "cold sync", cold, "s", 1)
        bound("Its memory, all processes", cost[name].megabytes, "MB", 200)
    compare(
        "`table edit` of one of them, in the EIC mirror",
        edits["now"].seconds,
        "its import",
        cost["beside"].seconds,
        "s",
        0.25,
    )
    compare("That edit", edits["now"].seconds, "in release 0.3", edits["then"].seconds, "s", 1.25)
    compare("A dry run of it", edits["dry"].seconds, "the edit", edits["now"].seconds, "s", 3)
    compare("270,000 rows", cost["large"].seconds, "27,000 rows", cost["small"].seconds, "s", 12)
    bound("Its memory, all processes", cost["large"].megabytes, "MB", 400)
    compare("`export EIC` as XLSX", cost["export"].seconds, "cold sync", cold, "s", 2)
