"""Finding concepts in one revision."""

import json
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

from refsync.core.domain.identifiers import EIC_URN
from refsync.core.domain.labels import index_key
from refsync.core.domain.model import UPSTREAM, Scheme
from refsync.core.domain.text import number_key
from refsync.core.domain.traits import Trait
from refsync.core.domain.voltages import voltage_key
from refsync.mirror.records.codec import Key, unpack, unpack_implied
from refsync.mirror.records.facts import derive
from refsync.mirror.storage.connection import FACTS_CHANGED_IN
from refsync.mirror.storage.store import Store


class Row(NamedTuple):
    """A concept as one scheme has it."""

    iri: str
    scheme_id: int
    retired: int
    traits: int
    label: str
    identifier: str | None
    valid_until: str | None
    body: bytes
    links: str | None
    """The concept's exact matches and successors as JSON, or None if it has neither. The methods read it."""
    is_only: int = 0
    """Whether no other record has this IRI. Only a look-up by identifier finds that out."""

    def lines(self) -> list[str]:
        """Return the concept's statements, as published."""
        return unpack(self.body)

    def implied(self) -> list[str]:
        """Return its labels and definitions that are nodes, as plain statements."""
        return unpack_implied(self.body) if self.traits & Trait.IMPLIED else []

    def exact_matches(self) -> tuple[str, ...]:
        """Return the IRIs that it is an exact match of, in either direction."""
        iris = {other.iri for other in self._linked() if other.relation == "exactMatch"}
        return tuple(sorted(iris - {self.iri, ""}))

    def replacers(self) -> list["Linked"]:
        """Return the concepts that say that they replace this one."""
        return [other for other in self._linked() if other.relation == "replaces"]

    def _linked(self) -> list["Linked"]:
        return [Linked(*found) for found in json.loads(self.links or "[]")]


class Linked(NamedTuple):
    """The other end of a concept's link. `scheme_id` is that of the concept which states it."""

    relation: str
    iri: str
    scheme_id: int


class StatedMapping(NamedTuple):
    """A mapping from one concept to an IRI, such as an `exactMatch`."""

    source: str
    relation: str
    target: str


class SearchHit(NamedTuple):
    """A concept that the search index found."""

    iri: str
    label: str
    retired: int


class ListedConcept(NamedTuple):
    """What a list of a whole scheme needs of each concept."""

    iri: str
    label: str
    identifier: str | None
    retired: int
    record: int
    """The number under which the search index has it."""


def valid(alias: str) -> str:
    """Return the condition that a row holds in the revision given as parameter `at`."""
    return f"{alias}.valid_from <= :at and {alias}.valid_to > :at"


_LAST_CHARACTER = "char(1114111)"
"""A text starts with a prefix if it sorts between that prefix and the prefix with this after it."""

_AMONG_SCHEMES = "m.scheme_id in (select value from json_each(:schemes))"

# These are the concept's own exact matches, and then the links that current concepts state to it.
_LINKS = f"""(select nullif(json_group_array(json_array(relation, iri, scheme_id)), '[]') from (
    select relation, target as iri, m.scheme_id as scheme_id
    from record_links where record_id = r.id and relation = 'exactMatch'
    union all
    select l.relation, o.iri, o.scheme_id
    from record_links l cross join members o on o.record_id = l.record_id where l.target = r.iri
        and l.relation in ('exactMatch', 'replaces') and o.concept and not o.retired and {valid("o")}))"""
# Most concepts have no link, and asking that first is quicker.
_HAS_LINKS = """exists (select 1 from record_links where record_id = r.id)
    or exists (select 1 from record_links where target = r.iri)"""
_COLUMNS = f"""r.iri, m.scheme_id, m.retired, r.traits, r.label, r.identifier, r.valid_until, r.body,
    iif({_HAS_LINKS}, {_LINKS}, null)"""
