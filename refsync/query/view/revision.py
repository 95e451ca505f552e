"""The read model: everything that a reader may ask of the mirror at one revision.

A scheme is known by its number in the mirror, which is the key of `schemes` and the `scheme_id` of a row. A row is a
concept as one scheme has it. Several schemes may have the same IRI, so a concept is made from a group of rows, of which
the first speaks for it.
"""

import copy
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from refsync.core.config import Config
from refsync.core.domain.cache import Cache
from refsync.core.domain.errors import UsageError
from refsync.core.domain.identifiers import (
    EIC_KINDS,
    EIC_URN,
    EU_HOST,
    UPSTREAM_HOSTS,
    eic_problem,
    host_of,
    identifier_key,
    parent_of,
    path_of,
    places_above,
    plain_iri,
    scheme_key,
)
from refsync.core.domain.labels import index_key
from refsync.core.domain.meter import metered
from refsync.core.domain.model import LOCAL, Concept, Resolution, Retired, Revision, Scheme
from refsync.core.domain.roles import Role
from refsync.core.domain.statements import Description, Statement, follow_blank_nodes, parse_lines
from refsync.core.domain.text import some
from refsync.core.domain.times import When, now, read_when, stamp
from refsync.core.domain.traits import Trait
from refsync.core.domain.validity import Period, Validity, shown_end, shown_start
from refsync.mirror.reading import changes, content, history
from refsync.mirror.reading.aliases import configured_aliases, delivered_aliases, ended_aliases
from refsync.mirror.reading.content import SchemeRecord, retired_digest
from refsync.mirror.reading.lookup import Lookup, Row, StatedMapping
from refsync.mirror.records.codec import PackedLines
from refsync.mirror.records.identity import member_prefixes
from refsync.mirror.records.vocabulary import as_iri, is_deprecated, meaning, preferred_label, validity_of
from refsync.mirror.storage.store import Store

# Hundreds of tables lie on this host, so mirroring one says nothing of the others.
_SHARED_HOSTS = frozenset({EU_HOST})
_MOST_ANSWERS = 20_000
_MOST_SCOPES = 1000

_SUPERSEDED = Trait.DEPRECATED | Trait.REPLACED

_OUT_OF_USE = Trait.DEPRECATED | Trait.DEACTIVATED
_FAULTY = Trait.SEVERAL_LABELS | Trait.INVALID_EIC | Trait.REPAIRED
_NOTABLE = _SUPERSEDED | _OUT_OF_USE | _FAULTY | Trait.HAS_START
_ALWAYS = Validity()
_PAGE = 1000

__all__ = ["EVERYWHERE", "RevisionView", "Row", "SchemeRecord", "Scope", "StatedMapping", "view_while_writing"]

_MOST_PERIODS = 4


@dataclass(frozen=True)
class Scope:
    """The part of the mirror in which to look.

    `schemes` are the schemes that the user named, or None for all. `role_schemes` are those in which every concept
    has the `role`; other concepts may have it by their code or type.
    """

    schemes: frozenset[int] | None = None
    role: Role | None = None
    role_schemes: frozenset[int] = frozenset()

    @property
    def is_narrowed(self) -> bool:
        """Whether a scheme or a role was given."""
        return self.schemes is not None or self.role is not None


EVERYWHERE = Scope()


