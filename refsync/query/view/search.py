"""Full-text search. Typed text is cut into words, so none of it is query syntax."""

import re

from refsync.core.domain.identifiers import identifier_key, plain_iri
from refsync.core.domain.statements import Statement
from refsync.core.domain.text import search_form
from refsync.mirror.reading.lookup import Row
from refsync.mirror.records.vocabulary import IDENTIFIERS, LABELS, meaning
from refsync.query.view.revision import RevisionView, Scope

# Ranking every hit of a common word in EIC would take a hundred times a usual search.
_RANKED = 200
_MOST_WORDS = 12


def words_of(folded: str) -> list[str]:
    return re.findall(r"[^\W_]+", folded)[:_MOST_WORDS]


def search(view: RevisionView, text: str, scope: Scope, limit: int) -> list[list[Row]]:
    """Best first: the very label or identifier, whole words of a name, their beginnings, then definitions."""
    lookup = view.lookup
    direct = lookup.by_plain_iri(plain_iri(text)) + lookup.by_identifier(identifier_key(text)) + lookup.by_label(text)
    found = dict.fromkeys(row.iri for row in sorted(view.within(direct, scope), key=lambda r: (r.retired, r.iri)))
    words = words_of(search_form(text))
    # A single letter as a prefix would match most of the index.
    beginnings = [f'"{word}"' + "*" * (len(word) > 1 or len(words) > 1) for word in words]
    for terms in (
        [f'names:"{word}"' for word in words],
        [f"names:{term}" for term in beginnings],
        beginnings,
    ):
        if not words or len(found) >= limit:
            break
        hits = lookup.matching(" ".join(terms), scope.schemes, _RANKED)
        ranked = sorted(hits, key=lambda hit: (hit[2], not search_form(hit[1]).startswith(words[0]), len(hit[1]), hit))
        found.update(dict.fromkeys(iri for iri, _, _ in ranked))
        if len(hits) == _RANKED and len(found) < limit:
            found.update(dict.fromkeys(hit[0] for hit in lookup.matching(" ".join(terms), scope.schemes, limit)))
    return [view.by_iri(view.within(lookup.by_iri(iri), scope))[0] for iri in list(found)[:limit]]


def matched_name(view: RevisionView, row: Row, text: str, shown: str) -> Statement | None:
    """The label or code that a search found, if it is not the one that is shown."""
    words = words_of(search_form(text))

    def has_all(value: str) -> bool:
        own = re.findall(r"[^\W_]+", search_form(value))
        return all(any(name.startswith(word) for name in own) for word in words)

    if has_all(shown):
        return None
    kinds = (*LABELS, "altLabel", *IDENTIFIERS, "code")
    names = [s for s in view.meaning(row) if meaning(s.predicate) in kinds and has_all(s.value)]
    return min(names, key=lambda s: kinds.index(meaning(s.predicate) or ""), default=None)
