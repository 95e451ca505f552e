"""`revert`."""

from refsync.config import Config
from refsync.core.report import SyncReport
from refsync.core.times import When
from refsync.mirror.history import revision_at
from refsync.mirror.reverts import restore
from refsync.mirror.writer import writing
from refsync.readmodel.reader import Reader


def revert(revision: When, config: Config | None = None) -> SyncReport:
    """Restore an earlier state as a new revision. Later syncs hold back the content that this throws out."""
    config = config or Config.load()
    # Opened only for its error, so that a mistyped path does not become an empty mirror.
    Reader(config).close()
    with writing(config.db, "revert", config.lock_wait) as writer:
        target = revision_at(writer, revision, writer.revision())
        writer.note = f"back to revision {target}"
        changes = restore(writer, target)
        return SyncReport(writer.revision(), writer.changed, tuple(changes))
