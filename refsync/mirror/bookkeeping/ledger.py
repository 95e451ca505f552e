"""What the mirror remembers of sources and documents. None of it is part of a revision."""

import json
from collections.abc import Sequence
from dataclasses import asdict, astuple, dataclass, field
from itertools import starmap

from refsync.core.domain.model import UPSTREAM, Plain
from refsync.core.domain.report import Outcome
from refsync.core.domain.times import now, stamp
from refsync.mirror.storage.connection import OPEN
from refsync.mirror.storage.store import Store

# Mirrors store this text as part of a key, so it must not change.
_SNAPSHOTS = "packages of "


@dataclass(frozen=True)
class Offer:
    """A source's version of a scheme. `issued` orders a source's rival documents."""

    scheme: str
    fingerprint: str
    issued: str = ""


@dataclass(frozen=True)
class Outline:
    """Enough of a document to tell, without reading it again, which others it forms a scheme with.

    The fields are stored as JSON under their names, which must therefore stay.
    """

    issues: dict[str, str] = field(default_factory=dict)
    """Each scheme that the document describes, with or without members, and its `Identity.issued`."""
    places: list[str] = field(default_factory=list)
    """The plain IRIs by which other documents can name those schemes."""
    wants: list[str] = field(default_factory=list)
    """The plain IRIs of the schemes that the document may be a part of."""
    files: dict[str, list[str]] = field(default_factory=dict)
    """For each scheme, the files that it was put together from."""
    concepts: int = 0
    cause: str | None = None
    """Why the document gives no scheme alone."""
    origin: str = UPSTREAM


@dataclass(frozen=True)
class Document:
    """A document as it was when last read whole."""

    key: str
    source: str
    etag: str | None
    last_modified: str | None
    sha256: str
    offers: tuple[Offer, ...]
    outline: Outline


@dataclass(frozen=True)
class Lapse:
    """A scheme that its source has stopped offering. `successor` is what its document holds instead."""

    scheme: str
    source: str
    since: str
    successor: str | None


@dataclass(frozen=True)
class HubPosition:
    """The hub's revision that a replica last took, and the replica's own revision then."""

    etag: str | None
    revision: int
    own_revision: int


@dataclass(frozen=True)
class SourceStatus(Plain):
    """A source's last sync. `state` is `ok`, `held` or `failed`; `failures` counts all failed syncs."""

    name: str
    location: str
    state: str
    last_attempt: str
    last_success: str | None
    failures: int
    documents: tuple[Outcome, ...]
    stale: bool = False


def document(store: Store, key: str) -> Document | None:
    """Return what is remembered of a document, or None if it has never been read."""
    rows = store.rows("select source, etag, last_modified, sha256, outline from documents where key = ?", (key,))
    if not rows:
        return None
    source, etag, last_modified, sha256, outline = rows[0]
    offered = store.rows("select scheme, fingerprint, issued from offers where key = ? order by 1", (key,))
    own = tuple(Offer(*row) for row in offered)
    return Document(key, source, etag, last_modified, sha256, own, Outline(**json.loads(outline)))


def remember(store: Store, document: Document) -> None:
    """Remember a document. A scheme that it offered before and lacks now has lapsed."""
    outline = json.dumps(asdict(document.outline))
    row = (document.key, document.source, document.etag, document.last_modified, document.sha256, outline)
    store.rows("insert or replace into documents values (?,?,?,?,?,?)", row)
    before = {scheme for (scheme,) in store.rows("select scheme from offers where key = ?", (document.key,))}
    first_new = next((offer.scheme for offer in document.offers if offer.scheme not in before), None)
    _set_offers(store, document.key, document.source, document.offers, successor=first_new)


def remember_snapshot(store: Store, source: str, offers: Sequence[Offer], *, is_whole: bool) -> None:
    """Remember what a source's snapshot offers.

    An offer lasts until a snapshot that `is_whole` lacks it, since people clear imported snapshots away.
    """
    if is_whole:
        _set_offers(store, _SNAPSHOTS + source, source, offers, None)
    else:
        _add_offers(store, _SNAPSHOTS + source, source, offers)


def retract(store: Store, source: str, scheme: str) -> None:
    """Forget a source's offer of a scheme, because a snapshot has withdrawn the scheme."""
    store.rows("delete from offers where key = ? and scheme = ?", (_SNAPSHOTS + source, scheme))


def _set_offers(store: Store, key: str, source: str, offers: Sequence[Offer], successor: str | None) -> None:
    gone = {scheme for (scheme,) in store.rows("delete from offers where key = ? returning scheme", (key,))}
    _add_offers(store, key, source, offers)
    for scheme in sorted(gone - {offer.scheme for offer in offers}):
        store.rows("insert or replace into lapses values (?,?,?,?)", (scheme, source, stamp(now()), successor))


def _add_offers(store: Store, key: str, source: str, offers: Sequence[Offer]) -> None:
    for offer in offers:
        store.rows("insert or replace into offers values (?,?,?,?,?)", (key, source, *astuple(offer)))


