"""Proposing the accepted rows of an SSSOM file as new mappings of a table."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from refsync.core.domain.errors import DocumentError
from refsync.core.domain.identifiers import plain_iri, split_iri
from refsync.core.domain.links import Chains
from refsync.core.domain.namespaces import MAPPINGS, SKOS, inverse_link
from refsync.core.domain.statements import link
from refsync.core.domain.text import counted, some
from refsync.core.domain.warnings import warn
from refsync.formats.sheets.reading import SheetOptions
from refsync.formats.sheets.sheet import Problems
from refsync.formats.sssom.files import read_sssom
from refsync.formats.sssom.mappings import (
    AGREEMENT,
    HOW_TO_ACCEPT,
    NO_TERM_FOUND,
    Justification,
    Link,
    MappingRow,
    MappingSet,
    OtherRow,
)
from refsync.mirror.writing.writer import Writer
from refsync.query.resolving.answers import is_known
from refsync.query.resolving.authority import upstream_owner
from refsync.query.view.revision import RevisionView, Row
from refsync.schemes.editing.changing import Proposal
from refsync.schemes.editing.concepts import editable_table
from refsync.schemes.editing.fields import Fields, fields_of, lines_in, statements_in
from refsync.schemes.editing.mirrored import MirroredTable, stage_changes

_HOW_TO_AGREE = f"To accept a row, write 1 in its column {AGREEMENT}"


@dataclass(frozen=True, kw_only=True)
class MappingImport:
    """The import of one open SSSOM file into the table that the user calls `scheme`."""

    path: str
    stream: IO[bytes]
    scheme: str
    options: SheetOptions

    def propose(self, writer: Writer, view: RevisionView) -> Proposal:
        """Read the file, and stage the table with its accepted mappings added."""
        table = editable_table(writer, view, self.scheme)
        try:
            mappings = read_sssom(self.stream, Path(self.path), self.options, view.config.limits)
            linker = _Linker(table, mappings)
            for row in _accepted(linker, mappings):
                linker.add(row)
            linker.problems.raise_if_any()
        except DocumentError as error:
            error.file = self.path
            raise
        if linker.unknown_targets:
            warn(f"the mirror should have {some(linker.unknown_targets)}, and does not; is there a slip?")
        staged = stage_changes(writer, table, linker.changes())
        return Proposal(table.iri, place=self.path, note=Path(self.path).name, staged=staged)


def _turned_round(stated: Link) -> Link:
    namespace, separator, name = split_iri(stated.predicate)
    return Link(stated.object, namespace + separator + (inverse_link(name) or name), stated.subject)


def _one_name(iri: str, owners: list[Row]) -> str:
    """Return the name that all spellings of an IRI share, such as an EIC code and its IRI."""
    names = {plain_iri(row.iri) for row in owners}
    return names.pop() if len(names) == 1 else plain_iri(iri)


def _current_owners(view: RevisionView, iri: str) -> list[Row]:
    return [row for row in upstream_owner(view, iri) if not row.retired]


def _accepted(linker: "_Linker", mappings: MappingSet) -> list[MappingRow]:
    """Return the rows to import, and warn of the others. A rejection overrules a row that accepts the same link."""
    skipped = defaultdict(list)
    for other in mappings.other_rows:
        skipped[other.cause].append(other)
    warn(*(f"{_rows(alike)}: skipped, because {cause}" for cause, alike in skipped.items()))

    rows = [row for row in mappings.rows if NO_TERM_FOUND not in row.link]
    rejections = [row for row in rows if row.is_turned_down]
    rejected = {linker.as_meant(side) for row in rejections for side in (row.link, _turned_round(row.link))}
    opposed = {row.number for row in rows if rejected and linker.as_meant(row.link) in rejected}
    unopposed = [row for row in rows if row.number not in opposed]
    by_a_reviewer = [row for row in rejections if not row.is_rejection]
    if by_a_reviewer:
        warn(f"{_rows(by_a_reviewer)}: not imported, because the reviewer disagrees")
    overruled = [row for row in rows if mappings.accepts(row) and row.number in opposed]
    if overruled:
        warn(f"{_rows(overruled)}: not imported, because another row rejects the same mapping")
    in_table = [row for row in rejections if linker.has(row.link) or linker.has(_turned_round(row.link))]
    if in_table:
        warn(f"{_rows(in_table)}: the table still has the rejected mapping; remove it with `table edit`")
    accepted = [row for row in unopposed if mappings.accepts(row)]
    weakened = [row for row in accepted if linker.has_as_exact_match(row.link)]
    if weakened:
        warn(f"{_rows(weakened)}: the table also has this link as an exactMatch; remove that with `table edit`")
    # In a file from `match`, the other candidates of a concept have lost once one is accepted.
    settled = {row.link.subject for row in accepted} if mappings.is_from_refsync else set()
    lost = {row.number for row in rows if row.link.subject in settled and row.justification == Justification.SIMILAR}
    _warn_of_undecided([row for row in unopposed if not mappings.accepts(row) and row.number not in lost], mappings)
    if mappings.confidence < 1:
        warn("the set's own confidence is below 1, so only the rows that a person has made or reviewed are imported")
    return accepted


def _warn_of_undecided(rows: list[MappingRow], mappings: MappingSet) -> None:
    """Warn of the rows that need review, each with the step that would accept it."""
    by_advice = defaultdict(list)
    for row in rows:
        needs_only_a_person = mappings.accepts(row._replace(justification=Justification.MANUAL))
        by_advice[HOW_TO_ACCEPT if needs_only_a_person else _HOW_TO_AGREE].append(row)
    for advice, alike in by_advice.items():
        warn(f"not imported, because review is needed: {counted(len(alike), 'mapping')}, in {_rows(alike)}. {advice}")


def _rows(rows: Sequence[MappingRow | OtherRow]) -> str:
    return f"{'row' if len(rows) == 1 else 'rows'} {some((str(row.number) for row in rows), 5)}"


class _Linker:
    """Adds mappings to the rows of a table. Its `changes` may be used if there are no `problems`."""

    def __init__(self, table: MirroredTable, mappings: MappingSet) -> None:
        self._table = table
        self._headings = mappings.headings
        self._joins = Joins(table.view)
        self._links_before: dict[str, set[Link] | None] = {}
        self._added: defaultdict[str, list[str]] = defaultdict(list)
        self.problems = Problems()
        self.unknown_targets: list[str] = []

    def changes(self) -> dict[str, Fields]:
        """Return each row that has got new links, with all its fields."""
        return {iri: fields_of([*lines_in(self._table.fields(iri)), *new]) for iri, new in self._added.items()}

    def has(self, stated: Link) -> bool:
        """Say whether the table had a link before the import."""
        links = self._links_of(stated.subject)
        return bool(links and self.as_meant(stated) in links)

    def has_as_exact_match(self, stated: Link) -> bool:
        """Say whether the table had an exactMatch between the ends of a weaker link."""
        exact = stated._replace(predicate=SKOS.exactMatch)
        return exact != stated and (self.has(exact) or self.has(_turned_round(exact)))

    def as_meant(self, stated: Link) -> Link:
        """Return the one form of a link, however its ends are spelled."""
        ends = (stated.subject, stated.object)
        subject, target = (_one_name(iri, _current_owners(self._table.view, iri)) for iri in ends)
        return Link(subject, stated.predicate, target)

    def _links_of(self, iri: str) -> set[Link] | None:
        """Return the mappings that a row had before the import, or None if there is no such row."""
        if iri not in self._links_before:
            fields = self._table.fields(iri)
            links = {self.as_meant(Link(iri, s.predicate, s.value)) for s in statements_in(fields, *MAPPINGS)}
            self._links_before[iri] = None if fields is None else links
        return self._links_before[iri]

    def add(self, row: MappingRow) -> None:
        """Add the link of one row, unless the table has it."""
        stated = self._from_the_table(row)
        if stated is None or self.has(stated):
            return
        view = self._table.view
        if upstream_owner(view, stated.subject):
            self._fault(row, "subject_id", f"{stated.subject} is upstream's concept, and only upstream can map it")
            return
        objection = self._joins.add(stated.subject, stated.object) if stated.predicate == SKOS.exactMatch else None
        if objection:
            self._fault(row, "object_id", f"{objection}; make this row a skos:closeMatch, or remove the other link")
            return
        if view.is_mirrored_place(stated.object) and not is_known(view, stated.object):
            self.unknown_targets.append(stated.object)
        self._added[stated.subject].append(link(stated.predicate, stated.object))

    def _from_the_table(self, row: MappingRow) -> Link | None:
        """Return a row's link with the table's concept as its subject. If it has none, note that and return None."""
        for stated in (row.link, _turned_round(row.link)):
            if self._links_of(stated.subject) is not None:
                return stated
        self._fault(row, "subject_id", f"neither {row.link.subject} nor its object is a current concept of the table")
        return None

    def _fault(self, row: MappingRow, heading: str, cause: str) -> None:
        self.problems.add(row.number, self._headings.index(heading), heading, cause)


class Joins:
    """The chains of exactMatch in a mirror, to which more links are added one by one."""

    def __init__(self, view: RevisionView) -> None:
        self._view = view
        self._chains: Chains[str] = Chains(())
        self._upstream: dict[str, dict[int, Row]] = {}
        """For each group's leader, one current concept of each upstream scheme that the group has."""
        for mapping in view.all_mappings():
            if mapping.relation == "exactMatch":
                self._join(self._leader(mapping.source), self._leader(mapping.target))

    def add(self, one: str, other: str) -> str | None:
        """Add a link. If it would join two concepts of one upstream scheme, leave it out and word why."""
        first = self._leader(one)
        second = self._leader(other)
        if first == second:
            return None
        for number, row in self._upstream[second].items():
            rival = self._upstream[first].get(number)
            if rival:
                scheme = self._view.schemes[number].name
                return f"it would join two concepts of {scheme}: {self._view.labelled([rival.iri, row.iri])}"
        self._join(first, second)
        return None

    def _leader(self, iri: str) -> str:
        """Return the leader of an IRI's group. All spellings are in one group, such as an EIC code and its IRI."""
        owners = _current_owners(self._view, iri)
        name = _one_name(iri, owners)
        self._upstream.setdefault(name, {row.scheme_id: row for row in owners})
        return self._chains.leader_of(name)

    def _join(self, first: str, second: str) -> None:
        self._chains.join(first, second)
        self._upstream[self._chains.leader_of(first)] = self._upstream[second] | self._upstream[first]
