"""Finding concepts in one revision."""

import json
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from refsync.core.domain.identifiers import EIC_URN
from refsync.core.domain.labels import index_key
from refsync.core.domain.model import UPSTREAM, Scheme
from refsync.core.domain.text import number_key
from refsync.core.domain.traits import Trait
from refsync.mirror.records.codec import unpack, unpack_implied
from refsync.mirror.records.keys import Key
from refsync.mirror.storage.store import Store


class Row(NamedTuple):
    """A concept as one scheme has it.

    `links` has one a line: the IRI of an exact match in either direction, or a tab, the scheme and the IRI of
    a concept that says it replaces this one. `is_only` says, where it was asked, that no other record has the IRI.
    """

    iri: str
    scheme_id: int
    retired: int
    traits: int
    label: str
    identifier: str | None
    valid_until: str | None
    body: bytes
    links: str | None
    is_only: int = 0

    def lines(self) -> list[str]:
        return unpack(self.body)

    def implied(self) -> list[str]:
        return unpack_implied(self.body) if self.traits & Trait.IMPLIED else []

    def exact_matches(self) -> tuple[str, ...]:
        return tuple(sorted({line for line in (self.links or "").split("\n") if line[:1] != "\t"} - {self.iri, ""}))

    def replacers(self) -> list[tuple[int, str]]:
        found = (line.split("\t", 2) for line in (self.links or "").split("\n") if line[:1] == "\t")
        return [(int(scheme_id), iri) for _, scheme_id, iri in found]


class Link(NamedTuple):
    source: str
    relation: str
    target: str


def valid(alias: str) -> str:
    """The condition that a row holds in the revision given as parameter `at`."""
    return f"{alias}.valid_from <= :at and {alias}.valid_to > :at"


