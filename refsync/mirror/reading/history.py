"""Revisions, and what differs between two of them."""

from collections import defaultdict

from refsync.core.domain.errors import UsageError
from refsync.core.domain.identifiers import plain_iri
from refsync.core.domain.model import Revision, SchemeChange
from refsync.core.domain.text import without_folders
from refsync.core.domain.times import When, instant, stamp
from refsync.mirror.storage.store import Store


def revision_at(store: Store, when: When, latest: int, *, allow_empty: bool = False) -> int:
    """Return the revision that `when` means. `allow_empty` permits 0, the mirror before its first sync."""
    if isinstance(when, str) and when.strip().isascii() and when.strip().isdigit() and len(when) < 19:
        when = int(when)
    if isinstance(when, int):
        if not (0 if allow_empty else 1) <= when <= latest:
            raise UsageError(f"there is no revision {when}; the mirror has 1 to {latest} (see `refsync log`)")
        return when
    moment = instant(when, end_of_day=True)
    if moment is None:
        raise UsageError(f"{when!r} is neither a revision number nor a date such as 2026-03-31")
    found = store.value("select max(id) from revisions where created_at <= ? and id <= ?", (stamp(moment), latest))
    if not found and not allow_empty:
        raise UsageError(f"the mirror has no revision as old as {when}; its first is from {created_at(store, 1)[:19]}Z")
    return int(found or 0)


def created_at(store: Store, revision: int) -> str:
    """Return when a revision was made."""
    return str(store.value("select created_at from revisions where id = ?", (revision,)))


def fingerprint(store: Store, revision: int) -> str | None:
    """Return the fingerprint of the whole mirror at a revision."""
    found: str | None = store.value("select fingerprint from revisions where id = ?", (revision,))
    return found


def revisions(store: Store, newest: int, limit: int | None) -> list[Revision]:
    """Return the revisions from `newest` backwards, each with what it did to the schemes."""
    before_oldest = 0 if limit is None else newest - limit
    changes = _scheme_changes(store, after=before_oldest)
    rows = store.rows("select * from revisions where id > ? and id <= ? order by id desc", (before_oldest, newest))
    return [
        Revision(number, created, kind, without_folders(note), digest, tuple(changes[number]))
        for number, created, kind, note, digest in rows
    ]


def _scheme_changes(store: Store, *, after: int) -> defaultdict[int, list[SchemeChange]]:
    rows = store.rows(
        """select valid_from, withdrawn, name, iri, version, concepts, added, changed, retired, repaired
        from scheme_versions join scheme_ids on id = scheme_id where valid_from > ? order by name, iri""",
        (after,),
    )
    versions = [(revision, withdrawn, SchemeChange(*fields)) for revision, withdrawn, *fields in rows]
    arrived = {(revision, plain_iri(change.iri)) for revision, withdrawn, change in versions if not withdrawn}
    changes: defaultdict[int, list[SchemeChange]] = defaultdict(list)
    for revision, withdrawn, change in versions:
        # A scheme that moved is one change, not a withdrawal and an arrival.
        if not withdrawn or (revision, plain_iri(change.iri)) not in arrived:
            changes[revision].append(change)
    return changes
