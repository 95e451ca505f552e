"""Snapshots among a source's files, as in a drop folder."""

from collections.abc import Iterator
from contextlib import ExitStack

from refsync.core.errors import DocumentError, SnapshotError, SourceError, UsageError
from refsync.core.report import Outcome
from refsync.mirror import imports
from refsync.snapshot.importer import apply_package
from refsync.snapshot.package import Package
from refsync.sources.links import shown
from refsync.sources.walk import Walk
from refsync.syncing.state import Run

_REFUSALS = (SnapshotError, SourceError, DocumentError, UsageError, OSError)


def import_packages(run: Run, walk: Walk, urls: list[str], accept_reverted: bool) -> Iterator[Outcome]:
    """Import those not imported before, oldest first, so that deltas follow the package that they build on."""
    with ExitStack() as stack:
        waiting = []
        for url in urls:
            try:
                download = walk.fetch(url)
                assert download, "the request was not conditional"
                package = Package(stack.enter_context(download.body), run.config)
                if imports.was_imported(run.writer, package.digest):
                    download.body.close()
                    yield Outcome(shown(url), "unchanged")
                    continue
                package.verify()
                waiting.append((url, package))
            except _REFUSALS as error:
                yield Outcome(shown(url), "failed", message=str(error))
        for url, package in sorted(
            waiting, key=lambda item: (item[1].catalog.issued or "", item[1].catalog.since or 0)
        ):
            try:
                with run.writer.attempt():
                    limits = run.config.limits
                    changes = apply_package(
                        run.writer, package, limits, allow_older=False, accept_reverted=accept_reverted
                    )
            except SnapshotError as error:
                yield Outcome(shown(url), "held" if error.reason == "reverted" else "failed", message=str(error))
            else:
                run.changes += changes
                run.warnings += package.warnings
                yield Outcome(shown(url), "changed" if changes else "unchanged")
