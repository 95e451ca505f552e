"""Reading a scheme's statements in one revision."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from refsync.core.domain.namespaces import SKOS
from refsync.core.domain.statements import Description
from refsync.core.domain.traits import Trait
from refsync.mirror.reading.lookup import valid
from refsync.mirror.records.codec import unpack, unpack_implied
from refsync.mirror.storage.store import Store

_PAGE = 1000


class Entry(NamedTuple):
    """A stored record of a scheme."""

    iri: str
    part: int
    record_id: int
    concept: int
    traits: int
    body: bytes

    def lines(self) -> list[str]:
        return unpack(self.body)

    def implied(self) -> list[str]:
        return unpack_implied(self.body) if self.traits & Trait.IMPLIED else []


_ENTRIES = f"""select m.iri, m.part, r.id, m.concept, r.traits, r.body
    from members m cross join records r on r.id = m.record_id
    where m.scheme_id = :scheme and m.retired = :retired and {valid("m")}"""


def entries(
    store: Store, scheme_id: int, revision: int, *, retired: bool = False, since: int = 0, having: int = 0
) -> Iterator[Entry]:
    """A scheme's records, or those of its retired concepts, in an order that is the same in every mirror."""
    last: tuple[str, int] = ("", -1)
    sql = f"""{_ENTRIES} and m.valid_from > :since and r.traits & {having} = {having}
        and (m.iri, m.part) > (:iri, :part)
        order by m.iri, m.part limit {_PAGE}"""
    given = {"scheme": scheme_id, "at": revision, "retired": retired, "since": since}
    while rows := store.rows(sql, {**given, "iri": last[0], "part": last[1]}):
        yield from map(Entry._make, rows)
        last = rows[-1][:2]


def lines_of(store: Store, scheme_id: int, revision: int, iri: str) -> list[str]:
    """All that a scheme says of one subject."""
    rows = store.rows(
        f"{_ENTRIES} and m.iri = :iri order by m.part",
        {"scheme": scheme_id, "at": revision, "retired": False, "iri": iri},
    )
    return [line for row in rows for line in unpack(row[-1])]


def descriptions(store: Store, scheme_id: int, revision: int, header: str) -> Iterator[Description]:
    """A scheme's statements by subject, the header first."""
    yield header, lines_of(store, scheme_id, revision, header)
    for iri, parts in groupby(entries(store, scheme_id, revision), key=lambda entry: entry.iri):
        if iri != header and (lines := [line for entry in parts for line in unpack(entry.body)]):
            yield iri, lines


def collections(store: Store, scheme_id: int, revision: int) -> list[tuple[str, list[str], bool]]:
    """Each collection's IRI, its lines without the members, and whether it has any."""
    rows = store.rows(
        f"""select m.iri, r.body, exists (select 1 from members p
            where p.scheme_id = :scheme and p.iri = m.iri and p.part > 0 and {valid("p")})
        from members m cross join records r on r.id = m.record_id
        where m.scheme_id = :scheme and not m.concept and r.traits & {Trait.COLLECTION} and {valid("m")} order by 1""",
        {"scheme": scheme_id, "at": revision},
    )
    found = [(iri, unpack(body) + unpack_implied(body), has_members) for iri, body, has_members in rows]
    return [(iri, lines, bool(has) or any(SKOS.memberList in line for line in lines)) for iri, lines, has in found]


def bystanders(store: Store, scheme_id: int, revision: int) -> list[str]:
    """The subjects that look like concepts, and are not."""
    rows = store.rows(
        f"""select m.iri from members m cross join records r on r.id = m.record_id
        where m.scheme_id = :scheme and not m.concept and r.traits & {Trait.SKOS_MEMBER | Trait.CIM_OBJECT}
            and not r.traits & {Trait.HEADER | Trait.COLLECTION | Trait.AUXILIARY} and {valid("m")} order by 1""",
        {"scheme": scheme_id, "at": revision},
    )
    return [iri for (iri,) in rows]
