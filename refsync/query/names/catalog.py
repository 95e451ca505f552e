"""The names, VAT numbers and ACER codes of all concepts in a scope. They are read once for each revision."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple
from weakref import WeakKeyDictionary

from refsync.core.domain.cache import Cache
from refsync.core.domain.company_numbers import VatNumber, is_acer_code, vat_number
from refsync.core.domain.identifiers import eic_code, is_http, repair_uuid
from refsync.core.domain.meter import metered
from refsync.core.domain.namespaces import SCHEMA
from refsync.core.domain.statements import Statement
from refsync.mirror.records.vocabulary import meaning
from refsync.query.names.index import ConceptName, NameIndex
from refsync.query.view.labels import names_in, naming_statements
from refsync.query.view.near_words import with_near_words
from refsync.query.view.revision import RevisionView, Row, Scope
from refsync.query.view.suggestions import suggest

_KEPT_NAMES = 100_000
_KEPT_CATALOGS = 50
_MOST_READ_WHOLE = 3000


class Catalog:
    """What is needed to find the concepts of one scope without their IRIs. Retired concepts are among them."""

    def __init__(self, view: RevisionView, scope: Scope) -> None:
        self.names = NameIndex()
        self._by_vat: defaultdict[str, list[tuple[VatNumber, str]]] = defaultdict(list)
        self._by_acer: defaultdict[str, list[str]] = defaultdict(list)
        for row in _rows_in(view, scope):
            statements = naming_statements(row)
            for name in _matchable(row, statements):
                self.names.add(name)
            self._add_numbers(row.iri, statements)

    def _add_numbers(self, iri: str, statements: list[Statement]) -> None:
        for statement in statements:
            if statement.predicate == SCHEMA.vatID and (vat := vat_number(statement.value)):
                self._by_vat[vat.number].append((vat, iri))
            if meaning(statement.predicate) == "code" and is_acer_code(statement.value):
                self._by_acer[statement.value].append(iri)

    def with_vat(self, vat: VatNumber) -> list[tuple[VatNumber, str]]:
        """Return the concepts that may have a VAT number, each as its own spelling of it and its IRI."""
        return [(own, iri) for own, iri in self._by_vat.get(vat.number, ()) if own.may_be(vat)]

    def with_acer(self, code: str) -> list[str]:
        """Return the IRIs of the concepts that have an ACER code."""
        return self._by_acer.get(code, [])


def _rows_in(view: RevisionView, scope: Scope) -> Iterator[Row]:
    numbers = view.schemes if scope.schemes is None else sorted(scope.schemes)
    for number in numbers:
        for row in metered(view.rows_in(number, retired=True)):
            yield from view.within([row], scope)


def matchable_names(row: Row) -> list[ConceptName]:
    """Return the names that `match` compares: all but the notations, each text once."""
    return _matchable(row, naming_statements(row))


def _matchable(row: Row, statements: list[Statement]) -> list[ConceptName]:
    names = [name for name in names_in(row.iri, statements) if name.kind != "notation"]
    preferred = {name.value for name in names if name.kind in ("prefLabel", "label")}
    return [ConceptName(row.iri, text, text in preferred) for text in sorted({name.value for name in names})]


class _Key(NamedTuple):
    """What a catalog is of. The revision is known by its time too, since a restored mirror may use a number again."""

    revision: int
    created_at: str
    scope: Scope


_kept: WeakKeyDictionary[object, Cache[_Key, Catalog]] = WeakKeyDictionary()
"""The catalogs of each open mirror."""


def catalog_of(view: RevisionView, scope: Scope) -> Catalog:
    """Return the catalog of a scope. Reading a large one takes seconds, so those that were last used are kept."""
    key = _Key(view.revision, view.created_at(view.revision), scope)
    kept = _kept.setdefault(view.file_identity, Cache(_KEPT_CATALOGS, lambda catalog: len(catalog.names), _KEPT_NAMES))
    return kept.obtain(key, lambda: Catalog(view, scope), lambda old: old._replace(scope=scope) != key)


def near_names(view: RevisionView, text: str, scope: Scope, limit: int) -> list[list[Row]]:
    """Return the rows of the concepts whose names are nearest to a text, nearest first."""
    is_name = any(map(str.isalpha, text)) and not (is_http(text) or repair_uuid(text) or eic_code(text))
    hits = _names_near(view, text, scope).nearest(text) if is_name else []
    found = [view.rows_of_concept(hit.name.iri, scope) for hit in hits[:limit]]
    # The resolver's suggestions also know identifiers with a slip.
    return found or suggest(view, text, scope)[:limit]


def _names_near(view: RevisionView, text: str, scope: Scope) -> NameIndex:
    """Return all names of a small scope. To read a large one would take seconds, so only likely names are taken."""
    numbers = view.schemes if scope.schemes is None else scope.schemes
    if sum(view.schemes[number].concepts for number in numbers) <= _MOST_READ_WHOLE:
        return catalog_of(view, scope).names
    names = NameIndex()
    for row in view.within(view.rows_with_iris(with_near_words(view, text, scope)), scope):
        for name in matchable_names(row):
            names.add(name)
    return names
