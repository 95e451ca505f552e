"""Full-text search. Typed text is cut into words, so none of it is query syntax."""

import re
from collections.abc import Iterable

from refsync.core.domain.identifiers import identifier_key, plain_iri
from refsync.core.domain.statements import Statement
from refsync.core.domain.text import search_form
from refsync.core.domain.voltages import kilovolts
from refsync.mirror.reading.lookup import Row, SearchHit
from refsync.mirror.records.vocabulary import IDENTIFIERS, LABELS, meaning
from refsync.query.view.respellings import after_move
from refsync.query.view.revision import RevisionView, Scope

# Ranking every hit of a common word in EIC would take a hundred times a usual search.
_RANKED = 200
_MOST_WORDS = 12
_WRAPPED = re.compile(r"""<([^<>\s]+)>|(?:rdf:\w+=)?["']([^"'\s]+)["']""")


def words_of(folded: str) -> list[str]:
    """Cut a text in its `search_form` into the words to search for."""
    return re.findall(r"[^\W_]+", folded)[:_MOST_WORDS]


def search(view: RevisionView, text: str, scope: Scope, limit: int) -> list[list[Row]]:
    """Return the rows of the concepts that fit a text, best first.

    First comes the very IRI, identifier, voltage or label. Then come whole words of a name, their beginnings, and
    definitions. A concept that has moved is listed once, under its present IRI.
    """
    lookup = view.lookup
    text = as_pasted(text)
    voltage = kilovolts(text)
    found: dict[str, None] = {}
    for direct in (
        lookup.by_plain_iri(plain_iri(text)) + lookup.by_identifier(identifier_key(text)),
        view.rows_with_voltage(voltage) if voltage else [],
        lookup.by_label(text),
    ):
        rows = sorted(view.within(direct, scope), key=lambda row: (row.retired, row.iri))
        found.update(_present_iris(view, rows))
    words = words_of(search_form(text))
    for query in _queries(words):
        if len(found) >= limit:
            break
        hits = lookup.matching(query, scope.schemes, _RANKED)
        hits.sort(key=lambda hit: _rank(hit, words[0]))
        found.update(_present_iris(view, hits))
        if len(hits) == _RANKED and len(found) < limit:
            # A concept that has moved takes two of the hits.
            found.update(_present_iris(view, lookup.matching(query, scope.schemes, 2 * limit)))
    return [view.rows_of_concept(iri, scope) for iri in list(found)[:limit]]


def _present_iris(view: RevisionView, hits: Iterable[Row | SearchHit]) -> dict[str, None]:
    """Return the IRIs of some hits, each in the spelling that it has now."""
    iris = (after_move(view, view.rows_of_concept(hit.iri))[0].iri if hit.retired else hit.iri for hit in hits)
    return dict.fromkeys(iris)


def as_pasted(text: str) -> str:
    """Return a reference without the brackets or quotes that it has in Turtle, SPARQL or XML."""
    found = _WRAPPED.fullmatch(text.strip())
    return found[found.lastindex or 0] if found else text


def schemes_like(view: RevisionView, text: str) -> list[int]:
    """Return the current schemes that have a text as their IRI, or have its words in their name or title."""
    text = as_pasted(text)
    words = words_of(search_form(text))
    found = []
    for number, scheme in view.current_schemes.items():
        names = search_form(f"{scheme.name} {scheme.title or ''}")
        if plain_iri(text) == plain_iri(scheme.iri) or (words and all(word in names for word in words)):
            found.append(number)
    return found


def records_with_names(view: RevisionView, text: str) -> list[int]:
    """Return the numbers of the records in any of whose names each word of a text begins a word."""
    words = words_of(search_form(text))
    if not words:
        return []
    _, beginnings_of_names, _ = _queries(words)
    return view.lookup.records_matching(beginnings_of_names)


def _queries(words: list[str]) -> list[str]:
    """Return the queries for the search index, from the strictest to the widest."""
    if not words:
        return []
    whole = [f'"{word}"' for word in words]
    # A single letter as a prefix would match most of the index.
    is_one_letter = len(words) == 1 and len(words[0]) == 1
    beginnings = whole if is_one_letter else [f"{term}*" for term in whole]
    return [
        " ".join(f"names:{term}" for term in whole),
        " ".join(f"names:{term}" for term in beginnings),
        " ".join(beginnings),
    ]


def _rank(hit: SearchHit, first_word: str) -> tuple[object, ...]:
    starts_otherwise = not search_form(hit.label).startswith(first_word)
    return hit.retired, starts_otherwise, len(hit.label), hit


def matched_name(view: RevisionView, row: Row, text: str, shown: str) -> Statement | None:
    """Return the label or code that a search found, if it is not the one that is shown."""
    words = words_of(search_form(text))

    def has_all(value: str) -> bool:
        own = re.findall(r"[^\W_]+", search_form(value))
        return all(any(name.startswith(word) for name in own) for word in words)

    if has_all(shown):
        return None
    kinds = (*LABELS, "altLabel", *IDENTIFIERS, "code")
    names = [s for s in view.meaning(row) if meaning(s.predicate) in kinds and has_all(s.value)]
    return min(names, key=lambda s: kinds.index(meaning(s.predicate) or ""), default=None)
