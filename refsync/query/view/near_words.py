"""Asking the search index for the concepts whose names have words that are near to those of a text."""

import re
import string
from itertools import pairwise

from refsync.core.domain.text import search_form
from refsync.query.view.revision import RevisionView, Scope
from refsync.query.view.search import words_of

_MOST_WORDS = 6
_HITS = 200
_SHORTEST_WITH_A_SLIP = 4
_LONGEST_WITH_A_SLIP = 30
_VOWEL_WITH_E = re.compile("(?<=[aou])e")


def with_near_words(view: RevisionView, text: str, scope: Scope) -> set[str]:
    """Return the IRIs of some hundred concepts, among which those with the nearest names are likely to be."""

    def having(query: str) -> list[str]:
        return [hit.iri for hit in view.lookup.matching(query, scope.schemes, _HITS)]

    words = words_of(search_form(text))[:_MOST_WORDS]
    found = set()
    of_known_words = []
    for word in words:
        query = _any_of({word})
        hits = having(query)
        # A word that many names have is meant as it is written.
        if len(hits) < _HITS:
            query = _any_of(_spellings(word))
            hits = having(query)
        if hits:
            of_known_words.append(query)
        else:
            by_beginning = map(having, _beginnings(word))
            hits = next(filter(None, by_beginning), [])
        found.update(hits)
    if len(of_known_words) > 1:
        found.update(having(" AND ".join(of_known_words)))
        for pair in pairwise(of_known_words):
            found.update(having(" AND ".join(pair)))
    # A space may have been put into a word.
    for first, second in pairwise(words):
        found.update(having(_any_of({first + second})))
    return found


def _any_of(words: set[str]) -> str:
    return "names:(" + " OR ".join(f'"{word}"' for word in sorted(words)) + ")"


def _spellings(word: str) -> set[str]:
    """Return a word, the same with `u` for `ue` and the like, and all that is one typing slip away."""
    found = {word, _VOWEL_WITH_E.sub("", word), word.replace("aa", "a")}
    if word.isdigit() or not _SHORTEST_WITH_A_SLIP <= len(word) <= _LONGEST_WITH_A_SLIP:
        return found
    for at in range(len(word) + 1):
        before = word[:at]
        after = word[at:]
        found.add(before + after[1:])
        found.add(before + after[1:2] + after[:1] + after[2:])
        for letter in string.ascii_lowercase:
            found |= {before + letter + after, before + letter + after[1:]}
    return found


def _beginnings(word: str) -> list[str]:
    """Return the queries for ever shorter starts of a word. They find one with more slips, or with a space lost."""
    lengths = range(min(len(word), _LONGEST_WITH_A_SLIP), _SHORTEST_WITH_A_SLIP - 1, -1)
    return [f'names:"{word[:length]}"*' for length in lengths]
