"""A document on its way in: held in temporary tables until it is known to be whole."""

import json
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from refsync.core.domain.statements import Description
from refsync.core.domain.traits import Trait
from refsync.mirror.records.codec import unpack
from refsync.mirror.records.hashing import scheme_fingerprint
from refsync.mirror.records.record import BLANK_PART, LooseLines, Record
from refsync.mirror.storage.connection import OPEN
from refsync.mirror.storage.store import Store
from refsync.mirror.writing.record_table import Known, insert_records


class Stage:
    def __init__(self, store: Store, number: int) -> None:
        self.store = store
        self.table = f"temp.staged_{number}"
        self._name = f"staged_{number}"
        self._loose = f"temp.loose_{number}"
        store.rows(f"create table {self.table} (iri, part, hash, record_id, traits, concept default 0)")
        store.rows(f"create table {self._loose} (iri, part, text)")

    def add(self, known: Iterable[Known] = (), new: Sequence[Record] = ()) -> None:
        rows = [*known, *(insert_records(self.store, new) if new else ())]
        self.store.insert(f"{self.table} (iri, part, hash, record_id, traits)", rows)

    def add_loose(self, loose: Iterable[LooseLines]) -> None:
        self.store.db.executemany(f"insert into {self._loose} values (?,?,?)", loose)

    def copy_current(self, scheme_id: int, without: Iterable[str]) -> None:
        """Start from what a scheme says now, less some subjects."""
        self.store.rows(
            f"""insert into {self.table} select m.iri, m.part, r.hash, r.id, r.traits, 0
            from members m cross join records r on r.id = m.record_id
            where m.scheme_id = ? and m.valid_to = {OPEN} and not m.retired and not r.traits & {Trait.UNDESCRIBED}
                and m.iri not in (select value from json_each(?))""",
            (scheme_id, json.dumps(list(without))),
        )

    def copy_from(self, other: "Stage", iris: Iterable[str] | None = None) -> None:
        """Add what another stage says, of all its subjects or of some."""
        self.store.rows(
            f"""insert into {self.table} select iri, part, hash, record_id, traits, 0 from {other.table}
            where not traits & {Trait.UNDESCRIBED}"""
            + ("" if iris is None else " and iri in (select value from json_each(?))"),
            () if iris is None else (json.dumps(list(iris)),),
        )

    def replace(self, records: Sequence[Record]) -> None:
        self.store.db.executemany(
            f"update {self.table} set record_id = ?, traits = ? where iri = ? and part = 0",
            [(number, traits, iri) for iri, _, _, number, traits in insert_records(self.store, records)],
        )

    def drop(self) -> None:
        self.store.rows(f"drop table {self.table}")
        self.store.rows(f"drop table {self._loose}")

    def index(self) -> None:
        """Called once the bulk of the rows is there, which is cheaper than indexing each as it comes."""
        self.store.rows(f"create index if not exists {self.table}_iri on {self._name} (iri, part)")

    def take_blank(self) -> list[Description]:
        """Remove and return the statements whose blank nodes are still to be named."""
        rows = self.store.rows(f"delete from {self._loose} where part = {BLANK_PART} returning iri, text")
        return [(iri, text.split("\n")) for iri, text in rows]

    def take_scattered(self) -> Iterator[tuple[str, int, list[str]]]:
        """Remove and yield, joined up, each record that came as loose lines or in several places."""
        self.index()
        scattered = f"""(iri, part) in (select iri, part from {self._loose}
            union all select iri, part from {self.table} group by iri, part having count(*) > 1)"""
        for iri, part, record_id in self.store.rows(
            f"delete from {self.table} where {scattered} returning iri, part, record_id"
        ):
            body = self.store.value("select body from records where id = ?", (record_id,))
            self.add_loose([(iri, part, "\n".join(unpack(body)))])
        rows = self.store.db.execute(f"select iri, part, text from {self._loose} order by iri, part")
        for (iri, part), group in groupby(rows, key=lambda row: row[:2]):
            yield iri, part, [line for row in group for line in row[2].split("\n")]
        self.store.rows(f"delete from {self._loose}")

    def _lines(self, condition: str, *parameters: object) -> Iterator[Description]:
        sql = f"select s.iri, r.body from {self.table} s cross join records r on r.id = s.record_id where {condition}"
        for iri, body in self.store.db.execute(sql, parameters):
            yield iri, unpack(body)

    def with_traits(self, traits: int) -> Iterator[Description]:
        return self._lines("s.traits & ? order by s.rowid", traits)

    def records(self) -> Iterator[Description]:
        """Every subject's lines, a member list in parts."""
        return self._lines(f"not s.traits & {Trait.UNDESCRIBED} order by s.iri")

    def lines_of(self, iri: str) -> list[str]:
        return [line for _, lines in self._lines("s.iri = ? order by s.part", iri) for line in lines]

    def naming_elsewhere(self, home: str) -> Iterator[Description]:
        """The concepts that name a scheme, other than those that name only `home` and lie directly under it."""
        at_home = f"s.traits & {Trait.AT_HOME} and rtrim(s.iri, replace(s.iri, '/', '')) = ?"
        return self._lines(f"s.concept and s.traits & {Trait.NAMES_SCHEME} and not ({at_home})", home + "/")

    def traits(self) -> dict[str, int]:
        """Each subject's traits. One that has only a member list has none."""
        return dict(self.store.rows(f"select iri, max(iif(part, 0, traits)) from {self.table} group by 1"))

    def count(self, having: int = 0, lacking: int = 0, *, concepts: bool = False) -> int:
        """The number of records with all of some traits and none of others."""
        sql = f"select count(*) from {self.table} where traits & :a = :a and not traits & :b and concept >= :c"
        return int(self.store.value(sql, {"a": having, "b": lacking, "c": concepts}))

    def mark_by_traits(self, having: int, lacking: int) -> None:
        """Mark as concepts the subjects with any of some traits and none of others."""
        self.store.rows(f"update {self.table} set concept = 1 where traits & ? and not traits & ?", (having, lacking))

    def mark(self, iris: Iterable[str], concept: bool, lacking: int) -> list[str]:
        """Say of subjects without some traits whether they are concepts. Returns the undescribed ones."""
        given = json.dumps(list(iris))
        self.store.rows(
            f"""update {self.table} set concept = ?
            where iri in (select value from json_each(?)) and part = 0 and not traits & ?""",
            (concept, given, lacking),
        )
        sql = f"select value from json_each(?) where not exists (select 1 from {self.table} where iri = +value)"
        return [iri for (iri,) in self.store.rows(sql, (given,))]

    def concept_iris(self, limit: int) -> list[str]:
        rows = self.store.rows(f"select iri from {self.table} where concept order by iri limit ?", (limit,))
        return [iri for (iri,) in rows]

    def fingerprint(self) -> str:
        sql = f"select hash from {self.table} where not traits & {Trait.UNDESCRIBED} order by hash"
        return scheme_fingerprint(digest for (digest,) in self.store.db.execute(sql))