class RevisionView:
    """The mirror at one revision. Its answers never change, so callers may remember them.

    Its methods deal with the schemes first, then with rows and concepts, and last with whole schemes and the history.

    Attributes:
        now: The instant that counts as the present.
        judged_at: The time for which concepts are judged. It is the present, unless `judging` has set another.
        is_past: Whether the user asked for this revision, by number or date.
    """

    def __init__(self, store: Store, revision: int, config: Config, now: str, *, is_past: bool = False) -> None:
        self.revision = revision
        self.config = config
        self.path = store.path
        self.now = now
        self.judged_at = Period(now, now)
        self.is_past = is_past
        self._has_past_aliases = is_past
        # Only the modules of this package may use `store` and `lookup`. Everything above asks the view.
        self.store = store
        self.lookup = Lookup(store, revision)
        self.schemes = self.lookup.schemes()
        self.current_schemes = {number: scheme for number, scheme in self.schemes.items() if not scheme.withdrawn}
        self.local_schemes = frozenset(number for number, scheme in self.schemes.items() if scheme.origin == LOCAL)
        # The resolver, its suggestions and its rules keep their results here, so that these go when the view goes.
        self.answers: Cache[tuple[object, ...], Resolution] = Cache(_MOST_ANSWERS)
        self.small_schemes: dict[int, tuple[list[str], list[str]]] = {}
        self.overruled: dict[int, list[Any]] = {}
        self._scopes: Cache[tuple[str | None, str | None], Scope] = Cache(_MOST_SCOPES)
        self._identifiers: dict[str, frozenset[str]] = {}
        self._eic_kinds: dict[str, bool] = {}
        self._by_period: Cache[Period, RevisionView] = Cache(_MOST_PERIODS)

    @cached_property
    def headers(self) -> dict[int, str]:
        """The IRI of each scheme's header, which is the subject that describes the dataset."""
        return self.lookup.headers()

    @cached_property
    def prefixes(self) -> dict[str, frozenset[int]]:
        """The numbers of the schemes, by the plain IRI that their members lie under."""
        found: dict[str, frozenset[int]] = {}
        for number, scheme in self.schemes.items():
            prefixes = member_prefixes(scheme.iri, scheme.name)
            # The concepts of the scheme `file#scheme` are `file#code`, so all fragments of that file are upstream's.
            if "#" in scheme_key(scheme.iri) and not self.is_local(number):
                prefixes.add(parent_of(scheme.iri) + "#")
            for prefix in prefixes:
                found[prefix] = found.get(prefix, frozenset()) | {number}
        return found

    def schemes_above(self, iri: str) -> frozenset[int]:
        """Return the schemes directly under whose name an IRI lies."""
        for place in places_above(iri):
            if place in self.prefixes:
                return self.prefixes[place]
        return frozenset()

    def lies_in_table(self, iri: str) -> bool:
        """Say whether an IRI lies directly under the name of a scheme that is not withdrawn."""
        return not all(map(self._is_withdrawn, self.schemes_above(iri)))

    @cached_property
    def tables(self) -> frozenset[str]:
        """The prefixes of the schemes that are not withdrawn."""
        return frozenset(p for p, numbers in self.prefixes.items() if not all(map(self._is_withdrawn, numbers)))

    @cached_property
    def _families(self) -> dict[int, frozenset[int]]:
        spellings: defaultdict[tuple[str, str], set[int]] = defaultdict(set)
        for number, scheme in self.schemes.items():
            spellings[plain_iri(scheme.iri), scheme.origin].add(number)
        families = {}
        for numbers in spellings.values():
            withdrawn = frozenset(filter(self._is_withdrawn, numbers))
            for number in numbers:
                # Two current schemes stay apart, however alike their IRIs are.
                families[number] = frozenset(numbers) if number in withdrawn else withdrawn | {number}
        return families

    def family(self, number: int) -> frozenset[int]:
        """Return a scheme's number with those of its other spellings. When a scheme moves, the earlier is withdrawn."""
        return self._families[number]

    def _with_families(self, numbers: Iterable[int]) -> frozenset[int]:
        return frozenset(other for number in numbers for other in self.family(number))

    def _is_withdrawn(self, number: int) -> bool:
        return self.schemes[number].withdrawn

    def is_local(self, number: int) -> bool:
        """Say whether a scheme is one of the operator's own tables."""
        return number in self.local_schemes

    def lies_under_scheme(self, row: Row) -> bool:
        """Say whether a row's IRI lies under the name of the scheme that has the row."""
        return row.iri.startswith(self.schemes[row.scheme_id].iri) or row.scheme_id in self.schemes_above(row.iri)

    @cached_property
    def hosts(self) -> frozenset[str]:
        """The hosts in the IRIs of all schemes."""
        return frozenset(host for scheme in self.schemes.values() if (host := host_of(scheme.iri)))

    @cached_property
    def _whole_hosts(self) -> frozenset[str | None]:
        """The hosts of which the mirror is taken to have everything."""
        hosts = {
            host_of(scheme.iri) for scheme in self.schemes.values() if scheme.origin != LOCAL and not scheme.withdrawn
        }
        return frozenset(hosts - _SHARED_HOSTS - {None})

    def is_mirrored_place(self, iri: str) -> bool:
        """Say whether the mirror would have a concept with such an IRI, if there were one."""
        return host_of(iri) in self._whole_hosts or self.lies_in_table(iri)

    def upstream_table_of(self, iri: str) -> Scheme | None:
        """Return the current upstream scheme that has an IRI, or directly under whose name it lies.

        On the hosts of ENTSO-E and the EU it may lie at any depth, since no operator has tables of its own there.
        """
        for number in sorted(self.schemes_above(iri) | self.prefixes.get(plain_iri(iri), frozenset())):
            if not self.is_local(number) and not self._is_withdrawn(number):
                return self.schemes[number]
        return self.upstream_table_of(parent_of(iri)) if host_of(iri) in UPSTREAM_HOSTS and path_of(iri) else None

    def has_table(self, table: str) -> bool:
        """Say whether a scheme is mirrored whose concepts lie under a plain IRI."""
        if table in self.tables:
            return True
        if any(path_of(prefix) and table.startswith(prefix + "/") for prefix in self.tables):
            return True
        return bool(path_of(table)) and any(self.lookup.has_iris_under(table + separator) for separator in "/#")

    def schemes_named(self, name: str) -> list[int]:
        """Return the schemes that have an IRI or a name. Several may share a name, and the closest spelling wins."""
        schemes = self.schemes.items()
        plain = plain_iri(name)
        found = (
            [number for number, scheme in schemes if name == scheme.iri]
            or [number for number, scheme in schemes if name == scheme.name]
            or [
                number
                for number, scheme in schemes
                if plain in (plain_iri(scheme.iri), plain_iri(self.headers[number]))
            ]
            or [number for number, scheme in schemes if name.strip().casefold() == scheme.name.casefold()]
        )
        if not found:
            names = dict.fromkeys(scheme.name for scheme in self.schemes.values())
            raise UsageError(f"the mirror has no scheme {name}; it has {some(names, 15)}")
        return found

    def one_scheme(self, name: str) -> int:
        """Return the number of the one scheme that a user means. A current one goes before a withdrawn one."""
        found = self.schemes_named(name)
        for numbers in (found, sorted(self._with_families(found))):
            current = [number for number in numbers if not self._is_withdrawn(number)]
            if current:
                found = current
                break
        if len(found) > 1:
            raise UsageError(f"{name} names several schemes; give one IRI: {some(self.schemes[n].iri for n in found)}")
        return found[0]

    def named_or_all(self, names: Iterable[str]) -> set[int]:
        """Return the schemes that a user named, in all their spellings. No name means all schemes."""
        return set(self._with_families(n for name in names for n in self.schemes_named(name)) or self.schemes)

    def scope(self, role: str | None, scheme: str | None) -> Scope:
        """Return the scope for the names of a role and a scheme. Either may be None."""
        if role is None and scheme is None:
            return EVERYWHERE
        return self._scopes.obtain((role, scheme), lambda: self._new_scope(role, scheme))

    def _new_scope(self, role_name: str | None, scheme_name: str | None) -> Scope:
        schemes = self._with_families(self.schemes_named(scheme_name)) if scheme_name else None
        if not role_name:
            return Scope(schemes)
        role = self._role(role_name)
        covered = [number for number, scheme in self.schemes.items() if role.covers_scheme(scheme.name, scheme.iri)]
        return Scope(schemes, role, self._with_families(covered))

    def _role(self, name: str) -> Role:
        for known, role in self.config.roles.items():
            if index_key(known) == index_key(name):
                return role
        raise UsageError(f"there is no role {name}; the roles are {', '.join(self.config.roles)}")

    def rows_with_iri(self, iri: str) -> list[Row]:
        """Return the rows that have exactly this IRI."""
        return self.lookup.by_iri(iri)

    def mentions(self, plain: str, identifier: str, label: str) -> bool:
        """Say whether a plain IRI, an identifier or the `index_key` of a label may lead to anything."""
        return plain in self.aliases or plain in self.retired_aliases or self.lookup.mentions(plain, identifier, label)

    def rows_with_iris(self, iris: Iterable[str]) -> list[Row]:
        """Return the rows that have exactly one of these IRIs, with a single query."""
        return self.lookup.by_iris(iris)

    def rows_with_plain_iri(self, plain: str) -> list[Row]:
        """Return the rows that have any spelling of an IRI. Give the IRI as `plain_iri` makes it."""
        return self.lookup.by_plain_iri(plain)

    def rows_with_identifier(self, identifier: str) -> list[Row]:
        """Return the rows that have an identifier. Give it as `identifier_key` makes it."""
        return self.lookup.by_identifier(identifier)

    def rows_with_former_identifier(self, identifier: str) -> list[Row]:
        """Return the rows from which a snapshot has taken an identifier away."""
        return self.lookup.by_former_identifier(identifier)

    def has_current(self, concept: Concept) -> bool:
        """Say whether a concept is not retired here, even if it was found by a reference that is."""
        rows = self.rows_with_iri(concept.iri)
        return any(not row.retired and self.schemes[row.scheme_id].iri == concept.scheme for row in rows)

    def rows_named(self, target: str) -> list[Row]:
        """Return the rows that have an IRI or an identifier in any spelling, such as the target of an alias."""
        return self.rows_with_plain_iri(plain_iri(target)) or self.rows_with_identifier(identifier_key(target))

    def rows_with_exact_match(self, plain: str) -> list[Row]:
        """Return the rows that state an exactMatch with any spelling of an IRI."""
        return self.lookup.by_exact_match(plain)

    def rows_with_voltage(self, kilovolts: str) -> list[Row]:
        """Return the rows that have a nominal voltage, however it is written. No table gives one to upstream's IRI."""
        return [row for row in self.lookup.by_voltage(kilovolts) if not self._has_upstreams_iri(row)]

    def _has_upstreams_iri(self, row: Row) -> bool:
        others = self.rows_with_plain_iri(plain_iri(row.iri)) if self.is_local(row.scheme_id) else []
        return not all(self.is_local(other.scheme_id) for other in others)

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

    def mappings_to(self, plain: str) -> list[StatedMapping]:
        """Return the mappings that current concepts state to any spelling of a plain IRI."""
        return self.lookup.links([], plain)

    def mappings_around(self, plain: str) -> list[StatedMapping]:
        """Return the mappings that current concepts state of a plain IRI, or to it, in any spelling."""
        return self.lookup.links([row.iri for row in self.rows_with_plain_iri(plain) if not row.retired], plain)

    @cached_property
    def has_eic_register(self) -> bool:
        """Whether any upstream scheme has EIC codes."""
        return any(map(self.has_eic_codes, EIC_KINDS))

    def has_eic_codes(self, kind: str) -> bool:
        """Say whether an upstream scheme has codes of a kind, such as X. Each kind is also published on its own."""
        if kind not in self._eic_kinds:
            self._eic_kinds[kind] = self.lookup.has_upstream_eic_codes(kind)
        return self._eic_kinds[kind]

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
        recorded = configured_aliases(self.store, self.revision) if self._has_past_aliases else None
        own = self.config.aliases if recorded is None else recorded
        references = set(map(plain_iri, own))
        delivered = delivered_aliases(self.store, self.revision)
        return sorted([*own.items(), *(alias for alias in delivered if plain_iri(alias[0]) not in references)])

    @cached_property
    def aliases(self) -> dict[str, list[str]]:
        """The targets of the aliases, by the plain spelling of their reference."""
        return _by_reference(self.written_aliases)

    @cached_property
    def retired_aliases(self) -> dict[str, list[str]]:
        """The same for the aliases that a hub has sent and has dropped again. The last target comes first."""
        return _by_reference(ended_aliases(self.store, self.revision))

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

    def remarks(self, rows: list[Row]) -> list[str]:
        """Word what a user of this concept should know."""
        row = rows[0]
        if len(rows) == 1 and not self.is_notable(row):
            return []
        notes = list(self._remarks_on_use(row))
        successors = self.successors(row)
        if successors:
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

    @property
    def identity(self) -> Hashable:
        """A value that is equal for two views of the same revision of the same open file."""
        return self.store, self.created_at(self.revision)

    @property
    def file_identity(self) -> Hashable:
        """An object that is the same for all views of one open file, and lives as long as that."""
        return self.store

    def descriptions(self, number: int) -> Iterator[Description]:
        """Return a scheme's statements by subject, the header first."""
        return metered(content.descriptions(self.store, number, self.revision, self.headers[number]))

    def entries(self, number: int, *, retired: bool = False, since: int = 0, having: int = 0) -> Iterator[SchemeRecord]:
        """Return a scheme's records. `having` keeps only those with some traits.

        With `retired`, they are the records of the concepts that the scheme has retired after the revision `since`.
        """
        return metered(content.entries(self.store, number, self.revision, retired=retired, since=since, having=having))

    def entries_of(self, number: int, iris: Iterable[str]) -> list[SchemeRecord]:
        """Return a scheme's records of some subjects, in the same order."""
        return content.entries_of(self.store, number, self.revision, iris)

    def lines_of(self, number: int, iri: str) -> list[str]:
        """Return what a scheme says of one subject, as lines of predicate and object."""
        return content.lines_of(self.store, number, self.revision, iri)

    def header_of(self, number: int) -> list[Statement]:
        """Return what a scheme says of itself, apart from the list of its members."""
        header = self.headers.get(number, self.schemes[number].iri)
        return parse_lines(content.lines_of(self.store, number, self.revision, header, with_members=False))

    def values(self, number: int, iri: str, predicate: str) -> list[str]:
        """Return the values that a scheme gives one property of one subject."""
        return [s.value for s in parse_lines(self.lines_of(number, iri)) if s.predicate == predicate]

    def with_blank_nodes(self, number: int, start: Description) -> list[Description]:
        """Return a description together with those of the blank nodes that it leads to."""
        return follow_blank_nodes(start, lambda name: self.lines_of(number, name))

    def collections(self, number: int) -> dict[str, list[str]]:
        """Return what a scheme says of each of its collections, apart from their members."""
        return content.collections(self.store, number, self.revision)

    def bystanders(self, number: int) -> list[str]:
        """Return the subjects of a scheme that look like concepts, and are not."""
        return content.bystanders(self.store, number, self.revision)

    def retired_digest(self, number: int, revision: int) -> Retired:
        """Return the count and fingerprint of the concepts that a scheme had retired at a revision."""
        return retired_digest(self.store, number, revision)

    def is_gone(self, number: int) -> bool:
        """Say whether a scheme is withdrawn, and has not even retired concepts."""
        return self.schemes[number].withdrawn and not self.retired_digest(number, self.revision).concepts

    def at(self, when: When, *, allow_empty: bool = False) -> "RevisionView":
        """Return the view of an earlier revision. `allow_empty` permits 0, the mirror before its first sync."""
        revision = history.revision_at(self.store, when, self.revision, allow_empty=allow_empty)
        return RevisionView(self.store, revision, self.config, self.now, is_past=True)

    def judging(self, period: Period | None) -> "RevisionView":
        """Return a view of the same revision that judges concepts for another time. Without a time, it is this view."""
        if period is None or period == self.judged_at:
            return self
        return self._by_period.obtain(period, lambda: self._copy_for(period))

    def _copy_for(self, period: Period) -> "RevisionView":
        """Return a copy that shares all that this view has looked up, except for its answers."""
        view = copy.copy(self)
        view.judged_at = period
        view.answers = Cache(_MOST_ANSWERS)
        view._by_period = Cache(_MOST_PERIODS)
        return view

    def newest(self) -> "RevisionView":
        """Return the view of the mirror's newest revision, which may be later than this one."""
        return RevisionView(self.store, self.store.revision(), self.config, self.now)

    def as_it_was(self, when: When) -> "RevisionView":
        """Return the view of an earlier revision or date, with end dates and aliases as they were then."""
        revision = self.at(when).revision
        moment = read_when(when)
        then = self.created_at(revision) if isinstance(moment, int) else stamp(moment)
        view = RevisionView(self.store, revision, self.config, then)
        view._has_past_aliases = True
        return view

    def with_present_aliases(self) -> "RevisionView":
        """Return a view of the same revision that has today's configured aliases."""
        return RevisionView(self.store, self.revision, self.config, self.now)

    def log(self, limit: int | None) -> list[Revision]:
        """Return the revisions up to this one, newest first."""
        before_oldest = 0 if limit is None else max(0, self.revision - limit)
        return self.revisions(range(self.revision, before_oldest, -1))

    def revisions(self, numbers: Iterable[int]) -> list[Revision]:
        """Return the revisions that have some numbers, newest first."""
        return history.revisions(self.store, numbers)

    def revisions_of_schemes(self, numbers: Iterable[int], after: int = 0) -> list[int]:
        """Return the revisions that changed any of some schemes, newest first. Only those after `after` count."""
        return history.revisions_of_schemes(self.store, numbers, after, self.revision)

    def revisions_with(self, number: int, fingerprint: str) -> list[int]:
        """Return the revisions that gave a scheme a fingerprint, the oldest first."""
        return history.revisions_with(self.store, number, fingerprint)

    def created_at(self, revision: int) -> str:
        """Return the time at which a revision was made."""
        return history.created_at(self.store, revision)

    def fingerprint(self, revision: int) -> str | None:
        """Return the fingerprint of the whole mirror at a revision."""
        return history.fingerprint(self.store, revision)

    def revisions_of(self, iri: str) -> list[int]:
        """Return the revisions that changed what is said of an IRI."""
        return changes.revisions_of(self.store, iri, self.revision)

    def concepts_changed_in(self, number: int, revision: int) -> list[str]:
        """Return the concepts of a scheme that one revision added, changed or retired."""
        return changes.concepts_changed_in(self.store, number, revision)

    def subjects_changed(self, number: int, since: int) -> list[str]:
        """Return the subjects of which a scheme says something else than in another revision."""
        records = changes.touched(self.store, number, since, self.revision).records
        return list(dict.fromkeys(record.iri for record in records))

    def touched(self, number: int, since: int, limit: int | None = None) -> list[changes.Touched] | None:
        """Return a scheme's records that differ from another revision's, or None if they are more than `limit`."""
        records, are_all = changes.touched(self.store, number, since, self.revision, limit=limit)
        return records if are_all else None


def view_while_writing(store: Store, config: Config) -> RevisionView:
    """Return a view of what a writer has made so far."""
    return RevisionView(store, store.revision(), config, stamp(now()))


def _by_reference(aliases: list[tuple[str, str]]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for reference, target in aliases:
        found.setdefault(plain_iri(reference), []).append(target)
    return found


def _remarks_on_faults(row: Row) -> Iterator[str]:
    if row.traits & Trait.SEVERAL_LABELS:
        yield "it is published with more than one preferred label; see its properties"
    if row.traits & Trait.REPAIRED:
        yield "its UUID is published in a malformed spelling"
    if row.traits & Trait.INVALID_EIC:
        problem = eic_problem((row.identifier or "").removeprefix(EIC_URN))
        if problem:
            yield f"{problem}, but is published so"
