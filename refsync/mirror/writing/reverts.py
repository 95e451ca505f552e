"""Going back to an earlier revision, and remembering what was thrown out."""

import json
from collections.abc import Container, Iterator
from dataclasses import replace
from typing import NamedTuple

from refsync.core.domain.identifiers import plain_iri
from refsync.core.domain.model import Scheme, SchemeChange
from refsync.core.domain.statements import Statement, parse_lines
from refsync.mirror.reading.aliases import CONFIGURED
from refsync.mirror.reading.lookup import Lookup, valid
from refsync.mirror.records.codec import unpack
from refsync.mirror.records.identity import Identity
from refsync.mirror.storage.connection import OPEN
from refsync.mirror.writing import versions
from refsync.mirror.writing.aliases import Alias, set_aliases
from refsync.mirror.writing.stage import Stage
from refsync.mirror.writing.versions import Staged
from refsync.mirror.writing.writer import Writer


def restore(writer: Writer, revision: int, only: Container[int] | None = None) -> list[SchemeChange]:
    """Make every scheme what it was at a revision, or `only` some. One that did not exist yet is withdrawn."""
    now = Lookup(writer, writer.revision())
    then = Lookup(writer, revision)
    earlier_schemes = then.schemes()
    headers = now.headers() | then.headers()
    changes = []
    for number, scheme in now.schemes().items():
        wanted = earlier_schemes.get(number) or replace(scheme, withdrawn=True)
        if _is_same(scheme, wanted) or (only is not None and number not in only):
            continue
        stage = _stage_of_revision(writer, number, revision)
        identity = Identity(wanted.iri, headers[number], wanted.name, wanted.title, wanted.version)
        staged = Staged(stage, identity, stage.fingerprint(), wanted.origin, wanted.withdrawn)
        change = versions.preview(staged)
        _reject(writer, number, revision, staged)
        versions.apply(writer, staged, change)
        changes.append(change)
    if only is None:
        sql = f"select reference, target, origin from aliases a where origin != :own and {valid('a')}"
        set_aliases(writer, set(map(Alias._make, writer.rows(sql, {"own": CONFIGURED, "at": revision}))))
    return changes


def _is_same(one: Scheme, other: Scheme) -> bool:
    if one.withdrawn or other.withdrawn:
        return one.withdrawn and other.withdrawn
    return (one.fingerprint, one.origin, one.name) == (other.fingerprint, other.origin, other.name)


def _stage_of_revision(writer: Writer, scheme_id: int, revision: int) -> Stage:
    stage = writer.stage()
    writer.rows(
        f"""insert into {stage.table} select m.iri, m.part, r.hash, r.id, r.traits, m.concept
        from members m cross join records r on r.id = m.record_id
        where m.scheme_id = :scheme and not m.retired and {valid("m")}""",
        {"scheme": scheme_id, "at": revision},
    )
    stage.index()
    return stage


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
    forgive(writer, staged)


class _Rejection(NamedTuple):
    """A row of the table of rejections, and the revision that made it."""

    number: int
    revision: int


def _matching(writer: Writer, staged: Staged) -> list[_Rejection]:
    """Return the rejections that a stage's content falls under, also if its scheme has since moved."""
    iri = staged.identity.iri
    rows = writer.rows(
        f"""select rowid, revision from rejections where scheme_id = (select id from scheme_ids where iri = :iri)
        and (fingerprint = :fingerprint or record_id in (select record_id from {staged.stage.table}))""",
        {"iri": iri, "fingerprint": staged.fingerprint},
    )
    found = list(map(_Rejection._make, rows))
    for spelling in writer.spellings_of(iri) - {iri}:
        found += _under_another_spelling(writer, staged.stage, spelling)
    return found


def _under_another_spelling(writer: Writer, stage: Stage, scheme: str) -> Iterator[_Rejection]:
    """Yield the rejected concepts of a scheme that a stage has too, but for the spelling of their IRIs."""
    rows = writer.rows(
        """select j.rowid, j.revision, r.iri, r.body from rejections j cross join records r on r.id = j.record_id
        where j.scheme_id = (select id from scheme_ids where iri = ?)""",
        (scheme,),
    )
    offered = {plain_iri(iri): iri for iri in stage.concept_iris()} if rows else {}
    for number, revision, rejected, body in rows:
        iri = offered.get(plain_iri(rejected))
        if iri and _in_plain_iris(stage.lines_of(iri)) == _in_plain_iris(unpack(body)):
            yield _Rejection(number, revision)


def _in_plain_iris(lines: list[str]) -> set[Statement]:
    return {one._replace(value=plain_iri(one.value)) if one.kind == "iri" else one for one in parse_lines(lines)}


def reverted_in(writer: Writer, staged: Staged) -> int | None:
    """Return the revision that threw out this content, or some of it."""
    return max((rejection.revision for rejection in _matching(writer, staged)), default=None)


def forgive(writer: Writer, staged: Staged) -> None:
    """Stop holding some content against later versions, because it has been let back in."""
    numbers = [rejection.number for rejection in _matching(writer, staged)]
    writer.rows("delete from rejections where rowid in (select value from json_each(?))", (json.dumps(numbers),))
