"""The state of the mirror as a whole."""

from dataclasses import dataclass, replace
from pathlib import Path

from refsync.core.config import Config
from refsync.core.domain.errors import MirrorError
from refsync.core.domain.model import Json, Plain
from refsync.core.domain.text import withdraw_command
from refsync.mirror.bookkeeping import ledger
from refsync.mirror.bookkeeping.ledger import SourceStatus
from refsync.mirror.reading import history
from refsync.mirror.reading.lookup import Lookup
from refsync.mirror.storage.store import ReadOnlyStore, Store
from refsync.query.view.staleness import Staleness, staleness


@dataclass(frozen=True)
class Orphan(Plain):
    """A scheme that is mirrored though its source no longer offers it. `successor` is what came in its place."""

    scheme: str
    source: str
    since: str
    successor: str | None
    message: str


@dataclass(frozen=True)
class Status(Plain):
    """Before the first good sync `revision` is 0."""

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

    @property
    def ok(self) -> bool:
        """Whether there is a mirror that is not stale, and no source has failed or is held."""
        return self.revision > 0 and not self.stale and all(source.state == "ok" for source in self.sources)

    def to_json(self) -> Json:
        return {**super().to_json(), "ok": self.ok}


def read_status(store: Store, revision: int, max_age: float | None) -> Status:
    """Without `max_age`, nothing is stale."""
    schemes = [scheme for scheme in Lookup(store, revision).schemes().values() if not scheme.withdrawn]
    stale = [] if max_age is None else staleness(store, schemes, max_age)
    return Status(
        str(store.path),
        revision,
        history.fingerprint(store, revision),
        history.created_at(store, revision) if revision else None,
        len(schemes),
        Lookup(store, revision).concept_count(),
        tuple(replace(s, stale=any(found.source == s.name for found in stale)) for s in ledger.sources(store)),
        tuple(orphans(store, revision)),
        bool(stale),
        tuple(stale),
    )


def orphans(store: Store, revision: int) -> list[Orphan]:
    current = {scheme.iri for scheme in Lookup(store, revision).schemes().values() if not scheme.withdrawn}
    found = []
    for lapse in ledger.lapses(store).values():
        if lapse.scheme in current:
            instead = f", and has {lapse.successor} in its place" if lapse.successor else ""
            message = (
                f"{lapse.source} no longer offers {lapse.scheme}{instead}; "
                f"the mirror keeps it until {withdraw_command(lapse.scheme)}"
            )
            found.append(Orphan(lapse.scheme, lapse.source, lapse.since, lapse.successor, message))
    return found


def source_states(path: Path) -> list[SourceStatus]:
    """Also for a mirror with no revision yet; nothing for one that cannot be read."""
    try:
        with ReadOnlyStore(path) as store:
            return ledger.sources(store)
    except MirrorError:
        return []


def mirror_status(config: Config) -> Status:
    """Not through a reader: a mirror whose first sync failed has no revision, but it has a status."""
    with ReadOnlyStore(config.db) as store:
        return read_status(store, store.revision(), config.max_age)
