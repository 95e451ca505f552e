"""Making a staged document the new version of its scheme."""

from dataclasses import dataclass

from refsync.core.domain.identifiers import plain_iri
from refsync.core.domain.model import UPSTREAM, SchemeChange, Version
from refsync.core.domain.traits import Trait
from refsync.mirror.records.identity import Identity
from refsync.mirror.storage.connection import OPEN
from refsync.mirror.storage.store import Store
from refsync.mirror.writing.stage import Stage
from refsync.mirror.writing.writer import Writer

_LIVE = f"scheme_id = :scheme and valid_to = {OPEN}"


@dataclass(frozen=True)
class Staged:
    """A whole document, ready to be applied."""

    stage: Stage
    identity: Identity
    fingerprint: str
    origin: str = UPSTREAM
    withdrawn: bool = False

    @property
    def version(self) -> Version:
        identity, concepts = self.identity, self.stage.count(concepts=True)
        return Version(identity.iri, identity.name, self.fingerprint, self.origin, self.withdrawn, concepts)


@dataclass(frozen=True)
class Current:
    """The version of a scheme that holds now."""

    id: int
    concepts: int
    version: Version


def current(store: Store, iri: str) -> Current | None:
    rows = store.rows(
        f"""select id, concepts, name, fingerprint, origin, withdrawn from scheme_versions
        join scheme_ids on id = scheme_id where iri = ? and valid_to = {OPEN}""",
        (iri,),
    )
    for number, concepts, name, fingerprint, origin, withdrawn in rows:
        return Current(number, concepts, Version(iri, name, fingerprint, origin, bool(withdrawn), concepts))
    return None


def respelled(store: Store, version: Version) -> list[Current]:
    """The current schemes of the same origin whose IRI is another spelling of a version's."""
    iris = [iri for (iri,) in store.rows("select iri from scheme_ids where iri != ? order by 1", (version.iri,))]
    found = (current(store, iri) for iri in iris if plain_iri(iri) == plain_iri(version.iri))
    return [c for c in found if c and not c.version.withdrawn and c.version.origin == version.origin]


def plain_concepts(store: Store, of: Current | Staged) -> set[str]:
    """The plain IRIs of a version's concepts."""
    if isinstance(of, Staged):
        return set(map(plain_iri, of.stage.concept_iris(-1)))
    rows = store.rows(f"select iri from members where {_LIVE} and concept and not retired", {"scheme": of.id})
    return {plain_iri(iri) for (iri,) in rows}


def withdrawal(writer: Writer, version: Version) -> Staged:
    """A version with no content, which retires every concept."""
    stage = writer.stage()
    sql = f"""select title, version from scheme_versions join scheme_ids on id = scheme_id
        where iri = ? and valid_to = {OPEN}"""
    [(title, number)] = writer.rows(sql, (version.iri,)) or [(None, None)]
    identity = Identity(version.iri, version.iri, version.name, title, number)
    return Staged(stage, identity, stage.fingerprint(), version.origin, withdrawn=True)


def preview(staged: Staged) -> SchemeChange:
    """What applying would do."""
    store, identity = staged.stage.store, staged.identity
    before = current(store, identity.iri)
    total, kept, same, repaired = store.rows(
        f"""select count(*), count(m.record_id), total(m.record_id = s.record_id),
            total(m.record_id is not s.record_id and s.traits & {Trait.REPAIRED} > 0)
        from {staged.stage.table} s left join members m
            on {_LIVE} and m.iri = s.iri and m.part = 0 and m.concept and not m.retired
        where s.concept""",
        {"scheme": before.id if before else None},
    )[0]
    retired = (before.concepts if before else 0) - kept
    return SchemeChange(
        identity.name,
        identity.iri,
        identity.version,
        total,
        total - kept,
        kept - int(same),
        retired,
        int(repaired),
    )


def has_labels(store: Store, scheme_id: int) -> bool:
    sql = f"""select 1 from members cross join records r on r.id = record_id
        where {_LIVE} and concept and not retired and r.traits & {Trait.LABELLED} limit 1"""
    return bool(store.value(sql, {"scheme": scheme_id}))


def apply(writer: Writer, staged: Staged, change: SchemeChange) -> None:
    """Rows that stay the same are not touched. A concept that leaves gets a retired row."""
    identity, table = staged.identity, staged.stage.table
    writer.rows("insert or ignore into scheme_ids (iri) values (?)", (identity.iri,))
    given = {
        "scheme": writer.value("select id from scheme_ids where iri = ?", (identity.iri,)),
        "at": writer.new_revision(),
    }
    same_record = "s.iri = +m.iri and s.part = +m.part"
    # What leaves while the statements stay the same was only mistaken for a concept.
    if change.retired and writer.value(f"select fingerprint from scheme_versions where {_LIVE}", given) != (
        staged.fingerprint
    ):
        writer.rows(
            f"""insert into members select scheme_id, iri, part, record_id, 1, 1, :at, {OPEN} from members m
            where {_LIVE} and concept and not retired
                and not exists (select 1 from {table} s where {same_record} and s.concept)""",
            given,
        )
    writer.rows(
        f"""update members as m set valid_to = :at where {_LIVE} and case when retired
            then exists (select 1 from {table} s where {same_record} and s.concept)
            else not exists (select 1 from {table} s
                where {same_record} and s.record_id = m.record_id and s.concept = m.concept) end""",
        given,
    )
    writer.rows(
        f"""insert or fail into members select :scheme, iri, part, record_id, concept, 0, :at, {OPEN} from {table} s
        where not exists (select 1 from members indexed by idx_members_record_id
            where record_id = s.record_id and {_LIVE} and not retired)""",
        given,
    )
    writer.rows(f"update scheme_versions set valid_to = :at where {_LIVE}", given)
    writer.rows(
        f"""insert into scheme_versions values (:scheme, :at, {OPEN}, :name, :header, :title, :version,
            :fingerprint, :origin, :withdrawn, :concepts, :added, :changed, :retired, :repaired)""",
        {**given, **vars(staged), **vars(identity), **vars(change)},
    )
