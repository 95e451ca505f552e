"""A scheme in the orders in which people browse it. Each part is worked out when it is first asked for."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from refsync.core.domain.cache import Cache
from refsync.core.domain.identifiers import EIC_URN, local_name
from refsync.core.domain.languages import family_of
from refsync.core.domain.links import reached
from refsync.core.domain.model import in_language
from refsync.core.domain.namespaces import SKOS
from refsync.core.domain.statements import Statement, parse_lines
from refsync.core.domain.text import natural_key, search_form
from refsync.core.domain.traits import Trait
from refsync.mirror.reading.content import SchemeRecord
from refsync.mirror.reading.lookup import ListedConcept
from refsync.mirror.records.vocabulary import as_iri, preferred_label
from refsync.query.view.hierarchy import listed_in_order, members_of
from refsync.query.view.labels import names_in, naming_statements
from refsync.query.view.revision import RevisionView

# Of a larger scheme, only this many concepts are read to learn its languages and whether it has notations.
_SAMPLE = 10_000
_KEPT_CONCEPTS = 175_000
_KEPT = 200
_RUN = 32


class SkosName(NamedTuple):
    """A `Name` of one of the kinds that SKOS has. `folded` is its value as searches compare it."""

    kind: str
    value: str
    language: str | None
    folded: str


class Item(NamedTuple):
    """A concept in a list. `code` is its notation, or else its identifier. `folded` is the text to filter by.

    `elsewhere` is the name of its scheme, if that is another than the list's. `record` is its number in the
    search index, if `folded` lacks its other names.
    """

    iri: str
    label: str
    code: str
    retired: bool
    folded: str
    elsewhere: str | None = None
    record: int | None = None


class Items(list[Item]):
    """A list of concepts that can be filtered quickly."""

    @cached_property
    def _runs(self) -> dict[int, str]:
        """The texts of each few neighbours, a line each, by the position of the first.

        Searching those takes a fraction of the time, since the items lie scattered in memory.
        """
        lines = [item.folded.replace("\n", " ") for item in self]
        return {start: "\n".join(lines[start : start + _RUN]) for start in range(0, len(lines), _RUN)}

    @cached_property
    def _position_by_record(self) -> dict[int | None, int]:
        return {item.record: position for position, item in enumerate(self)}

    def positions_with(self, words: list[str], or_records: Iterable[int]) -> Sequence[int]:
        """Return where the items are whose text contains all the words, or that have one of some records."""
        if not words:
            return range(len(self))
        longest, *others = sorted(words, key=len, reverse=True)
        found = []
        for start, run in self._runs.items():
            if longest in run:
                found += [position for position, line in enumerate(run.split("\n"), start) if longest in line]
        for word in others:
            found = [position for position in found if word in self[position].folded]
        by_record = self._position_by_record
        return sorted({by_record[record] for record in or_records if record in by_record}.union(found))


def skos_names(iri: str, statements: list[Statement]) -> list[SkosName]:
    """Return those of a subject's names that a SKOS client expects."""
    names = (name for name in names_in(iri, statements) if name.kind != "label")
    return [SkosName(*name, folded=" ".join(search_form(name.value).split())) for name in names]


def label_in(names: Iterable[SkosName], language: str | None) -> str:
    """Return the preferred label that fits a language best."""
    labels = (Statement("", name.value, language=name.language) for name in names if name.kind == "prefLabel")
    return in_language(labels, language) or ""


def _names(entry: SchemeRecord) -> list[SkosName]:
    return skos_names(entry.iri, naming_statements(entry))


def _item(concept: ListedConcept, names: list[SkosName] | None, language: str | None) -> Item:
    """Return the item of a concept. If its names have not been read, a filter finds them through its record."""
    label = concept.label
    code = (concept.identifier or "").removeprefix(EIC_URN)
    is_retired = bool(concept.retired)
    if not names:
        return Item(concept.iri, label, code, is_retired, search_form(f"{label} {code}"), record=concept.record)
    if language:
        label = label_in(names, language)
    code = next((name.value for name in names if name.kind == "notation"), code)
    texts = [search_form(f"{label} {code}"), *(name.folded for name in names)]
    return Item(concept.iri, label, code, is_retired, " ".join(texts))


def _grouped(links: Iterable[tuple[str, str]]) -> dict[str, set[str]]:
    """Return the ends of some links by their starts."""
    found: defaultdict[str, set[str]] = defaultdict(set)
    for start, end in links:
        found[start].add(end)
    return dict(found)


