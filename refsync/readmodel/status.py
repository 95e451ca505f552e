"""The state of the mirror as a whole."""

from dataclasses import dataclass
from pathlib import Path

from refsync.config import Config
from refsync.core.errors import MirrorError
from refsync.core.model import Plain
from refsync.core.text import withdraw_command
from refsync.mirror import history, ledger
from refsync.mirror.ledger import SourceStatus
from refsync.mirror.lookup import Lookup
from refsync.mirror.store import ReadOnlyStore, Store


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


def read_status(store: Store, revision: int) -> Status:
    schemes = [scheme for scheme in Lookup(store, revision).schemes().values() if not scheme.withdrawn]
    return Status(
        str(store.path),
        revision,
        history.fingerprint(store, revision),
        history.created_at(store, revision) if revision else None,
        len(schemes),
        Lookup(store, revision).concept_count(),
        tuple(ledger.sources(store)),
        tuple(orphans(store, revision)),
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
        return read_status(store, store.revision())
