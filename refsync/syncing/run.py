"""The entry point of a sync."""

import os
from collections.abc import Iterable

from refsync.config import Config, Source
from refsync.core.report import Progress, SyncReport
from refsync.core.text import some
from refsync.ingest.decision import Consent
from refsync.mirror.ledger import forget_mistakes
from refsync.mirror.writer import Writer, writing
from refsync.readmodel.diff import diff
from refsync.readmodel.view import view_while_writing
from refsync.syncing.source import SourceSync
from refsync.syncing.state import Run
from refsync.system.files import StrPath

_EXAMINED = 1000
_DANGERS_SHOWN = 10


def sync(
    sources: Iterable[StrPath] | StrPath = (),
    config: Config | None = None,
    *,
    accept_removals: bool = False,
    accept_reverted: bool = False,
    progress: Progress | None = None,
) -> SyncReport:
    """Bring the mirror up to date, in at most one revision.

    Each source is a URL, a path or the name of a configured source; none means all configured ones.
    A source that fails is reported, not raised.
    """
    config = config or Config.load()
    named = {key: source for source in config.sources for key in (source.location, source.label)}
    given = [os.fspath(s) for s in ([sources] if isinstance(sources, str | os.PathLike) else sources)]
    chosen = [named.get(text) or Source(_anchored(text)) for text in dict.fromkeys(given)] or list(config.sources)
    outcomes = []
    with writing(config.db, "sync", config.lock_wait) as writer:
        run = Run(writer, config, progress)
        for source in chosen:
            consent = Consent(accept_removals or source.accept_removals, accept_reverted)
            outcomes += SourceSync(run, source, _earlier(source, chosen, config), consent)()
        forget_mistakes(writer, [source.label for source in (*chosen, *config.sources)])
        writer.note = some((source.label for source in chosen), 5)
        warnings = tuple(dict.fromkeys(run.warnings + _dangers(writer, config)))
        return SyncReport(writer.revision(), writer.changed, tuple(run.changes), tuple(outcomes), warnings)


def _dangers(writer: Writer, config: Config) -> list[str]:
    revision = writer.revision()
    if not writer.changed or revision == 1:
        return []
    view = view_while_writing(writer, config)
    findings = diff(view.at(revision - 1), view, limit=_EXAMINED).findings
    more = [f"there are more dangerous changes: see `refsync diff {revision - 1} {revision}`"]
    return [finding.message for finding in findings[:_DANGERS_SHOWN]] + (more if findings[_DANGERS_SHOWN:] else [])


def _anchored(location: str) -> str:
    """A path is remembered absolutely, so that it is the same source from any folder."""
    return location if "://" in location or not location else os.path.abspath(os.path.expanduser(location))  # noqa: PTH100, PTH111


def _earlier(source: Source, chosen: list[Source], config: Config) -> list[str]:
    """Configured sources keep their order even when they are synced one at a time."""
    before = chosen[: chosen.index(source)]
    if source in config.sources:
        before += [other for other in config.sources[: config.sources.index(source)] if other not in chosen]
    return [other.label for other in before]
