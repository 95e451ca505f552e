"""The records of a scheme that differ between two revisions."""

from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from refsync.core.domain.identifiers import plain_iri
from refsync.mirror.records.codec import unpack
from refsync.mirror.storage.connection import NO_LIMIT, OPEN
from refsync.mirror.storage.store import Store


class Side(NamedTuple):
    """A record as it was in one revision."""

    concept: int
    label: str | None
    identifier: str | None
    body: bytes


class Touched(NamedTuple):
    """A record that differs between two revisions. A side is None where the scheme did not have it."""

    iri: str
    part: int
    before: Side | None
    after: Side | None

    def lines(self) -> tuple[list[str], list[str]]:
        """Return the lines that went, and those that came."""
        before = set(unpack(self.before.body)) if self.before else set()
        after = set(unpack(self.after.body)) if self.after else set()
        return sorted(before - after), sorted(after - before)


class Changes(NamedTuple):
    """Some touched records in order of IRI. Without `is_complete`, a limit left others out."""

    records: list[Touched]
    is_complete: bool


# These are the records that ended between the two revisions, and those that began between them.
_ALL_PLACES = f"""select iri, part from members where scheme_id = :scheme and valid_to < {OPEN}
        and valid_to > :low and valid_to <= :high and valid_from <= :low and not retired
    union all select iri, part from members indexed by idx_members_scheme_id_valid_from
        where scheme_id = :scheme and valid_from > :low and valid_from <= :high and valid_to > :high
        and not retired"""
_PLACES_OF_ONE = "select iri, part from members where scheme_id = :scheme and iri = :iri"
_PLACE = itemgetter(0, 1)
"""The IRI and the part, which are the first two columns of a member."""


def touched(
    store: Store, scheme_id: int, start: int, end: int, *, iri: str | None = None, limit: int | None = None
) -> Changes:
    """Compare a scheme, or one subject of it, in two revisions. Either revision may be the earlier."""
    low, high = sorted((start, end))
    places = _ALL_PLACES if iri is None else _PLACES_OF_ONE
    # One more than the limit is read, to learn whether there are more.
    most = NO_LIMIT if limit is None else limit + 1
    rows = store.rows(
        f"""select m.iri, m.part, valid_from, valid_to, concept, label, identifier, body
        from (select distinct * from ({places}) limit :limit) p
        cross join members m indexed by idx_members_scheme_id_iri_part
            on m.scheme_id = :scheme and m.iri = p.iri and m.part = p.part and not retired
        cross join records r on r.id = m.record_id""",
        {"scheme": scheme_id, "low": low, "high": high, "iri": iri, "limit": most},
    )
    records = []
    count = 0
    for (subject, part), members in groupby(sorted(rows, key=_PLACE), key=_PLACE):
        count += 1
        sides = {
            revision: Side(*fields)
            for _, _, valid_from, valid_to, *fields in members
            for revision in (start, end)
            if valid_from <= revision < valid_to
        }
        if sides.get(start) != sides.get(end):
            records.append(Touched(subject, part, sides.get(start), sides.get(end)))
    return Changes(records[:limit], is_complete=limit is None or count <= limit)


def touched_by_move(
    store: Store, old_id: int, new_id: int, start: int, end: int, *, iri: str | None, limit: int | None
) -> Changes:
    """Compare a scheme with the one that took its place, whose IRIs are other spellings of its own."""

    def by_place(scheme_id: int) -> dict[tuple[str, int], Touched]:
        records = touched(store, scheme_id, start, end).records
        return {(plain_iri(record.iri), record.part): record for record in records}

    went = by_place(old_id)
    came = by_place(new_id)
    records = []
    for place in sorted(went.keys() | came.keys()):
        plain, _ = place
        if iri is None or plain == plain_iri(iri):
            before = went[place].before if place in went else None
            records.append((came.get(place) or went[place])._replace(before=before))
    return Changes(records[:limit], is_complete=limit is None or len(records) <= limit)


def revisions_of(store: Store, iri: str, newest: int) -> list[int]:
    """Return the revisions in which a concept was added, changed or retired, newest first."""
    rows = store.rows(
        """select distinct valid_from from records r cross join members m on m.record_id = r.id
        where r.iri = ? and concept and valid_from <= ? order by 1 desc""",
        (iri, newest),
    )
    return [revision for (revision,) in rows]


def concepts_changed_in(store: Store, scheme_id: int, revision: int) -> list[str]:
    """Return the concepts of a scheme that one revision added, changed or retired."""
    sql = """select distinct iri from members indexed by idx_members_scheme_id_valid_from
        where scheme_id = ? and valid_from = ? and concept order by 1"""
    return [iri for (iri,) in store.rows(sql, (scheme_id, revision))]


def retired_in(store: Store, scheme_id: int, revision: int, at: int) -> list[str]:
    """Return the concepts that one revision retired, and that are still retired `at` another."""
    sql = """select iri from members indexed by idx_members_scheme_id_valid_from
        where scheme_id = ? and valid_from = ? and retired and valid_to > ?"""
    return [iri for (iri,) in store.rows(sql, (scheme_id, revision, at))]
