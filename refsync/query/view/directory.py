"""The schemes of one revision: their names, the IRIs that lie under them, and the scopes of roles."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from refsync.core.config import Config
from refsync.core.domain.errors import UsageError
from refsync.core.domain.identifiers import EU_HOST, host_of, plain_iri
from refsync.core.domain.labels import index_key
from refsync.core.domain.model import LOCAL, Scheme
from refsync.core.domain.roles import Role
from refsync.core.domain.text import some
from refsync.mirror.reading.lookup import Lookup, Row
from refsync.mirror.records.identity import member_prefixes
from refsync.mirror.storage.store import Store

# Hundreds of tables lie on this host, so mirroring one says nothing of the others.
_SHARED_HOSTS = frozenset({EU_HOST})
_MOST_SCOPES = 1000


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


class SchemeDirectory:
    """The schemes that one revision has. It is the first of the three parts of `RevisionView`.

    A scheme is known by its number in the mirror, which is the key of `schemes` and the `scheme_id` of a row.
    """

    def __init__(self, store: Store, revision: int, config: Config) -> None:
        self.revision = revision
        self.config = config
        self.path = store.path
        # Only the modules of this package may use `store` and `lookup`. Everything above asks the view.
        self.store = store
        self.lookup = Lookup(store, revision)
        self.schemes = self.lookup.schemes()
        self.local_schemes = frozenset(number for number, scheme in self.schemes.items() if scheme.origin == LOCAL)
        self._scopes: dict[tuple[str | None, str | None], Scope] = {}

    @cached_property
    def headers(self) -> dict[int, str]:
        """The IRI of each scheme's header, which is the subject that describes the dataset."""
        return self.lookup.headers()

    @cached_property
    def prefixes(self) -> dict[str, frozenset[int]]:
        """The numbers of the schemes, by the plain IRI that their members lie under."""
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
        if row.iri.startswith(self.schemes[row.scheme_id].iri):
            return True
        place = plain_iri(row.iri).rpartition("/")[0]
        return row.scheme_id in self.prefixes.get(place, ())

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
        plain = plain_iri(iri)
        return host_of(plain) in self._whole_hosts or plain.rpartition("/")[0] in self.tables

    def upstream_table_of(self, iri: str) -> Scheme | None:
        """Return the current upstream scheme directly under whose name an IRI lies, if there is one."""
        for number in sorted(self.prefixes.get(plain_iri(iri).rpartition("/")[0], ())):
            if not self.is_local(number) and not self._is_withdrawn(number):
                return self.schemes[number]
        return None

    def has_table(self, table: str) -> bool:
        """Say whether a scheme is mirrored whose concepts lie under a plain IRI."""
        if table in self.tables:
            return True
        if any(_has_path(prefix) and table.startswith(prefix + "/") for prefix in self.tables):
            return True
        return _has_path(table) and self.lookup.has_iris_under(table + "/")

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
        scope = self._scopes.get((role, scheme))
        if scope is None:
            scope = self._new_scope(role, scheme)
            if len(self._scopes) > _MOST_SCOPES:
                self._scopes.clear()
            self._scopes[role, scheme] = scope
        return scope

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


def _has_path(iri: str) -> bool:
    """Say whether an IRI goes on after its host."""
    return iri.count("/") > 2
