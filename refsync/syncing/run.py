"""The entry point of a sync."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from refsync.core.config import Config, Source
from refsync.core.domain.errors import MirrorError, SourceError, UsageError
from refsync.core.domain.identifiers import is_http, is_valid_iri
from refsync.core.domain.report import Progress, SyncReport
from refsync.core.domain.text import some
from refsync.core.domain.warnings import collecting_warnings, warn
from refsync.core.system.disk import message_of
from refsync.core.system.files import StrPath, one_or_many
from refsync.formats.sniffing import RDF_SUFFIXES, head_of_file, suffix_of
from refsync.formats.source_formats import series_of
from refsync.mirror.bookkeeping import failed_starts, ledger
from refsync.mirror.bookkeeping.arrivals import arrivals_in
from refsync.mirror.writing.aliases import record_aliases
from refsync.mirror.writing.writer import Writer, writing
from refsync.query.resolving.authority import overruled_warnings
from refsync.query.view.diff import newest_dangers
from refsync.query.view.revision import view_while_writing
from refsync.query.view.senders import new_losses
from refsync.query.view.status import orphans, source_states
from refsync.syncing.deciding.admission import Ranking
from refsync.syncing.deciding.decision import Consent
from refsync.syncing.fetching.links import file_name, source_url, to_path
from refsync.syncing.sources.documents import SyncRun
from refsync.syncing.sources.source import SourceSync
from refsync.syncing.staging.translations import language_name


def sync(
    sources: Iterable[StrPath] | StrPath = (),
    config: Config | None = None,
    *,
    accept_removals: bool = False,
    accept_reverted: bool = False,
    progress: Progress | None = None,
    scheme: str | None = None,
) -> SyncReport:
    """Bring the mirror up to date, in at most one revision. A mirror that does not exist is made.

    Args:
        sources: URLs, paths or the names of configured sources. The default is all configured sources.
        config: The settings. The default is what `Config.load` finds.
        accept_removals: Whether to apply a document that would retire many concepts.
        accept_reverted: Whether to apply content that a revert has thrown out.
        progress: A function that is told a file's name, the amount done, and the total if that is known.
        scheme: The IRI of the scheme for the concepts of `sources` that name none.

    Returns:
        What became of each document and scheme. A source that fails is reported here, and raises nothing.

    Raises:
        UsageError: `scheme` is not an IRI, or is given without `sources`.
        MirrorError: The mirror is locked, or cannot be written.
    """
    config = config or Config.load()
    given = [os.fspath(source) for source in one_or_many(sources)]
    chosen = _sources_named(given, config) or list(config.sources)
    if given and scheme is None:
        chosen = _with_parts_together(chosen, config)
    if scheme is not None and not (given and is_valid_iri(scheme)):
        raise UsageError("--scheme takes an IRI, such as https://tso.example/Name, and the sources that it is for")
    try:
        report = _sync(config, chosen, Consent(accept_removals, accept_reverted), progress, scheme)
    except (MirrorError, OSError) as error:
        note_failed_sync(config, [source.label for source in chosen], message_of(error))
        raise
    if failed_starts.are_noted(config.db):
        in_use = [source.label for source in config.sources] + [source.name for source in source_states(config.db)]
        failed_starts.note_start(config.db, [source.label for source in chosen], in_use)
    return report


def note_failed_sync(config: Config, names: list[str], message: str) -> None:
    """Note that a sync of some sources could not run. A source that was never configured or synced is left out."""
    known = {source.name: source.location for source in source_states(config.db)}
    known |= {source.label: source.shown for source in config.sources}
    failed_starts.note_failure(config.db, {name: known[name] for name in names if name in known}, message)


def _sync(
    config: Config, chosen: list[Source], given: Consent, progress: Progress | None, scheme: str | None
) -> SyncReport:
    synced = []
    with writing(config.db, "sync", config.lock_wait) as writer, collecting_warnings() as warnings:
        run = SyncRun(writer, config, progress)
        lapsed = ledger.lapses(writer)
        for source in chosen:
            consent = replace(given, removals=given.removals or source.accept_removals)
            ranking = _ranking(source, chosen, config)
            one = SourceSync(run, replace(source, scheme=scheme or source.scheme), ranking, consent)
            one.sync()
            synced.append(one)
        outcomes = [outcome for one in synced for outcome in one.finish()]
        in_use = [source.label for source in (*chosen, *config.sources)]
        ledger.forget_mistakes(writer, in_use)
        ledger.settle_lapses(writer, in_use)
        new_orphans = [orphan for orphan in orphans(writer, writer.revision()) if orphan.scheme not in lapsed]
        warn(*(orphan.message for orphan in new_orphans))
        _note_aliases(writer, config)
        snapshots = arrivals_in(writer, [writer.revision()])[writer.revision()] if writer.changed else []
        writer.note = some((source.label for source in chosen), 5)
        if snapshots:
            writer.note += f" ({some(map(str, snapshots))})"
        losses = new_losses(writer, config.limits) if snapshots else []
        view = view_while_writing(writer, config)
        if writer.changed:
            warn(*newest_dangers(view))
        warn(*overruled_warnings(view, [change.iri for change in run.changes]))
        return SyncReport(writer.revision(), writer.changed, tuple(run.changes), tuple(outcomes), (*losses, *warnings))


def _note_aliases(writer: Writer, config: Config) -> None:
    had_changed = writer.changed
    record_aliases(writer, config)
    if writer.changed and not had_changed:
        warn("the configured aliases have changed, which is all that this revision records")


def _sources_named(given: list[str], config: Config) -> list[Source]:
    """Return the configured source for each name or location, or else a new one."""
    configured = {key: source for source in config.sources for key in (source.location, source.label)}
    return [configured.get(text) or Source(_anchored(text)) for text in dict.fromkeys(given)]


def _with_parts_together(sources: list[Source], config: Config) -> list[Source]:
    """Make one source of the parts of a scheme that are given one by one. As several sources, they would be rivals."""
    by_whole: defaultdict[str | None, list[Source]] = defaultdict(list)
    for source in sources:
        if source not in config.sources:
            by_whole[_whole_of(source.location)].append(source)
    for whole, parts in by_whole.items():
        if whole and len(parts) > 1:
            first, *others = sorted(source.location for source in parts)
            together = Source(first, more_locations=tuple(others))
            sources = [together if source == parts[0] else source for source in sources if source not in parts[1:]]
    return sources


def _whole_of(location: str) -> str | None:
    """Name what a file is a part of, if it is a list of a series or is named after its language."""
    try:
        url = source_url(location)
    except SourceError:
        return None
    head = b"" if is_http(url) else head_of_file(to_path(url))
    series = series_of(file_name(url), head)
    if series:
        return series.scheme
    named = language_name(url) if suffix_of(file_name(url)) in RDF_SUFFIXES else None
    # The end of a name may as well be a country, so a file at hand must also use the language.
    if named and (is_http(url) or re.search(f"""(?i)["']@?{named.language}["'\\s.;,-]""".encode(), head)):
        return named.rest
    return None


def _anchored(location: str) -> str:
    """Make a path absolute, so that it is the same source from any folder. Links in it are not followed."""
    if "://" in location or not location:
        return location
    return os.path.abspath(os.path.expanduser(location))  # noqa: PTH100, PTH111 (Path would keep `..`, or follow links)


def _ranking(source: Source, chosen: list[Source], config: Config) -> Ranking:
    """Place a source among the others. Configured sources keep their order even when they are synced one at a time."""
    before = chosen[: chosen.index(source)]
    if source in config.sources:
        before += [other for other in config.sources[: config.sources.index(source)] if other not in chosen]
    after = [other for other in (*chosen, *config.sources) if other != source and other not in before]
    return Ranking(source.label, [other.label for other in before], [other.label for other in after])
