"""The read model: the mirror at one revision, and how its rows become concepts."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from refsync.core.config import Config
from refsync.core.domain.errors import UsageError
from refsync.core.domain.identifiers import EIC_URN, EU_HOST, eic_problem, host_of, plain_iri
from refsync.core.domain.labels import index_key
from refsync.core.domain.meter import metered
from refsync.core.domain.model import LOCAL, Concept, Resolution, Revision, Scheme
from refsync.core.domain.roles import Role
from refsync.core.domain.statements import Description, Statement, follow_blank_nodes, parse_lines
from refsync.core.domain.text import some
from refsync.core.domain.times import When, now, stamp
from refsync.core.domain.traits import Trait
from refsync.mirror.reading import changes, content, history
from refsync.mirror.reading.content import SchemeRecord
from refsync.mirror.reading.lookup import Lookup, Row
from refsync.mirror.records.codec import PackedLines
from refsync.mirror.records.identity import member_prefixes
from refsync.mirror.records.vocabulary import as_iri, meaning, preferred_label
from refsync.mirror.storage.store import Store
from refsync.query.view.slugs import slugs

__all__ = ["EVERYWHERE", "RevisionView", "Row", "SchemeRecord", "Scope", "view_while_writing"]

# Hundreds of tables lie on this host, so mirroring one says nothing of the others.
_SHARED_HOSTS = frozenset({EU_HOST})
_SUPERSEDED = Trait.DEPRECATED | Trait.REPLACED
_NOTABLE = _SUPERSEDED | Trait.DEACTIVATED | Trait.SEVERAL_LABELS | Trait.INVALID_EIC | Trait.REPAIRED


@dataclass(frozen=True)
class Scope:
    """What a scheme and a role narrow a look-up to. `role_schemes` have the role in all their members."""

    schemes: frozenset[int] | None = None
    role: Role | None = None
    role_schemes: frozenset[int] = frozenset()

    @property
    def is_narrowed(self) -> bool:
        return self.schemes is not None or self.role is not None


EVERYWHERE = Scope()


class RevisionView:
    """`now` is the instant against which end dates are read. `is_past` says that this revision was asked for."""

    def __init__(self, store: Store, revision: int, config: Config, now: str, *, is_past: bool = False) -> None:
        self.is_past = is_past
        self.store = store
        self.path = store.path
        self.revision = revision
        self.config = config
        self.now = now
        self.lookup = Lookup(store, revision)
        self.schemes = self.lookup.schemes()
        self.local_schemes = frozenset(number for number, scheme in self.schemes.items() if scheme.origin == LOCAL)
        self.answers: dict[tuple[object, ...], Resolution] = {}
        self.small_schemes: dict[int, tuple[list[str], list[str]]] = {}
        self._scopes: dict[tuple[str | None, str | None], Scope] = {}
        self._identifiers: dict[str, frozenset[str]] = {}

    @cached_property
    def headers(self) -> dict[int, str]:
        return self.lookup.headers()

    @cached_property
    def slugs(self) -> dict[int, str]:
        return slugs(self.schemes)

    @cached_property
    def by_slug(self) -> dict[str, int]:
        return {slug: number for number, slug in self.slugs.items()}

    @cached_property
    def written_aliases(self) -> list[tuple[str, str]]:
        """References and targets. The configuration overrides what came with a snapshot."""
        configured = set(map(plain_iri, self.config.aliases))
        carried = [alias for alias in self.lookup.aliases() if plain_iri(alias[0]) not in configured]
        return sorted([*carried, *self.config.aliases.items()])

    @cached_property
    def aliases(self) -> dict[str, list[str]]:
        """Targets by plain reference."""
        found: dict[str, list[str]] = {}
        for reference, target in self.written_aliases:
            found.setdefault(plain_iri(reference), []).append(target)
        return found

    @cached_property
    def prefixes(self) -> dict[str, frozenset[int]]:
        """Schemes by the plain IRI that their members lie under."""
        found: dict[str, frozenset[int]] = {}
        for number, scheme in self.schemes.items():
            for prefix in member_prefixes(scheme.iri, scheme.name):
                found[prefix] = found.get(prefix, frozenset()) | {number}
        return found

    @cached_property
    def tables(self) -> frozenset[str]:
        """The prefixes of the schemes that are not withdrawn."""
        return frozenset(p for p, numbers in self.prefixes.items() if not all(map(self._is_withdrawn, numbers)))

    @cached_property
    def _families(self) -> dict[int, frozenset[int]]:
        spellings: defaultdict[tuple[str, str], set[int]] = defaultdict(set)
        for number, scheme in self.schemes.items():
            spellings[plain_iri(scheme.iri), scheme.origin].add(number)
        return {
            number: frozenset(n for n in numbers if n == number or self._is_withdrawn(n) or self._is_withdrawn(number))
            for numbers in spellings.values()
            for number in numbers
        }

    def family(self, number: int) -> frozenset[int]:
        """A scheme under each spelling that its IRI has had. A move withdraws the earlier one."""
        return self._families[number]

    def _with_families(self, numbers: Iterable[int]) -> frozenset[int]:
        return frozenset(other for number in numbers for other in self.family(number))

    def _is_withdrawn(self, number: int) -> bool:
        return self.schemes[number].withdrawn

    def is_local(self, number: int) -> bool:
        return number in self.local_schemes

    def lies_under_scheme(self, row: Row) -> bool:
        return row.iri.startswith(self.schemes[row.scheme_id].iri) or row.scheme_id in self.prefixes.get(
            plain_iri(row.iri).rpartition("/")[0], ()
        )

    @cached_property
    def hosts(self) -> frozenset[str]:
        return frozenset(host for scheme in self.schemes.values() if (host := host_of(scheme.iri)))

    @cached_property
    def _whole_hosts(self) -> frozenset[str | None]:
        hosts = {
            host_of(scheme.iri) for scheme in self.schemes.values() if scheme.origin != LOCAL and not scheme.withdrawn
        }
        return frozenset(hosts - _SHARED_HOSTS - {None})

    def is_mirrored_place(self, iri: str) -> bool:
        """Whether the mirror would have a concept with such an IRI, if there were one."""
        plain = plain_iri(iri)
        return host_of(plain) in self._whole_hosts or plain.rpartition("/")[0] in self.tables

    def upstream_table_of(self, iri: str) -> Scheme | None:
        """Return the current upstream scheme directly under whose name an IRI lies, if there is one."""
        for number in sorted(self.prefixes.get(plain_iri(iri).rpartition("/")[0], ())):
            if not self.is_local(number) and not self._is_withdrawn(number):
                return self.schemes[number]
        return None

    def has_table(self, table: str) -> bool:
        """Whether a scheme is mirrored whose concepts lie under a plain IRI."""
        inside = any((table + "/").startswith(prefix + "/") for prefix in self.tables if prefix.count("/") > 2)
        return inside or table in self.tables or (table.count("/") > 2 and self.lookup.has_iris_under(table + "/"))

    def identifiers_under(self, prefix: str) -> frozenset[str]:
        """Those that any revision has had. Asking about each of a model's would take longer than reading it."""
        if prefix not in self._identifiers:
            self._identifiers[prefix] = self.lookup.identifiers_under(prefix)
        return self._identifiers[prefix]

    def base_voltages(self, kilovolts: str) -> list[Concept]:
        return self.concepts(self.lookup.by_voltage(kilovolts), None)

    def schemes_named(self, name: str) -> list[int]:
        """The schemes with an IRI or a name. Several may share a name."""
        schemes = self.schemes.items()
        found = (
            [n for n, s in schemes if name == s.iri]
            or [n for n, s in schemes if name == s.name]
            or [n for n, s in schemes if plain_iri(name) in (plain_iri(s.iri), plain_iri(self.headers[n]))]
            or [n for n, s in schemes if name.strip().casefold() == s.name.casefold()]
        )
        if not found:
            names = dict.fromkeys(s.name for s in self.schemes.values())
            raise UsageError(f"the mirror has no scheme {name}; it has {some(names, 15)}")
        return found

    def one_scheme(self, name: str) -> int:
        found = self.schemes_named(name)
        for numbers in (found, sorted(self._with_families(found))):
            if current := [number for number in numbers if not self._is_withdrawn(number)]:
                found = current
                break
        if len(found) > 1:
            raise UsageError(f"{name} names several schemes; give one IRI: {some(self.schemes[n].iri for n in found)}")
        return found[0]

    def named_or_all(self, names: Iterable[str]) -> set[int]:
        return set(self._with_families(n for name in names for n in self.schemes_named(name)) or self.schemes)

    def descriptions(self, number: int) -> Iterator[Description]:
        """A scheme's statements by subject, the header first."""
        return metered(content.descriptions(self.store, number, self.revision, self.headers[number]))

    def entries(self, number: int, *, retired: bool = False, since: int = 0, having: int = 0) -> Iterator[SchemeRecord]:
        """A scheme's records, or those of the concepts that it has retired since a revision; `having` some traits."""
        return metered(content.entries(self.store, number, self.revision, retired=retired, since=since, having=having))

    def lines_of(self, number: int, iri: str) -> list[str]:
        return content.lines_of(self.store, number, self.revision, iri)

    def values(self, number: int, iri: str, predicate: str) -> list[str]:
        return [s.value for s in parse_lines(self.lines_of(number, iri)) if s.predicate == predicate]

    def with_blank_nodes(self, number: int, start: Description) -> list[Description]:
        return follow_blank_nodes(start, lambda name: self.lines_of(number, name))

    def collections(self, number: int) -> list[content.Collection]:
        return content.collections(self.store, number, self.revision)

    def at(self, when: When, *, allow_empty: bool = False) -> "RevisionView":
        """An earlier revision. `allow_empty` permits 0, the mirror before its first sync."""
        revision = history.revision_at(self.store, when, self.revision, allow_empty=allow_empty)
        return RevisionView(self.store, revision, self.config, self.now, is_past=True)

    def log(self, limit: int | None) -> list[Revision]:
        return history.revisions(self.store, self.revision, limit)

    def created_at(self, revision: int) -> str:
        return history.created_at(self.store, revision)

    def fingerprint(self, revision: int) -> str | None:
        return history.fingerprint(self.store, revision)

    def revisions_of(self, iri: str) -> list[int]:
        return changes.revisions_of(self.store, iri, self.revision)

    def touched(self, number: int, since: int, limit: int) -> list[changes.Touched] | None:
        """A scheme's records that differ from another revision's; None if they are more than `limit`."""
        records, are_all = changes.touched(self.store, number, since, self.revision, limit=limit)
        return records if are_all else None

    def scope(self, role: str | None, scheme: str | None) -> Scope:
        if (role, scheme) not in self._scopes:
            scope = Scope(self._with_families(self.schemes_named(scheme)) if scheme else None)
            if role:
                wanted = self._role(role)
                covered = self._with_families(n for n, s in self.schemes.items() if wanted.covers_scheme(s.name, s.iri))
                scope = replace(scope, role=wanted, role_schemes=covered)
            if len(self._scopes) > 1000:
                self._scopes.clear()
            self._scopes[role, scheme] = scope
            return scope
        return self._scopes[role, scheme]

    def _role(self, name: str) -> Role:
        for known, role in self.config.roles.items():
            if index_key(known) == index_key(name):
                return role
        raise UsageError(f"there is no role {name}; the roles are {', '.join(self.config.roles)}")

    def within(self, rows: list[Row], scope: Scope) -> list[Row]:
        if scope.schemes is not None:
            rows = [row for row in rows if row.scheme_id in scope.schemes]
        if role := scope.role:
            rows = [
                row
                for row in rows
                if row.scheme_id in scope.role_schemes
                or role.covers_code(row.identifier)
                or ((role.eic or role.types) and role.covers_concept(self.concept([row])))
            ]
        return rows

    def by_iri(self, rows: Iterable[Row]) -> list[list[Row]]:
        """One list for each IRI, with the row that speaks for the concept first."""
        groups: dict[str, dict[int, Row]] = {}
        for row in rows:
            groups.setdefault(row.iri, {})[row.scheme_id] = row
        return [sorted(groups[iri].values(), key=self._authority) for iri in sorted(groups)]

    def _authority(self, row: Row) -> tuple[object, ...]:
        """A scheme speaks for the IRIs under its own name, whatever another says of them."""
        scheme = self.schemes[row.scheme_id]
        is_bare = not row.traits & Trait.LABELLED
        return (
            scheme.origin == LOCAL,
            row.retired,
            is_bare,
            not self.lies_under_scheme(row),
            scheme.withdrawn,
            scheme.iri,
        )

    def concept(self, rows: list[Row], language: str | None = None) -> Concept:
        row = rows[0]
        scheme: Scheme = self.schemes[row.scheme_id]
        concept = Concept(
            row.iri,
            row.identifier,
            row.label,
            scheme.iri,
            scheme.name,
            self._holders(rows) if len(rows) > 1 else (scheme.iri,),
            bool(row.traits & (Trait.DEPRECATED | Trait.DEACTIVATED)) or self._expired(row),
            bool(row.retired),
            row.exact_matches() if row.links else (),
            PackedLines(row.body),
            self.successors(row) if row.links or row.traits & _SUPERSEDED else (),
            row.implied(),
            language,
        )
        if language and (label := preferred_label(self.meaning(row), language)):
            return replace(concept, label=label)
        return concept

    def _holders(self, rows: list[Row]) -> tuple[str, ...]:
        return tuple(self.schemes[row.scheme_id].iri for row in rows if row.retired == rows[0].retired)

    def meaning(self, row: Row) -> list[Statement]:
        """A concept's statements, and as plain text those of its labels and definitions that are nodes."""
        return parse_lines(row.lines() + row.implied())

    def successors(self, row: Row) -> tuple[str, ...]:
        """A local table cannot say what replaces a concept of upstream's."""
        own = parse_lines(row.lines()) if row.traits & _SUPERSEDED else []
        named = {as_iri(s) for s in own if meaning(s.predicate) == "isReplacedBy"}
        named |= {o.iri for o in row.replacers() if self.is_local(row.scheme_id) or not self.is_local(o.scheme_id)}
        return tuple(sorted(iri for iri in named if iri and iri != row.iri))

    def labelled(self, iris: Iterable[str]) -> str:
        """IRIs for a message, each with its label if it is mirrored."""
        named = ((iri, self.by_iri(self.lookup.by_iri(iri))) for iri in iris)
        return some((f"{iri} ({found[0][0].label})" if found else iri for iri, found in named), 10)

    def concepts(self, rows: Iterable[Row], language: str | None) -> list[Concept]:
        return [self.concept(group, language) for group in self.by_iri(rows)]

    def _expired(self, row: Row) -> bool:
        return row.valid_until is not None and row.valid_until < self.now

    def is_notable(self, row: Row) -> bool:
        return bool(row.traits & _NOTABLE or row.retired or row.valid_until or row.links)

    def remarks(self, rows: list[Row]) -> list[str]:
        """What a user of this concept should know."""
        row = rows[0]
        if len(rows) == 1 and not self.is_notable(row):
            return []
        notes = []
        if row.retired:
            notes.append(f"retired: it is no longer in {self.schemes[row.scheme_id].name}")
        if row.traits & Trait.DEACTIVATED:
            notes.append("deactivated by its publisher (status A03)")
        if row.traits & Trait.DEPRECATED:
            notes.append("deprecated by its publisher")
        if row.valid_until and self._expired(row):
            notes.append(f"expired on {row.valid_until[:10]}")
        if successors := self.successors(row):
            notes.append(f"replaced by {self.labelled(successors)}")
        if row.traits & Trait.SEVERAL_LABELS:
            notes.append("it is published with more than one preferred label; see its properties")
        if row.traits & Trait.REPAIRED:
            notes.append("its UUID is published in a malformed spelling")
        if row.traits & Trait.INVALID_EIC and (problem := eic_problem((row.identifier or "").removeprefix(EIC_URN))):
            notes.append(f"{problem}, but is published so")
        notes += [
            f"{self.schemes[other.scheme_id].name} labels the same IRI {other.label!r}"
            for other in rows[1:]
            if other.retired == row.retired and other.traits & Trait.LABELLED and other.label != row.label
        ]
        return notes


def view_while_writing(store: Store, config: Config) -> RevisionView:
    """What a writer has made so far."""
    return RevisionView(store, store.revision(), config, stamp(now()))
