"""Timing whole processes, and printing ratios."""

import shutil
import statistics
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import psutil

REFSYNC = str(Path(sys.executable).with_name("refsync"))
_RELEASE = "e556ad8"


class Cost(NamedTuple):
    seconds: float
    megabytes: float


@dataclass(frozen=True)
class Bench:
    """`table` and `next_day` are the EIC table on two days running."""

    folder: Path
    table: Path
    next_day: Path
    runs: int

    def fresh(self, name: str, copy_of: Path | None = None) -> Path:
        path = self.folder / name
        for old in self.folder.glob(name + "*"):
            shutil.rmtree(old) if old.is_dir() else old.unlink()
        if copy_of:
            shutil.copy(copy_of, path)
        return path

    def mirror(self) -> Path:
        """A mirror of the table, which no benchmark changes."""
        path = self.folder / "base.db"
        if not path.exists():
            refsync(path, "sync", self.table)
        return path

    def released_python(self) -> list[object]:
        """A Python that imports release 0.3, which is taken from the clone's history."""
        folder = self.folder / "released"
        if not folder.exists():
            folder.mkdir()
            archive = subprocess.check_output(["git", "archive", _RELEASE, "refsync"], cwd=Path(__file__).parents[1])
            subprocess.run(["tar", "-x"], cwd=folder, input=archive, check=True)
            run(sys.executable, "-m", "compileall", folder)
        return ["env", f"PYTHONPATH={folder}", sys.executable, "-P"]

    def cold_sync(self) -> Cost:
        return refsync(self.fresh("cold.db"), "sync", self.table)

    def medians(self, runs: int | None = None, **work: Callable[[], Cost]) -> dict[str, Cost]:
        """Median time and highest memory. The rivals take turns, so that a busy machine slows all alike."""
        rounds = [{name: once() for name, once in work.items()} for _ in range(runs or self.runs)]
        return {
            name: Cost(statistics.median(r[name].seconds for r in rounds), max(r[name].megabytes for r in rounds))
            for name in work
        }


def run(*command: object, allowed: tuple[int, ...] = (0,)) -> Cost:
    """Memory is the sum of the peak resident sizes of the process and all its children."""
    peaks: dict[int, int] = {}
    done = threading.Event()
    start = time.perf_counter()
    process = subprocess.Popen([str(word) for word in command], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)

    def watch() -> None:
        while not done.wait(0.1):
            with suppress(psutil.Error, OSError, IndexError):
                for pid in (process.pid, *(child.pid for child in psutil.Process(process.pid).children())):
                    peaks[pid] = int(Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0])

    threading.Thread(target=watch, daemon=True).start()
    errors = process.communicate()[1]
    seconds = time.perf_counter() - start
    done.set()
    if process.returncode not in allowed:
        raise SystemExit(f"{command} failed: {errors.decode()}")
    return Cost(seconds, sum(peaks.values()) * 1024 / 1e6)


def refsync(db: Path, *words: object, allowed: tuple[int, ...] = (0,)) -> Cost:
    return run(REFSYNC, "--db", db, *words, allowed=allowed)


def python(code: str, *arguments: object) -> Cost:
    return run(sys.executable, "-c", "import sys\n" + code, *arguments)


def compare(work: str, ours: float, peer: str, theirs: float, unit: str, target: float, *, least: bool = False) -> None:
    ratio = ours / theirs
    verdict = "met" if (ratio >= target if least else ratio <= target) else "NOT MET"
    bound = f"{'≥' if least else '≤'} {target:g}"
    print(
        f"| {work} | {_number(ours)} {unit} | {peer}: {_number(theirs)} {unit} | {ratio:.3g} | {bound} | {verdict} |",
        flush=True,
    )


def bound(work: str, ours: float, unit: str, most: float) -> None:
    print(
        f"| {work} | {_number(ours)} {unit} | | | ≤ {most:g} {unit} | {'met' if ours <= most else 'NOT MET'} |",
        flush=True,
    )


def _number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
