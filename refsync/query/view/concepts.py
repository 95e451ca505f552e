"""Finding the rows of one revision, and making concepts of them.

A row is a concept as one scheme has it. Several schemes may have the same IRI, so a concept is made from a group of
rows, of which the first speaks for it.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property

from refsync.core.config import Config
from refsync.core.domain.identifiers import EIC_URN, eic_problem, plain_iri
from refsync.core.domain.model import LOCAL, Concept
from refsync.core.domain.statements import Statement, parse_lines
from refsync.core.domain.text import some
from refsync.core.domain.traits import Trait
from refsync.core.domain.validity import Period, Validity, shown_end, shown_start
from refsync.mirror.reading.lookup import Row, StatedMapping
from refsync.mirror.records.codec import PackedLines
from refsync.mirror.records.states import is_deprecated, validity_of
from refsync.mirror.records.vocabulary import as_iri, meaning, preferred_label
from refsync.mirror.storage.store import Store
from refsync.query.view.directory import EVERYWHERE, SchemeDirectory, Scope

_SUPERSEDED = Trait.DEPRECATED | Trait.REPLACED

_OUT_OF_USE = Trait.DEPRECATED | Trait.DEACTIVATED
_FAULTY = Trait.SEVERAL_LABELS | Trait.INVALID_EIC | Trait.REPAIRED
_NOTABLE = _SUPERSEDED | _OUT_OF_USE | _FAULTY | Trait.HAS_START
_ALWAYS = Validity()
_PAGE = 1000


class ConceptFinder(SchemeDirectory):
    """The concepts that one revision has, retired ones too. It is the second part of `RevisionView`.

    `now` is the instant that counts as the present. `judged_at` is the time for which concepts are judged, such as a
    model's own. It is the present, unless `RevisionView.judging` has set another.
    """

    def __init__(self, store: Store, revision: int, config: Config, now: str) -> None:
        super().__init__(store, revision, config)
        self.now = now
        self.judged_at = Period(now, now)
        self._identifiers: dict[str, frozenset[str]] = {}

    def rows_with_iri(self, iri: str) -> list[Row]:
        """Return the rows that have exactly this IRI."""
        return self.lookup.by_iri(iri)

    def rows_with_iris(self, iris: Iterable[str]) -> list[Row]:
        """Return the rows that have exactly one of these IRIs, with a single query."""
        return self.lookup.by_iris(iris)

    def rows_with_plain_iri(self, plain: str) -> list[Row]:
        """Return the rows that have any spelling of an IRI. Give the IRI as `plain_iri` makes it."""
        return self.lookup.by_plain_iri(plain)

    def rows_with_identifier(self, identifier: str) -> list[Row]:
        """Return the rows that have an identifier. Give it as `identifier_key` makes it."""
        return self.lookup.by_identifier(identifier)

    def rows_with_exact_match(self, plain: str) -> list[Row]:
        """Return the rows that state an exactMatch with any spelling of an IRI."""
        return self.lookup.by_exact_match(plain)

    def rows_with_voltage(self, kilovolts: str) -> list[Row]:
        """Return the rows that have a nominal voltage, however the number is written."""
        return self.lookup.by_voltage(kilovolts)

    def rows_with_relation(self, relation: str, target: str) -> list[Row]:
        """Return the rows that state `broader`, `narrower` or `related` of a target."""
        return self.lookup.by_relation(relation, target)

    def concept_iris(self, number: int) -> list[str]:
        """Return the IRIs of a scheme's current concepts."""
        return [listed.iri for listed in self.lookup.listing(number) if not listed.retired]

    def iris_in(self, number: int) -> list[str]:
        """Return the IRIs of a scheme's concepts, retired ones too."""
        return self.lookup.iris_in([number])

    def page_of_rows(self, number: int, after: str, limit: int, *, retired: bool = False) -> list[Row]:
        """Return the next rows of a scheme in order of IRI. `after` is the last IRI of the page before."""
        return self.lookup.page(number, after, limit, retired=retired)

    def rows_in(self, number: int, *, retired: bool = False) -> Iterator[Row]:
        """Yield all rows of a scheme in order of IRI. They are read a page at a time."""
        rows = self.page_of_rows(number, "", _PAGE, retired=retired)
        while rows:
            yield from rows
            rows = self.page_of_rows(number, rows[-1].iri, _PAGE, retired=retired)

    def schemes_describing(self, iri: str) -> list[int]:
        """Return the schemes that say anything about an IRI, which may be a header or a collection."""
        return self.lookup.described(iri)

    def upstream_names(self) -> set[str]:
        """Return the plain IRIs and the identifiers of all of upstream's concepts, retired ones too."""
        upstream = sorted(self.schemes.keys() - self.local_schemes)
        return {*map(plain_iri, self.lookup.iris_in(upstream)), *self.lookup.identifiers_in(upstream)}

    def shared_iris(self) -> list[str]:
        """Return the IRIs of the concepts that several schemes have."""
        return self.lookup.shared_iris()

    def shared_identifiers(self) -> list[str]:
        """Return the identifiers that several concepts have."""
        return self.lookup.shared_identifiers()

    def all_mappings(self) -> list[StatedMapping]:
        """Return every mapping that a concept states."""
        return self.lookup.all_links()

    @cached_property
    def has_eic_register(self) -> bool:
        """Whether any upstream scheme has EIC codes, so that a code which is not found does not exist."""
        return self.lookup.has_upstream_identifiers(EIC_URN)

    def identifiers_under(self, prefix: str) -> frozenset[str]:
        """Return the identifiers with a prefix that any revision has had.

        A model has so many identifiers that one query for each would take longer than reading the model.
        """
        if prefix not in self._identifiers:
            self._identifiers[prefix] = self.lookup.identifiers_under(prefix)
        return self._identifiers[prefix]

    def base_voltages(self, kilovolts: str) -> list[Concept]:
        """Return the concepts that have a nominal voltage."""
        return self.concepts(self.rows_with_voltage(kilovolts), None)

    @cached_property
    def written_aliases(self) -> list[tuple[str, str]]:
        """The reference and target of each alias. The configuration overrides what came with a snapshot."""
        configured = set(map(plain_iri, self.config.aliases))
        aliases = list(self.config.aliases.items())
        for reference, target in self.lookup.aliases():
            if plain_iri(reference) not in configured:
                aliases.append((reference, target))
        return sorted(aliases)

    @cached_property
    def aliases(self) -> dict[str, list[str]]:
        """The targets of the aliases, by the plain spelling of their reference."""
        found: dict[str, list[str]] = {}
        for reference, target in self.written_aliases:
            found.setdefault(plain_iri(reference), []).append(target)
        return found

    def within(self, rows: list[Row], scope: Scope) -> list[Row]:
        """Keep the rows that lie in a scope."""
        if scope.schemes is not None:
            rows = [row for row in rows if row.scheme_id in scope.schemes]
        role = scope.role
        if role:
            rows = [
                row
                for row in rows
                if row.scheme_id in scope.role_schemes
                or role.covers_code(row.identifier)
                or ((role.eic or role.types) and role.covers_concept(self.concept([row])))
            ]
        return rows

    def group_by_iri(self, rows: Iterable[Row]) -> list[list[Row]]:
        """Return one list of rows for each IRI. The first row of a list speaks for the concept."""
        groups: dict[str, dict[int, Row]] = {}
        for row in rows:
            groups.setdefault(row.iri, {})[row.scheme_id] = row
        return [sorted(groups[iri].values(), key=self._authority) for iri in sorted(groups)]

    def rows_of_concept(self, iri: str, scope: Scope = EVERYWHERE) -> list[Row]:
        """Return the rows within a scope that have exactly this IRI, with the one that speaks for it first."""
        groups = self.group_by_iri(self.within(self.rows_with_iri(iri), scope))
        return groups[0] if groups else []

    def _authority(self, row: Row) -> tuple[object, ...]:
        """Rank the rows of one IRI. The lowest speaks for the concept.

        Upstream goes before a local table, and a scheme speaks for the IRIs under its own name.
        """
        scheme = self.schemes[row.scheme_id]
        is_local = scheme.origin == LOCAL
        has_no_label = not row.traits & Trait.LABELLED
        is_borrowed = not self.lies_under_scheme(row)
        return is_local, row.retired, has_no_label, is_borrowed, scheme.withdrawn, scheme.iri

    def concept(self, rows: list[Row], language: str | None = None) -> Concept:
        """Make a concept from the rows of one IRI, in the order that `group_by_iri` gives them."""
        row = rows[0]
        scheme = self.schemes[row.scheme_id]
        holders = self._holders(rows) if len(rows) > 1 else (scheme.iri,)
        validity = self.validity(row)
        is_out_of_use = bool(self._marks(row)) or validity.ends_before(self.judged_at.first)
        exact_matches = row.exact_matches() if row.links else ()
        successors = self.successors(row) if row.links or row.traits & _SUPERSEDED else ()
        label = row.label
        if language:
            label = preferred_label(self.meaning(row), language) or label
        return Concept(
            row.iri,
            row.identifier,
            label,
            scheme.iri,
            scheme.name,
            holders,
            is_out_of_use,
            bool(row.retired),
            exact_matches,
            PackedLines(row.body),
            successors,
            row.implied(),
            language,
            validity.start and shown_start(validity.start),
            validity.end and shown_end(validity.end),
            validity.starts_after(self.judged_at.last),
        )

    def concepts(self, rows: Iterable[Row], language: str | None) -> list[Concept]:
        """Make one concept for each IRI among some rows."""
        return [self.concept(group, language) for group in self.group_by_iri(rows)]

    def _holders(self, rows: list[Row]) -> tuple[str, ...]:
        """Return the schemes that have a concept. One that has retired it counts only if all have."""
        return tuple(self.schemes[row.scheme_id].iri for row in rows if row.retired == rows[0].retired)

    def meaning(self, row: Row) -> list[Statement]:
        """Return a concept's statements. A label or definition that is a node is added as plain text."""
        return parse_lines(row.lines() + row.implied())

    def successors(self, row: Row) -> tuple[str, ...]:
        """Return the IRIs of what replaces a concept, whichever side says so."""
        found = set()
        if row.traits & _SUPERSEDED:
            found = {as_iri(s) for s in parse_lines(row.lines()) if meaning(s.predicate) == "isReplacedBy"}
        for replacer in row.replacers():
            # A local table cannot say what replaces a concept of upstream's.
            if self.is_local(row.scheme_id) or not self.is_local(replacer.scheme_id):
                found.add(replacer.iri)
        return tuple(sorted(iri for iri in found if iri and iri != row.iri))

    def labelled(self, iris: Iterable[str]) -> str:
        """Word IRIs for a message, each with its label if it is mirrored."""
        words = []
        for iri in iris:
            rows = self.rows_of_concept(iri)
            words.append(f"{iri} ({rows[0].label})" if rows else iri)
        return some(words, 10)

    def validity(self, row: Row) -> Validity:
        """Return the time in which a concept is valid."""
        if row.traits & Trait.HAS_START:
            return validity_of(parse_lines(row.lines()))
        return Validity(end=row.valid_until) if row.valid_until else _ALWAYS

    def _marks(self, row: Row) -> int:
        """Return the traits that take a concept out of use at the time for which it is judged.

        A mark such as `owl:deprecated` has no date. If the concept has ended too, the mark holds from that end.
        """
        end = row.valid_until
        has_ended_since = end is not None and self.judged_at.first <= end < self.now
        return 0 if has_ended_since else row.traits & _OUT_OF_USE

    @cached_property
    def deprecated_schemes(self) -> frozenset[int]:
        """The schemes whose header deprecates them as a whole."""
        headers = self.lookup.header_lines()
        return frozenset(number for number, lines in headers.items() if is_deprecated(parse_lines(lines)))

    def is_notable(self, row: Row) -> bool:
        """Say whether there may be anything to remark on a row. Most rows have nothing."""
        has_own_reason = row.traits & _NOTABLE or row.retired or row.valid_until or row.links
        return bool(has_own_reason) or row.scheme_id in self.deprecated_schemes

    def remarks(self, rows: list[Row], *, with_successors: bool = True) -> list[str]:
        """Word what a user of this concept should know."""
        row = rows[0]
        if len(rows) == 1 and not self.is_notable(row):
            return []
        notes = list(self._remarks_on_use(row))
        successors = self.successors(row)
        if successors and with_successors:
            notes.append(f"replaced by {self.labelled(successors)}")
        notes += _remarks_on_faults(row)
        for other in rows[1:]:
            if other.retired == row.retired and other.traits & Trait.LABELLED and other.label != row.label:
                notes.append(f"{self.schemes[other.scheme_id].name} labels the same IRI {other.label!r}")
        return notes

    def _remarks_on_use(self, row: Row) -> Iterator[str]:
        if row.retired:
            yield f"retired: it is no longer in {self.schemes[row.scheme_id].name}"
        marks = self._marks(row)
        if marks & Trait.DEACTIVATED:
            yield "deactivated by its publisher (status A03)"
        if marks & Trait.DEPRECATED:
            yield "deprecated by its publisher"
        validity = self.validity(row)
        if validity.end and validity.ends_before(self.judged_at.first):
            yield f"expired on {validity.end[:10]}"
        if validity.start and validity.starts_after(self.judged_at.last):
            yield f"not yet valid: it starts on {shown_start(validity.start)}"
        if row.scheme_id in self.deprecated_schemes:
            yield f"its whole scheme, {self.schemes[row.scheme_id].name}, is deprecated"


def _remarks_on_faults(row: Row) -> Iterator[str]:
    if row.traits & Trait.SEVERAL_LABELS:
        yield "it is published with more than one preferred label; see its properties"
    if row.traits & Trait.REPAIRED:
        yield "its UUID is published in a malformed spelling"
    if row.traits & Trait.INVALID_EIC:
        problem = eic_problem((row.identifier or "").removeprefix(EIC_URN))
        if problem:
            yield f"{problem}, but is published so"
