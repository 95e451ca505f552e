"""The trail of snapshots: which one changed which concepts here, and who had changed them at the hub."""

import json
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from refsync.core.domain.model import Arrival, HubRevision
from refsync.mirror.storage.store import Store

_FIRST_FORMAT = 5


class Shrinkage(NamedTuple):
    """A scheme of which a snapshot has retired concepts, with their number and the number that it had `before`."""

    scheme: str
    retired: int
    before: int


def _packed(iris: Iterable[str]) -> bytes:
    return zlib.compress(json.dumps(sorted(iris)).encode())


def _has_any(packed: bytes, iris: set[str]) -> bool:
    return not iris.isdisjoint(json.loads(zlib.decompress(packed)))


def note_arrival(store: Store, arrival: Arrival, concepts: Iterable[str], shrunk: list[Shrinkage]) -> None:
    """Note a snapshot that has a part in the newest revision. One revision may take in several."""
    store.rows(
        """insert into arrivals (revision, hub_revision, package, signed_by, issued, shrunk, concepts)
        values (:revision, :hub_revision, :package, :signed_by, :issued, :shrunk, :concepts)""",
        {**vars(arrival), "revision": store.revision(), "shrunk": json.dumps(shrunk), "concepts": _packed(concepts)},
    )


def arrivals_in(store: Store, revisions: list[int], iris: set[str] | None = None) -> defaultdict[int, list[Arrival]]:
    """Return the snapshots of some revisions in their order. With `iris`, only those that changed one of them."""
    sql = """select revision, iif(:is_narrowed, concepts, null), package, signed_by, hub_revision, issued from arrivals
        where revision in (select value from json_each(:revisions)) order by id"""
    given = {"revisions": json.dumps(revisions), "is_narrowed": iris is not None}
    found = defaultdict(list)
    for revision, concepts, *fields in store.rows(sql, given) if store.has_format(_FIRST_FORMAT) else ():
        if iris is None or _has_any(concepts, iris):
            found[revision].append(Arrival(*fields))
    return found


def shrinkages(store: Store, newest: int, since: str) -> Iterator[tuple[int, str, Shrinkage]]:
    """Yield what snapshots have retired after a time and up to a revision, each after its revision and its snapshot."""
    sql = """select a.revision, package, shrunk from revisions r cross join arrivals a on a.revision = r.id
        where r.created_at >= ? and r.id <= ? and shrunk != '[]' order by a.id"""
    for revision, package, shrunk in store.rows(sql, (since, newest)) if store.has_format(_FIRST_FORMAT) else ():
        for fields in json.loads(shrunk):
            yield revision, package, Shrinkage(*fields)


def note_hub_revision(store: Store, made: HubRevision, concepts_by_scheme: Mapping[str, Iterable[str]]) -> None:
    """Note who made one of the hub's revisions, and which concepts it changed."""
    for scheme, concepts in concepts_by_scheme.items():
        store.rows(
            """insert or replace into hub_revisions (revision, created_at, scheme, author, message, concepts)
            values (:revision, :created_at, :scheme, :author, :message, :concepts)""",
            {**vars(made), "scheme": scheme, "concepts": _packed(concepts)},
        )


def hub_revisions_of(store: Store, iris: set[str]) -> list[HubRevision]:
    """Return the hub's revisions in which a person changed one of some concepts, the oldest first."""
    sql = "select concepts, revision, created_at, author, message from hub_revisions order by created_at"
    rows = store.rows(sql) if store.has_format(_FIRST_FORMAT) else []
    return list(dict.fromkeys(HubRevision(*fields) for concepts, *fields in rows if _has_any(concepts, iris)))
