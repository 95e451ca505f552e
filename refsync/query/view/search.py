"""Full-text search. Typed text is cut into words, so none of it is query syntax."""

import re

from refsync.core.domain.identifiers import identifier_key, plain_iri
from refsync.core.domain.statements import Statement
from refsync.core.domain.text import search_form
from refsync.mirror.reading.lookup import Row, SearchHit
from refsync.mirror.records.vocabulary import IDENTIFIERS, LABELS, meaning
from refsync.query.view.revision import RevisionView, Scope

# Ranking every hit of a common word in EIC would take a hundred times a usual search.
_RANKED = 200
_MOST_WORDS = 12


def words_of(folded: str) -> list[str]:
    """Cut a text in its `search_form` into the words to search for."""
    return re.findall(r"[^\W_]+", folded)[:_MOST_WORDS]


def search(view: RevisionView, text: str, scope: Scope, limit: int) -> list[list[Row]]:
    """Return the rows of the concepts that fit a text, best first.

    First comes the very IRI, identifier or label. Then come whole words of a name, their beginnings, and definitions.
    """
    lookup = view.lookup
    direct = lookup.by_plain_iri(plain_iri(text)) + lookup.by_identifier(identifier_key(text)) + lookup.by_label(text)
    direct = sorted(view.within(direct, scope), key=lambda row: (row.retired, row.iri))
    found = dict.fromkeys(row.iri for row in direct)
    words = words_of(search_form(text))
    for query in _queries(words):
        if len(found) >= limit:
            break
        hits = lookup.matching(query, scope.schemes, _RANKED)
        hits.sort(key=lambda hit: _rank(hit, words[0]))
        found.update(dict.fromkeys(hit.iri for hit in hits))
        if len(hits) == _RANKED and len(found) < limit:
            found.update(dict.fromkeys(hit.iri for hit in lookup.matching(query, scope.schemes, limit)))
    return [view.rows_of_concept(iri, scope) for iri in list(found)[:limit]]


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
