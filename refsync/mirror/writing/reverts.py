"""Going back to an earlier revision, and remembering what was thrown out."""

from refsync.core.domain.model import Scheme, SchemeChange
from refsync.mirror.reading.lookup import Lookup, valid
from refsync.mirror.records.identity import Identity
from refsync.mirror.storage.connection import OPEN
from refsync.mirror.writing import versions
from refsync.mirror.writing.imports import set_aliases
from refsync.mirror.writing.versions import Staged
from refsync.mirror.writing.writer import Writer


def restore(writer: Writer, revision: int) -> list[SchemeChange]:
    """Make every scheme what it was. One that did not exist yet is withdrawn: its concepts are retired."""
    now, then = Lookup(writer, writer.revision()), Lookup(writer, revision)
    wanted, headers = then.schemes(), {**now.headers(), **then.headers()}
    changes = []
    for number, scheme in now.schemes().items():
        old = wanted.get(number)
        withdrawn = old is None or old.withdrawn
        if withdrawn == scheme.withdrawn and (withdrawn or (old and _content(old) == _content(scheme))):
            continue
        stage = writer.stage()
        writer.rows(
            f"""insert into {stage.table} select m.iri, m.part, r.hash, r.id, r.traits, m.concept
            from members m cross join records r on r.id = m.record_id
            where m.scheme_id = :scheme and not m.retired and {valid("m")}""",
            {"scheme": number, "at": revision},
        )
        stage.index()
        old = old or scheme
        identity = Identity(old.iri, headers[number], old.name, old.title, old.version)
        staged = Staged(stage, identity, stage.fingerprint(), old.origin, withdrawn)
        changes.append(versions.preview(staged))
        _reject(writer, number, revision, staged)
        versions.apply(writer, staged, changes[-1])
    carried = f"select reference, target, origin from aliases a where {valid('a')}"
    set_aliases(writer, set(writer.rows(carried, {"at": revision})))
    return changes


def _content(scheme: Scheme) -> tuple[str, ...]:
    return scheme.fingerprint, scheme.origin, scheme.name


def _reject(writer: Writer, scheme_id: int, revision: int, staged: Staged) -> None:
    """Note the versions since a revision, and their concepts: a new date in the header must not let those back in."""
    given = {"scheme": scheme_id, "since": revision, "at": writer.new_revision()}
    writer.rows(
        f"""insert into rejections
        select scheme_id, :at, fingerprint, null from scheme_versions
            where scheme_id = :scheme and (valid_from > :since or valid_to = {OPEN})
        union select scheme_id, :at, null, record_id from members
            where scheme_id = :scheme and valid_from > :since and concept and not retired""",
        given,
    )
    forgive(staged)


def _matching(staged: Staged) -> tuple[str, dict[str, str]]:
    condition = f"""scheme_id = (select id from scheme_ids where iri = :iri)
        and (fingerprint = :fingerprint or record_id in (select record_id from {staged.stage.table}))"""
    return condition, {"iri": staged.identity.iri, "fingerprint": staged.fingerprint}


def reverted_in(staged: Staged) -> int | None:
    """The revision that threw out this content, or some of it."""
    condition, given = _matching(staged)
    found: int | None = staged.stage.store.value(f"select max(revision) from rejections where {condition}", given)
    return found


def forgive(staged: Staged) -> None:
    """Content that has been let back in is no longer held against later versions."""
    condition, given = _matching(staged)
    staged.stage.store.rows(f"delete from rejections where {condition}", given)