def forget_others(store: Store, source: str, keys: list[str]) -> None:
    """Forget the documents that a source no longer has."""
    sql = "delete from documents where source = ? and key not in (select value from json_each(?)) returning key"
    for (key,) in store.rows(sql, (source, json.dumps(keys))):
        _set_offers(store, key, source, (), None)


def offers(store: Store, scheme: str, *, by_snapshot: bool = True) -> dict[str, list[Offer]]:
    """Return the offers of a scheme, by source. Without `by_snapshot`, those that came in snapshots are left out."""
    found: dict[str, list[Offer]] = {}
    for key, source, *offer in store.rows(
        "select key, source, scheme, fingerprint, issued from offers where scheme = ? order by 2, 1", (scheme,)
    ):
        if by_snapshot or not key.startswith(_SNAPSHOTS):
            found.setdefault(source, []).append(Offer(*offer))
    return found


def providers(store: Store, name: str) -> list[tuple[str, str]]:
    """Return each source that offers an upstream scheme of some name, with that scheme's IRI."""
    return store.rows(
        f"""select distinct o.source, o.scheme from scheme_versions v join scheme_ids s on s.id = v.scheme_id
        join offers o on o.scheme = s.iri
        where v.valid_to = {OPEN} and not v.withdrawn and v.origin = ? and v.name = ? collate nocase order by 1""",
        (UPSTREAM, name),
    )


def span(store: Store, source: str, scheme: str) -> list[str]:
    """Return the files that a scheme was last taken from, if they were several."""
    files = store.value("select files from spans where source = ? and scheme = ?", (source, scheme))
    return list(json.loads(files or "[]"))


def set_span(store: Store, source: str, scheme: str, files: Sequence[str]) -> None:
    """Note the files that a scheme was taken from."""
    store.rows("delete from spans where source = ? and scheme = ?", (source, scheme))
    if len(files) > 1:
        store.insert("spans", [(source, scheme, json.dumps(files))])


def lapses(store: Store) -> dict[str, Lapse]:
    """Return the schemes that their source has stopped offering, by IRI."""
    rows = store.rows("select * from lapses order by 1") if store.has_format(2) else []
    return {lapse.scheme: lapse for lapse in starmap(Lapse, rows)}


def settle_lapses(store: Store, sources: list[str]) -> None:
    """Forget the lapse of each scheme that one of some sources offers."""
    store.rows(
        """delete from lapses where exists (select 1 from offers o
        where o.scheme = lapses.scheme and o.source in (select value from json_each(?)))""",
        (json.dumps(sources),),
    )


def hub_position(store: Store, source: str) -> HubPosition | None:
    """Return how far this replica has followed a hub, or None if the source is no hub."""
    rows = store.rows("select etag, revision, own_revision from hubs where source = ?", (source,))
    return HubPosition(*rows[0]) if rows else None


def set_hub_position(store: Store, source: str, position: HubPosition | None) -> None:
    """Note how far this replica has followed a hub. None says that the source is no hub any more."""
    if position:
        store.rows("insert or replace into hubs values (?,?,?,?)", (source, *astuple(position)))
    elif store.rows("delete from hubs where source = ? returning 1", (source,)):
        remember_snapshot(store, source, (), is_whole=True)


def record_sync(store: Store, name: str, location: str, outcomes: list[Outcome], *, has_news: bool) -> None:
    """Note how a source's sync went. Without `has_news`, as with only old snapshots in a folder, it is no success."""
    states = {outcome.state for outcome in outcomes}
    state = next((worst for worst in ("failed", "held") if worst in states), "ok")
    moment = stamp(now())
    store.rows(
        """insert into sources values (?,?,?,?,?,?,?) on conflict (name) do update set
            location = excluded.location, state = excluded.state, last_attempt = excluded.last_attempt,
            last_success = coalesce(excluded.last_success, last_success), outcomes = excluded.outcomes,
            failures = failures + excluded.failures""",
        (
            name,
            location,
            state,
            moment,
            moment if state == "ok" and has_news else None,
            json.dumps([outcome.to_json() for outcome in outcomes]),
            1 if state == "failed" else 0,
        ),
    )


def sources(store: Store) -> list[SourceStatus]:
    """Return how each source fared in its last sync, in the order in which they were first synced."""
    found = []
    for name, location, state, attempt, success, outcomes, failures in store.rows(
        "select * from sources order by rowid"
    ):
        documents = tuple(Outcome(**outcome) for outcome in json.loads(outcomes))
        found.append(SourceStatus(name, location, state, attempt, success, failures, documents))
    return found


def forget_mistakes(store: Store, keep: list[str]) -> None:
    """Drop the sources, other than `keep`, that never gave anything: a mistyped path is no lasting failure."""
    store.rows(
        """delete from sources where last_success is null and name not in (select value from json_each(?))
        and name not in (select source from offers)""",
        (json.dumps(keep),),
    )