_LINKS = f"""(select group_concat(other, char(10)) from (
    select target as other from record_links where record_id = r.id and relation = 'exactMatch'
    union all
    select iif(l.relation = 'replaces', char(9) || o.scheme_id || char(9), '') || o.iri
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
_IN_SCHEMES = "(:schemes is null or m.scheme_id in (select value from json_each(:schemes)))"


def _as_json(scheme_ids: Iterable[int] | None) -> str | None:
    return None if scheme_ids is None else json.dumps(list(scheme_ids))


class Lookup:
    """Identifiers are given as `identifier_key` makes them, and labels as they are written."""

    def __init__(self, store: Store, revision: int) -> None:
        self.store = store
        self.revision = revision

    @cached_property
    def _has_codes_as_iris(self) -> bool:
        sql = "select 1 from records where iri >= :urn and iri < :urn || char(1114111)"
        return bool(self.store.value(sql + " limit 1", {"urn": EIC_URN}))

    def _rows(self, sql: str, **parameters: object) -> list[Row]:
        parameters["at"] = self.revision
        return list(map(Row._make, self.store.rows(sql, parameters)))

    def schemes(self) -> dict[int, Scheme]:
        rows = self.store.rows(
            f"""select s.id, name, iri, title, version, concepts, v.fingerprint, valid_from, created_at,
                origin, withdrawn
            from scheme_versions v join scheme_ids s on s.id = scheme_id join revisions r on r.id = valid_from
            where {valid("v")} order by name collate nocase, iri""",
            {"at": self.revision},
        )
        return {row[0]: Scheme(*row[1:-1], withdrawn=bool(row[-1])) for row in rows}  # type: ignore[misc]

    def concept_count(self) -> int:
        """A concept of several schemes counts once. The largest scheme is not gone through."""
        largest, scheme = max(self.schemes().items(), key=lambda item: item[1].concepts, default=(0, None))
        others = self.store.value(
            f"""select count(distinct m.iri) from scheme_ids s cross join members m on m.scheme_id = s.id
            where s.id != :largest and m.concept and not m.retired and {valid("m")} and not exists (
                select 1 from members o indexed by idx_members_scheme_id_iri_part
                where o.scheme_id = :largest and o.iri = m.iri and o.concept and not o.retired and {valid("o")})""",
            {"largest": largest, "at": self.revision},
        )
        return int(others) + (scheme.concepts if scheme else 0)

    def headers(self) -> dict[int, str]:
        """The subject that describes each scheme."""
        sql = f"select scheme_id, header from scheme_versions v where {valid('v')}"
        return dict(self.store.rows(sql, {"at": self.revision}))

    def aliases(self) -> list[tuple[str, str]]:
        """The aliases that came with snapshots."""
        sql = f"select distinct reference, target from aliases a where {valid('a')} order by 1, 2"
        return self.store.rows(sql, {"at": self.revision})

    def by_iris(self, iris: Iterable[str]) -> list[Row]:
        # In order, neighbours share their pages of the index.
        sql = f"{_SELECT} json_each(:iris) j cross join records r on r.iri = j.value {_MEMBERS}"
        return self._rows(sql, iris=json.dumps(sorted(set(iris))))

    def by_iri(self, iri: str) -> list[Row]:
        if iri.startswith(EIC_URN) and not self._has_codes_as_iris:
            return []
        return list(map(Row._make, self.store.rows(_BY_IRI, {"key": iri, "at": self.revision})))

    def _by_key(self, key: str) -> list[Row]:
        return self._rows(_BY_KEY, key=key)

    def by_plain_iri(self, plain: str) -> list[Row]:
        # Format 1 decoded slashes too.
        key = plain.replace("%2F", "/") if "%2F" in plain and not self.store.has_format(2) else plain
        return self.by_iri(plain) + self._by_key(Key.ALIAS + key)

    def by_identifier(self, identifier: str) -> list[Row]:
        return self._rows(_BY_IDENTIFIER, key=Key.IDENTIFIER + identifier)

    def by_identifiers(self, identifiers: Iterable[str]) -> list[Row]:
        sql = f"{_SELECT} json_each(:keys) j cross join {_KEYED} where k.key = :prefix || j.value"
        return self._rows(sql, prefix=Key.IDENTIFIER, keys=json.dumps(list(identifiers)))

    def by_label(self, label: str) -> list[Row]:
        """The concepts that may have a label. The index ignores marks and signs, so some of them do not."""
        return self._by_key(Key.LABEL + index_key(label))

    def by_voltage(self, kilovolts: str) -> list[Row]:
        return self._by_key(Key.VOLTAGE + number_key(kilovolts))

    def by_relation(self, relation: str, target: str) -> list[Row]:
        """The concepts that state `broader`, `narrower` or `related` of a target."""
        return self._by_key(f"{Key.RELATION}{relation} {target}")

    def by_exact_match(self, plain: str) -> list[Row]:
        return self._rows(
            f"""{_SELECT} record_links x cross join records r on r.id = x.record_id {_MEMBERS}
            where x.plain_target = :key and x.relation = 'exactMatch'""",
            key=plain,
        )

    def near_identifier(self, identifier: str, count: int) -> list[tuple[str, str]]:
        """The identifiers that sort just before and after one, each with its concept's IRI."""
        return self._near(Key.IDENTIFIER, identifier, count)

    def near_label(self, label: str, count: int) -> list[tuple[str, str]]:
        """The same for the `index_key` of a label."""
        return self._near(Key.LABEL, index_key(label), count)

    def _near(self, kind: str, text: str, count: int) -> list[tuple[str, str]]:
        # Limited after the join and in an order of its own, so that no mirror's history shows in the result.
        side = f"""select * from (select k.key, m.iri from record_keys k
            cross join members m on m.record_id = k.record_id and m.concept and {valid("m")}
            where k.key {{0}} :key order by k.key {{1}}, m.iri limit :count)"""
        rows = self.store.rows(
            f"{side.format('>=', 'asc')} union all {side.format('<', 'desc')}",
            {"key": kind + text, "count": count, "at": self.revision},
        )
        return [(key.removeprefix(kind), iri) for key, iri in rows if key.startswith(kind)]

    def identifiers_under(self, prefix: str) -> frozenset[str]:
        """Every identifier with a prefix that any revision has had."""
        sql = "select distinct substr(key, :skip) from record_keys where key >= :key and key < :key || char(1114111)"
        rows = self.store.rows(sql, {"key": Key.IDENTIFIER + prefix, "skip": len(Key.IDENTIFIER) + 1})
        return frozenset(identifier for (identifier,) in rows)

    def has_upstream_identifiers(self, prefix: str) -> bool:
        """Whether some current concept of an upstream scheme has an identifier with a prefix."""
        sql = f"""select 1 from {_KEYED} cross join scheme_versions v on v.scheme_id = m.scheme_id and {valid("v")}
            where k.key >= :key and k.key < :key || char(1114111) and not m.retired and v.origin = :origin limit 1"""
        return bool(self.store.value(sql, {"key": Key.IDENTIFIER + prefix, "origin": UPSTREAM, "at": self.revision}))

    def has_iris_under(self, plain: str) -> bool:
        """Whether some current concept's IRI starts with a plain one, in any spelling."""
        spelled = f"select 1 from records r {_MEMBERS} where r.iri >= :iri and r.iri < :iri || char(1114111)"
        keyed = f"select 1 from {_KEYED} where k.key >= :key and k.key < :key || char(1114111)"
        sql = f"{spelled} and not m.retired union all {keyed} and not m.retired limit 1"
        return bool(self.store.value(sql, {"iri": plain, "key": Key.ALIAS + plain, "at": self.revision}))

    def matching(self, query: str, scheme_ids: Iterable[int] | None, limit: int) -> list[tuple[str, str, int]]:
        """IRI, label and retirement of the first concepts that an FTS5 query finds."""
        return self.store.rows(
            f"""select r.iri, r.label, m.retired from record_search f cross join records r on r.id = f.rowid {_MEMBERS}
            where record_search match :query and {_IN_SCHEMES} limit :limit""",
            {
                "query": query,
                "schemes": _as_json(scheme_ids),
                "limit": limit,
                "at": self.revision,
            },
        )

    def page(self, scheme_id: int, after: str, limit: int, *, retired: bool = False) -> list[Row]:
        """A scheme's concepts in order of IRI."""
        return self._rows(
            f"""{_SELECT} members m cross join records r on r.id = m.record_id
            where m.scheme_id = :scheme and m.iri > :after and m.concept and m.retired <= :retired and {valid("m")}
            order by m.iri limit :limit""",
            scheme=scheme_id,
            after=after,
            limit=limit,
            retired=retired,
        )

    def listing(self, scheme_id: int) -> list[tuple[str, str, str | None, int]]:
        """IRI, label, identifier and retirement of all of a scheme's concepts."""
        return self.store.rows(
            f"""select r.iri, r.label, r.identifier, m.retired from members m cross join records r on r.id = m.record_id
            where m.scheme_id = :scheme and m.concept and {valid("m")}""",
            {"scheme": scheme_id, "at": self.revision},
        )

    def described(self, iri: str) -> list[int]:
        """The schemes that describe a subject which is no concept, such as a collection."""
        rows = self.store.rows(
            f"""select distinct m.scheme_id from records r cross join members m on m.record_id = r.id
            where r.iri = :key and not m.concept and {valid("m")}""",
            {"key": iri, "at": self.revision},
        )
        return [scheme_id for (scheme_id,) in rows]

    def links(self, iris: Iterable[str], plain: str) -> list[Link]:
        """The mappings stated by any of `iris`, and those that point at a plain IRI."""
        rows = self.store.rows(
            f"""select r.iri, l.relation, l.target from json_each(:iris) j cross join records r on r.iri = j.value
            {_MEMBERS} cross join record_links l on l.record_id = r.id
            union
            select r.iri, l.relation, l.target from record_links l cross join records r on r.id = l.record_id
            {_MEMBERS} where l.plain_target = :plain and not m.retired""",
            {"iris": json.dumps(list(iris)), "plain": plain, "at": self.revision},
        )
        return [Link(*row) for row in rows if row[1] != "replaces"]

    def all_links(self) -> list[Link]:
        sql = f"""select distinct r.iri, l.relation, l.target from record_links l
            cross join records r on r.id = l.record_id {_MEMBERS}
            where not m.retired and l.relation != 'replaces' order by 1, 2, 3"""
        return [Link(*row) for row in self.store.rows(sql, {"at": self.revision})]

    def shared_identifiers(self) -> list[str]:
        """The identifiers that several current concepts have."""
        rows = self.store.rows(
            f"""select k.key from record_keys k cross join members m on m.record_id = k.record_id
            where k.key >= :prefix and k.key < :prefix || char(1114111) and m.concept and not m.retired and {valid("m")}
            group by k.key having count(distinct m.iri) > 1""",
            {"prefix": Key.IDENTIFIER, "at": self.revision},
        )
        return [key.removeprefix(Key.IDENTIFIER) for (key,) in rows]

    def shared_iris(self) -> list[str]:
        """The concepts that are current in several schemes."""
        sql = f"select iri from members m where concept and not retired and {valid('m')} group by 1 having count(*) > 1"
        return [iri for (iri,) in self.store.rows(sql, {"at": self.revision})]
