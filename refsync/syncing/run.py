"""The entry point of a sync."""

import os
from collections.abc import Iterable
from dataclasses import replace

from refsync.core.config import Config, Source
from refsync.core.domain.errors import UsageError
from refsync.core.domain.identifiers import is_valid_iri
from refsync.core.domain.report import Progress, SyncReport
from refsync.core.domain.text import some
from refsync.core.system.arguments import one_or_many
from refsync.core.system.files import StrPath
from refsync.mirror.bookkeeping import ledger
from refsync.mirror.writing.writer import Writer, writing
from refsync.query.view.diff import diff
from refsync.query.view.revision import view_while_writing
from refsync.query.view.status import orphans
from refsync.syncing.deciding.admission import Ranking
from refsync.syncing.deciding.decision import Consent
from refsync.syncing.sources.source import SourceSync
from refsync.syncing.sources.state import Run

_EXAMINED = 1000
_DANGERS_SHOWN = 10


def sync(
    sources: Iterable[StrPath] | StrPath = (),
    config: Config | None = None,
    *,
    accept_removals: bool = False,
    accept_reverted: bool = False,
    progress: Progress | None = None,
    scheme: str | None = None,
) -> SyncReport:
    """Bring the mirror up to date, in at most one revision.

    Each source is a URL, a path or the name of a configured source; none means all configured ones.
    `scheme` is the IRI of the scheme for their concepts that name none. A source that fails is reported, not raised.
    """
    config = config or Config.load()
    named = {key: source for source in config.sources for key in (source.location, source.label)}
    given = [os.fspath(source) for source in one_or_many(sources)]
    chosen = [named.get(text) or Source(_anchored(text)) for text in dict.fromkeys(given)] or list(config.sources)
    if scheme is not None and not (given and is_valid_iri(scheme)):
        raise UsageError("--scheme takes an IRI, such as https://tso.example/Name, and the sources that it is for")
    outcomes = []
    with writing(config.db, "sync", config.lock_wait) as writer:
        run = Run(writer, config, progress)
        lapsed = ledger.lapses(writer)
        for source in chosen:
            consent = Consent(accept_removals or source.accept_removals, accept_reverted)
            ranking = _ranking(source, chosen, config)
            outcomes += SourceSync(run, replace(source, scheme=scheme or source.scheme), ranking, consent)()
        in_use = [source.label for source in (*chosen, *config.sources)]
        ledger.forget_mistakes(writer, in_use)
        ledger.settle_lapses(writer, in_use)
        run.warnings += [o.message for o in orphans(writer, writer.revision()) if o.scheme not in lapsed]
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


def _ranking(source: Source, chosen: list[Source], config: Config) -> Ranking:
    """Configured sources keep their order even when they are synced one at a time."""
    before = chosen[: chosen.index(source)]
    if source in config.sources:
        before += [other for other in config.sources[: config.sources.index(source)] if other not in chosen]
    after = [other for other in (*chosen, *config.sources) if other != source and other not in before]
    return Ranking(source.label, [other.label for other in before], [other.label for other in after])
