"""Making a staged document the new version of its scheme."""

from dataclasses import dataclass

from refsync.core.domain.identifiers import plain_iri
from refsync.core.domain.model import UPSTREAM, SchemeChange, Version
from refsync.core.domain.statements import Description
from refsync.core.domain.traits import Trait
from refsync.mirror.records.codec import unpack
from refsync.mirror.records.identity import Identity
from refsync.mirror.storage.connection import OPEN
from refsync.mirror.storage.store import Store
from refsync.mirror.writing.stage import Stage
from refsync.mirror.writing.writer import Writer

_SAMPLE = 100
_LIVE = f"scheme_id = :scheme and valid_to = {OPEN}"

# The plus signs take the columns' type affinity away, which lets SQLite use the stage's index.
_SAME_PLACE = "s.iri = +m.iri and s.part = +m.part"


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
        """What tells this version of the scheme from others."""
        identity = self.identity
        concepts = self.stage.count(concepts=True)
        return Version(identity.iri, identity.name, self.fingerprint, self.origin, self.withdrawn, concepts)


@dataclass(frozen=True)
class Current:
    """The version of a scheme that holds now."""

    id: int
    concepts: int
    version: Version


def current(store: Store, iri: str) -> Current | None:
    """Return the version of a scheme that holds now, or None if the mirror has never had the scheme."""
    rows = store.rows(
        f"""select id, concepts, name, fingerprint, origin, withdrawn from scheme_versions
        join scheme_ids on id = scheme_id where iri = ? and valid_to = {OPEN}""",
        (iri,),
    )
    if not rows:
        return None
    number, concepts, name, fingerprint, origin, withdrawn = rows[0]
    return Current(number, concepts, Version(iri, name, fingerprint, origin, bool(withdrawn), concepts))


def respelled(writer: Writer, version: Version) -> list[Current]:
    """Return the current schemes of the same origin whose IRI is another spelling of a version's."""
    found = (current(writer, iri) for iri in sorted(writer.spellings_of(version.iri) - {version.iri}))
    return [
        other for other in found if other and not other.version.withdrawn and other.version.origin == version.origin
    ]


def plain_concepts(store: Store, of: Current | Staged) -> set[str]:
    """Return the plain IRIs of a version's concepts."""
    if isinstance(of, Staged):
        return set(map(plain_iri, of.stage.concept_iris()))
    rows = store.rows(f"select iri from members where {_LIVE} and concept and not retired", {"scheme": of.id})
    return {plain_iri(iri) for (iri,) in rows}


def withdrawal(writer: Writer, version: Version) -> Staged:
    """Return a version with no content, which retires every concept."""
    stage = writer.stage()
    sql = f"""select title, version from scheme_versions join scheme_ids on id = scheme_id
        where iri = ? and valid_to = {OPEN}"""
    [(title, number)] = writer.rows(sql, (version.iri,)) or [(None, None)]
    identity = Identity(version.iri, version.iri, version.name, title, number)
    return Staged(stage, identity, stage.fingerprint(), version.origin, withdrawn=True)


def preview(staged: Staged) -> SchemeChange:
    """Count what applying a stage would do to its scheme."""
    store = staged.stage.store
    identity = staged.identity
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
        name=identity.name,
        iri=identity.iri,
        version=identity.version,
        concepts=total,
        added=total - kept,
        changed=kept - int(same),
        retired=retired,
        repaired=int(repaired),
    )


def first_concepts(store: Store, scheme_id: int) -> list[Description]:
    """Return the statements of a scheme's first current concepts, as a sample of it."""
    sql = f"""select r.iri, r.body from members m cross join records r on r.id = record_id
        where {_LIVE} and concept and not retired order by m.iri limit {_SAMPLE}"""
    return [(iri, unpack(body)) for iri, body in store.rows(sql, {"scheme": scheme_id})]


def has_labels(store: Store, scheme_id: int) -> bool:
    """Say whether any current concept of a scheme has a label."""
    sql = f"""select 1 from members cross join records r on r.id = record_id
        where {_LIVE} and concept and not retired and r.traits & {Trait.LABELLED} limit 1"""
    return bool(store.value(sql, {"scheme": scheme_id}))


def apply(writer: Writer, staged: Staged, change: SchemeChange) -> None:
    """Make a stage the new version of its scheme. Rows that stay the same are not touched."""
    identity = staged.identity
    table = staged.stage.table
    given = {"scheme": writer.scheme_number(identity.iri), "at": writer.new_revision()}
    fingerprint_before = writer.value(f"select fingerprint from scheme_versions where {_LIVE}", given)
    # What leaves while the statements stay the same was only mistaken for a concept, and so is not retired.
    if change.retired and fingerprint_before != staged.fingerprint:
        _retire_leavers(writer, table, given)
    _end_outdated_members(writer, table, given)
    _add_new_members(writer, table, given)
    writer.rows(f"update scheme_versions set valid_to = :at where {_LIVE}", given)
    writer.rows(
        f"""insert into scheme_versions values (:scheme, :at, {OPEN}, :name, :header, :title, :version,
            :fingerprint, :origin, :withdrawn, :concepts, :added, :changed, :retired, :repaired)""",
        {**given, **vars(staged), **vars(identity), **vars(change)},
    )


def _retire_leavers(writer: Writer, table: str, given: dict[str, int]) -> None:
    """Give each concept that the stage lacks a retired row, with its last record."""
    writer.rows(
        f"""insert into members select scheme_id, iri, part, record_id, 1, 1, :at, {OPEN} from members m
        where {_LIVE} and concept and not retired
            and not exists (select 1 from {table} s where {_SAME_PLACE} and s.concept)""",
        given,
    )


def _end_outdated_members(writer: Writer, table: str, given: dict[str, int]) -> None:
    """End the rows whose record the stage does not have, and the retired rows of concepts that are back."""
    writer.rows(
        f"""update members as m set valid_to = :at where {_LIVE} and case when retired
            then exists (select 1 from {table} s where {_SAME_PLACE} and s.concept)
            else not exists (select 1 from {table} s
                where {_SAME_PLACE} and s.record_id = m.record_id and s.concept = m.concept) end""",
        given,
    )


def _add_new_members(writer: Writer, table: str, given: dict[str, int]) -> None:
    writer.rows(
        f"""insert or fail into members select :scheme, iri, part, record_id, concept, 0, :at, {OPEN} from {table} s
        where not exists (select 1 from members indexed by idx_members_record_id
            where record_id = s.record_id and {_LIVE} and not retired)""",
        given,
    )