class SchemeIndex:
    """The lists, hierarchy and collections of one scheme at one revision."""

    def __init__(self, view: RevisionView, number: int) -> None:
        self.view = view
        self.number = number
        self.scheme = view.schemes[number]
        self._items: dict[str | None, dict[str, Item]] = {}
        self._orders: dict[tuple[object, ...], Items] = {}

    def _concepts(self, having: int = 0) -> Iterable[SchemeRecord]:
        return (entry for entry in self.view.entries(self.number, having=having) if entry.concept)

    @cached_property
    def names(self) -> dict[str, list[SkosName]]:
        """The names of each current concept, by IRI."""
        return {entry.iri: _names(entry) for entry in self._concepts()}

    @cached_property
    def _sampled(self) -> Counter[tuple[str, str | None]]:
        """How often each kind of name occurs in each language. Of a large scheme, only a sample is read."""
        is_small = self.scheme.concepts <= _SAMPLE
        sample = self.names.values() if is_small else map(_names, islice(self._concepts(), _SAMPLE // 10))
        return Counter((name.kind, name.language) for names in sample for name in names)

    @property
    def languages(self) -> list[str]:
        """The languages of the preferred labels."""
        return sorted({language for kind, language in self._sampled if kind == "prefLabel" and language})

    @property
    def language_choices(self) -> dict[str, str]:
        """The word for each language to choose from. Asking for English gives the labels that have no language."""
        has_english = any(family_of(tag) == "en" for tag in self.languages)
        untagged = {"en": "no language"} if ("prefLabel", None) in self._sampled and not has_english else {}
        return untagged | {tag: tag for tag in self.languages}

    @property
    def has_notations(self) -> bool:
        """Whether the concepts have notations."""
        return any(kind == "notation" for kind, _ in self._sampled)

    def served(self, language: str | None) -> str | None:
        """Return the scheme's own language that answers for a wanted one. No other language gets a list."""
        tags = (Statement("", tag, language=tag) for tag in self.languages)
        found = in_language(tags, language) if language else None
        return found if found and family_of(found) == family_of(language or "") else None

    def items(self, language: str | None) -> dict[str, Item]:
        """Return all concepts by IRI, retired ones too."""
        language = self.served(language)
        if language not in self._items:
            is_small = self.scheme.concepts <= _SAMPLE
            details = self.names if is_small or language or self.has_notations else {}
            listed = self.view.lookup.listing(self.number)
            found = {concept.iri: _item(concept, details.get(concept.iri), language) for concept in listed}
            self._items[language] = found
        return self._items[language]

    def in_order(self, iris: Iterable[str], language: str | None, *, by_code: bool) -> Items:
        """Sort those of the IRIs that are the scheme's. Retired concepts come last."""
        items = self.items(language)
        found = Items(items[iri] for iri in iris if iri in items)
        found.sort(key=lambda item: (item.retired, natural_key((by_code and item.code) or item.label), item.iri))
        return found

    def listed(self, language: str | None, *, by_code: bool, only_tops: bool = False) -> Items:
        """Return all concepts, or only those at the top of the hierarchy, in order of label or code."""
        key = (self.served(language), by_code, only_tops)
        if key not in self._orders:
            iris = self._tops() if only_tops else list(self.items(language))
            self._orders[key] = self.in_order(iris, language, by_code=by_code)
        return self._orders[key]

    def _tops(self) -> list[str]:
        """Return the concepts without a parent, and one concept of each loop that none of them leads to."""
        tops = [iri for iri, item in self.items(None).items() if not (iri in self.parents or item.retired)]
        covered = {iri for top in tops if top in self.children for iri in self.below(top)}
        for iri in sorted(self.parents.keys() - covered):
            if iri in covered:
                continue
            below = self.below(iri)
            is_in_loop = not below.isdisjoint(self.parents[iri])
            if is_in_loop:
                tops.append(iri)
                covered |= below
        return tops

    @cached_property
    def parents(self) -> dict[str, set[str]]:
        """The broader concepts of each concept within the scheme, whichever side states the link."""
        links = set()
        for entry in self._concepts(Trait.RELATED):
            for statement in parse_lines(entry.lines()):
                if statement.predicate in (SKOS.broader, SKOS.narrower) and (other := as_iri(statement)):
                    links.add((entry.iri, other) if statement.predicate == SKOS.broader else (other, entry.iri))
        inside = [(child, parent) for child, parent in links if child in self._current and parent in self._current]
        return _grouped((child, parent) for child, parent in inside if child != parent)

    @cached_property
    def children(self) -> dict[str, set[str]]:
        """The narrower concepts of each concept within the scheme."""
        return _grouped((parent, child) for child, parents in self.parents.items() for parent in parents)

    @cached_property
    def _links_outside(self) -> list[tuple[str, str]]:
        """Each child with its parent, where one is a current concept of this scheme and the other only of another."""
        links = set(self.view.lookup.hierarchy())
        crossing = [(child, parent) for child, parent in links if (child in self._current) != (parent in self._current)]
        rows = self.view.rows_with_iris(iri for link in crossing for iri in link)
        current = {row.iri for row in rows if not row.retired}
        return [link for link in crossing if current.issuperset(link)]

    @cached_property
    def parents_outside(self) -> dict[str, set[str]]:
        """The broader concepts that each concept has in other schemes."""
        return _grouped((child, parent) for child, parent in self._links_outside if child in self._current)

    @cached_property
    def children_outside(self) -> dict[str, set[str]]:
        """The narrower concepts that each concept has in other schemes."""
        return _grouped((parent, child) for child, parent in self._links_outside if parent in self._current)

    @cached_property
    def _current(self) -> set[str]:
        """The IRIs of the scheme's current concepts."""
        return {iri for iri, item in self.items(None).items() if not item.retired}

    def all_children(self, iri: str, language: str | None, *, by_code: bool) -> Items:
        """Return a concept's children in order, and then those that it has in other schemes."""
        own = self.in_order(self.children.get(iri, ()), language, by_code=by_code)
        return Items([*own, *self.outside(self.children_outside.get(iri, ()), language)])

    def outside(self, iris: Iterable[str], language: str | None) -> list[Item]:
        """Return the items for concepts of other schemes, in order of label."""
        concepts = self.view.concepts(self.view.rows_with_iris(iris), language)
        items = [Item(c.iri, c.label, "", c.retired, search_form(c.label), c.scheme_name) for c in concepts]
        return sorted(items, key=lambda item: (natural_key(item.label), item.iri))

    def below(self, iri: str) -> set[str]:
        """Return all concepts that lie below one in the hierarchy."""
        return set(reached([iri], lambda parent: self.children.get(parent, ()))) - {iri}

    def paths_to(self, iri: str, most: int) -> list[list[str]]:
        """Return the ways from the top down to a concept's parents, the shortest first."""
        found: list[list[str]] = []
        waiting = [[iri]]
        # The list grows as it is read; a tangle of parents could make it grow for ever.
        for path in islice(waiting, 1000):
            parents = sorted(self.parents.get(path[0], set()) - set(path))
            waiting += [[parent, *path] for parent in parents]
            if len(path) > 1 and not parents:
                found.append(path[:-1])
        return found[:most]

    @cached_property
    def collections(self) -> dict[str, list[Statement]]:
        """What is said of each collection, apart from its members."""
        return {iri: parse_lines(lines) for iri, lines in self.view.collections(self.number).items()}

    def collection_label(self, iri: str, language: str | None) -> str:
        """Return a collection's label, or else the last part of its IRI."""
        return preferred_label(self.collections[iri], language) or local_name(iri)

    def members(self, collection: str, language: str | None) -> Items:
        """Return a collection's members, in its own order if it has one."""
        key = (self.served(language), collection)
        if key not in self._orders:
            found = [self._member(iri, language) for iri in members_of(self.view, self.number, collection)]
            if not listed_in_order(self.view, self.number, self.collections[collection]):
                found.sort(key=lambda item: (natural_key(item.label), item.iri))
            self._orders[key] = Items(found)
        return self._orders[key]

    def _member(self, iri: str, language: str | None) -> Item:
        """Return the item for a member, which may be another collection, or a concept from elsewhere."""
        item = self.items(language).get(iri) or next(iter(self.outside([iri], language)), None)
        if item:
            return item
        label = self.collection_label(iri, language) if iri in self.collections else iri
        return Item(iri, label, code="", retired=False, folded="")


class Indexes:
    """The indexes that were last used. It is safe across threads."""

    def __init__(self) -> None:
        self._kept: Cache[_IndexKey, SchemeIndex] = Cache(_KEPT, lambda index: index.scheme.concepts, _KEPT_CONCEPTS)

    def of(self, view: RevisionView, number: int) -> SchemeIndex:
        """Return the index of a scheme."""
        key = _IndexKey(view.identity, number, view.is_past)
        return self._kept.obtain(key, lambda: SchemeIndex(view, number), key.supersedes)


class _IndexKey(NamedTuple):
    view: object
    scheme: int
    is_past: bool

    def supersedes(self, old: "_IndexKey") -> bool:
        return self.scheme == old.scheme and not self.is_past and not old.is_past
