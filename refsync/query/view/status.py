"""The state of the mirror as a whole."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from glob import escape
from pathlib import Path

from refsync.core.config.settings import DEFAULT_SOURCES, Config
from refsync.core.domain.errors import MirrorError
from refsync.core.domain.model import Plain
from refsync.core.domain.text import some, withdraw_command
from refsync.core.system.disk import CacheKind, bytes_in, cache_folder, folder_beside, http_cache_file
from refsync.mirror.bookkeeping import ledger
from refsync.mirror.bookkeeping.failed_starts import with_failed_starts
from refsync.mirror.bookkeeping.ledger import SourceStatus
from refsync.mirror.reading import history
from refsync.mirror.reading.lookup import Lookup
from refsync.mirror.storage.store import ReadOnlyStore, Store
from refsync.mirror.storage.wal import side_files
from refsync.query.view.revision import RevisionView
from refsync.query.view.senders import Loss, Sender, incomplete_hub_warning, losses, senders
from refsync.query.view.staleness import Staleness, oldest_fresh, staleness


@dataclass(frozen=True)
class DiskUse(Plain):
    """The size of one thing on the disk.

    Attributes:
        name: `mirror`, `sparql`, `downloads`, `http-cache`, or `replaced` for the mirrors that `restore` has kept.
        path: Its file or folder.
        size: Its size in bytes.
        limit: The size that a cache is kept within.
    """

    name: str
    path: str
    size: int
    limit: int | None = None


def disk_use(mirror: Path, config: Config) -> tuple[DiskUse, ...]:
    """Return the sizes of a mirror and of its caches."""
    limits = config.limits
    http_cache = http_cache_file(config.cache)
    found = [
        DiskUse("mirror", str(mirror), bytes_in([mirror, *side_files(mirror)])),
        _cache(mirror, "sparql", limits.sparql_cache_bytes),
        _cache(mirror, "downloads", limits.download_cache_bytes),
        DiskUse("http-cache", str(http_cache), bytes_in([http_cache]), limits.http_cache_bytes),
    ]
    replaced = bytes_in(mirror.parent.glob(f"{escape(mirror.stem)}.replaced-*"))
    if replaced:
        found.append(DiskUse("replaced", str(mirror.with_name(f"{mirror.stem}.replaced-*")), replaced))
    return tuple(found)


def _cache(mirror: Path, kind: CacheKind, limit: int) -> DiskUse:
    """Describe a cache. A user who may not write beside the mirror is shown the service's, if there is one."""
    own = cache_folder(mirror, kind)
    beside = folder_beside(mirror, kind)
    folder = own if own.exists() or not beside.exists() else beside
    return DiskUse(kind, str(folder), bytes_in([folder]), limit)


@dataclass(frozen=True)
class Orphan(Plain):
    """A scheme that is mirrored though its source no longer offers it. `successor` is what came in its place."""

    scheme: str
    source: str
    since: str
    successor: str | None
    message: str


