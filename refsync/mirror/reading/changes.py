"""The records of a scheme that differ between two revisions."""

from typing import NamedTuple

from refsync.core.domain.identifiers import plain_iri
from refsync.mirror.records.codec import unpack
from refsync.mirror.storage.connection import OPEN
from refsync.mirror.storage.store import Store


class Side(NamedTuple):
    """A record as it was in one revision."""

    concept: int
    label: str | None
    identifier: str | None
    body: bytes


class Touched(NamedTuple):
    iri: str
    part: int
    before: Side | None
    after: Side | None

    def lines(self) -> tuple[list[str], list[str]]:
        """The lines that went, and those that came."""
        before, after = (set(unpack(side.body)) if side else set() for side in (self.before, self.after))
        return sorted(before - after), sorted(after - before)


def touched(
    store: Store, scheme_id: int, start: int, end: int, iri: str | None, limit: int | None
) -> tuple[list[Touched], bool]:
    """Up to `limit` of them in order of IRI, and whether those are all. Either revision may be the earlier."""
    low, high = sorted((start, end))
    given = {"scheme": scheme_id, "low": low, "high": high, "iri": iri, "limit": -1 if limit is None else limit + 1}
    if iri is None:
        places = f"""select iri, part from members where scheme_id = :scheme and valid_to < {OPEN}
                and valid_to > :low and valid_to <= :high and valid_from <= :low and not retired
            union all select iri, part from members indexed by idx_members_scheme_id_valid_from
                where scheme_id = :scheme and valid_from > :low and valid_from <= :high and valid_to > :high
                and not retired"""
    else:
        places = "select iri, part from members where scheme_id = :scheme and iri = :iri"
    sides: dict[tuple[str, int], dict[int, Side]] = {}
    for subject, part, valid_from, valid_to, *side in store.rows(
        f"""select m.iri, m.part, valid_from, valid_to, concept, label, identifier, body
        from (select distinct * from ({places}) limit :limit) p
        cross join members m indexed by idx_members_scheme_id_iri_part
            on m.scheme_id = :scheme and m.iri = p.iri and m.part = p.part and not retired
        cross join records r on r.id = m.record_id""",
        given,
    ):
        for revision in (start, end):
            if valid_from <= revision < valid_to:
                sides.setdefault((subject, part), {})[revision] = Side(*side)
    pairs = ((place, found.get(start), found.get(end)) for place, found in sorted(sides.items()))
    records = [Touched(*place, before, after) for place, before, after in pairs if before != after]
    return records[:limit], limit is None or len(sides) <= limit


def touched_by_move(
    store: Store, scheme_ids: tuple[int, int], start: int, end: int, iri: str | None, limit: int | None
) -> tuple[list[Touched], bool]:
    """The same from one scheme to another, whose IRIs are other spellings of its own."""
    went, came = (
        {(plain_iri(record.iri), record.part): record for record in touched(store, number, start, end, None, None)[0]}
        for number in scheme_ids
    )
    records = [
        (came.get(place) or went[place])._replace(before=went[place].before if place in went else None)
        for place in sorted(went.keys() | came.keys())
        if iri is None or place[0] == plain_iri(iri)
    ]
    return records[:limit], limit is None or len(records) <= limit


def revisions_of(store: Store, iri: str, newest: int) -> list[int]:
    """The revisions in which a concept was added, changed or retired, newest first."""
    rows = store.rows(
        """select distinct valid_from from records r cross join members m on m.record_id = r.id
        where r.iri = ? and concept and valid_from <= ? order by 1 desc""",
        (iri, newest),
    )
    return [revision for (revision,) in rows]
