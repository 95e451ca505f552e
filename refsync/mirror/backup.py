"""A compact copy of the mirror in one file."""

from pathlib import Path

from refsync.config import Config
from refsync.core.errors import UsageError
from refsync.mirror.connection import wal_path
from refsync.mirror.store import ReadOnlyStore
from refsync.system.files import StrPath, replacing


def backup(path: StrPath, config: Config | None = None) -> int:
    """Write the whole mirror, history included, to a file that a `Resolver` opens. Returns its revision."""
    config = config or Config.load()
    target = Path(path)
    if wal_path(target).exists() and wal_path(target).stat().st_size:
        raise UsageError(f"{target} is a mirror that is being written; name another file")
    with ReadOnlyStore(config.db) as store, replacing(target, keep=config.db) as partial:
        store.rows("vacuum into ?", (str(partial.absolute()),))
        with ReadOnlyStore(partial) as copy:
            return copy.revision()