@dataclass(frozen=True)
class MirrorStatus(Plain):
    """The state of a mirror and its sources.

    Attributes:
        path: The mirror's file.
        revision: Its newest revision. Before the first good sync it is 0.
        fingerprint: A hash of all its schemes, which is the same in every mirror that has them.
        changed_at: When that revision was made.
        schemes: The number of its current schemes.
        concepts: The number of its current concepts.
        sources: What is known of each source.
        orphans: The schemes that their source no longer offers.
        stale: Whether some scheme has gone too long without word from its source.
        staleness: Which schemes those are.
        disk: The sizes of the mirror and of its caches.
        senders: The hubs that it has snapshots from.
        losses: The schemes of which a snapshot has retired all or much, within the time of `max_age`.
        lacking: The configured sources that it has never had in full. With any, it is incomplete.
    """

    path: str
    revision: int
    fingerprint: str | None
    changed_at: str | None
    schemes: int
    concepts: int
    sources: tuple[SourceStatus, ...]
    orphans: tuple[Orphan, ...] = ()
    stale: bool = False
    staleness: tuple[Staleness, ...] = ()
    disk: tuple[DiskUse, ...] = ()
    senders: tuple[Sender, ...] = ()
    losses: tuple[Loss, ...] = ()
    lacking: tuple[str, ...] = ()

    _ALSO_IN_JSON = ("warnings",)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is missing from this mirror or from its hubs, in words."""
        found = [loss.message for loss in self.losses]
        found += [incomplete_hub_warning(sender.kept) for sender in self.senders if sender.is_incomplete]
        if self.lacking:
            found.append(_lacking_warning(self.lacking))
        return tuple(dict.fromkeys(found))

    @property
    def ok(self) -> bool:
        """Whether there is a mirror that is not stale, and no source has failed or is held."""
        return self.revision > 0 and not self.stale and all(source.state == "ok" for source in self.sources)


def read_status(store: Store, revision: int, config: Config, *, is_past: bool = False) -> MirrorStatus:
    """Return the status at a revision. The past is never stale."""
    lookup = Lookup(store, revision)
    all_schemes = lookup.schemes()
    schemes = [scheme for scheme in all_schemes.values() if not scheme.withdrawn]
    stale = [] if is_past else staleness(store, schemes, config.max_age)
    stale_sources = {found.source for found in stale}
    sources = with_failed_starts(store.path, ledger.sources(store))
    return MirrorStatus(
        path=str(store.path),
        revision=revision,
        fingerprint=history.fingerprint(store, revision),
        changed_at=history.created_at(store, revision) if revision else None,
        schemes=len(schemes),
        concepts=lookup.concept_count(),
        sources=tuple(replace(source, stale=source.name in stale_sources) for source in sources),
        orphans=tuple(orphans(store, revision)),
        stale=bool(stale),
        staleness=tuple(stale),
        disk=disk_use(store.path, config),
        senders=() if is_past else tuple(senders(store, all_schemes)),
        losses=tuple(losses(store, revision, config.limits, oldest_fresh(config.max_age))),
        lacking=tuple(_lacking(sources, config)),
    )


def _lacking(sources: list[SourceStatus], config: Config) -> list[str]:
    """Return the configured sources that have never had a good sync. The default ones count once they are tried."""
    tried = {source.name: source for source in sources}
    labels = [source.label for source in config.sources if source.label in tried or config.sources != DEFAULT_SOURCES]
    return [label for label in labels if label not in tried or not tried[label].last_success]


def _lacking_warning(sources: Iterable[str]) -> str:
    """Word that a mirror has never had some of its sources."""
    return f"this mirror is incomplete: it has never had all of the source {some(sources, 5)}"


def why_incomplete(view: RevisionView) -> str | None:
    """Word that a mirror, or a hub that it has data from, has never had one of its sources. Otherwise return None."""
    sources = with_failed_starts(view.path, ledger.sources(view.store))
    if lacking := _lacking(sources, view.config):
        return _lacking_warning(lacking)
    if any(sender.is_incomplete for sender in senders(view.store, view.schemes)):
        return "this mirror is incomplete, since its own hub is"
    return None


def status_of(view: RevisionView) -> MirrorStatus:
    """Return the status at a view's revision."""
    return read_status(view.store, view.revision, view.config, is_past=view.is_past)


def source_states(path: Path) -> list[SourceStatus]:
    """Return what is known of each source, even before the first revision, and even if the mirror cannot be read."""
    sources = []
    with suppress(MirrorError), ReadOnlyStore(path) as store:
        sources = ledger.sources(store)
    return with_failed_starts(path, sources)


def orphans(store: Store, revision: int) -> list[Orphan]:
    """Return the current schemes that their source no longer offers."""
    current = {scheme.iri for scheme in Lookup(store, revision).schemes().values() if not scheme.withdrawn}
    found = []
    for lapse in ledger.lapses(store).values():
        if lapse.scheme in current:
            instead = f", and has {lapse.successor} in its place" if lapse.successor else ""
            # To withdraw it before its successor has been let in would leave the mirror with neither.
            is_awaited = lapse.successor and lapse.successor not in current
            until = "that one is accepted" if is_awaited else withdraw_command(lapse.scheme)
            message = f"{lapse.source} no longer offers {lapse.scheme}{instead}; the mirror keeps it until {until}"
            found.append(Orphan(lapse.scheme, lapse.source, lapse.since, lapse.successor, message))
    return found


def mirror_status(config: Config) -> MirrorStatus:
    """Return the status of the configured mirror. One whose first sync failed has a status, but no view."""
    with ReadOnlyStore(config.db) as store:
        return read_status(store, store.revision(), config)
