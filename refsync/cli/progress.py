"""Progress on standard error, if that is a terminal."""

import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from refsync.core.domain.meter import WATCHER, Unit
from refsync.core.domain.report import Progress
from refsync.core.domain.text import printable

if TYPE_CHECKING:
    from rich import progress


def _display(*columns: "progress.ProgressColumn") -> "progress.Progress":
    from rich import progress
    from rich.console import Console

    start = (progress.SpinnerColumn(), progress.TextColumn("{task.description}", markup=False))
    return progress.Progress(*start, *columns, console=Console(stderr=True), transient=True, redirect_stdout=False)


@contextmanager
def progress_bar() -> Iterator[Progress | None]:
    """Show a bar for work whose size is known, and give the function that moves it."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress

    with _display(progress.BarColumn(), progress.DownloadColumn()) as bar:
        task = bar.add_task("Connecting", total=None)
        yield lambda what, done, total: bar.update(task, description=printable(what), completed=done, total=total)


@contextmanager
def counting(what: str) -> Iterator[Progress | None]:
    """Show a bar for a number of like things, and give the function that moves it."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress

    with _display(progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeRemainingColumn()) as bar:
        task = bar.add_task(what, total=None)
        yield lambda _, done, total: bar.update(task, completed=done, total=total)


@contextmanager
def working(verb: str) -> Iterator[None]:
    """Show the time that has passed, and how much has been read."""
    if not sys.stderr.isatty():
        yield
        return
    from rich import progress

    done: Counter[Unit] = Counter()
    with _display(progress.TimeElapsedColumn()) as bar:
        task = bar.add_task(verb, total=None)

        def watch(unit: Unit, amount: int) -> None:
            done[unit] += amount
            # A small file that is read on the side must not replace the count of records.
            is_news = done[unit] % 500 == 0 if unit == "records" else not done["records"]
            if is_news:
                read = f"{done[unit] / 1e6:,.0f} MB" if unit == "bytes" else f"{done[unit]:,} records"
                bar.update(task, description=f"{verb}: {read} read")

        token = WATCHER.set(watch)
        try:
            yield
        finally:
            WATCHER.reset(token)
