"""A document on its way in: held in temporary tables until it is known to be whole."""

import json
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from operator import itemgetter

from refsync.core.domain.statements import Description
from refsync.core.domain.traits import Trait
from refsync.mirror.records.codec import unpack
from refsync.mirror.records.hashing import hash_record, scheme_fingerprint
from refsync.mirror.records.record import MAIN_PART, HashedRecord, LooseLines, Record, StoredRecord
from refsync.mirror.storage.connection import NO_LIMIT, OPEN
from refsync.mirror.storage.store import Store
from refsync.mirror.writing.record_table import insert_records


class Stage:
    """The records of one document or scheme, listed in a temporary table.

    The records themselves go straight into the mirror. They belong to no scheme until the stage is applied, and the
    writer deletes those that nothing took up. A second table holds the loose lines, which are not records yet.
    """

    def __init__(self, store: Store, number: int) -> None:
        self.store = store
        self.has_relative_iris = False
        self.table = f"temp.staged_{number}"
        self._name = f"staged_{number}"
        self._loose = f"temp.loose_{number}"
        store.rows(f"create table {self.table} (iri, part, hash, record_id, traits, concept default 0)")
        store.rows(f"create table {self._loose} (iri, part, text, has_unnamed_blanks)")

    def add(self, known: Iterable[StoredRecord] = (), new: Sequence[Record] = ()) -> list[StoredRecord]:
        """Add records that the mirror holds already, and new ones. Return all as they are stored."""
        rows = list(known)
        if new:
            rows += insert_records(self.store, new)
        self.store.insert(f"{self.table} (iri, part, hash, record_id, traits)", rows)
        return rows

    def add_loose(self, loose: Iterable[LooseLines]) -> None:
        """Add lines that `take_blank` and `take_scattered` will give back."""
        self.store.db.executemany(f"insert into {self._loose} values (?,?,?,?)", loose)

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
        sql = f"""insert into {self.table} select iri, part, hash, record_id, traits, 0 from {other.table}
            where not traits & {Trait.UNDESCRIBED}"""
        if iris is None:
            self.store.rows(sql)
        else:
            self.store.rows(sql + " and iri in (select value from json_each(?))", (json.dumps(list(iris)),))

    def replace(self, records: Sequence[Record]) -> None:
        """Put other records with the same statements in the place of some subjects' main parts."""
        self.store.db.executemany(
            f"update {self.table} set record_id = ?, traits = ? where iri = ? and part = {MAIN_PART}",
            [(stored.record_id, stored.traits, stored.iri) for stored in insert_records(self.store, records)],
        )

    def drop(self) -> None:
        """Delete the stage's tables."""
        self.store.rows(f"drop table {self.table}")
        self.store.rows(f"drop table {self._loose}")

    def index(self) -> None:
        """Index the stage by subject. Doing that once the bulk of the rows is there is cheaper than row by row."""
        self.store.rows(f"create index if not exists {self.table}_iri on {self._name} (iri, part)")

    def take_blank(self) -> list[Description]:
        """Remove and return the statements whose blank nodes are still to be named."""
        rows = self.store.rows(f"delete from {self._loose} where has_unnamed_blanks returning iri, text")
        return [(iri, text.split("\n")) for iri, text in rows]

    def take_scattered(self) -> Iterator[HashedRecord]:
        """Remove and yield, joined up, each record that came as loose lines or in several places."""
        self.index()
        is_scattered = f"""(iri, part) in (select iri, part from {self._loose}
            union all select iri, part from {self.table} group by iri, part having count(*) > 1)"""
        pieces = self.store.rows(f"delete from {self.table} where {is_scattered} returning iri, part, record_id")
        for iri, part, record_id in pieces:
            body = self.store.value("select body from records where id = ?", (record_id,))
            self.add_loose([LooseLines(iri, part, "\n".join(unpack(body)))])
        rows = self.store.db.execute(f"select iri, part, text from {self._loose} order by iri, part")
        for (iri, part), group in groupby(rows, key=itemgetter(0, 1)):
            yield hash_record(iri, part, [line for _, _, text in group for line in text.split("\n")])
        self.store.rows(f"delete from {self._loose}")

    def _lines(self, condition: str, *parameters: object) -> Iterator[Description]:
        sql = f"select s.iri, r.body from {self.table} s cross join records r on r.id = s.record_id where {condition}"
        for iri, body in self.store.db.execute(sql, parameters):
            yield iri, unpack(body)

    def with_traits(self, traits: int) -> Iterator[Description]:
        """Yield the records that have any of some traits, in the order in which they came."""
        return self._lines("s.traits & ? order by s.rowid", traits)

    def records(self) -> Iterator[Description]:
        """Yield every subject's lines, a member list in parts."""
        return self._lines(f"not s.traits & {Trait.UNDESCRIBED} order by s.iri")

    def lines_of(self, iri: str) -> list[str]:
        """Return all that the stage says of one subject."""
        return [line for _, lines in self._lines("s.iri = ? order by s.part", iri) for line in lines]

    def naming_elsewhere(self, home: str) -> Iterator[Description]:
        """Yield the concepts that name a scheme, other than those that name only `home` and lie directly under it."""
        # This only spares the caller the usual case, in which the IRI is `home`, a slash and a name.
        name = "substr(s.iri, length(?1) + 1)"
        at_home = f"s.traits & {Trait.AT_HOME} and s.iri = ?1 || {name} and {name} not glob '*[/#]*'"
        return self._lines(f"s.concept and s.traits & {Trait.NAMES_SCHEME} and not ({at_home})", home + "/")

    def traits(self) -> dict[str, int]:
        """Return each subject's traits. One that has only a member list has none."""
        return dict(self.store.rows(f"select iri, max(iif(part, 0, traits)) from {self.table} group by 1"))

    def count(self, having: int = 0, *, lacking: int = 0, concepts: bool = False) -> int:
        """Count the records with all of some traits and none of others. With `concepts`, only concepts count."""
        sql = f"select count(*) from {self.table} where traits & :having = :having and not traits & :lacking"
        if concepts:
            sql += " and concept"
        return int(self.store.value(sql, {"having": having, "lacking": lacking}))

    def mark_by_traits(self, having: int, *, unless: int) -> None:
        """Make concepts of the subjects that have any of some traits, unless they have one of some others."""
        self.store.rows(f"update {self.table} set concept = 1 where traits & ? and not traits & ?", (having, unless))

    def mark_as_concepts(self, iris: Iterable[str], *, unless: int) -> None:
        """Make concepts of some subjects, unless they have one of some traits."""
        self._mark(iris, is_concept=True, unless=unless)

    def mark_as_no_concepts(self, iris: Iterable[str], *, unless: int = 0) -> None:
        """Make some subjects no concepts any more, unless they have one of some traits."""
        self._mark(iris, is_concept=False, unless=unless)

    def _mark(self, iris: Iterable[str], *, is_concept: bool, unless: int) -> None:
        self.store.rows(
            f"""update {self.table} set concept = ?
            where iri in (select value from json_each(?)) and part = {MAIN_PART} and not traits & ?""",
            (is_concept, json.dumps(list(iris)), unless),
        )

    def mapped_concepts(self) -> set[str]:
        """Return the concepts that are the target of a mapping in this stage."""
        sql = f"""select t.iri from {self.table} s cross join record_links l on l.record_id = s.record_id
            cross join {self.table} t on t.iri = +l.target where s.concept and t.concept and l.relation like '%Match'"""
        return {iri for (iri,) in self.store.rows(sql)}

    def others_with(self, traits: int, *, lacking: int) -> dict[str, int]:
        """Return the subjects that are no concepts, and have any of some traits and none of others, with all traits."""
        sql = f"select iri, traits from {self.table} where not concept and traits & ? and not traits & ?"
        return dict(self.store.rows(sql, (traits, lacking)))

    def absent(self, iris: Iterable[str]) -> list[str]:
        """Return those of some IRIs of which the stage says nothing."""
        # The plus sign takes the column's type affinity away, which lets SQLite use the index.
        sql = f"select value from json_each(?) where not exists (select 1 from {self.table} where iri = +value)"
        return [iri for (iri,) in self.store.rows(sql, (json.dumps(list(iris)),))]

    def concepts_among(self, iris: Iterable[str]) -> set[str]:
        """Return those of some IRIs that are concepts."""
        sql = f"select iri from {self.table} where concept and iri in (select value from json_each(?))"
        return {iri for (iri,) in self.store.rows(sql, (json.dumps(list(iris)),))}

    def concept_iris(self, *, limit: int = NO_LIMIT) -> list[str]:
        """Return the IRIs of the concepts, in order."""
        rows = self.store.rows(f"select iri from {self.table} where concept order by iri limit ?", (limit,))
        return [iri for (iri,) in rows]

    def fingerprint(self) -> str:
        """Return the fingerprint that the stage has as a scheme."""
        sql = f"select hash from {self.table} where not traits & {Trait.UNDESCRIBED} order by hash"
        return scheme_fingerprint(digest for (digest,) in self.store.db.execute(sql))