_SELECT = f"select {_COLUMNS}, 0 from"
_IS_ONLY = "not exists (select 1 from records o where o.iri = r.iri and o.id != r.id)"
# `cross join` fixes the order of the tables, as the mirror keeps no planner statistics.
_MEMBERS = f"cross join members m on m.record_id = r.id and m.concept and {valid('m')}"
_BY_IRI = f"{_SELECT} records r {_MEMBERS} where r.iri = :key"
_KEYED = f"record_keys k cross join records r on r.id = k.record_id {_MEMBERS}"
_BY_KEY = f"{_SELECT} {_KEYED} where k.key = :key"
_BY_IDENTIFIER = f"select {_COLUMNS}, {_IS_ONLY} from {_KEYED} where k.key = :key"
_MENTIONS = """select 1 where exists (select 1 from records where iri = ?1)
    or exists (select 1 from record_links where plain_target = ?1)
    or exists (select 1 from record_keys where key = ?2)
    or exists (select 1 from record_keys where key = ?3)
    or exists (select 1 from record_keys where key = ?4)"""
_IN_SCHEMES = "(:schemes is null or m.scheme_id in (select value from json_each(:schemes)))"


def _as_json(scheme_ids: Iterable[int] | None) -> str | None:
    return None if scheme_ids is None else json.dumps(list(scheme_ids))


def _with_present_state(row: Row) -> Row:
    """Give a row of an older format the status and the dates that a migration would give it."""
    facts = derive(row.iri, "\n".join(row.lines()))
    state = facts.traits & (Trait.DEPRECATED | Trait.HAS_START)
    return row._replace(traits=row.traits | state, valid_until=facts.valid_until)


class Lookup:
    """The queries that find concepts in one revision. Retired concepts are found too.

    Identifiers are given as `identifier_key` makes them, and labels as they are written.
    """

    def __init__(self, store: Store, revision: int) -> None:
        self.store = store
        self.revision = revision
        self._has_present_facts = store.has_format(FACTS_CHANGED_IN)

    @cached_property
    def _has_codes_as_iris(self) -> bool:
        sql = f"select 1 from records where iri >= :urn and iri < :urn || {_LAST_CHARACTER}"
        return bool(self.store.value(sql + " limit 1", {"urn": EIC_URN}))

    def _rows(self, sql: str, **parameters: object) -> list[Row]:
        parameters["at"] = self.revision
        return self._as_rows(self.store.rows(sql, parameters))

    def _as_rows(self, found: list[Any]) -> list[Row]:
        rows = list(map(Row._make, found))
        return rows if self._has_present_facts else list(map(_with_present_state, rows))

    def schemes(self) -> dict[int, Scheme]:
        """Return the schemes by their number, in order of name. Withdrawn ones are among them."""
        rows = self.store.rows(
            f"""select s.id, name, iri, title, version, concepts, v.fingerprint,
                valid_from, created_at, origin, withdrawn
            from scheme_versions v join scheme_ids s on s.id = scheme_id join revisions r on r.id = valid_from
            where {valid("v")} order by name collate nocase, iri""",
            {"at": self.revision},
        )
        schemes = {}
        for number, *columns in rows:
            scheme = Scheme(*columns)
            # SQLite gives a truth value as 0 or 1.
            schemes[number] = replace(scheme, withdrawn=bool(scheme.withdrawn))
        return schemes

    def concept_count(self) -> int:
        """Count the current concepts. One that several schemes have counts once."""
        schemes = self.schemes()
        if not schemes:
            return 0
        # The largest scheme knows its own count, and so is not gone through.
        largest = max(schemes, key=lambda number: schemes[number].concepts)
        others = self.store.value(
            f"""select count(distinct m.iri) from scheme_ids s cross join members m on m.scheme_id = s.id
            where s.id != :largest and m.concept and not m.retired and {valid("m")} and not exists (
                select 1 from members o indexed by idx_members_scheme_id_iri_part
                where o.scheme_id = :largest and o.iri = m.iri and o.concept and not o.retired and {valid("o")})""",
            {"largest": largest, "at": self.revision},
        )
        return int(others) + schemes[largest].concepts

    def headers(self) -> dict[int, str]:
        """Return the subject that describes each scheme."""
        sql = f"select scheme_id, header from scheme_versions v where {valid('v')}"
        return dict(self.store.rows(sql, {"at": self.revision}))

    def header_lines(self) -> dict[int, list[str]]:
        """Return what each scheme says of itself, apart from the list of its members."""
        rows = self.store.rows(
            f"""select v.scheme_id, r.body from scheme_versions v
            cross join members m indexed by idx_members_scheme_id_iri_part
                on m.scheme_id = v.scheme_id and m.iri = v.header and m.part = 0 and {valid("m")}
            cross join records r on r.id = m.record_id where {valid("v")}""",
            {"at": self.revision},
        )
        return {number: unpack(body) for number, body in rows}

    def by_iris(self, iris: Iterable[str]) -> list[Row]:
        """Return the concepts that have any of some IRIs, in one query."""
        # In order, neighbours share their pages of the index.
        sql = f"{_SELECT} json_each(:iris) j cross join records r on r.iri = j.value {_MEMBERS}"
        return self._rows(sql, iris=json.dumps(sorted(set(iris))))

    def by_iri(self, iri: str) -> list[Row]:
        """Return the concepts that have exactly this IRI, one row for each scheme."""
        # Models often write `urn:eic:` codes, and hardly any scheme has them as IRIs. This saves each a query.
        if iri.startswith(EIC_URN) and not self._has_codes_as_iris:
            return []
        return self._as_rows(self.store.rows(_BY_IRI, {"key": iri, "at": self.revision}))

    def mentions(self, plain: str, identifier: str, label: str) -> bool:
        """Say whether any revision has a plain IRI as a subject or as a link's target, or has an identifier or a label.

        The label is given as its `index_key`. This takes one query, and spares a plain miss all others.
        """
        keys = (plain, Key.ALIAS + plain, Key.IDENTIFIER + identifier if identifier else None, Key.LABEL + label)
        return bool(self.store.rows(_MENTIONS, keys))

    def _by_key(self, key: str) -> list[Row]:
        return self._rows(_BY_KEY, key=key)

    def by_plain_iri(self, plain: str) -> list[Row]:
        """Return the concepts whose IRI is some spelling of a plain one."""
        # Format 1 decoded slashes too.
        key = plain.replace("%2F", "/") if "%2F" in plain and not self.store.has_format(2) else plain
        return self.by_iri(plain) + self._by_key(Key.ALIAS + key)

    def by_identifier(self, identifier: str) -> list[Row]:
        """Return the concepts that have an identifier, an mRID or a notation."""
        return self._rows(_BY_IDENTIFIER, key=Key.IDENTIFIER + identifier)

    def by_former_identifier(self, identifier: str) -> list[Row]:
        """Return the concepts, as they are now, that once had an identifier. Only schemes from snapshots count."""
        if not self.store.has_format(2):
            return []
        return self._rows(
            f"""{_SELECT} records r {_MEMBERS} where (r.iri, m.scheme_id) in (
                select o.iri, o.scheme_id from record_keys k cross join members o on o.record_id = k.record_id
                cross join scheme_ids s on s.id = o.scheme_id cross join deliveries d on d.scheme = s.iri
                where k.key = :key and o.concept and o.valid_from < o.valid_to and o.valid_to <= :at)""",
            key=Key.IDENTIFIER + identifier,
        )

    def by_identifiers(self, identifiers: Iterable[str]) -> list[Row]:
        """Return the concepts that have any of some identifiers, in one query."""
        sql = f"{_SELECT} json_each(:keys) j cross join {_KEYED} where k.key = :prefix || j.value"
        return self._rows(sql, prefix=Key.IDENTIFIER, keys=json.dumps(list(identifiers)))

    def by_label(self, label: str) -> list[Row]:
        """Return the concepts that may have a label. The index ignores marks and signs, so some of them do not."""
        return self._by_key(Key.LABEL + index_key(label))

    def by_voltage(self, kilovolts: str) -> list[Row]:
        """Return the concepts that have a nominal voltage, however the number is written."""
        # Formats before 5 keep a number from a 32-bit float with all its digits.
        spellings = {voltage_key(kilovolts), number_key(kilovolts)}
        return [row for spelling in sorted(spellings) for row in self._by_key(Key.VOLTAGE + spelling)]

    def by_relation(self, relation: str, target: str) -> list[Row]:
        """Return the concepts that state `broader`, `narrower` or `related` of a target."""
        return self._by_key(f"{Key.RELATION}{relation} {target}")

    def hierarchy(self) -> list[tuple[str, str]]:
        """Return each child with its parent, as any current concept states them."""
        sql = f"""select r.iri, substr(k.key, length(:key) + 1) from {_KEYED}
            where k.key >= :key and k.key < :key || {_LAST_CHARACTER} and not m.retired"""
        upwards = self.store.rows(sql, {"key": f"{Key.RELATION}broader ", "at": self.revision})
        downwards = self.store.rows(sql, {"key": f"{Key.RELATION}narrower ", "at": self.revision})
        return [*upwards, *((child, parent) for parent, child in downwards)]

    def by_exact_match(self, plain: str) -> list[Row]:
        """Return the concepts that state an exact match to some spelling of a plain IRI."""
        return self._rows(
            f"""{_SELECT} record_links x cross join records r on r.id = x.record_id {_MEMBERS}
            where x.plain_target = :key and x.relation = 'exactMatch'""",
            key=plain,
        )

    def near_identifier(self, identifier: str, count: int) -> list[tuple[str, str]]:
        """Return the identifiers that sort just before and after one, each with its concept's IRI."""
        return self._near(Key.IDENTIFIER, identifier, count)

    def near_label(self, label: str, count: int) -> list[tuple[str, str]]:
        """Return the same for the `index_key` of a label."""
        return self._near(Key.LABEL, index_key(label), count)

    def _near(self, kind: str, text: str, count: int) -> list[tuple[str, str]]:
        # The limit applies after the join and in an order of its own, so that no mirror's history shows in the result.
        def side(comparison: str, direction: str) -> str:
            return f"""select * from (select k.key, m.iri from record_keys k
                cross join members m on m.record_id = k.record_id and m.concept and {valid("m")}
                where k.key {comparison} :key order by k.key {direction}, m.iri limit :count)"""

        sql = f"{side('>=', 'asc')} union all {side('<', 'desc')}"
        rows = self.store.rows(sql, {"key": kind + text, "count": count, "at": self.revision})
        return [(key.removeprefix(kind), iri) for key, iri in rows if key.startswith(kind)]

    def identifiers_under(self, prefix: str) -> frozenset[str]:
        """Return every identifier with a prefix that any revision has had."""
        sql = f"""select distinct substr(key, :skip) from record_keys
            where key >= :key and key < :key || {_LAST_CHARACTER}"""
        rows = self.store.rows(sql, {"key": Key.IDENTIFIER + prefix, "skip": len(Key.IDENTIFIER) + 1})
        return frozenset(identifier for (identifier,) in rows)

    def has_upstream_eic_codes(self, kind: str) -> bool:
        """Say whether some current concept of an upstream scheme has an EIC code with a third character."""
        sql = f"""select 1 from {_KEYED} cross join scheme_versions v on v.scheme_id = m.scheme_id and {valid("v")}
            where k.key >= :key and k.key < :key || {_LAST_CHARACTER} and substr(k.key, length(:key) + 3, 1) = :kind
                and not m.retired and v.origin = :origin limit 1"""
        values = {"key": Key.IDENTIFIER + EIC_URN, "kind": kind, "origin": UPSTREAM, "at": self.revision}
        return bool(self.store.value(sql, values))

    def has_iris_under(self, plain: str) -> bool:
        """Say whether some current concept's IRI starts with a plain one, in any spelling."""
        spelled = f"select 1 from records r {_MEMBERS} where r.iri >= :iri and r.iri < :iri || {_LAST_CHARACTER}"
        keyed = f"select 1 from {_KEYED} where k.key >= :key and k.key < :key || {_LAST_CHARACTER}"
        sql = f"{spelled} and not m.retired union all {keyed} and not m.retired limit 1"
        return bool(self.store.value(sql, {"iri": plain, "key": Key.ALIAS + plain, "at": self.revision}))

    def matching(self, query: str, scheme_ids: Iterable[int] | None, limit: int) -> list[SearchHit]:
        """Return the first concepts that an FTS5 query finds, in some schemes or in all."""
        rows = self.store.rows(
            f"""select r.iri, r.label, m.retired from record_search f cross join records r on r.id = f.rowid {_MEMBERS}
            where record_search match :query and {_IN_SCHEMES} limit :limit""",
            {"query": query, "schemes": _as_json(scheme_ids), "limit": limit, "at": self.revision},
        )
        return list(map(SearchHit._make, rows))

    def records_matching(self, query: str) -> list[int]:
        """Return the numbers of all records that an FTS5 query finds, whatever their scheme and revision."""
        # One list takes half the time of a row for each hit.
        sql = "select json_group_array(rowid) from record_search where record_search match ?"
        numbers: list[int] = json.loads(self.store.value(sql, (query,)))
        return numbers

    def page(self, scheme_id: int, after: str, limit: int, *, retired: bool = False) -> list[Row]:
        """Return a scheme's concepts in order of IRI."""
        return self._rows(
            f"""{_SELECT} members m cross join records r on r.id = m.record_id
            where m.scheme_id = :scheme and m.iri > :after and m.concept and m.retired <= :retired and {valid("m")}
            order by m.iri limit :limit""",
            scheme=scheme_id,
            after=after,
            limit=limit,
            retired=retired,
        )

    def listing(self, scheme_id: int) -> list[ListedConcept]:
        """Return all of a scheme's concepts, the retired ones too, without their statements."""
        rows = self.store.rows(
            f"""select r.iri, r.label, r.identifier, m.retired, r.id
            from members m cross join records r on r.id = m.record_id
            where m.scheme_id = :scheme and m.concept and {valid("m")}""",
            {"scheme": scheme_id, "at": self.revision},
        )
        return list(map(ListedConcept._make, rows))

    def described(self, iri: str) -> list[int]:
        """Return the schemes that describe a subject which is no concept, such as a collection."""
        rows = self.store.rows(
            f"""select distinct m.scheme_id from records r cross join members m on m.record_id = r.id
            where r.iri = :key and not m.concept and {valid("m")}""",
            {"key": iri, "at": self.revision},
        )
        return [scheme_id for (scheme_id,) in rows]

    def links(self, iris: Iterable[str], plain: str) -> list[StatedMapping]:
        """Return the mappings stated by any of `iris`, and those that point at a plain IRI."""
        rows = self.store.rows(
            f"""select r.iri, l.relation, l.target from json_each(:iris) j cross join records r on r.iri = j.value
            {_MEMBERS} cross join record_links l on l.record_id = r.id
            union
            select r.iri, l.relation, l.target from record_links l cross join records r on r.id = l.record_id
            {_MEMBERS} where l.plain_target = :plain and not m.retired""",
            {"iris": json.dumps(list(iris)), "plain": plain, "at": self.revision},
        )
        return [link for link in map(StatedMapping._make, rows) if link.relation != "replaces"]

    def all_links(self) -> list[StatedMapping]:
        """Return the mappings that current concepts state."""
        sql = f"""select distinct r.iri, l.relation, l.target from record_links l
            cross join records r on r.id = l.record_id {_MEMBERS}
            where not m.retired and l.relation != 'replaces' order by 1, 2, 3"""
        return [StatedMapping(*row) for row in self.store.rows(sql, {"at": self.revision})]

    def shared_identifiers(self) -> list[str]:
        """Return the identifiers that several current concepts have."""
        rows = self.store.rows(
            f"""select k.key from record_keys k cross join members m on m.record_id = k.record_id
            where k.key >= :prefix and k.key < :prefix || {_LAST_CHARACTER}
                and m.concept and not m.retired and {valid("m")}
            group by k.key having count(distinct m.iri) > 1""",
            {"prefix": Key.IDENTIFIER, "at": self.revision},
        )
        return [key.removeprefix(Key.IDENTIFIER) for (key,) in rows]

    def iris_in(self, schemes: list[int]) -> list[str]:
        """Return the IRIs of the concepts of some schemes, retired ones too."""
        sql = f"select iri from members m where concept and {valid('m')} and {_AMONG_SCHEMES}"
        return [iri for (iri,) in self.store.rows(sql, {"at": self.revision, "schemes": json.dumps(schemes)})]

    def identifiers_in(self, schemes: list[int]) -> list[str]:
        """Return the identifiers of the concepts of some schemes, retired ones too."""
        rows = self.store.rows(
            f"""select k.key from record_keys k where k.key >= :prefix and k.key < :prefix || {_LAST_CHARACTER}
                and +k.record_id in
                    (select record_id from members m where concept and {valid("m")} and {_AMONG_SCHEMES})""",
            {"prefix": Key.IDENTIFIER, "at": self.revision, "schemes": json.dumps(schemes)},
        )
        return [key.removeprefix(Key.IDENTIFIER) for (key,) in rows]

    def shared_iris(self) -> list[str]:
        """Return the concepts that are current in several schemes."""
        sql = f"select iri from members m where concept and not retired and {valid('m')} group by 1 having count(*) > 1"
        return [iri for (iri,) in self.store.rows(sql, {"at": self.revision})]
